package table

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/mddb-go/mddb/internal/value"
)

// These bound the columns that a segment keeps, and that it makes at once.
const mostKept, mostTogether = 64, 8

// Column groups a segment's rows by their value of one field, so that a query
// judges each value once and not each row. Rows of one group have equal values.
type Column struct {
	Groups []uint16 // by row
	// Of each group, one of its rows and the number of them.
	Examples []uint16
	Sizes    []int32

	once   sync.Once
	index  []IndexEntry
	values atomic.Pointer[[]value.Value]
}

// Values returns the value of each group, which the caller must not change. It returns nil
// to a table's first query: decoding all the values pays only when later ones can use them too.
func (t *Table) Values(s *Segment, c *Column, p *Path) []value.Value {
	if known := c.values.Load(); known != nil {
		return *known
	}
	if !t.Kept.Reused.Load() {
		return nil
	}
	row, values := t.NewRow(), make([]value.Value, len(c.Examples))
	row.KeepStrings()
	for group, example := range c.Examples {
		row.MoveTo(s.First + int(example))
		values[group] = row.Value(p)
	}
	c.values.Store(&values)
	return values
}

// IndexEntry says that a group's value goes by a key. It may go by several.
type IndexEntry struct {
	Key   uint64
	Group uint16
}

// Lookup visits each group that goes by one of the keys, perhaps more than once.
// It calls build once, and keeps the index with the column.
func (c *Column) Lookup(keys []uint64, build func() []IndexEntry, visit func(group uint16)) {
	c.once.Do(func() { c.index = build() })
	for _, key := range keys {
		for _, e := range c.index {
			if e.Key == key {
				visit(e.Group)
			}
		}
	}
}

// Column returns a segment's column for a path. If that has to be made, so are those
// of the other paths, since they will be asked for too and cost less together.
func (t *Table) Column(s *Segment, p *Path, others ...*Path) *Column {
	rows := t.Rows(s)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.columns[p.path] != nil {
		return s.columns[p.path]
	}
	if len(s.columns) >= mostKept {
		clear(s.columns)
	}
	missing := []*Path{p}
	for _, other := range others[:min(len(others), mostTogether)] {
		if s.columns[other.path] == nil && !slices.ContainsFunc(missing, func(m *Path) bool { return m.path == other.path }) {
			missing = append(missing, other)
		}
	}
	t.group(s, rows, missing)
	return s.columns[p.path]
}
