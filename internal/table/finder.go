package table

import (
	"hash/maphash"
	"math/bits"
	"sync"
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
	placed int      // how many of those are taken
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
	f.places, f.placed = make([]uint32, 2<<bits.Len(uint(len(f.hashes)))), 0
	for i, hash := range f.hashes {
		if hash != 0 {
			f.placeSlot(i)
		}
	}
}

func (f *Finder) placeSlot(i int) {
	mask := uint64(len(f.places) - 1)
	at := f.hashes[i] >> 1 & mask
	for f.places[at] != 0 {
		at = (at + 1) & mask
	}
	f.places[at] = uint32(i + 1)
	f.placed++
}

// follow takes in slot i as it is now. A place of its old path stays, and matches nothing.
func (f *Finder) follow(t *Table, i int, scratch *[]byte) {
	f.hashes = append(f.hashes, make([]uint64, max(t.Len()-len(f.hashes), 0))...)
	old := f.hashes[i]
	f.hashes[i] = 0
	if slot := t.Slot(i); Live(slot) {
		*scratch = t.AppendPath((*scratch)[:0], slot)
		f.Add(i, *scratch)
	}
	switch {
	case f.hashes[i] == old || f.hashes[i] == 0 || f.places == nil:
	case 4*f.placed >= 3*len(f.places):
		f.places = nil
	default:
		f.placeSlot(i)
	}
}

// keptFinder is a table's own Finder.
type keptFinder struct {
	sync.Mutex
	*Finder
	calls    int
	followed int // how many of the table's changes it shows
}

// Find returns the number of a path's slot, or -1.
func (t *Table) Find(path string) int { return t.FindAll([]string{path})[0] }

// FindAll returns the slot number, or -1, of each path. The first call makes one pass,
// which is all that a lone condition needs. The second indexes every path.
func (t *Table) FindAll(paths []string) []int {
	k := Keep(&t.Kept.Memo, "", func() *keptFinder { return new(keptFinder) })
	k.Lock()
	defer k.Unlock()
	k.calls++
	if k.calls == 1 {
		return t.scanFor(paths)
	}
	var scratch []byte
	if k.Finder == nil {
		finder := NewFinder(t.Len())
		for i := range t.Len() {
			finder.follow(t, i, &scratch)
		}
		k.Finder, k.followed = finder, len(t.Kept.Changed)
	}
	for _, i := range t.Kept.Changed[k.followed:] {
		k.follow(t, i, &scratch)
	}
	k.followed = len(t.Kept.Changed)
	slots := make([]int, len(paths))
	for i, path := range paths {
		slots[i] = k.Find(path)
	}
	return slots
}

func (t *Table) scanFor(paths []string) []int {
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
	slots := make([]int, len(paths))
	for i, path := range paths {
		slots[i] = found[path]
	}
	return slots
}
