package slotcache

import (
	"fmt"
	"io"
	"runtime"
)

// write lends the mapping to the holder of the writer lock. No other commit can
// be under way, so an odd generation is a dead writer's.
func (c *Cache) write(fn func(data []byte, v *View) error) error {
	if err := c.checkLength(); err != nil {
		return err
	}
	return translate(c.path, c.mapping.Access(func(data []byte) error {
		if odd(loadGeneration(data)) {
			return deadWriter(c.path)
		}
		v, err := c.current(data)
		if err != nil {
			return err
		}
		return fn(data, v)
	}))
}

func (b *Batch) commit(data []byte, v *View) error {
	c := b.c
	p, err := makePlan(v, b.changes)
	if err != nil {
		return err
	}
	if p.empty() && !b.setsUserHeader && !b.setsAnnex {
		return nil
	}
	if b.setsUserHeader {
		p.after.UserFlags, p.after.UserData = b.userFlags, b.userData
	}
	if err := c.reserve(v.h.Highwater, p.after.Highwater); err != nil {
		return err
	}
	s := storer{mapped: data}
	if c.options.Durable && len(b.changes) <= fewChanges {
		s.file = c.file
	}
	return c.publish(data, &p.after, b.setsAnnex, func() error {
		if err := p.apply(c.path, data, s.store); err != nil {
			return err
		}
		// A truncation may have swallowed those writes without a fault, and
		// writing the annex would then hide it.
		if err := c.checkLength(); err != nil {
			return err
		}
		if s.err == nil && b.setsAnnex {
			s.err = c.writeAnnex(c.shape.annexAt()+b.keptAnnex, b.annex)
		}
		if s.err != nil {
			return fmt.Errorf("%w: the commit is unfinished: %w", s.err, ErrCorrupt)
		}
		return nil
	})
}

// storer puts one commit's bytes into the file, and keeps the first error.
//
// Linux caches a file in folios of up to 2 MiB. After a store through the mapping it flushes the
// whole folio, and after a write only the blocks that were written. So a few changes that must be flushed are written.
type storer struct {
	mapped []byte
	file   io.WriterAt // nil to store through the mapping
	err    error
}

// fewChanges is the most that a commit makes by writes.
const fewChanges = 64

func (s *storer) store(at int, b []byte) {
	if s.file == nil {
		copy(s.mapped[at:], b)
	} else if s.err == nil {
		_, s.err = s.file.WriteAt(b, int64(at))
	}
}

// reserve has the filesystem back the slots that a commit will hand out. They
// lie in a hole that no reader looks at, so a full disk is a plain error here,
// where later it would be a fault that costs the file.
func (c *Cache) reserve(first, end int) error {
	at, stop := c.shape.slotAt(first), c.shape.slotAt(end)
	zeros := make([]byte, min(stop-at, writeSize))
	for ; at < stop; at += len(zeros) {
		if _, err := c.file.WriteAt(zeros[:min(stop-at, len(zeros))], int64(at)); err != nil {
			return err
		}
	}
	return nil
}

func (c *Cache) writeAnnex(at int, annex []byte) error {
	if _, err := c.file.WriteAt(annex, int64(at)); err != nil {
		return err
	}
	return c.file.Truncate(int64(at + len(annex)))
}

// publish is the writer's side of the sequence lock. If apply fails or faults,
// the generation stays odd, so that nobody reads the half that was written.
//
// A failed flush does not stop the commit, since readers share our pages and
// not the disk's. It does end the flushing: nothing should hurry an even
// generation to the disk ahead of its data.
func (c *Cache) publish(data []byte, after *header, resizes bool, apply func() error) error {
	var flushErr error
	flush := func(length int, sync bool) {
		if !c.options.Durable || flushErr != nil {
			return
		}
		// On macOS only Sync empties the drive's cache, and so orders the steps.
		flushErr = c.mapping.Flush(0, length)
		if flushErr == nil && (sync || runtime.GOOS == "darwin") {
			flushErr = c.file.Sync()
		}
	}

	generation := after.Generation | 1
	storeGeneration(data, generation)
	flush(headerSize, false)

	if err := apply(); err != nil {
		return err
	}
	raw := after.encode()
	copy(data[:atGeneration], raw[:])
	copy(data[atGeneration+8:], raw[atGeneration+8:])
	flush(min(len(data), after.annexAt()), resizes)

	storeGeneration(data, generation+1)
	flush(headerSize, false)
	return writeback(flushErr)
}

// retire may finish a dead writer's odd generation: whatever that writer left
// half done, nobody reads past the state.
func (c *Cache) retire(data []byte, h header) error {
	h.retired = true
	return c.publish(data, &h, false, func() error { return nil })
}
