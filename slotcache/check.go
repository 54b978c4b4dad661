package slotcache

import (
	"bytes"
	"fmt"
)

// Check reads every slot and bucket, and returns [ErrCorrupt] for the first
// rule of the format that they break.
func (v *View) Check() error {
	if err := v.checkBuckets(); err != nil {
		return err
	}
	if err := v.checkLiveCount(); err != nil {
		return err
	}
	// There are as many full buckets as live slots, so if each slot is the one
	// found under its key, no bucket is stray and no key is held twice.
	for n := range v.h.Highwater {
		slot := v.slot(n)
		key := v.h.key(slot)
		if v.h.Ordered && n > 0 && bytes.Compare(v.h.key(v.slot(n-1)), key) > 0 {
			return v.corrupt(fmt.Sprintf("slot %d is out of key order", n))
		}
		if meta(slot) == metaDead {
			continue
		}
		switch at, ok, err := v.locate(key, hashKey(key)); {
		case err != nil:
			return err
		case !ok:
			return v.corrupt(fmt.Sprintf("no bucket leads to slot %d", n))
		case at.slot != n:
			return v.corrupt(fmt.Sprintf("slots %d and %d hold the same key", at.slot, n))
		case !v.h.zeroPadded(slot):
			return v.corrupt(fmt.Sprintf("the padding of slot %d is not zero", n))
		}
	}
	return nil
}

func (v *View) checkBuckets() error {
	var used, tombstones int
	for at := range v.h.bucketCount {
		switch _, ref := v.buckets.get(at); ref {
		case refEmpty:
		case refTombstone:
			tombstones++
		default:
			used++
		}
	}
	if used != v.h.Len || tombstones != v.h.tombstones {
		return v.corrupt(fmt.Sprintf("%d buckets are full and %d are tombstones, but the header says %d and %d",
			used, tombstones, v.h.Len, v.h.tombstones))
	}
	return nil
}

func (v *View) checkLiveCount() error {
	live := 0
	for n := range v.h.Highwater {
		switch meta(v.slot(n)) {
		case metaDead:
		case metaLive:
			live++
		default:
			return v.badMeta(n)
		}
	}
	if live != v.h.Len {
		return v.corrupt(fmt.Sprintf("%d slots are live, but the header says %d", live, v.h.Len))
	}
	return nil
}

func (v *View) badMeta(n int) error {
	return v.corrupt(fmt.Sprintf("slot %d has a reserved meta bit set", n))
}
