package table

import (
	"reflect"
	"runtime"
	"sync"
	"sync/atomic"
)

// A segment's rows are numbered in sixteen bits. Below the least size, the work
// is over before a second core has woken.
const leastSegment, largestSegment = 256, 1 << 15

// Segment is a run of slots that one goroutine works through. What is worked
// out about it is kept until one of its slots changes.
type Segment struct {
	First int // the number of its first slot, from which its rows count
	size  int
	Memo

	mu      sync.Mutex
	columns map[string]*Column
}

// Segments divides one array of slots, and keeps what is worked out about it. The zero value is ready.
type Segments struct {
	// Changing says that slots will be Put, so that segments should be small.
	Changing bool
	// Reused says that more than one query has been lent them.
	Reused atomic.Bool
	// Changed has the number of each slot that was Put, in order. The Memo outlives
	// those changes, so whoever keeps a result there must follow them.
	Changed []int
	Memo

	once sync.Once
	size int
	all  []*Segment
}

// Memo keeps results, which are told apart by their type alone. They must not
// point into a table, whose mapping they outlive.
type Memo struct{ results sync.Map }

// Keep returns the result of work, and does that only if the Memo has none.
func Keep[T any](m *Memo, work func() T) T {
	known, found := m.results.Load(reflect.TypeFor[T]())
	if !found {
		known, _ = m.results.LoadOrStore(reflect.TypeFor[T](), work())
	}
	return known.(T)
}

// Segments returns a few segments for each core. All but the last are of one size.
func (t *Table) Segments() []*Segment {
	s := t.Kept
	s.once.Do(func() {
		s.size = min(max(t.Len()/(2*runtime.GOMAXPROCS(0))+1, leastSegment), largestSegment)
		if s.Changing {
			s.size = leastSegment
		}
		for first := 0; first < max(t.Len(), 1); first += s.size {
			s.all = append(s.all, newSegment(first, min(s.size, t.Len()-first)))
		}
	})
	return s.all
}

// SegmentOf returns the segment of slot i.
func (t *Table) SegmentOf(i int) *Segment {
	all := t.Segments()
	return all[i/t.Kept.size]
}

// changed forgets what is kept about the segment of slot i, which may be the next new one.
func (s *Segments) changed(i int) {
	s.Changed = append(s.Changed, i)
	if s.all == nil {
		return
	}
	at := i / s.size
	if at == len(s.all) {
		s.all = append(s.all, newSegment(i, 1))
	}
	old := s.all[at]
	s.all[at] = newSegment(old.First, max(old.size, i+1-old.First))
}

func newSegment(first, size int) *Segment {
	return &Segment{First: first, size: size, columns: map[string]*Column{}}
}

// Rows returns the rows of a segment that hold a valid document, in order. The caller must not change them.
func (t *Table) Rows(s *Segment) []uint16 {
	type validRows []uint16
	return Keep(&s.Memo, func() validRows {
		rows, all := make([]uint16, 0, s.size), t.Live == t.Len() && t.Invalid == 0
		for row := range s.size {
			if all || t.Valid(s.First+row) {
				rows = append(rows, uint16(row))
			}
		}
		return rows
	})
}

// Valid reports whether slot i holds a valid document.
func (t *Table) Valid(i int) bool {
	slot := t.Slot(i)
	return Live(slot) && t.Flags(slot)&Invalid == 0
}

// Faulty returns the slots of the documents that are Invalid or Unlinked.
func (t *Table) Faulty() (all []int) {
	type faultySlots []int
	for _, s := range t.Segments() {
		all = append(all, Keep(&s.Memo, func() (slots faultySlots) {
			for i := s.First; i < s.First+s.size; i++ {
				if slot := t.Slot(i); Live(slot) && t.Flags(slot)&(Invalid|Unlinked) != 0 {
					slots = append(slots, i)
				}
			}
			return slots
		})...)
	}
	return all
}

// Find returns the number of a path's slot, or -1. The first call makes one pass,
// which is all that a lone condition needs. The second indexes every path.
func (t *Table) Find(path string) int {
	type finds struct{ atomic.Int64 }
	calls := Keep(&t.Kept.Memo, func() *finds { return new(finds) }).Add(1)
	if calls == 1 {
		return t.FindAll([]string{path})[path]
	}
	if i, found := t.byPath()[path]; found {
		return i
	}
	return -1
}

type slotsByPath map[string]int

func (t *Table) byPath() slotsByPath {
	return Keep(&t.Kept.Memo, func() slotsByPath {
		slots := make(slotsByPath, t.Live)
		for i, slot := range t.All {
			slots[t.Path(slot)] = i
		}
		return slots
	})
}
