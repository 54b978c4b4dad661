package table

import (
	"hash/maphash"
	"math/bits"
)

var pathSeed = maphash.MakeSeed()

// Finder finds live slots by path. It is filled from the slots, whose checksums a sweep
// tests, where SLC1's buckets have none: a damaged bucket would make a known document
// look new, and so double it.
//
// It takes paths with the same 64-bit hash to be equal, so a search never fetches a slot
// from memory. The seed is new in each process, so no two names can be made to collide.
type Finder struct {
	hashes []uint64 // by slot; 0 for a dead one
	places []uint32 // a slot's number plus one, by open addressing
}

// NewFinder returns an empty Finder for so many slots.
func NewFinder(slots int) *Finder { return &Finder{hashes: make([]uint64, slots)} }

// Add gives slot i its path. Adds may run in parallel, and all come before the first Find.
func (f *Finder) Add(i int, path []byte) { f.hashes[i] = maphash.Bytes(pathSeed, path) | 1 }

// Has reports whether slot i was added.
func (f *Finder) Has(i int) bool { return f.hashes[i] != 0 }

// Find returns the number of the path's slot, or -1.
func (f *Finder) Find(path string) int {
	if f.places == nil {
		f.place()
	}
	hash, mask := maphash.String(pathSeed, path)|1, uint64(len(f.places)-1)
	for at := hash >> 1 & mask; f.places[at] != 0; at = (at + 1) & mask {
		if i := int(f.places[at] - 1); f.hashes[i] == hash {
			return i
		}
	}
	return -1
}

func (f *Finder) place() {
	f.places = make([]uint32, 2<<bits.Len(uint(len(f.hashes))))
	mask := uint64(len(f.places) - 1)
	for i, hash := range f.hashes {
		if hash == 0 {
			continue
		}
		at := hash >> 1 & mask
		for f.places[at] != 0 {
			at = (at + 1) & mask
		}
		f.places[at] = uint32(i + 1)
	}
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
