package query

import (
	"cmp"
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// worker is one goroutine's share of a run: a segment at a time.
type worker struct {
	*run
	row     *table.Row
	segment *table.Segment
}

// each calls work for 0 to n, in parallel unless the query holds a caller's function.
func (r *run) each(n, chunk int, work func(w *worker, i int)) error {
	if r.hasFunc {
		chunk = max(n, 1)
	}
	return r.table.Parallel(r.ctx, n, chunk, func(share *parallel.Work) error {
		w := &worker{run: r, row: r.table.NewRow()}
		defer w.row.Close()
		for i := range share.Items {
			work(w, i)
			if w.row.Err != nil {
				break
			}
		}
		return w.row.Err
	})
}

func (w *worker) moveTo(row uint16) { w.row.MoveTo(w.segment.First + int(row)) }

func (w *worker) file() File {
	key, path, f := w.row.File()
	return File{Key: key, Path: path, Mtime: f.Mtime, Size: f.Size}
}

// value returns a field of the present row.
func (w *worker) value(f *field) value.Value {
	if f.builtin != inHeader {
		return f.builtin.of(w.file())
	}
	return w.row.Value(w.paths[f.number])
}

// groups returns, for each row of the segment, a number below n that it shares
// only with rows that have the same value of the field.
func (w *worker) groups(f *field) (byRow []uint16, n int) {
	if f.builtin != inHeader {
		return ownGroups(), len(ownGroups())
	}
	c := w.table.Column(w.segment, w.paths[f.number])
	return c.Groups, len(c.Sizes)
}

// ownGroups puts each row in a group of its own.
var ownGroups = sync.OnceValue(func() []uint16 {
	groups := make([]uint16, 1<<15)
	for i := range groups {
		groups[i] = uint16(i)
	}
	return groups
})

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
	case n.op == Func:
		w.row.KeepStrings()
		return slices.DeleteFunc(slices.Clone(rows), func(row uint16) bool {
			w.moveTo(row)
			fields := w.row.Fields()
			return w.row.Err != nil || w.ctx.Err() != nil || !n.match(w.file(), fields)
		})
	}
	return w.test(n.test, rows)
}

// test judges a group's value when it meets the first of its rows.
func (w *worker) test(t *test, rows []uint16) []uint16 {
	const fails, passes = 2, 3 // so that the low bit is the verdict, and 0 is none yet
	groups, n := w.groups(t.field)
	verdicts, passed, count := make([]uint8, n), make([]uint16, len(rows)), 0
	for _, row := range rows {
		verdict := verdicts[groups[row]]
		if verdict == 0 {
			w.moveTo(row)
			verdict = fails
			if w.holds(t) {
				verdict = passes
			}
			verdicts[groups[row]] = verdict
		}
		passed[count] = row
		count += int(verdict & 1)
	}
	return passed[:count]
}

// without returns the rows that are not among some of them. Both are in order.
func without(rows, some []uint16) []uint16 {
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

// order puts the cheap operands first, so that they leave the others fewer rows.
func (r *run) order(n *node) {
	const callersFunction = 9
	if n.op == Func {
		n.cost = callersFunction
	} else if n.test != nil && n.test.field.builtin == inHeader {
		n.cost = r.paths[n.test.field.number].Cost()
	}
	for _, operand := range n.operands {
		r.order(operand)
		n.cost = max(n.cost, operand.cost)
	}
	slices.SortStableFunc(n.operands, func(a, b *node) int { return cmp.Compare(a.cost, b.cost) })
}

func (w *worker) holds(t *test) bool {
	if t.op == Has && t.field.builtin == inHeader && w.row.Spilled(w.paths[t.field.number]) {
		return true
	}
	v := w.value(t.field)
	return t.holds(&v)
}
