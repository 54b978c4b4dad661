package query

import (
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// These find the rows that equal a value without visiting the others.

// It is quicker to gather the rows of some groups than to test all rows, if they are less than one in fewRows.
const fewRows = 8

// index says which groups or rows go by which keys. An entry is the end of a key and then
// such a number, so a look-up may find a few too many. A reused table sorts its indexes.
type index []uint64

const numberBits = 16

func entryOf(key uint64, number uint16) uint64 { return key<<numberBits | uint64(number) }

// visit calls found with the number in each entry that may be of a key.
func (x index) visit(key uint64, sorted bool, found func(number uint16)) {
	first := entryOf(key, 0)
	if sorted {
		from, _ := slices.BinarySearch(x, first)
		x = x[from:]
	}
	for _, entry := range x {
		if entry-first < 1<<numberBits {
			found(uint16(entry))
		} else if sorted {
			return
		}
	}
}

// canBeLookedUp reports whether an index finds all that a test may pass or miss. A date has too many spellings for that.
func (t *test) canBeLookedUp() bool {
	return t.mayMiss() && t.op == Eq && !slices.ContainsFunc(t.operands, func(o operand) bool { return o.isDate })
}

// lookUp visits each group that goes by one of a test's keys, perhaps more than once.
func (w *worker) lookUp(t *test, c *table.Column, found func(group uint16)) {
	name := "unsorted"
	if w.reused {
		name = "sorted"
	}
	x := table.Keep(&c.Memo, name, func() index {
		x := make(index, 0, len(c.Sizes))
		var keys []uint64
		for group := range c.Sizes {
			keys = keys[:0]
			for item := range w.valueOfExample(t.term, c, group).Leaves {
				keys = t.term.appendKeys(keys, item.Text)
			}
			for _, key := range keys {
				x = append(x, entryOf(key, uint16(group)))
			}
		}
		if w.reused {
			slices.Sort(x)
		}
		w.Charge(8 * cap(x))
		return x
	})
	for _, key := range t.keys {
		x.visit(key, w.reused, found)
	}
}

// mostSelective returns the test of equality, among some nodes, that the fewest of a segment's rows pass, or nil.
func (w *worker) mostSelective(nodes []*node, rows []uint16) (best *node) {
	if !w.reused || len(nodes) < 2 || !w.isAll(rows) {
		return nil
	}
	fewest := len(rows)
	for _, n := range nodes {
		if !n.test.isGrouped() || n.test.op != Eq {
			continue
		}
		if passing := w.judge(n.test, rows).passing; passing < fewest {
			best, fewest = n, passing
		}
	}
	return best
}

// membersOf returns the rows of some groups, in order. The caller must not change them.
func (w *worker) membersOf(c *table.Column, groups []uint16) []uint16 {
	if len(groups) == 0 {
		return nil
	}
	members := w.table.Members(w.Segment, c)
	if len(groups) == 1 {
		return members.Of(groups[0])
	}
	var set rowSet
	for _, group := range groups {
		set.add(members.Of(group))
	}
	return set.rows()
}

// rowSet has a bit for each row of a segment.
type rowSet [table.LargestSegment / 64]uint64

func (s *rowSet) add(rows []uint16) {
	for _, row := range rows {
		s[row/64] |= 1 << (row % 64)
	}
}

func (s *rowSet) has(row uint16) bool { return s[row/64]&(1<<(row%64)) != 0 }

func (s *rowSet) rows() (rows []uint16) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			rows = append(rows, uint16(64*i+bits.TrailingZeros64(word)))
		}
	}
	return rows
}

// indexesNames reports whether a term names files, and it pays to index those.
func (r *run) indexesNames(f *term) bool { return f.isText && !f.NeedsFolder && r.reused }

var nameSeed = maphash.MakeSeed()

// named returns those of some rows in which such a term is a name, but for letter case.
func (w *worker) named(f *term, name string, among []uint16) (rows []uint16) {
	x := table.Keep(&w.Memo, value.Fold(f.name), func() index {
		x := make(index, 0, len(w.table.Rows(w.Segment)))
		for _, row := range w.table.Rows(w.Segment) {
			x = append(x, entryOf(maphash.String(nameSeed, value.Fold(f.value(w, w.at(row)).Text)), row))
		}
		slices.Sort(x)
		w.Charge(8 * cap(x))
		return x
	})
	x.visit(maphash.String(nameSeed, value.Fold(name)), true, func(row uint16) {
		if _, asked := slices.BinarySearch(among, row); asked && value.SameName(name, f.value(w, w.at(row)).Text) {
			rows = append(rows, row)
		}
	})
	return rows
}
