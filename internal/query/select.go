package query

import (
	"cmp"
	"slices"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// This is the fast path: a segment at a time, with each value of a column judged once.

// A verdict's low bit says whether a group passes.
const (
	unjudged = 0
	fails    = 2
	passes   = 3
)

// filter returns those of the segment's rows, given in order, that match.
func (w *worker) filter(n *node, rows []uint16) []uint16 {
	switch {
	case len(rows) == 0:
		return nil
	case n.op == And:
		for _, operand := range n.operands {
			rows = w.filter(operand, rows)
		}
		return rows
	case n.op == Or:
		failed := rows
		for _, operand := range n.operands {
			failed = without(failed, w.filter(operand, failed))
		}
		return without(rows, failed)
	case n.op == Not:
		return without(rows, w.filter(n.operands[0], rows))
	case n.test != nil && !n.test.followsLinks && w.column(n.test.field) != nil:
		return w.filterByGroup(n.test, rows)
	}
	return slices.DeleteFunc(slices.Clone(rows), func(row uint16) bool { return !w.match(n, w.at(row)) })
}

// at moves to a row of the segment.
func (w *worker) at(row uint16) subject {
	w.row.MoveTo(w.segment.First + int(row))
	return subject{row: w.row}
}

// column returns the groups of rows that share a field's value, or nil for a field that is not in the header.
func (w *worker) column(f *field) *table.Column {
	if f.origin == length {
		f = f.of
	}
	if f.origin != inHeader {
		return nil
	}
	return w.table.Column(w.segment, f.place, w.inCells...)
}

// filterByGroup judges a group's value when it meets the first of its rows, unless the survey has.
func (w *worker) filterByGroup(t *test, rows []uint16) []uint16 {
	c := w.column(t.field)
	verdicts, surveyed := w.surveyed[t]
	most := len(rows)
	if !surveyed {
		verdicts = make([]uint8, len(c.Sizes))
	} else {
		most = 0
		for group, verdict := range verdicts {
			most += int(verdict&1) * int(c.Sizes[group])
		}
	}
	if most == 0 {
		return nil
	}
	if !surveyed {
		valueOf := w.groupValues(t.field, c)
		for _, row := range rows {
			if group := c.Groups[row]; verdicts[group] == unjudged {
				verdicts[group] = verdictOf(t.holds(valueOf(int(group))))
			}
		}
	}
	return passing(rows, c.Groups, verdicts, min(most, len(rows)))
}

func verdictOf(holds bool) uint8 {
	if holds {
		return passes
	}
	return fails
}

// passing has no branch to mispredict: it writes every row, and moves on only past those that pass.
func passing(rows, groups []uint16, verdicts []uint8, most int) []uint16 {
	passed, n := make([]uint16, most+1), 0
	for _, row := range rows {
		passed[n] = row
		n += int(verdicts[groups[row]] & 1)
	}
	return passed[:n]
}

// without returns the rows that are not among some of them. Both are in order.
func without(rows, some []uint16) []uint16 {
	if len(some) == 0 {
		return rows
	}
	rest := make([]uint16, 0, len(rows)-len(some))
	for _, row := range rows {
		if len(some) > 0 && some[0] == row {
			some = some[1:]
		} else {
			rest = append(rest, row)
		}
	}
	return rest
}

// The costs of what has no column. They are above those of a table.Path and do not
// depend on the layout, so that warm and cold caches reach the same references and bodies.
const (
	costOfRow = 3 + iota
	costOfReferences
	costOfBody
	costOfFunc
)

// order puts the cheap operands first, so that they leave the others fewer rows.
func order(n *node) int {
	switch {
	case n.op == Func:
		n.cost = costOfFunc
	case n.list != nil:
		n.cost = costOfReferences
		if n.onMap != nil {
			n.cost = max(n.cost, order(n.onMap))
		}
		if n.onDocument != nil && n.onDocument != n.onMap {
			n.cost = max(n.cost, order(n.onDocument))
		}
	case n.test != nil && n.test.field.origin == fileBody:
		n.cost = costOfBody
	case n.test != nil && n.test.field.origin == inHeader && !n.test.followsLinks:
		n.cost = n.test.field.place.Cost()
	case n.test != nil || n.op == Under:
		n.cost = costOfRow
	}
	for _, operand := range n.operands {
		n.cost = max(n.cost, order(operand))
	}
	slices.SortStableFunc(n.operands, func(a, b *node) int { return cmp.Compare(a.cost, b.cost) })
	return n.cost
}

// groupValues returns a function that gives the value of each group of a column, until it is called again.
func (w *worker) groupValues(f *field, c *table.Column) func(group int) *value.Value {
	if f.origin == inHeader {
		if values := w.table.Values(w.segment, c, f.place); values != nil {
			return func(group int) *value.Value { return &values[group] }
		}
	}
	return func(group int) *value.Value {
		w.tested = w.value(f, w.at(c.Examples[group]))
		return &w.tested
	}
}
