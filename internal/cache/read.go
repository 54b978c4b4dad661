package cache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// A read passes through these states, each a method of reader that returns the next.
//
//	state      when                                         next
//	begin      a commit was cut short, or is under way      underLock
//	           no sweep was asked for                       asItIs
//	           otherwise                                    vouched
//	asItIs     the cache can be read                        answer
//	           it cannot                                    underLock
//	vouched    a watcher vouches for an undamaged cache     answer
//	           otherwise                                    sweeping
//	sweeping   no document differs                          answer
//	           some do, and nobody has written meanwhile    answer, once stored
//	           someone has, or the cache must be rebuilt    underLock
//	underLock  always, once the cache is up to date         answer
//	answer     the caller's function has returned           the end
//	cold       likewise                                     the end
//
// In any state the folder may change, or the cache turn out to be damaged. The
// read then starts again, each time in a way that is harder to disturb, unless
// it has begun to hand rows on (see Snapshot.Pin):
//
//	first   at begin, with a sweep, even if asked not to or beside a watcher
//	second  at underLock, and it keeps the lock while it answers
//	third   at cold, which does without the cache, and takes bodies as it finds them
type state func(*reader) (state, error)

const (
	// A query waits no longer for the lock, since it can
	// answer from memory instead.
	queryLockWait = time.Second
	// queryPatience covers a tick of the kernel's clock, but not of a filesystem
	// that counts in seconds.
	queryPatience = 20 * time.Millisecond
	// A sweep that wasted more than this, in about the time that listing one name
	// takes, is worth a write that spares the next.
	worthRecording = 512
)

var errOverwritten = errors.New("the cache was cut short or overwritten while rows were being read from it, so they may be wrong; ask again")

// reader is one attempt at a read.
type reader struct {
	*Index
	ctx context.Context
	c   *Config
	fn  func(*Snapshot) error

	cached    bool // it may skip the sweep
	watchable bool // it may take a watcher's word
	keepsLock bool // while it answers

	epoch    uint64 // from before the sweep
	source   source // what to answer from
	locked   bool   // by this reader or its caller
	unlock   func() // if by this reader
	readOnly bool   // nothing can be written, or not now
	swept    bool   // by this reader
	called   bool   // fn has been
	pinned   bool   // fn has handed rows on, so it must not be called again
	pin      *sys.Lock
	pinnedAt Token // of the file, when it was pinned
}

// Read lends fn the table as a sweep leaves it or, if cached, as it is. It may
// call fn several times; only the last counts.
func (ix *Index) Read(ctx context.Context, c *Config, cached bool, fn func(*Snapshot) error) error {
	return ix.read(ctx, c, cached, nil, fn)
}

func (ix *Index) read(ctx context.Context, c *Config, cached bool, holder *Writer, fn func(*Snapshot) error) (err error) {
	for attempt, next := range []state{(*reader).begin, (*reader).begin, (*reader).underLock, (*reader).cold} {
		r := reader{
			Index: ix, ctx: ctx, c: c, fn: fn, locked: holder != nil && !holder.released.Load(),
			cached: cached && attempt == 0, watchable: attempt == 0, keepsLock: attempt == 2, readOnly: c.offDisk,
		}
		err = r.run(next)
		if r.pinned || !isUnusable(err) && !errors.Is(err, errMoved) {
			break
		}
	}
	return err
}

func (r *reader) run(next state) (err error) {
	defer r.release()
	for next != nil && err == nil {
		next, err = next(r)
	}
	return err
}

func (r *reader) begin() (state, error) {
	// In this order: a commit that changes documents after both has changed the epoch.
	if !r.cached {
		r.epoch = r.Locks.Epoch()
	}
	switch {
	case r.Journal.Pending() && (!r.cached || !r.committing()):
		r.cached = false
		return (*reader).underLock, nil
	case r.cached:
		return (*reader).asItIs, nil
	}
	return (*reader).vouched, nil
}

func (r *reader) asItIs() (next state, err error) {
	r.source, err = r.current(r.c)
	if err == nil {
		next, err = r.answer()
	}
	if isUnusable(err) && !r.called {
		return (*reader).underLock, nil
	}
	return next, err
}

func (r *reader) vouched() (state, error) {
	if !r.watchable || !r.c.Barrier.Pass(r.ctx, r.c.barrierWait) {
		return (*reader).sweeping, nil
	}
	src, err := r.onDisk(r.c)
	if err == nil {
		err = r.view(r.c, &src, func(t *table.Table) error {
			if len(t.Strays) > 0 {
				return errMoved // what the watcher's user cannot list, this one perhaps can
			}
			return testUntested(r.ctx, t)
		})
	}
	if err != nil {
		return (*reader).sweeping, nil
	}
	r.source = src
	return (*reader).answer, nil
}

// sweeping is the usual way: it takes the lock only to store what it found.
func (r *reader) sweeping() (state, error) {
	r.swept = true
	p, err := r.sweep(r.ctx, r.c, r.current, r.now(0), extent{})
	if isUnusable(err) || err == nil && p.reread {
		return (*reader).underLock, nil
	} else if err != nil {
		return nil, err
	}
	refusal := r.c.Refuse(p.faults)
	if refusal == nil && !p.stale {
		r.clearRacyFlags(p)
		r.source = p.base
		return (*reader).answer, nil
	}
	if refusal == nil {
		if err := r.lock(r.patience()); err != nil {
			return nil, err
		}
	}
	switch {
	case !r.undisturbed(p):
		return (*reader).underLock, nil // whoever came first has probably done the work
	case refusal != nil:
		return nil, refusal
	}
	return (*reader).answer, r.keep(p)
}

func (r *reader) underLock() (state, error) {
	r.epoch = r.Locks.Epoch()
	if !r.readOnly || r.Journal.Pending() || r.keepsLock {
		if err := r.lock(r.patience()); err != nil {
			return nil, err
		}
	}
	if r.cached {
		if err := r.openSource(); !isUnusable(err) {
			return (*reader).answer, err
		}
	}
	r.swept = true
	p, err := r.plan(r.ctx, r.c, r.current, r.now(queryPatience), extent{})
	if r.overtaken() {
		return nil, errMoved
	} else if err != nil {
		return nil, err
	}
	return (*reader).answer, r.keep(p)
}

func (r *reader) answer() (state, error) {
	if !r.keepsLock {
		r.release()
	}
	var fnErr error
	defer func() { r.pin.Release() }()
	err := r.view(r.c, &r.source, func(t *table.Table) error {
		if r.source.file != nil {
			t.TestsInUse = r.cached
		}
		r.called, fnErr = true, errOverwritten // a fault in the mapping keeps fn from returning
		fnErr = r.fn(&Snapshot{Table: t, c: r.c, reader: r})
		if err := t.Damage(); err != nil {
			fnErr = err
		}
		if fnErr == nil && r.pin != nil {
			fnErr = r.checkPinned(t)
		}
		return fnErr
	})
	if r.pinned {
		return nil, fnErr // a pinned file may have been retired meanwhile, which leaves its slots as they are
	}
	return nil, err
}

// checkPinned fails if the slots have changed since they were pinned. A pin binds only our
// own writers, and rows that another program's write has spoilt must not pass for an answer.
func (r *reader) checkPinned(t *table.Table) error {
	if r.c.Token() == r.pinnedAt || new(candidates).checkSlots(r.ctx, t, nil) == nil {
		return nil
	}
	return cmp.Or(r.ctx.Err(), errOverwritten)
}

func (r *reader) cold() (state, error) {
	r.epoch = r.Locks.Epoch()
	if err := r.lock(r.LockTimeout); err != nil {
		return nil, err
	}
	r.swept = true
	built, err := r.build(r.ctx, r.c, sys.Moment{})
	if r.overtaken() {
		return nil, fmt.Errorf("%w: %w", locks.ErrTimeout, errMoved)
	} else if err != nil {
		return nil, err
	}
	return nil, r.fn(&Snapshot{Table: built, c: r.c, reader: r, lastTry: true})
}
