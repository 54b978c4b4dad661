package words

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/mddb-go/mddb/internal/value"
)

// Counts is what the cache holds of a document's words. It is their weighted number in four
// bytes; each different stem in four, ascending; and each stem's weighted count in one.
// Whatever the bytes are, nothing here reads past them.
type Counts []byte

const lengthSize, stemSize = 4, 4

// mostCounted is where a count stops. A score has all but ceased to grow long before.
const mostCounted = math.MaxUint8

// mostDifferent bounds the memory that one body can take.
const mostDifferent = 1_000_000

var le = binary.LittleEndian

// Count appends a document's Counts. The error is a *value.Fault, and says that some words were left out.
func (s *Splitter) Count(b Counts, d *Document) (_ Counts, err error) {
	// Clearing a map takes as long as its largest use needed.
	const usual = 2048
	if s.counts == nil || len(s.counts) > usual {
		s.counts = map[Stem]int{}
	}
	clear(s.counts)
	length, tooMany := 0, false
	for p := range d.Passages {
		s.Split(p.Text, func(w Word) {
			weight := p.weight
			if w.Start < p.headingEnd {
				weight = inHeading
			}
			if len(s.counts) >= mostDifferent && p.InBody && s.counts[w.Stem] == 0 {
				tooMany = true
				return
			}
			s.counts[w.Stem] += weight
			if w.Kind != Pair {
				length += weight
			}
		})
	}
	entries := make([]uint64, 0, len(s.counts))
	for stem, count := range s.counts {
		entries = append(entries, uint64(stem)<<8|uint64(min(count, mostCounted)))
	}
	slices.Sort(entries)
	b = le.AppendUint32(b, uint32(length))
	for _, entry := range entries {
		b = le.AppendUint32(b, uint32(entry>>8))
	}
	for _, entry := range entries {
		b = append(b, byte(entry))
	}
	if tooMany {
		err = &value.Fault{Cause: fmt.Sprintf("its body has more than the limit of %d different words, and the later ones are not searched", mostDifferent)}
	}
	return b, err
}

// Length returns the weighted number of words.
func (c Counts) Length() int {
	if len(c) < lengthSize {
		return 0
	}
	return int(le.Uint32(c))
}

// Common gives found the place and the count of each of some stems, which ascend, that the document
// holds. It searches the longer list for each item of the shorter.
func (c Counts) Common(wanted []Stem, found func(place, count int)) {
	if len(c) < lengthSize {
		return
	}
	n := (len(c) - lengthSize) / (stemSize + 1)
	stems, counts := c[lengthSize:], c[lengthSize+n*stemSize:]
	stemAt := func(i int) Stem { return Stem(le.Uint32(stems[i*stemSize:])) }
	if n < len(wanted) {
		for i := range n {
			if place, isWanted := slices.BinarySearch(wanted, stemAt(i)); isWanted {
				found(place, int(counts[i]))
			}
		}
		return
	}
	for place, stem := range wanted {
		// Hashes are spread evenly, so a stem lies near the place that its value gives.
		i := int(uint64(stem) * uint64(n) >> 32)
		for i > 0 && stemAt(i) > stem {
			i--
		}
		for i < n-1 && stemAt(i) < stem {
			i++
		}
		if stemAt(i) == stem {
			found(place, int(counts[i]))
		}
	}
}
