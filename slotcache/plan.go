package slotcache

import (
	"bytes"
	"fmt"
	"slices"
)

// plan is a commit worked out to the last slot and bucket. Making one writes
// nothing, so whatever can refuse a commit does so while the file is whole.
type plan struct {
	updates, deletes, inserts []*change

	rehash bool   // refill the table, instead of using the changes' buckets
	after  header // to publish
}

func makePlan(v *View, changes []change) (*plan, error) {
	p := &plan{after: v.h}
	for i := range changes {
		ch := &changes[i]
		at, known, err := v.locate(v.h.key(ch.slot), ch.hash)
		ch.at = at
		switch {
		case err != nil:
			return nil, err
		case known && ch.deletes:
			p.deletes = append(p.deletes, ch)
		case known:
			p.updates = append(p.updates, ch)
		case !ch.deletes:
			p.inserts = append(p.inserts, ch)
		}
	}
	if len(p.deletes)+len(p.updates) > v.h.Len {
		return nil, v.corrupt("more slots are live than the header says")
	}
	if err := p.assignSlots(v); err != nil {
		return nil, err
	}
	return p, p.assignBuckets(v)
}

func (p *plan) assignSlots(v *View) error {
	h := &p.after
	h.Len += len(p.inserts) - len(p.deletes)
	if left := h.Capacity - h.Highwater; len(p.inserts) > left {
		return fail(v.c.path, ErrFull, fmt.Sprintf("%d new keys, and %d slots left", len(p.inserts), left))
	}
	// Another program's file may have fewer buckets than slots.
	if h.Len >= h.bucketCount {
		return fail(v.c.path, ErrFull, fmt.Sprintf("%d keys, and only %d buckets", h.Len, h.bucketCount))
	}
	if h.Ordered && len(p.inserts) > 0 {
		slices.SortFunc(p.inserts, func(a, b *change) int { return bytes.Compare(h.key(a.slot), h.key(b.slot)) })
		if h.Highwater > 0 {
			if err := checkOrder(v.c.path, h.key(v.slot(h.Highwater-1)), h.key(p.inserts[0].slot)); err != nil {
				return err
			}
		}
	}
	for _, ch := range p.inserts {
		ch.at.slot = h.Highwater
		h.Highwater++
	}
	return nil
}

func checkOrder(path string, last, key []byte) error {
	if bytes.Compare(key, last) < 0 {
		return fail(path, ErrOutOfOrderInsert, fmt.Sprintf("%s is below %s", quoteKey(key), quoteKey(last)))
	}
	return nil
}

func quoteKey(key []byte) string { return fmt.Sprintf("%q", string(bytes.TrimRight(key, "\x00"))) }

func (p *plan) assignBuckets(v *View) error {
	h := &p.after
	h.tombstones += len(p.deletes)
	if 4*h.tombstones >= h.bucketCount || h.Len+h.tombstones >= h.bucketCount {
		p.rehash, h.tombstones = true, 0
		return v.checkLiveCount() // the new table will believe the live bits
	}
	claimed := make(map[int]bool, len(p.inserts))
	for _, ch := range p.inserts {
		at, ok := v.buckets.vacancy(ch.hash, claimed)
		if !ok {
			return v.corrupt("no bucket is empty")
		}
		if _, ref := v.buckets.get(at); ref == refTombstone {
			h.tombstones--
		}
		ch.at.bucket, claimed[at] = at, true
	}
	if h.tombstones < len(p.deletes) {
		return v.corrupt("more buckets are tombstones than the header says")
	}
	return nil
}

func (p *plan) empty() bool { return len(p.updates)+len(p.deletes)+len(p.inserts) == 0 }

// apply writes the slots and buckets, under an odd generation. store puts bytes at an offset in the file.
func (p *plan) apply(path string, data []byte, store func(at int, b []byte)) error {
	h := &p.after
	slots, buckets := data[headerSize:h.bucketsAt()], table(data[h.bucketsAt():h.annexAt()])
	bucket, dead := make(table, bucketSize), le.AppendUint64(nil, metaDead)
	storeBucket := func(ch *change, ref uint64) {
		bucket.set(0, ch.hash, ref)
		store(h.bucketsAt()+ch.at.bucket*bucketSize, bucket)
	}
	for _, ch := range p.updates {
		store(h.slotAt(ch.at.slot), ch.slot)
	}
	for _, ch := range p.deletes {
		store(h.slotAt(ch.at.slot), dead)
		storeBucket(ch, refTombstone)
	}
	for _, ch := range p.inserts {
		store(h.slotAt(ch.at.slot), ch.slot)
		if !p.rehash {
			storeBucket(ch, uint64(ch.at.slot)+1)
		}
	}
	if !p.rehash {
		return nil
	}
	clear(buckets)
	for n := range h.Highwater {
		slot := h.slot(slots, n)
		if meta(slot) != metaLive {
			continue
		}
		hash := hashKey(h.key(slot))
		at, ok := buckets.vacancy(hash, nil)
		if !ok {
			return fail(path, ErrCorrupt, "the file was overwritten during a commit")
		}
		buckets.set(at, hash, uint64(n)+1)
	}
	return nil
}
