package slotcache

import (
	"bytes"
	"fmt"
	"sort"
)

// ScanOptions choose among the entries of a scan. The zero value takes them all,
// in slot order.
type ScanOptions struct {
	Match   func(Entry) bool // nil matches every entry
	Reverse bool             // start from the last slot
	Offset  int              // matches to skip
	Limit   int              // matches to yield at most; 0 is no limit
}

// Prefix matches the keys that hold given bits at a byte offset.
type Prefix struct {
	Offset int // in the key, in bytes
	Bytes  []byte
	Bits   int // how many bits of Bytes count, high bits first; 0 is all
}

// Scan lends each live entry that o chooses to yield, until that returns false.
// No scan allocates.
func (v *View) Scan(o ScanOptions, yield func(Entry) bool) error {
	return v.scan(0, v.h.Highwater, nil, o, yield)
}

// ScanPrefix is Scan over the keys that match p.
func (v *View) ScanPrefix(p Prefix, o ScanOptions, yield func(Entry) bool) error {
	if p.Bits == 0 {
		p.Bits = 8 * len(p.Bytes)
	}
	if p.Offset < 0 || p.Bits < 0 || p.Bits > 8*len(p.Bytes) || (p.Bits+7)/8 > v.h.KeySize-p.Offset {
		return fail(v.c.path, ErrInvalidInput, fmt.Sprintf(
			"a prefix of %d bits at byte %d must fit both its own %d bytes and a key of %d",
			p.Bits, p.Offset, len(p.Bytes), v.h.KeySize))
	}
	first, end := 0, v.h.Highwater
	if v.h.Ordered && p.Offset == 0 {
		whole := p.Bytes[:p.Bits/8]
		first = v.lowerBound(whole)
		end = sort.Search(end, func(n int) bool { return bytes.Compare(v.h.key(v.slot(n))[:len(whole)], whole) > 0 })
	}
	return v.scan(first, end, &p, o, yield)
}

func (p *Prefix) matches(key []byte) bool {
	key = key[p.Offset:]
	whole, rest := p.Bits/8, p.Bits%8
	return bytes.Equal(key[:whole], p.Bytes[:whole]) && (rest == 0 || (key[whole]^p.Bytes[whole])>>(8-rest) == 0)
}

// ScanRange is Scan over the keys of an ordered file that are at least from and
// below to, found by binary search. A short bound counts as padded with zeros,
// and an empty one leaves its side open.
func (v *View) ScanRange(from, to []byte, o ScanOptions, yield func(Entry) bool) error {
	if !v.h.Ordered {
		return fail(v.c.path, ErrUnordered, "a range scan needs key order")
	}
	if longest := max(len(from), len(to)); longest > v.h.KeySize {
		return fail(v.c.path, ErrInvalidInput, fmt.Sprintf("a bound of %d bytes; make it at most %d", longest, v.h.KeySize))
	}
	end := v.h.Highwater
	if len(to) > 0 {
		end = v.lowerBound(to)
	}
	return v.scan(v.lowerBound(from), end, nil, o, yield)
}

// lowerBound returns the first slot whose key is at least bound. Padding bound
// would change nothing, since no key that starts with it is below it and zeros.
func (v *View) lowerBound(bound []byte) int {
	return sort.Search(v.h.Highwater, func(n int) bool { return bytes.Compare(v.h.key(v.slot(n)), bound) >= 0 })
}

func (v *View) scan(first, end int, p *Prefix, o ScanOptions, yield func(Entry) bool) error {
	if o.Offset < 0 || o.Limit < 0 {
		return fail(v.c.path, ErrInvalidInput, fmt.Sprintf("offset %d, limit %d: neither may be negative", o.Offset, o.Limit))
	}
	// An Entry is too large to be kept in registers as a variable, and building
	// it in each call instead halves the cost of a slot that does not match.
	matched := 0
	for i := range end - first {
		n := first + i
		if o.Reverse {
			n = end - 1 - i
		}
		slot := v.slot(n)
		if m := meta(slot); m == metaDead {
			continue
		} else if m != metaLive {
			return v.badMeta(n)
		}
		key, revision, index := v.h.key(slot), v.h.revision(slot), v.h.index(slot)
		if p != nil && !p.matches(key) || o.Match != nil && !o.Match(Entry{key, revision, index}) {
			continue
		}
		matched++
		if matched > o.Offset && (!yield(Entry{key, revision, index}) || matched-o.Offset == o.Limit) {
			break
		}
	}
	return nil
}
