package query

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// verdict is an answer in three-valued logic, ordered so that "and" is the
// least of its operands and "or" the greatest.
type verdict uint8

const (
	no    verdict = iota
	maybe         // it depends on something that is not in the slot
	yes
	deeper // in a table by tag only: the rest of the cell decides
)

func verdictOf(b bool) verdict {
	if b {
		return yes
	}
	return no
}

// predicate judges the slot that a cursor is on.
type predicate func(*cursor) verdict

// gate rules a slot out by one byte. A scan tries gates before the predicate,
// in a loop with no call and no branch.
type gate struct {
	table.Span
	// These hold 1 for each value that may pass: of the cell's tag, and of its
	// byte in a column.
	byTag, byDigest [256]uint8
}

func (r *run) newGate(t *test, cell *table.Cell, byTag *[256]verdict) *gate {
	g := &gate{Span: table.Span{Offset: r.table.CellsAt() + cell.Offset}}
	for tag, v := range byTag {
		g.byTag[tag] = uint8(min(v, 1))
	}
	g.byDigest = g.byTag
	if comparesBytes(t, cell) {
		g.Width = cell.Width
		clear(g.byDigest[table.TagText:])
		for _, o := range t.operands {
			g.byDigest[table.TextDigest([]byte(o.text))] = 1
		}
	}
	return g
}

// compile returns a node's predicate, and gates that every match passes.
func (r *run) compile(n *node) (predicate, []*gate) {
	switch n.op {
	case And, Or:
		return r.compileSeries(n)
	case Not:
		operand, _ := r.compile(n.operands[0])
		return func(c *cursor) verdict { return yes - operand(c) }, nil
	case Func:
		return func(*cursor) verdict { return maybe }, nil
	default:
		return r.compileTest(n.test)
	}
}

func (r *run) compileSeries(n *node) (predicate, []*gate) {
	var operands []predicate
	var gates []*gate
	for _, operand := range n.operands {
		p, g := r.compile(operand)
		operands, gates = append(operands, p), append(gates, g...)
	}
	if len(operands) == 1 {
		return operands[0], gates
	}
	if n.op == Or {
		return func(c *cursor) verdict {
			v := no
			for i := 0; i < len(operands) && v != yes; i++ {
				v = max(v, operands[i](c))
			}
			return v
		}, nil
	}
	return func(c *cursor) verdict {
		v := yes
		for i := 0; i < len(operands) && v != no; i++ {
			v = min(v, operands[i](c))
		}
		return v
	}, gates
}

func (r *run) compileTest(t *test) (predicate, []*gate) {
	// This decodes the value and so is right for any cell; the rest only saves time.
	plain := func(c *cursor) verdict {
		c.scratch.Reset()
		v, inline := c.inline(&c.scratch, t.field)
		if !inline {
			return maybe
		}
		return verdictOf(t.holds(&v))
	}
	path := r.paths[t.field.number]
	if path == nil || path.Direct == nil {
		return plain, nil
	}
	byTag, inside := cellTest(t, path.Direct, plain)
	byTag[table.TagNull], byTag[table.TagSpilled], byTag[table.TagUnknown] = no, maybe, maybe
	if t.op == Has {
		byTag[table.TagSpilled] = yes
	}
	byTag[table.TagAbsent] = no
	if !path.Sole {
		byTag[table.TagAbsent] = deeper
	}
	g := r.newGate(t, path.Direct, byTag)
	return func(c *cursor) verdict {
		tag := c.slot[g.Offset]
		if v := byTag[tag]; v != deeper {
			return v
		} else if tag == table.TagAbsent {
			return plain(c)
		}
		return inside(c)
	}, []*gate{g}
}

// cellTest returns what each inline tag decides alone, and the predicate for
// the tags that it marks deeper.
func cellTest(t *test, cell *table.Cell, plain predicate) (*[256]verdict, predicate) {
	byTag := new([256]verdict)
	for tag := range byTag {
		byTag[tag] = deeper
		if t.op == Has {
			byTag[tag] = yes
		}
	}
	ordered := t.op >= Eq && t.op <= Gte && !t.byRank
	switch {
	case t.op == Has:
	case cell.Type == table.Enum:
		for i := range cell.Enum {
			byTag[table.TagInline+i] = verdictOf(t.holds(&cell.Enum[i]))
		}
	case cell.Type == table.EnumList:
		return byTag, enumListTest(t, cell)
	case cell.Type == table.Integer && ordered:
		return byTag, integerTest(t, cell, plain)
	case (cell.Type == table.Day || cell.Type == table.Instant) && ordered && !slices.ContainsFunc(t.operands, notDate):
		return byTag, dateTest(t, cell)
	case comparesBytes(t, cell):
		return byTag, textTest(t, cell, byTag, plain)
	}
	return byTag, plain
}

// comparesBytes reports whether short text passes the test just if it is an operand's text.
func comparesBytes(t *test, cell *table.Cell) bool {
	return cell.Type == table.General && t.op == Eq && !slices.ContainsFunc(t.operands, func(o operand) bool { return o.isDate })
}

func notDate(o operand) bool { return !o.isDate }

func enumListTest(t *test, cell *table.Cell) predicate {
	var passes [256]bool
	for i := range cell.Enum {
		passes[i] = t.holds(&cell.Enum[i])
	}
	return func(c *cursor) verdict {
		b := c.cells[cell.Offset : cell.Offset+cell.Width]
		for i := range min(int(b[0])-table.TagInline, len(b)-1) {
			if passes[b[1+i]] {
				return yes
			}
		}
		return no
	}
}

func integerTest(t *test, cell *table.Cell, plain predicate) predicate {
	wanted := make([]int64, len(t.operands))
	for i, o := range t.operands {
		var err error
		wanted[i], err = strconv.ParseInt(o.text, 10, 64)
		if err != nil || !o.isNumber {
			return plain
		}
	}
	return func(c *cursor) verdict {
		n := table.Int(c.cells[cell.Offset+1 : cell.Offset+cell.Width])
		return verdictOf(slices.ContainsFunc(wanted, func(w int64) bool { return t.accepts(cmp.Compare(n, w)) }))
	}
}

func dateTest(t *test, cell *table.Cell) predicate {
	dates := make([]value.Date, len(t.operands))
	for i, o := range t.operands {
		dates[i] = o.date
	}
	return func(c *cursor) verdict {
		d := cell.Date(c.cells)
		return verdictOf(slices.ContainsFunc(dates, func(w value.Date) bool { return t.accepts(d.Compare(w)) }))
	}
}

// textTest compares bytes: short text is in NFC, and its tag gives its length.
func textTest(t *test, cell *table.Cell, byTag *[256]verdict, plain predicate) predicate {
	clear(byTag[table.TagText:])
	for _, o := range t.operands {
		if len(o.text) < cell.Width && len(o.text) <= table.MaxShortText {
			byTag[table.TagText+len(o.text)] = deeper
		}
	}
	return func(c *cursor) verdict {
		b := c.cells[cell.Offset : cell.Offset+cell.Width]
		end := 1 + int(b[0]) - table.TagText
		if end < 1 || end > len(b) {
			return plain(c)
		}
		for i := range t.operands {
			if string(b[1:end]) == t.operands[i].text {
				return yes
			}
		}
		return no
	}
}
