package cache

import (
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// These are the steps that the states in read.go share.

// lock takes the writer lock and recovers a commit that was cut short. If the
// lock cannot be had and no commit is under way, the read goes on in memory.
func (r *reader) lock(wait time.Duration) (err error) {
	if !r.locked {
		take := r.Locks.Lock
		if r.readOnly {
			take = r.Locks.LockExisting
		}
		r.unlock, err = take(r.ctx, wait)
		if errors.Is(err, locks.ErrTimeout) && (r.Journal.Pending() || r.beingBuiltHere()) {
			r.unlock, err = take(r.ctx, r.LockTimeout-wait)
		}
		r.locked = err == nil
	}
	if r.locked {
		err = r.recoverJournal(r.c)
	}
	if err == nil || r.ctx.Err() != nil {
		return r.ctx.Err()
	}
	r.readOnly = true
	switch {
	case !r.Journal.Pending() || r.Journal.Torn():
		return nil
	case r.locked:
		return err
	}
	return fmt.Errorf("a commit in %s is not complete: %w", r.Root, err)
}

// beingBuiltHere reports whether this process, as a rule its watcher, is building the cache that the read would build again in memory.
func (r *reader) beingBuiltHere() bool { return r.Locks.BusyHere() && r.c.Token() == Token{} }

// patience is how long to wait for the lock. A read that has twice been disturbed
// waits as a writer does; nobody waits for a transaction that is only open.
func (r *reader) patience() time.Duration {
	switch {
	case r.keepsLock:
		return r.LockTimeout
	case !r.locked && r.Locks.Lingering():
		return 0
	}
	return min(queryLockWait, r.LockTimeout)
}

func (r *reader) release() {
	if r.unlock != nil {
		r.unlock()
		r.locked, r.unlock = false, nil
	}
}

// committing reports whether a pending journal's writer still lives.
func (r *reader) committing() bool {
	unlock, err := r.Locks.LockExisting(r.ctx, 0)
	if err == nil {
		unlock()
	}
	return errors.Is(err, locks.ErrTimeout)
}

// overtaken reports whether a commit may have run while documents were read without the lock.
func (r *reader) overtaken() bool { return !r.locked && r.Locks.Epoch() != r.epoch }

// undisturbed reports whether nobody has committed, or written the cache, since the sweep began.
func (r *reader) undisturbed(p *pending) bool {
	return r.Locks.Epoch() == r.epoch && !r.Journal.Pending() && r.unchanged(r.c, &p.base)
}

// now reads the clock, and learns by that whether anything can be written.
func (r *reader) now(patience time.Duration) sys.Moment {
	if !r.readOnly && !r.denied() {
		if m, err := r.Locks.Now(r.ctx, patience); err == nil {
			return m
		}
	}
	r.readOnly = true
	return sys.Guess()
}

// denied also holds for a cache that cannot be mapped, and for a file that is not replaced because it cannot be read,
// and so cannot be told from one that is no cache.
func (r *reader) denied() bool {
	return r.unmappable.Load() || sys.Denied(sys.CanWrite(filepath.Dir(r.c.CachePath))) ||
		filepath.Base(r.c.CachePath) != CacheName && sys.Denied(sys.CanRead(r.c.CachePath))
}

func (r *reader) current(c *Config) (source, error) {
	if r.readOnly || r.cached && r.denied() {
		return r.inMemory(c)
	}
	return r.onDisk(c)
}

// openSource takes the table as it is, if its header and annex can be read.
func (r *reader) openSource() (err error) {
	r.source, err = r.current(r.c)
	if err != nil {
		return err
	}
	return r.view(r.c, &r.source, func(*table.Table) error { return nil })
}

// clearRacyFlags records what a sweep that found no change has learnt, if that is
// worth a write and the lock is free. The answer does not depend on it.
func (r *reader) clearRacyFlags(p *pending) {
	if r.readOnly || p.waste < worthRecording && !p.misdated(r.c) {
		return
	}
	if !r.locked {
		unlock, err := r.Locks.Lock(r.ctx, 0)
		if err != nil {
			return
		}
		defer unlock()
	}
	if r.undisturbed(p) {
		_ = r.store(r.c, p)
	}
}

// keep stores an update, or failing that holds it in memory: a query needs no disk.
func (r *reader) keep(p *pending) (err error) {
	if !r.readOnly {
		if err = r.store(r.c, p); err == nil {
			r.remember(nil)
			r.source, err = r.onDisk(r.c)
			return err
		}
		if !isUnusable(err) && !sys.Denied(err) && !errors.Is(err, errMoved) {
			r.Warn(fmt.Sprintf("answering from memory: %v", err))
		}
	}
	r.source, err = r.hold(r.c, p)
	return err
}

// barrierWait is about what sweeping would cost, plus a watcher's flushes.
func (c *Config) barrierWait() time.Duration {
	const bytesSweptAMicrosecond = 256
	return 25*time.Millisecond + time.Duration(c.Token().size/bytesSweptAMicrosecond)*time.Microsecond
}
