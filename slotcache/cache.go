package slotcache

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mmapfile"
)

// Cache is an open SLC1 file. It is safe for concurrent use.
type Cache struct {
	path    string
	options Options
	file    sys.File
	mapping *mmapfile.Mapping // from the header to the last bucket
	shape   header            // as at Open; good only for what no commit changes

	// latest spares a read the checksum, the rules and an allocation for as
	// long as the header's bytes stay the same.
	latest atomic.Pointer[View]

	mu     sync.Mutex // held through a commit; readers never take it
	batch  *Batch     // the open one
	closed bool
}

// Close discards an open batch and releases the file. It waits for a commit
// under way, but not for readers, whose lent bytes stay mapped until they are
// done. Closing twice does nothing.
func (c *Cache) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return nil
	}
	c.closed = true
	c.endBatch()
	return errors.Join(c.mapping.Close(), c.file.Close())
}

// Stat describes the open file, which may no longer be the one at its path.
func (c *Cache) Stat() (fs.FileInfo, error) {
	info, err := c.file.Stat()
	return info, translate(c.path, err)
}

// Header returns the current header, with the length and the user's fields.
func (c *Cache) Header() (Header, error) {
	var h Header
	if err := c.read(rerun, func(v *View) error { h = v.h.Header; return nil }); err != nil {
		return Header{}, err
	}
	return h, nil
}

// Generation returns an even number that grows with each commit to this file.
func (c *Cache) Generation() (uint64, error) {
	h, err := c.Header()
	return h.Generation, err
}

// Get looks up a key of exactly KeySize bytes. The entry's Key is key, and its
// Index is a copy, made in buf if that has the capacity; Get then allocates
// nothing.
func (c *Cache) Get(key, buf []byte) (e Entry, ok bool, err error) {
	var revision int64
	err = c.read(rerun, func(v *View) error {
		n, found, err := v.Find(key)
		ok = found
		if ok {
			slot := v.slot(n)
			revision, buf = v.h.revision(slot), append(buf[:0], v.h.index(slot)...)
		}
		return err
	})
	// A truncation can fake a miss but not a hit, as buckets come after slots.
	if err == nil && !ok {
		err = c.checkLength()
	}
	if err != nil || !ok {
		return Entry{}, false, err
	}
	return Entry{Key: key, Revision: revision, Index: buf}, true, nil
}

// View runs fn on the file as one commit left it, and returns its error. If
// another commit overlaps fn, the result is dropped, whatever it was, and fn is
// run again; after some 50 ms of waiting in all, View returns [ErrBusy].
//
// The header is checked each time, so a file that was retired gives
// [ErrInvalidated], and one overwritten or truncated from outside gives
// [ErrCorrupt] or [ErrIncompatible].
func (c *Cache) View(fn func(v *View) error) error { return c.view(rerun, fn) }

// ViewOnce is View for a function too slow to repeat. It waits for a commit
// under way, but returns [ErrBusy] if one overlaps fn.
func (c *Cache) ViewOnce(fn func(v *View) error) error { return c.view(runOnce, fn) }

type onOverlap bool

const (
	rerun   onOverlap = true
	runOnce onOverlap = false
)

func (c *Cache) view(policy onOverlap, fn func(v *View) error) error {
	if err := c.checkLength(); err != nil {
		return err
	}
	err := c.read(policy, fn)
	// A Close in the meantime takes nothing from what fn read.
	if cut := c.checkLength(); errors.Is(cut, ErrCorrupt) && !errors.Is(err, ErrCorrupt) {
		return cut
	}
	return err
}

// read is the reader's side of the sequence lock.
func (c *Cache) read(policy onOverlap, fn func(v *View) error) error {
	var result error
	err := c.mapping.Access(func(data []byte) error {
		for pace := (backoff{}); ; {
			generation := loadGeneration(data)
			if !odd(generation) {
				v, err := c.current(data)
				result = err
				if err == nil {
					result = fn(v)
				}
				// An overwrite from outside may keep the generation.
				intact := err != nil || v.matches(data)
				if reloadGeneration(data) == generation && intact {
					return nil
				}
				if policy == runOnce && err == nil {
					return fail(c.path, ErrBusy, "a commit overlapped the read")
				}
			} else if err := (*rawHeader)(data).checkFormat(c.path); err != nil {
				return err
			}
			if !pace.wait() {
				return giveUp(c.path, c.options, func() uint64 { return loadGeneration(data) })
			}
		}
	})
	if err != nil {
		return translate(c.path, err)
	}
	return result
}

// current returns a view of the mapped header. It checks a private copy, so the
// bounds taken from it hold however the file changes afterwards.
func (c *Cache) current(data []byte) (*View, error) {
	if v := c.latest.Load(); v != nil && v.matches(data) {
		return v, nil
	}
	v := &View{c: c, raw: rawHeader(data)}
	var err error
	v.h, err = v.raw.decode(c.path)
	if err != nil {
		return nil, err
	}
	if !v.h.sameShape(&c.shape) {
		return nil, fail(c.path, ErrCorrupt, "the file was overwritten while it was open")
	}
	end := v.h.slotAt(v.h.Highwater)
	v.slots, v.buckets = data[headerSize:end:end], data[v.h.bucketsAt():v.h.annexAt()]
	v.annex = data[v.h.annexAt():]
	c.latest.Store(v)
	return v, nil
}

// size seeks, which unlike Stat does not allocate. Nothing uses the file's offset.
func (c *Cache) size() (int, error) {
	size, err := c.file.Seek(0, io.SeekEnd)
	return int(size), translate(c.path, err)
}

// checkLength catches the truncations that raise no fault: the rest of the page
// in which a file ends reads as zeros.
func (c *Cache) checkLength() error {
	size, err := c.size()
	if err == nil && size < c.shape.annexAt() {
		return fail(c.path, ErrCorrupt, fmt.Sprintf("the file has %d of its %d bytes", size, c.shape.annexAt()))
	}
	return err
}
