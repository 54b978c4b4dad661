package slotcache

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// View is the file at one generation. It, and the bytes that it lends, are valid
// only until the function that received it returns. Goroutines may share it,
// each inside [View.Guard].
type View struct {
	c       *Cache
	raw     rawHeader
	h       header
	slots   []byte // below the highwater
	buckets table
	annex   []byte
}

func (v *View) matches(data []byte) bool { return bytes.Equal(v.raw[:], data[:headerSize]) }

func (v *View) corrupt(what string) error { return fail(v.c.path, ErrCorrupt, what) }

// Header returns the file's header.
func (v *View) Header() Header { return v.h.Header }

// Slots lends the slots below the highwater, dead ones too, in file layout.
func (v *View) Slots() []byte { return v.slots }

// Entry lends the content of a slot, live or dead. Like an index expression, it
// panics unless the slot is below the highwater.
func (v *View) Entry(slot int) Entry {
	s := v.slot(slot)
	return Entry{v.h.key(s), v.h.revision(s), v.h.index(s)}
}

func (v *View) slot(n int) []byte { return v.h.slot(v.slots, n) }

// Guard runs fn and returns a fault in the mapping as [ErrCorrupt]. The function
// that received v is guarded already; any goroutine that it starts must touch
// lent bytes only inside Guard, and finish before that function returns.
func (v *View) Guard(fn func()) error {
	return translate(v.c.path, v.c.mapping.Guard(func() error { fn(); return nil }))
}

// Find returns the number of the live slot that holds key, which must be
// exactly KeySize bytes.
func (v *View) Find(key []byte) (slot int, ok bool, err error) {
	if err := v.h.checkKey(v.c.path, key); err != nil {
		return 0, false, err
	}
	at, ok, err := v.locate(key, hashKey(key))
	return at.slot, ok, err
}

// place is where an entry lies.
type place struct{ slot, bucket int }

func (v *View) locate(key []byte, hash uint64) (place, bool, error) {
	at := v.buckets.home(hash)
	for range v.h.bucketCount {
		switch hint, ref := v.buckets.get(at); {
		case ref == refEmpty:
			return place{}, false, nil
		case ref == refTombstone:
		case ref > uint64(v.h.Highwater):
			return place{}, false, v.corrupt(fmt.Sprintf("bucket %d points past the highwater", at))
		case hint == hash:
			n := int(ref - 1)
			slot := v.slot(n)
			if meta(slot) != metaLive {
				return place{}, false, v.corrupt(fmt.Sprintf("bucket %d points to slot %d, which is not live", at, n))
			}
			if bytes.Equal(v.h.key(slot), key) {
				return place{n, at}, true, nil
			}
		}
		at = v.buckets.next(at)
	}
	return place{}, false, v.corrupt("no bucket is empty")
}

// Annex returns a copy of the bytes after the last bucket. More than 256 MiB of
// them is [ErrCorrupt].
func (v *View) Annex() ([]byte, error) {
	// The annex is read, not mapped, because any commit may change its length.
	size, err := v.c.size()
	if err != nil {
		return nil, err
	}
	size -= v.h.annexAt()
	if size > maxAnnexSize {
		return nil, v.corrupt(fmt.Sprintf("an annex of %d bytes is over the limit of %d", size, maxAnnexSize))
	}
	annex := make([]byte, max(size, 0))
	_, err = v.c.file.ReadAt(annex, int64(v.h.annexAt()))
	if size < 0 || errors.Is(err, io.EOF) {
		return nil, v.corrupt("the file was truncated")
	}
	if err != nil {
		return nil, translate(v.c.path, err)
	}
	return annex, nil
}

// MappedAnnex lends the bytes after the last bucket, up to where the file ended when
// it was opened, without copying them. If a commit has lengthened the annex since,
// open the file again to see the rest.
func (v *View) MappedAnnex() []byte { return v.annex }
