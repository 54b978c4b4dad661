package cache

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

const (
	// A query with a usable cache waits no longer for the lock, since it can
	// answer from memory instead.
	queryLockWait = time.Second
	// queryPatience covers a tick of the kernel's clock, but not of a filesystem
	// that counts in seconds.
	queryPatience = 20 * time.Millisecond
	// A sweep that wasted more than this, in about the time that listing one name
	// takes, is worth a write that spares the next.
	worthSettling = 512
)

// The attempts of a read, each tried when the folder moved under the one before.
const (
	firstAttempt  = iota
	secondAttempt // sweeps, even if asked not to or beside a watcher
	lockedAttempt // keeps commits and updates out
	coldAttempt   // also reads each document just once, which defeats outside editors too
)

// errNeedLock says that the way without the lock leads no further.
var errNeedLock = errors.New("the writer lock is needed")

// Read lends fn the table as a sweep leaves it or, if cached, as it is. It may
// call fn several times; only the last counts.
func (ix *Index) Read(ctx context.Context, c *Config, cached bool, fn func(*Snapshot) error) error {
	return ix.read(ctx, c, cached, false, fn)
}

func (ix *Index) read(ctx context.Context, c *Config, cached, locked bool, fn func(*Snapshot) error) error {
	for attempt := firstAttempt; ; attempt++ {
		r := reader{Index: ix, c: c, attempt: attempt, cached: cached && attempt == firstAttempt, locked: locked}
		err := r.read(ctx, fn)
		_, damaged := errors.AsType[*unusable](err)
		if attempt == coldAttempt || !damaged && !errors.Is(err, errMoved) {
			return err
		}
	}
}

// reader is one attempt at a read.
type reader struct {
	*Index
	c       *Config
	attempt int
	cached  bool

	locked   bool   // by this reader or its caller
	unlock   func() // if by this reader
	readOnly bool   // nothing can be written, or not now
}

func (r *reader) release() {
	if r.unlock != nil {
		r.unlock()
		r.locked, r.unlock = false, nil
	}
}

func (r *reader) read(ctx context.Context, fn func(*Snapshot) error) error {
	defer r.release()
	if r.attempt == coldAttempt {
		return r.readCold(ctx, fn)
	}
	src, err := source{}, errNeedLock
	if r.attempt < lockedAttempt {
		src, err = r.withoutLock(ctx)
	}
	if errors.Is(err, errNeedLock) {
		src, err = r.withLock(ctx)
	}
	if err != nil {
		return err
	}
	if r.attempt < lockedAttempt {
		r.release()
	}
	return r.view(r.c, &src, func(t *table.Table) error {
		// No checksum covers a column, and beside a sweep it would save little.
		if r.cached && src.file != nil {
			t.Columns = src.file.columns(src.generation, t)
		}
		return fn(&Snapshot{Table: t, ix: r.Index, c: r.c})
	})
}

// now reads the clock, and learns by that whether anything can be written.
func (r *reader) now(ctx context.Context, patience time.Duration) locks.Moment {
	if !r.readOnly && !r.denied() {
		if m, err := r.Locks.Now(ctx, patience); err == nil {
			return m
		}
	}
	r.readOnly = true
	return locks.Guess()
}

// denied also holds for a file that is not replaced because it cannot be read,
// and so cannot be told from one that is no cache.
func (r *reader) denied() bool {
	return sys.Denied(unix.Access(filepath.Dir(r.c.CachePath), unix.W_OK)) ||
		filepath.Base(r.c.CachePath) != CacheName && sys.Denied(unix.Access(r.c.CachePath, unix.R_OK))
}

func (r *reader) current(c *Config) (source, error) {
	if r.readOnly || r.cached && r.denied() {
		return r.inMemory(c)
	}
	return r.onDisk(c)
}

// withoutLock is the usual way: it takes the lock only to store what it found.
func (r *reader) withoutLock(ctx context.Context) (source, error) {
	// In this order: a commit that changes documents after both has changed the epoch.
	var epoch uint64
	if !r.cached {
		epoch = r.Locks.Epoch()
	}
	if r.Journal.Pending() && (!r.cached || !r.committing(ctx)) {
		r.cached = false
		return source{}, errNeedLock
	}
	if r.cached {
		return r.asItIs()
	}
	if r.attempt == firstAttempt {
		if src, ok := r.watched(ctx); ok {
			return src, nil
		}
	}
	p, err := r.sweepCurrent(ctx, r.c, r.current, r.now(ctx, 0), extent{})
	if _, ok := errors.AsType[*unusable](err); ok || err == nil && p.delta.reread {
		return source{}, errNeedLock
	} else if err != nil {
		return source{}, err
	}
	valid := func() bool { return r.Locks.Epoch() == epoch && !r.Journal.Pending() && r.unchanged(r.c, &p.base) }
	if err := r.c.Refuse(p.delta.faults); err != nil {
		if valid() {
			return source{}, err
		}
		return source{}, errNeedLock
	}
	if !p.delta.stale {
		r.settle(ctx, p, valid)
		return p.base, nil
	}
	if err := r.lock(ctx, min(queryLockWait, r.LockTimeout)); err != nil {
		return source{}, err
	}
	if !valid() {
		return source{}, errNeedLock // whoever came first has probably done the work
	}
	return r.keep(p)
}

// committing reports whether a pending journal's writer still lives.
func (r *reader) committing(ctx context.Context) bool {
	unlock, err := r.Locks.LockExisting(ctx, 0)
	if err == nil {
		unlock()
	}
	return errors.Is(err, locks.ErrTimeout)
}

func (r *reader) asItIs() (source, error) {
	src, err := r.current(r.c)
	if err == nil {
		err = r.view(r.c, &src, func(*table.Table) error { return nil })
	}
	if _, ok := errors.AsType[*unusable](err); ok {
		return source{}, errNeedLock
	}
	return src, err
}

// watched returns the cache if a watcher vouches for it and it is undamaged.
func (r *reader) watched(ctx context.Context) (source, bool) {
	if !r.c.Barrier.Pass(ctx, r.c.barrierWait) {
		return source{}, false
	}
	src, err := r.onDisk(r.c)
	if err == nil {
		err = r.view(r.c, &src, func(t *table.Table) error {
			if len(t.Strays) > 0 {
				return errMoved // what the watcher's user cannot list, this one perhaps can
			}
			return new(survey).checkSlots(ctx, t, nil)
		})
	}
	return src, err == nil
}

// barrierWait is about what sweeping would cost, plus a watcher's flushes.
func (c *Config) barrierWait() time.Duration {
	const bytesSweptAMicrosecond = 256
	return 25*time.Millisecond + time.Duration(c.Token().size/bytesSweptAMicrosecond)*time.Microsecond
}

// settle records what a sweep that found no change has learnt, if that is worth
// a write and the lock is free. The answer does not depend on it.
func (r *reader) settle(ctx context.Context, p *pending, valid func() bool) {
	if r.readOnly || p.delta.waste < worthSettling && !p.misdated(r.c) {
		return
	}
	if !r.locked {
		unlock, err := r.Locks.Lock(ctx, 0)
		if err != nil {
			return
		}
		defer unlock()
	}
	if valid() {
		_ = r.store(r.c, p)
	}
}

// lock takes the writer lock and recovers a commit that was cut short. If the
// lock cannot be had and no commit is under way, the read goes on in memory.
func (r *reader) lock(ctx context.Context, wait time.Duration) (err error) {
	if !r.locked {
		take := r.Locks.Lock
		if r.readOnly {
			take = r.Locks.LockExisting
		}
		r.unlock, err = take(ctx, wait)
		if errors.Is(err, locks.ErrTimeout) && r.Journal.Pending() {
			r.unlock, err = take(ctx, r.LockTimeout-wait)
		}
		r.locked = err == nil
	}
	if r.locked {
		err = r.recover(r.c)
	}
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	r.readOnly = true
	if r.Journal.Pending() && !r.Journal.Torn() {
		if r.locked {
			return err
		}
		return fmt.Errorf("a commit in %s is not complete: %w", r.Root, err)
	}
	return nil
}

func (r *reader) withLock(ctx context.Context) (source, error) {
	epoch := r.Locks.Epoch()
	if !r.readOnly || r.Journal.Pending() {
		if err := r.lock(ctx, r.LockTimeout); err != nil {
			return source{}, err
		}
	}
	if r.cached {
		if src, err := r.asItIs(); !errors.Is(err, errNeedLock) {
			return src, err
		}
	}
	p, err := r.plan(ctx, r.c, r.current, r.now(ctx, queryPatience), extent{})
	if !r.locked && r.Locks.Epoch() != epoch {
		return source{}, errMoved
	} else if err != nil {
		return source{}, err
	}
	return r.keep(p)
}

// keep stores an update, or failing that holds it in memory: a query needs no disk.
func (r *reader) keep(p *pending) (source, error) {
	if r.readOnly {
		return r.hold(r.c, p)
	}
	err := r.store(r.c, p)
	if err == nil {
		r.remember(nil)
		return r.onDisk(r.c)
	}
	if _, damaged := errors.AsType[*unusable](err); !damaged && !sys.Denied(err) && !errors.Is(err, errMoved) {
		r.Warn(fmt.Sprintf("answering from memory: %v", err))
	}
	return r.hold(r.c, p)
}

// readCold answers from the documents alone.
func (r *reader) readCold(ctx context.Context, fn func(*Snapshot) error) error {
	epoch := r.Locks.Epoch()
	if err := r.lock(ctx, r.LockTimeout); err != nil {
		return err
	}
	s := &Snapshot{ix: r.Index, c: r.c, held: map[string]heldDocument{}}
	built, err := r.build(ctx, r.c, 0, func(key string, d *Document) {
		s.held[key] = heldDocument{d.Fields.Clone(), d.Faults}
	})
	if !r.locked && r.Locks.Epoch() != epoch {
		return fmt.Errorf("%w: %w", locks.ErrTimeout, errMoved)
	} else if err != nil {
		return err
	}
	r.release()
	s.Table = built.Table
	return fn(s)
}

// heldDocument is a document that a snapshot has in memory.
type heldDocument struct {
	fields value.Value
	faults []value.Fault
}
