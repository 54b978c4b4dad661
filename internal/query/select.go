package query

import (
	"cmp"
	"slices"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// This is the fast path: a segment at a time, with each value of a column judged once.

// The bits of the verdict on a group of rows.
const (
	passes = 1 << iota
	missed // it fails, but its value nearly passes, or cannot be compared
	judged
)

// verdicts are those of one test on a segment's groups.
type verdicts struct {
	column   *table.Column
	byGroup  []uint8
	complete bool     // every group is judged, or else is known to fail plainly
	seen     uint8    // the bits that any verdict has
	passed   []uint16 // the groups that pass
	passing  int      // how many rows those have
}

// filter returns those of the segment's rows, given in order, that match.
func (w *worker) filter(n *node, rows []uint16) []uint16 {
	switch t := n.test; {
	case len(rows) == 0:
		return nil
	case n.op == And:
		first := w.mostSelective(n.operands, rows)
		if first != nil {
			rows = w.filter(first, rows)
		}
		for _, operand := range n.operands {
			if operand != first {
				rows = w.filter(operand, rows)
			}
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
	case t.isGrouped():
		v := w.judge(t, rows)
		if w.reused && w.isAll(rows) && (len(v.passed) == 1 || v.passing < len(rows)/fewRows) {
			return w.membersOf(v.column, v.passed)
		}
		return passing(rows, v.column.Groups, v.byGroup, min(v.passing, len(rows)))
	case t != nil && t.followsLinks && t.term.list != nil && !t.asksForOther():
		return w.holders(t, rows)
	case t != nil && t.op == Eq && len(t.operands) == 1 && w.indexesNames(t.term):
		rows = w.named(t.term, t.operands[0].text, rows)
	}
	return slices.DeleteFunc(slices.Clone(rows), func(row uint16) bool { return !w.match(n, w.at(row)) })
}

// isGrouped reports whether a test, which may be nil, has one verdict for each group of a column.
func (t *test) isGrouped() bool { return t != nil && !t.followsLinks && t.term.groupedBy != nil }

// isAll reports whether some of the segment's valid rows are all of them.
func (w *worker) isAll(rows []uint16) bool { return len(rows) == len(w.table.Rows(w.Segment)) }

// holders returns the rows whose list of documents has one that the test asks for.
func (w *worker) holders(t *test, rows []uint16) (found []uint16) {
	for _, o := range t.operands {
		if o.target < 0 {
			continue
		}
		slots := t.term.list.holders[o.target]
		from, _ := slices.BinarySearch(slots, int32(w.First))
		to, _ := slices.BinarySearch(slots, int32(w.First+int(rows[len(rows)-1])+1))
		for _, slot := range slots[from:to] {
			if at, asked := slices.BinarySearch(rows, uint16(int(slot)-w.First)); asked {
				found = append(found, rows[at])
			}
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// at moves to a row of the segment.
func (w *worker) at(row uint16) subject {
	w.row.MoveTo(w.First + int(row))
	return subject{row: w.row}
}

// column returns the groups of rows that share a term's value, or nil if no field of the header decides that.
func (w *worker) column(f *term) *table.Column {
	if f.groupedBy == nil {
		return nil
	}
	return w.table.Column(w.Segment, f.groupedBy.place, w.inCells...)
}

// judge returns a test's verdicts, with at least those on the groups of some rows.
func (w *worker) judge(t *test, rows []uint16) *verdicts {
	v := w.verdicts[t]
	if v == nil {
		v = &verdicts{column: w.column(t.term)}
		v.byGroup = make([]uint8, len(v.column.Sizes))
		if w.verdicts == nil {
			w.verdicts = map[*test]*verdicts{}
		}
		w.verdicts[t] = v
	}
	if v.complete {
		return v
	}
	c := v.column
	valueOf := func(group int) *value.Value { return w.valueOfExample(t.term, c, group) }
	judge := func(group uint16) {
		if v.byGroup[group] != 0 {
			return
		}
		holds, miss := t.judge(valueOf(int(group)))
		verdict := uint8(judged)
		if holds {
			verdict, v.passing = verdict|passes, v.passing+int(c.Sizes[group])
			v.passed = append(v.passed, group)
		} else if miss != nil {
			verdict |= missed
		}
		v.byGroup[group], v.seen = verdict, v.seen|verdict
	}
	switch {
	case len(rows) < len(c.Sizes)/4:
		for _, row := range rows {
			judge(c.Groups[row])
		}
	case t.canBeLookedUp():
		w.lookUp(t, c, judge)
		v.complete = true
	default:
		valueOf = w.groupValues(t.term, c)
		for group := range c.Sizes {
			judge(uint16(group))
		}
		v.complete = true
	}
	return v
}

// passing returns the rows whose groups pass, of which there are at most so many. It has no
// branch to mispredict: it writes every row, and moves on only past those that pass.
func passing(rows, groups []uint16, verdicts []uint8, most int) []uint16 {
	if most == 0 {
		return nil
	}
	passed, n := make([]uint16, most+1), 0
	for _, row := range rows {
		passed[n] = row
		n += int(verdicts[groups[row]] & passes)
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

// order puts the cheap operands first, so that they leave the others fewer rows. The nodes below have their costs.
func (n *node) order() {
	switch {
	case n.op == Func:
		n.cost = costOfFunc
	case n.list != nil:
		n.cost = max(costOfReferences, n.list.cost)
	case n.op == Under, n.test != nil && n.test.followsLinks:
		n.cost = costOfRow
	case n.test != nil:
		n.cost = n.test.term.cost
	}
	for _, below := range slices.Concat(n.operands, []*node{n.onMap, n.onDocument}) {
		if below != nil {
			n.cost = max(n.cost, below.cost)
		}
	}
	slices.SortStableFunc(n.operands, func(a, b *node) int { return cmp.Compare(a.cost, b.cost) })
}

// groupValues returns a function that gives the value of each group of a column, until it is called again.
func (w *worker) groupValues(f *term, c *table.Column) func(group int) *value.Value {
	if w.reused && f.of == nil {
		values := w.table.Values(w.Segment, c, f.groupedBy.place)
		return func(group int) *value.Value { return &values[group] }
	}
	return func(group int) *value.Value { return w.valueOfExample(f, c, group) }
}

func (w *worker) valueOfExample(f *term, c *table.Column, group int) *value.Value {
	w.tested = f.value(w, w.at(c.Examples[group]))
	return &w.tested
}
