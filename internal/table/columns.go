package table

import (
	"slices"
	"strings"
	"unsafe"

	"github.com/mddb-go/mddb/internal/value"
)

// mostTogether bounds the columns that a segment makes at once.
const mostTogether = 8

// Column groups a segment's rows by their value of one field, so that a query
// judges each value once and not each row. Rows of one group have equal values.
type Column struct {
	Groups []uint16 // by row
	// Of each group, one of its rows and the number of them.
	Examples []uint16
	Sizes    []int32
	// Memo has what is worked out about the groups. It is charged to the segment.
	Memo
}

// Column returns a segment's column for a path. If that has to be made, so are those
// of the other paths, since they will be asked for too and cost less together.
func (t *Table) Column(s *Segment, p *Path, others ...*Path) *Column {
	return Keep(&s.Memo, p.path, func() *Column {
		missing := []*Path{p}
		for _, other := range others[:min(len(others), mostTogether)] {
			_, made := recall[*Column](&s.Memo, other.path)
			if !made && !slices.ContainsFunc(missing, func(m *Path) bool { return m.path == other.path }) {
				missing = append(missing, other)
			}
		}
		columns := t.group(s, t.Rows(s), missing)
		for i, c := range columns {
			s.Charge(len(missing[i].path) + 2*cap(c.Groups) + 2*cap(c.Examples) + 4*cap(c.Sizes))
			Keep(&s.Memo, missing[i].path, func() *Column { return c })
		}
		return columns[0]
	})
}

// Values returns the value of each group. The caller must not change them.
func (t *Table) Values(s *Segment, c *Column, p *Path) []value.Value {
	return Keep(&c.Memo, "", func() []value.Value {
		row, values := t.NewRow(), make([]value.Value, len(c.Examples))
		row.KeepStrings()
		for group, example := range c.Examples {
			row.MoveTo(s.First + int(example))
			values[group] = row.Value(p)
		}
		s.Charge(bytesOf(values))
		return values
	})
}

func bytesOf(values []value.Value) (n int) {
	for i := range values {
		v := &values[i]
		n += int(unsafe.Sizeof(*v)) + len(v.Name) + len(v.Text) + bytesOf(v.Items)
	}
	return n
}

// Members lists the rows of a column group by group.
type Members struct {
	rows   []uint16
	starts []uint16 // by group, and then the end
}

// Of returns a group's rows, in order. The caller must not change them.
func (m *Members) Of(group uint16) []uint16 { return m.rows[m.starts[group]:m.starts[group+1]] }

// Members returns those of a segment's column.
func (t *Table) Members(s *Segment, c *Column) *Members {
	return Keep(&c.Memo, "", func() *Members {
		rows := t.Rows(s)
		m := &Members{make([]uint16, len(rows)), make([]uint16, len(c.Sizes)+1)}
		for group, size := range c.Sizes {
			m.starts[group+1] = m.starts[group] + uint16(size)
		}
		next := slices.Clone(m.starts)
		for _, row := range rows {
			m.rows[next[c.Groups[row]]] = row
			next[c.Groups[row]]++
		}
		s.Charge(2*len(m.rows) + 2*len(m.starts))
		return m
	})
}

// Names has the keys and paths of a segment's rows, closer together than the slots have them.
type Names struct {
	// InOrder says that the keys of the valid rows ascend, as they do in a file that was written anew.
	InOrder bool

	paths  string
	places []struct{ start, keyEnd, end uint32 }
}

// Of returns the key and path of a valid row.
func (n *Names) Of(row uint16) (key, path string) {
	at := n.places[row]
	return n.paths[at.start:at.keyEnd], n.paths[at.start:at.end]
}

// Names returns those of a segment. If the table TestsInUse, their slots are tested.
func (t *Table) Names(s *Segment) *Names {
	return Keep(&s.Memo, "", func() *Names {
		n := &Names{InOrder: true, places: make([]struct{ start, keyEnd, end uint32 }, s.size)}
		var paths strings.Builder
		var before string
		for _, row := range t.Rows(s) {
			slot, at := t.Slot(s.First+int(row)), &n.places[row]
			if t.TestsInUse && !isSealed(slot) {
				t.damaged.Store(true)
			}
			at.start = uint32(paths.Len())
			paths.Write(t.Key(slot))
			at.keyEnd = uint32(paths.Len())
			key := paths.String()[at.start:]
			n.InOrder, before = n.InOrder && before < key, key
			paths.WriteString(t.Suffix(slot))
			at.end = uint32(paths.Len())
		}
		n.paths = paths.String()
		s.Charge(paths.Cap() + 12*len(n.places))
		return n
	})
}
