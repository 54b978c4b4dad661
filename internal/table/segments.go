package table

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// Below leastSegment, a segment's work is over before a second core has woken.
const leastSegment = 256

// LargestSegment bounds what one change has a query do again.
const LargestSegment = 4096

// A table's segments keep at most so many bytes for each slot, or leastRoom in all if that is more.
const roomForASlot, leastRoom = 1 << 10, 64 << 20

// Segment is a run of slots that one goroutine works through. What is worked
// out about it is kept until one of its slots changes, or room is needed.
type Segment struct {
	First int // the number of its first slot, from which its rows count
	Memo

	size  int
	owner *Segments
	bytes atomic.Int64 // of what it keeps

	once sync.Once
	rows []uint16
}

// Segments divides one array of slots, and keeps what is worked out about it. The zero value is ready.
type Segments struct {
	// Changing says that slots will be Put between queries, so that segments should be small.
	Changing bool
	// Queries counts those that have been lent the segments. From the second on,
	// it pays to work out more than the present one needs.
	Queries atomic.Int64
	// Changed has the number of each slot that has changed, in order. The Memo outlives
	// those changes, so whoever keeps a result there must follow them.
	Changed []int
	Memo

	once  sync.Once
	size  int
	all   []*Segment
	bytes atomic.Int64 // of what they all keep
}

// Segments returns as many segments for each core, and at least two. All but the last are of one size.
func (t *Table) Segments() []*Segment {
	s := t.Kept
	s.once.Do(func() {
		cores := runtime.GOMAXPROCS(0)
		each := max(2, t.Len()/(cores*LargestSegment)+1)
		s.size = max(t.Len()/(each*cores)+1, leastSegment)
		if s.Changing {
			s.size = leastSegment
		}
		for first := 0; first < max(t.Len(), 1); first += s.size {
			s.all = append(s.all, &Segment{First: first, size: min(s.size, t.Len()-first), owner: s})
		}
	})
	return s.all
}

// Has reports whether slot i lies in the segment.
func (s *Segment) Has(i int) bool { return s.First <= i && i < s.First+s.size }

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
		s.all = append(s.all, &Segment{First: i})
	}
	old := s.all[at]
	s.bytes.Add(-old.bytes.Load())
	s.all[at] = &Segment{First: old.First, size: max(old.size, i+1-old.First), owner: s}
}

// Charge says that the segment is about to keep so many more bytes. If
// there is no room for them, all the segments first forget what they keep.
func (s *Segment) Charge(bytes int) {
	const keepingIt = 512 // about what a result takes beside its content
	all := s.owner
	bytes += keepingIt
	room := max(leastRoom, roomForASlot*all.size*len(all.all))
	if all.bytes.Load()+int64(bytes) > int64(room) {
		for _, each := range all.all {
			each.forget()
			all.bytes.Add(-each.bytes.Swap(0))
		}
	}
	s.bytes.Add(int64(bytes))
	all.bytes.Add(int64(bytes))
}

// Rows returns the rows of a segment that hold a valid document, in order. The caller must not change them.
func (t *Table) Rows(s *Segment) []uint16 {
	s.once.Do(func() {
		s.rows = everyRow()[:s.size:s.size]
		if t.Live < t.Len() || t.Invalid > 0 {
			s.rows = slices.DeleteFunc(slices.Clone(s.rows), func(row uint16) bool { return !t.Valid(s.First + int(row)) })
		}
	})
	return s.rows
}

var everyRow = sync.OnceValue(func() []uint16 {
	rows := make([]uint16, LargestSegment)
	for row := range rows {
		rows[row] = uint16(row)
	}
	return rows
})

// Valid reports whether slot i holds a valid document.
func (t *Table) Valid(i int) bool {
	slot := t.Slot(i)
	return Live(slot) && t.Flags(slot)&Invalid == 0
}

// Flagged returns the slots of the documents that have one flag: Invalid, Unlinked or Unread.
func (t *Table) Flagged(flag Flags) (all []int) {
	type faultySlots []int
	for _, s := range t.Segments() {
		all = append(all, Keep(&s.Memo, "", func() (slots faultySlots) {
			for i := s.First; i < s.First+s.size; i++ {
				if slot := t.Slot(i); Live(slot) && t.Flags(slot)&(Invalid|Unlinked|Unread) != 0 {
					slots = append(slots, i)
				}
			}
			s.Charge(8 * cap(slots))
			return slots
		})...)
	}
	return slices.DeleteFunc(all, func(i int) bool { return t.Flags(t.Slot(i))&flag == 0 })
}
