package table

import (
	"cmp"
	"reflect"
	"runtime"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/mddb-go/mddb/internal/value"
)

const (
	// A segment's rows are numbered in sixteen bits. Below the least size, the work
	// is over before a second core has woken.
	leastSegment, largestSegment = 256, 1 << 15
	// These bound the columns that a segment keeps, and that it makes at once.
	mostKept, mostTogether = 64, 8
)

// Segment is a run of slots that one goroutine works through.
type Segment struct {
	First int // the number of its first slot, from which its rows count
	size  int

	mu      sync.Mutex
	rows    []uint16
	columns map[string]*Column
}

// Column groups a segment's rows by their value of one field, so that a query
// judges each value once and not each row. Rows of one group have equal values.
type Column struct {
	Groups []uint16 // by row
	// Of each group, one of its rows and the number of them.
	Examples []uint16
	Sizes    []int32

	once   sync.Once
	index  []IndexEntry
	asked  atomic.Int32
	values atomic.Pointer[[]value.Value]
}

// Values returns the value of each group, which the caller must not change. It returns nil
// the first time, and if the table keeps no columns: decoding all the values pays only
// when later queries can use them too.
func (t *Table) Values(s *Segment, c *Column, p *Path) []value.Value {
	if known := c.values.Load(); known != nil {
		return *known
	}
	asked := c.asked.Add(1)
	if asked == 1 || t.Kept == nil {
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

// Index calls build once, and keeps its result with the column.
func (c *Column) Index(build func() []IndexEntry) []IndexEntry {
	c.once.Do(func() { c.index = build() })
	return c.index
}

// Segments divides one array of slots, and keeps its columns for as
// long as it lives. The zero value is ready.
type Segments struct {
	once   sync.Once
	all    []*Segment
	worked sync.Map // see Keep
}

// Keep returns the result of work on the whole table, and reuses it until a slot changes.
// A failure is not kept. Results are told apart by their type alone, and must not point
// into the table, whose mapping they outlive.
func Keep[T any](t *Table, work func() (T, error)) (T, error) {
	if t.Kept == nil {
		return work()
	}
	if known, ok := t.Kept.worked.Load(reflect.TypeFor[T]()); ok {
		return known.(T), nil
	}
	result, err := work()
	if err == nil {
		t.Kept.worked.Store(reflect.TypeFor[T](), result)
	}
	return result, err
}

// Segments returns a few segments for each core.
func (t *Table) Segments() []*Segment {
	s := cmp.Or(t.Kept, new(Segments))
	s.once.Do(func() {
		size := min(max(t.Len()/(2*runtime.GOMAXPROCS(0))+1, leastSegment), largestSegment)
		for first := 0; first < max(t.Len(), 1); first += size {
			s.all = append(s.all, newSegment(first, min(size, t.Len()-first)))
		}
	})
	return s.all
}

// changed forgets what is kept about slot i, which may be the next new one.
func (s *Segments) changed(i int) {
	if s == nil {
		return
	}
	s.worked.Clear()
	if s.all == nil {
		return
	}
	at := sort.Search(len(s.all), func(at int) bool { return s.all[at].First > i }) - 1
	switch old := s.all[at]; {
	case i < old.First+max(old.size, leastSegment):
		s.all[at] = newSegment(old.First, max(old.size, i+1-old.First))
	default:
		s.all = append(s.all, newSegment(i, 1))
	}
}

func newSegment(first, size int) *Segment {
	return &Segment{First: first, size: size, columns: map[string]*Column{}}
}

// Rows returns the rows of a segment that hold a valid document, in order. The caller must not change them.
func (t *Table) Rows(s *Segment) []uint16 {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.rows == nil {
		rows, all := make([]uint16, 0, s.size), t.Live == t.Len() && t.Invalid == 0
		for row := range s.size {
			if all || t.Valid(s.First+row) {
				rows = append(rows, uint16(row))
			}
		}
		s.rows = rows
	}
	return s.rows
}

// Valid reports whether slot i holds a valid document.
func (t *Table) Valid(i int) bool {
	slot := t.Slot(i)
	return Live(slot) && t.Flags(slot)&Invalid == 0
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
