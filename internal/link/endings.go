package link

import (
	"bytes"
	"hash/maphash"
	"iter"
	"math/bits"
	"sync/atomic"
)

// ending describes the documents whose names end alike.
type ending struct {
	start, end int32 // of its text, in endingTable.text
	whole      int32 // the document whose whole name this is, or none
	only       int32 // the document, or none, unless the ending is shared
	members    int32 // the start of their list in Names.members
	shared     bool  // there are several, or have been
	twins      bool  // it is the whole name of several
	// byFolder has those under each folder, in order. It is built when first
	// needed, so that 10,000 links to one of 10,000 index.md cost a look-up each.
	byFolder atomic.Pointer[map[string][]int32]
}

// endingTable finds endings by their text. Resolving a folder's links is mostly
// waiting for memory, so this is a hash table that is far smaller than a map.
type endingTable struct {
	text    []byte // the folded names, one after another
	endings []ending
	// A slot is 0 if it is free. Otherwise the bits under mask count endings from
	// 1, and the rest repeat the hash, which saves most comparisons of text.
	slots []uint32
	mask  uint32
	seed  maphash.Seed
}

// newEndingTable makes room for at most count endings, from names of about size bytes in all.
func newEndingTable(count, size int) endingTable {
	slots := 1 << bits.Len(uint(count+count/2))
	return endingTable{make([]byte, 0, size), make([]ending, 0, count), make([]uint32, slots), uint32(slots - 1), maphash.MakeSeed()}
}

// add yields each ending of a name, the whole name first, and adds those that are new.
func (t *endingTable) add(name string) iter.Seq[*ending] {
	return func(yield func(*ending) bool) {
		start := len(t.text)
		t.text = appendFolded(t.text, name)
		for text, more := t.text[start:], true; more; _, text, more = bytes.Cut(text, []byte("/")) {
			e, slot, check := t.probe(text)
			if e == nil {
				t.endings = append(t.endings, ending{start: int32(len(t.text) - len(text)), end: int32(len(t.text)), whole: none, members: none})
				t.slots[slot] = check | uint32(len(t.endings))
				e = &t.endings[len(t.endings)-1]
			}
			if !yield(e) {
				return
			}
		}
	}
}

// find returns the ending with a folded text, or nil.
func (t *endingTable) find(text []byte) *ending {
	e, _, _ := t.probe(text)
	return e
}

// probe returns the ending with a text or, if there is none, the free slot for
// it and the bits of its hash that the slot must repeat.
func (t *endingTable) probe(text []byte) (e *ending, slot, check uint32) {
	hash := uint32(maphash.Bytes(t.seed, text))
	check = hash &^ t.mask
	for slot = hash & t.mask; t.slots[slot] != 0; slot = (slot + 1) & t.mask {
		if t.slots[slot]&^t.mask != check {
			continue
		}
		if e := &t.endings[t.slots[slot]&t.mask-1]; bytes.Equal(t.text[e.start:e.end], text) {
			return e, 0, 0
		}
	}
	return nil, slot, check
}
