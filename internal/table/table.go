package table

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
)

// Table is an array of slots with all that is needed to read them. Its slots
// are lent by a mapping or held in memory; readers cannot tell which.
type Table struct {
	Shape
	*Annex
	Totals
	Slots    []byte
	Records  *Records
	Capacity int // of the file; 0 in memory
	// Guard runs a function that reads Slots on another goroutine, and turns a
	// fault into an error. It is nil for slots in memory.
	Guard func(func()) error
	// Kept has what is worked out about the slots. It may outlive the Table.
	Kept *Segments
	// Tested says that each slot and record has passed its checksum in this process, since it last changed.
	Tested bool
	// TestsInUse has each record tested as it is read. Damage then tells of any that failed.
	TestsInUse bool
	damaged    atomic.Bool
}

// New returns a table in memory with n dead slots.
func New(shape Shape, annex *Annex, n int) *Table {
	return &Table{Shape: shape, Annex: annex, Slots: sys.LargeBuffer(n * shape.SlotSize()), Records: new(Records), Kept: new(Segments)}
}

// Len returns the number of slots, dead ones included.
func (t *Table) Len() int { return len(t.Slots) / t.SlotSize() }

// Slot returns slot i.
func (t *Table) Slot(i int) []byte {
	size := t.SlotSize()
	return t.Slots[i*size : (i+1)*size]
}

// All yields the live slots with their numbers.
func (t *Table) All(yield func(int, []byte) bool) {
	for i := range t.Len() {
		if slot := t.Slot(i); Live(slot) && !yield(i, slot) {
			return
		}
	}
}

// Path returns the path, under the folder, of a slot's document.
func (t *Table) Path(slot []byte) string { return string(t.Key(slot)) + t.Suffix(slot) }

// Suffix returns what a slot's key lacks of its path.
func (t *Table) Suffix(slot []byte) string {
	if t.Flags(slot)&keepsSuffix != 0 {
		return ""
	}
	return t.Suffixes.First()
}

// AppendPath is Path for a loop that must not allocate.
func (t *Table) AppendPath(b, slot []byte) []byte {
	return append(append(b, t.Key(slot)...), t.Suffix(slot)...)
}

// Parallel is parallel.Run for workers that read the slots.
func (t *Table) Parallel(ctx context.Context, n, chunk int, worker func(*parallel.Work) error) error {
	return parallel.Run(ctx, n, chunk, t.Guarded(worker))
}

// Guarded returns a worker that may read the slots on any goroutine.
func (t *Table) Guarded(worker func(*parallel.Work) error) func(*parallel.Work) error {
	if t.Guard == nil {
		return worker
	}
	return func(w *parallel.Work) (err error) {
		fault := t.Guard(func() { err = worker(w) })
		return cmp.Or(fault, err)
	}
}

// CompareKeys orders two slots, given by number, by key.
func (t *Table) CompareKeys(a, b int) int {
	return bytes.Compare(t.PaddedKey(t.Slot(a)), t.PaddedKey(t.Slot(b)))
}

// Compact drops the dead slots of a table in memory, and counts its totals.
func (t *Table) Compact() {
	t.Totals = Totals{}
	for i, slot := range t.All {
		t.Add(t.Shape, slot)
		if i != t.Live-1 {
			copy(t.Slot(t.Live-1), slot)
		}
	}
	t.Slots = t.Slots[:t.Live*t.SlotSize()]
}

// Merge returns a new table in memory, in key order: t's live slots but those
// numbered in drop, and the live slots of puts, whose annex it takes. The slots
// are sealed anew, so the caller must have tested their checksums.
func (t *Table) Merge(drop []int, puts *Table) *Table {
	type source struct {
		*Table
		slot []byte
	}
	dropped := make([]bool, t.Len())
	for _, i := range drop {
		dropped[i] = true
	}
	sources, longest := make([]source, 0, t.Len()+puts.Len()), 0
	for _, from := range []*Table{t, puts} {
		for i, slot := range from.All {
			if from == puts || !dropped[i] {
				sources, longest = append(sources, source{from, slot}), max(longest, len(from.Key(slot)))
			}
		}
	}
	slices.SortFunc(sources, func(a, b source) int { return bytes.Compare(a.Key(a.slot), b.Key(b.slot)) })
	merged := New(ShapeFor(longest, t.Layout), puts.Annex, len(sources))
	for i, s := range sources {
		merged.CopySlot(merged.Slot(i), s.Shape, s.slot, merged.Records.append(s.Record(s.slot)))
	}
	merged.Compact()
	return merged
}

// Put makes a table in memory show slot i of another, which is that of a path. If that slot
// is dead, the path's document is dropped. The key must fit.
func (t *Table) Put(path string, from *Table, i int) {
	at, slot := t.Find(path), from.Slot(i)
	switch {
	case at >= 0:
		t.Subtract(t.Shape, t.Slot(at))
	case Live(slot):
		at = t.Len()
		t.Slots = append(t.Slots, make([]byte, t.SlotSize())...)
	default:
		return
	}
	if Live(slot) {
		t.CopySlot(t.Slot(at), from.Shape, slot, t.Records.append(from.Record(slot)))
		t.Add(t.Shape, t.Slot(at))
	} else {
		t.Slot(at)[0] = 0
	}
	t.Kept.changed(at)
}
