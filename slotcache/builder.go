package slotcache

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

// writeSize is large enough that the cost of a system call vanishes, and small
// enough that the buffer stays in the processor's cache.
const writeSize = 256 << 10

// Builder writes a whole new file beside its path, and renames it into place.
// Slots stream to the disk, so it holds only the buckets and one buffer. It is
// for one goroutine at a time, and holds the writer lock until it is committed
// or discarded.
//
// An entry that is refused leaves the Builder as it was. After a failed write,
// every call returns that error.
type Builder struct {
	path    string
	durable bool
	lock    *sys.Lock
	temp    sys.File
	err     error // a failed write, or ErrClosed
	done    bool

	h       header
	buckets table  // nil until the first entry, so that an empty table is a hole
	written int    // slots in temp
	buffer  []byte // the slots after those, up to the highwater
	lastKey []byte // of an ordered file
	scratch []byte // one slot, for Add

	appended int    // bytes of annex in temp
	annex    []byte // what follows those
	modTime  time.Time
}

// NewBuilder starts an empty file with o's sizes, capacity, ordering and user
// version. It does not wait for another writer, but returns [ErrBusy].
func NewBuilder(path string, o Options) (*Builder, error) {
	if o.ReadOnly || o.Adopt {
		return nil, fail(path, ErrInvalidInput, "cannot build with ReadOnly or Adopt; leave them unset")
	}
	h, err := newHeader(path, o)
	if err != nil {
		return nil, err
	}
	if _, err := statRegular(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	lock, err := lockWriter(path, o)
	if err != nil {
		return nil, err
	}
	temp, err := sys.CreateTemp(filepath.Dir(path))
	if err != nil {
		lock.Release()
		return nil, building(path, err)
	}
	return &Builder{path: path, durable: o.Durable, lock: lock, temp: temp, h: h}, nil
}

// building names the cache in an error that names only the temporary file.
func building(path string, err error) error {
	return fmt.Errorf("%s: writing a new cache: %w", path, err)
}

// Add appends an entry, whose key and index must have exactly the file's sizes.
// A key given before is [ErrInvalidInput], one below the last in an ordered file
// is [ErrOutOfOrderInsert], and one more than the capacity is [ErrFull].
func (b *Builder) Add(key []byte, revision int64, index []byte) error {
	if err := b.h.checkEntry(b.path, key, index); err != nil {
		return err
	}
	b.scratch = b.h.appendSlot(b.scratch[:0], key, revision, index)
	return b.AddSlots(b.scratch)
}

// AddSlots is Add for whole live slots in file layout, all of them or none. A
// long run goes to the file without a copy. The bytes are not kept.
func (b *Builder) AddSlots(slots []byte) error {
	if b.err != nil {
		return b.err
	}
	h := &b.h
	count := len(slots) / h.SlotSize
	switch left := h.Capacity - h.Highwater; {
	case len(slots) != count*h.SlotSize:
		return fail(b.path, ErrInvalidInput, fmt.Sprintf("%d bytes of slots; make it a multiple of %d", len(slots), h.SlotSize))
	case count > left:
		return fail(b.path, ErrFull, fmt.Sprintf("%d new keys, and %d slots left", count, left))
	case count == 0:
		return nil
	}
	if err := b.index(slots); err != nil {
		return err
	}
	h.Highwater += count
	h.Len += count

	if len(b.buffer)+len(slots) > writeSize || len(slots) >= writeSize/4 {
		b.flush()
	}
	if len(slots) >= writeSize/4 {
		b.writeSlots(slots)
	} else {
		b.buffer = append(b.buffer, slots...)
	}
	return b.err
}

// index gives each new slot a bucket, or leaves the table as it was.
func (b *Builder) index(slots []byte) error {
	h := &b.h
	if b.buckets == nil {
		b.buckets = make(table, h.bucketCount*bucketSize)
	}
	last := b.lastKey
	for i := range len(slots) / h.SlotSize {
		slot := h.slot(slots, i)
		var err error
		if meta(slot) != metaLive || !h.zeroPadded(slot) {
			err = fail(b.path, ErrInvalidInput, fmt.Sprintf("slot %d of those given needs a meta word of 1 and zeros for padding", i))
		} else if h.Ordered {
			err = checkOrder(b.path, last, h.key(slot))
			last = h.key(slot)
		}
		if err == nil {
			err = b.insert(slots, i)
		}
		if err != nil {
			b.unindex(slots, i)
			return err
		}
	}
	b.lastKey = append(b.lastKey[:0], last...)
	return nil
}

// insert always meets an empty bucket, since at most half of them are full.
func (b *Builder) insert(slots []byte, i int) error {
	key := b.h.key(b.h.slot(slots, i))
	hash := hashKey(key)
	for at := b.buckets.home(hash); ; at = b.buckets.next(at) {
		hint, ref := b.buckets.get(at)
		if ref == refEmpty {
			b.buckets.set(at, hash, uint64(b.h.Highwater+i)+1)
			return nil
		}
		if hint != hash {
			continue
		}
		other, err := b.keyOf(int(ref-1), slots)
		if err != nil {
			return building(b.path, err)
		}
		if bytes.Equal(key, other) {
			return fail(b.path, ErrInvalidInput, fmt.Sprintf("the key %s is given twice; add each key once", quoteKey(key)))
		}
	}
}

// unindex takes back the first count of the slots. Going newest first, it never
// empties a bucket that a remaining key's search passes through.
func (b *Builder) unindex(slots []byte, count int) {
	for i := count - 1; i >= 0; i-- {
		at := b.buckets.home(hashKey(b.h.key(b.h.slot(slots, i))))
		for _, ref := b.buckets.get(at); ref != uint64(b.h.Highwater+i)+1; _, ref = b.buckets.get(at) {
			at = b.buckets.next(at)
		}
		b.buckets.set(at, 0, refEmpty)
	}
}

// keyOf returns the key of slot n, wherever it is by now. Only two equal 64-bit
// hashes lead here, so the read is rare.
func (b *Builder) keyOf(n int, adding []byte) ([]byte, error) {
	h := &b.h
	switch {
	case n >= h.Highwater:
		return h.key(h.slot(adding, n-h.Highwater)), nil
	case n >= b.written:
		return h.key(h.slot(b.buffer, n-b.written)), nil
	}
	key := make([]byte, h.KeySize)
	_, err := b.temp.ReadAt(key, int64(h.slotAt(n)+keyAt))
	return key, err
}

func (b *Builder) flush() {
	b.writeSlots(b.buffer)
	b.buffer = b.buffer[:0]
}

func (b *Builder) writeSlots(slots []byte) {
	if b.written == 0 && len(slots) > 0 {
		b.writeAt(make([]byte, headerSize), 0) // so that the header has a small folio: see storer
	}
	b.writeAt(slots, b.h.slotAt(b.written))
	b.written += len(slots) / b.h.SlotSize
}

func (b *Builder) writeAt(p []byte, at int) {
	if b.err != nil || len(p) == 0 {
		return
	}
	if _, err := b.temp.WriteAt(p, int64(at)); err != nil {
		b.err = building(b.path, err)
	}
}

// SetUserHeader sets the header's user flags and user data.
func (b *Builder) SetUserHeader(flags uint64, data [64]byte) {
	b.h.UserFlags, b.h.UserData = flags, data
}

// SetAnnex has a copy of annex written after the last bucket. Commit refuses
// more than 256 MiB.
func (b *Builder) SetAnnex(annex []byte) { b.annex = bytes.Clone(annex) }

// AppendAnnex writes a part of the annex straight to the file, so that the annex
// may be of any size. What [Builder.SetAnnex] is given follows the last part.
func (b *Builder) AppendAnnex(part []byte) error {
	b.writeAt(part, b.h.annexAt()+b.appended)
	b.appended += len(part)
	return b.err
}

// SetModTime gives the file an mtime, which it has from the moment it appears.
func (b *Builder) SetModTime(t time.Time) { b.modTime = t }
