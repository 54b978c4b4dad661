package table

import (
	"context"
	"sync"

	"github.com/mddb-go/mddb/internal/parallel"
)

// Keeper carries what is worked out about one file's slots from each state of the file to the
// next, whichever process changed it. It knows a slot that has changed by its checksum.
// The zero value is ready.
type Keeper struct {
	mu   sync.Mutex
	kept *keptState
	// asked says that a query has been answered. A command that asks only one is spared the checksums.
	asked bool
}

type keptState struct {
	Segments
	totals  Totals
	slots   int
	sums    []uint32 // each slot's checksum, or 0 if it is dead; nil until all have been tested
	readers int
}

// Hint names the last two slots that were overwritten or deleted in place. It is SLC1's user_flags.
// It only says where to look first, so no answer depends on it.
type Hint uint64

// With returns the hint after a change to slot i.
func (h Hint) With(i int) Hint {
	if uint32(h) == uint32(i) {
		return h
	}
	return h<<32 | Hint(uint32(i))
}

// Lend gives a table what was kept of the file's earlier states, until release is called. Once a
// query has been answered it also tests each slot that it has not seen; if one fails, the table has Damage.
func (k *Keeper) Lend(t *Table, h Hint) (release func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	s := k.kept
	k.asked = k.asked || s != nil && s.Queries.Load() > 0
	// Should the mapping fault, nothing that is half done may stay.
	k.kept = nil
	usable := s != nil && s.totals == t.Totals && s.slots == t.Len()
	if !usable && s != nil && s.sums != nil && s.readers == 0 {
		usable = s.follow(t, h)
	}
	if !usable {
		s = &keptState{totals: t.Totals, slots: t.Len()}
	}
	if k.asked {
		s.Queries.CompareAndSwap(0, 1)
		if s.sums == nil {
			s.sums = t.testedSums()
		}
		if s.sums == nil {
			t.damaged.Store(true)
			return func() {}
		}
		t.Tested = true
	}
	k.kept, t.Kept = s, &s.Segments
	s.readers++
	return func() {
		k.mu.Lock()
		defer k.mu.Unlock()
		s.readers--
	}
}

// Forget drops what is kept, since it may have come from damaged bytes. The next Lend tests every slot again.
func (k *Keeper) Forget() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.asked = k.asked || k.kept != nil && k.kept.Queries.Load() > 0
	k.kept = nil
}

func (t *Table) sumOf(i int) uint32 {
	if slot := t.Slot(i); Live(slot) {
		return checksum(slot)
	}
	return 0
}

// testedSums returns the slots' checksums, or nil if a slot, a record or the totals are damaged.
func (t *Table) testedSums() []uint32 {
	var mu sync.Mutex
	var totals Totals
	sums := make([]uint32, t.Len())
	err := t.Parallel(context.Background(), t.Len(), LargestSegment, func(w *parallel.Work) error {
		var counted Totals
		for i := range w.Items {
			sums[i] = t.sumOf(i)
			if slot := t.Slot(i); Live(slot) && !t.Intact(slot) {
				return ErrDamaged
			} else if Live(slot) {
				counted.Add(t.Shape, slot)
			}
		}
		mu.Lock()
		defer mu.Unlock()
		totals.Join(counted)
		return nil
	})
	if err != nil || totals != t.Totals {
		return nil
	}
	return sums
}

// follow takes in the slots that differ from the kept state, and reports whether that is then the table's.
// The checksums add up to the table's total only once every changed slot has been found.
func (s *keptState) follow(t *Table, h Hint) bool {
	// Starting anew bounds the list of changes, and whatever has grown by following it.
	mostChanges := 64 + t.Len()/4
	if t.Len() < s.slots {
		return false
	}
	sum, intact := s.totals.Checksums, true
	look := func(i int) {
		now := t.sumOf(i)
		if i == len(s.sums) {
			s.sums = append(s.sums, 0)
		} else if now == s.sums[i] {
			return
		}
		intact = intact && (now == 0 || t.Intact(t.Slot(i)))
		sum, s.sums[i] = sum+uint64(now)-uint64(s.sums[i]), now
		s.changed(i)
	}
	for i := s.slots; i < t.Len(); i++ {
		look(i)
	}
	for _, i := range []uint32{uint32(h), uint32(h >> 32)} {
		if int(i) < t.Len() {
			look(int(i))
		}
	}
	for i := 0; i < s.slots && sum != t.Checksums && len(s.Changed) <= mostChanges; i++ {
		look(i)
	}
	s.totals, s.slots = t.Totals, t.Len()
	return intact && sum == t.Checksums && len(s.Changed) <= mostChanges
}
