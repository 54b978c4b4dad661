package table

import (
	"bytes"
	"hash/maphash"
	"math/bits"
	"sync"
)

var spellingSeed = maphash.MakeSeed()

// spellings numbers the different values of a column. The zero value is ready.
type spellings struct {
	places  []uint16 // an entry's number plus one, by open addressing
	shift   uint     // a hash, shifted right by this, is an index into places
	entries []spellingEntry
	text    []byte // copies of the long ones, which lie closer together than the slots do
}

// spareSpellings serve one segment after another. Memory that is used for the first time costs more than the grouping.
var spareSpellings = sync.Pool{New: func() any { return new(spellings) }}

func (s *spellings) reset() {
	clear(s.places)
	s.entries, s.text = s.entries[:0], s.text[:0]
}

type spellingEntry struct {
	// word is a short spelling itself, or the hash of a long one with the top bit set.
	word       uint64
	start, end int
	group      int
}

const longSpelling, maxShortSpelling = 1 << 63, 7

func wordOf(spelling []byte) uint64 {
	if len(spelling) > maxShortSpelling {
		return maphash.Bytes(spellingSeed, spelling) | longSpelling
	}
	word := uint64(len(spelling)) << 56
	for i, c := range spelling {
		word |= uint64(c) << (8 * i)
	}
	return word
}

func (s *spellings) home(word uint64) int { return int(word * 0x9e3779b97f4a7c15 >> s.shift) }

// find returns the group that has a spelling. A new spelling is given the group next.
func (s *spellings) find(spelling []byte, next int) int {
	return s.findWord(wordOf(spelling), spelling, next)
}

// findShort is find for a short spelling's word. Nearly always that is at its first place.
func (s *spellings) findShort(word uint64, next int) int {
	if at := s.home(word); uint(at) < uint(len(s.places)) && s.places[at] != 0 {
		if e := &s.entries[s.places[at]-1]; e.word == word {
			return e.group
		}
	}
	return s.findWord(word, nil, next)
}

func (s *spellings) findWord(word uint64, spelling []byte, next int) int {
	if 2*len(s.entries) >= len(s.places) {
		s.grow()
	}
	at := s.home(word)
	for ; s.places[at] != 0; at = (at + 1) & (len(s.places) - 1) {
		e := &s.entries[s.places[at]-1]
		if e.word == word && (word < longSpelling || bytes.Equal(s.text[e.start:e.end], spelling)) {
			return e.group
		}
	}
	start := len(s.text)
	if word >= longSpelling {
		s.text = append(s.text, spelling...)
	}
	s.entries = append(s.entries, spellingEntry{word, start, len(s.text), next})
	s.places[at] = uint16(len(s.entries))
	return next
}

func (s *spellings) grow() {
	s.places = make([]uint16, max(2048, 4*len(s.places)))
	s.shift = uint(64 - bits.TrailingZeros(uint(len(s.places))))
	for i, e := range s.entries {
		at := s.home(e.word)
		for s.places[at] != 0 {
			at = (at + 1) & (len(s.places) - 1)
		}
		s.places[at] = uint16(i + 1)
	}
}
