package table

import (
	"math/bits"

	"github.com/cespare/xxhash/v2"
)

// Finder finds live slots by key. It is built from the slots, whose checksums
// a sweep tests, where SLC1's buckets have none: a damaged bucket would make a
// known document look new, and so double it.
type Finder struct {
	table  *Table
	places []uint32 // a slot's number plus one, by open addressing
}

// NewFinder indexes the table's live slots.
func (t *Table) NewFinder() *Finder {
	f := &Finder{table: t, places: make([]uint32, 2<<bits.Len(uint(t.Len())))}
	mask := uint64(len(f.places) - 1)
	for i, slot := range t.All {
		at := xxhash.Sum64(t.Key(slot)) & mask
		for f.places[at] != 0 {
			at = (at + 1) & mask
		}
		f.places[at] = uint32(i + 1)
	}
	return f
}

// Find returns the number of the key's slot, or -1.
func (f *Finder) Find(key string) int {
	mask := uint64(len(f.places) - 1)
	for at := xxhash.Sum64String(key) & mask; f.places[at] != 0; at = (at + 1) & mask {
		if i := int(f.places[at] - 1); string(f.table.Key(f.table.Slot(i))) == key {
			return i
		}
	}
	return -1
}

// FindAll returns the slot number, or -1, of each of a few paths, in one pass.
func (t *Table) FindAll(paths []string) map[string]int {
	found := make(map[string]int, len(paths))
	for _, path := range paths {
		found[path] = -1
	}
	var path []byte
	for i, slot := range t.All {
		path = t.AppendPath(path[:0], slot)
		if _, ok := found[string(path)]; ok {
			found[string(path)] = i
		}
	}
	return found
}
