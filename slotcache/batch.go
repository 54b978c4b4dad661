package slotcache

import (
	"bytes"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/mddb-go/mddb/internal/sys"
)

// Batch holds changes until Commit. The last change to a key wins. A Batch is
// for one goroutine at a time, and holds the writer lock until it is committed
// or discarded.
type Batch struct {
	c    *Cache
	lock *sys.Lock
	done atomic.Bool // atomic because Cache.Close sets it too

	changes []change       // in the order of each key's first change
	byKey   map[string]int // into changes

	setsUserHeader bool
	userFlags      uint64
	userData       [64]byte

	setsAnnex bool
	annex     []byte
	keptAnnex int // the bytes of the old annex that stay before it
}

// change is what is to become of one key.
type change struct {
	slot    []byte // in file layout; only the key counts in a delete
	deletes bool
	hash    uint64
	at      place // set by planning
}

// Begin starts a batch. It does not wait for another writer, but returns
// [ErrBusy].
func (c *Cache) Begin() (*Batch, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	lock, err := c.becomeWriter()
	if err != nil {
		return nil, err
	}
	if err := c.write(func([]byte, *View) error { return nil }); err != nil {
		lock.Release()
		return nil, err
	}
	c.batch = &Batch{c: c, lock: lock, byKey: map[string]int{}}
	return c.batch, nil
}

// Invalidate retires the file for good: every process that has it open, or opens
// it, gets [ErrInvalidated]. The file stays at its path. Invalidate needs the
// writer lock, works after a writer has died, and does nothing the second time.
func (c *Cache) Invalidate() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	lock, err := c.becomeWriter()
	if err != nil {
		return err
	}
	defer lock.Release()
	err = c.mapping.Access(func(data []byte) error {
		v, err := c.current(data)
		if err != nil {
			return err
		}
		return c.retire(data, v.h)
	})
	if errors.Is(err, ErrInvalidated) {
		return nil
	}
	return translate(c.path, err)
}

// becomeWriter needs c.mu held.
func (c *Cache) becomeWriter() (*sys.Lock, error) {
	switch {
	case c.closed:
		return nil, closed(c.path, "cache")
	case c.options.ReadOnly:
		return nil, fail(c.path, ErrInvalidInput, "cannot write; open the cache without ReadOnly")
	case c.batch != nil:
		return nil, fail(c.path, ErrBusy, "another batch is open")
	}
	return lockWriter(c.path, c.options)
}

// endBatch needs c.mu held.
func (c *Cache) endBatch() {
	if b := c.batch; b != nil {
		b.done.Store(true)
		b.lock.Release()
		c.batch = nil
	}
}

// Put stores an entry under key. The key and index must have exactly the file's
// sizes, and are copied.
func (b *Batch) Put(key []byte, revision int64, index []byte) error {
	h := &b.c.shape
	if err := h.checkEntry(b.c.path, key, index); err != nil {
		return err
	}
	return b.record(change{slot: h.appendSlot(make([]byte, 0, h.SlotSize), key, revision, index)})
}

// Delete removes the entry under key, if there is one.
func (b *Batch) Delete(key []byte) error {
	if err := b.c.shape.checkKey(b.c.path, key); err != nil {
		return err
	}
	return b.record(change{slot: append(make([]byte, keyAt, keyAt+len(key)), key...), deletes: true})
}

func (b *Batch) record(ch change) error {
	if b.done.Load() {
		return closed(b.c.path, "batch")
	}
	key := b.c.shape.key(ch.slot)
	ch.hash = hashKey(key)
	if i, ok := b.byKey[string(key)]; ok {
		b.changes[i] = ch
		return nil
	}
	b.byKey[string(key)] = len(b.changes)
	b.changes = append(b.changes, ch)
	return nil
}

// SetUserHeader replaces the header's user flags and user data.
func (b *Batch) SetUserHeader(flags uint64, data [64]byte) {
	b.setsUserHeader, b.userFlags, b.userData = true, flags, data
}

// SetAnnex replaces the bytes after the last bucket with a copy of annex, which
// may be empty. Commit refuses more than 256 MiB.
func (b *Batch) SetAnnex(annex []byte) { b.SpliceAnnex(0, annex) }

// SpliceAnnex is [Batch.SetAnnex] for all but the annex's first keep bytes, which
// stay as they are and do not count towards the limit.
func (b *Batch) SpliceAnnex(keep int, tail []byte) {
	b.setsAnnex, b.keptAnnex, b.annex = true, max(keep, 0), bytes.Clone(tail)
}

func checkAnnex(path string, annex []byte) error {
	if len(annex) > maxAnnexSize {
		return fail(path, ErrInvalidInput, fmt.Sprintf("an annex of %d bytes; make it at most %d", len(annex), maxAnnexSize))
	}
	return nil
}

// Commit publishes all the changes at once, and ends the batch whether or not it
// succeeds. With nothing to write, it leaves the generation as it was.
//
// After [ErrWriteback] the changes are published. After any other error readers
// see none of them: either the file is as it was, or, if a write failed midway,
// it is left as a dead writer leaves it and the error wraps [ErrCorrupt].
func (b *Batch) Commit() error {
	c := b.c
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.batch != b {
		return closed(c.path, "batch")
	}
	defer c.endBatch()
	if err := checkAnnex(c.path, b.annex); err != nil {
		return err
	}
	return c.write(b.commit)
}

// Discard drops the changes and ends the batch. After Commit it does nothing, so
// it can be deferred.
func (b *Batch) Discard() {
	b.c.mu.Lock()
	defer b.c.mu.Unlock()
	if b.c.batch == b {
		b.c.endBatch()
	}
}
