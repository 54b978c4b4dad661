package cache

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// Writer holds the writer lock, until Unlock.
type Writer struct {
	*Config
	ix       *Index
	unlock   func()
	released atomic.Bool
}

// Unlock may be called again.
func (w *Writer) Unlock() {
	if !w.released.Swap(true) {
		w.unlock()
	}
}

// Lock takes the writer lock, and first completes a commit that was cut short.
func (ix *Index) Lock(ctx context.Context, wait time.Duration) (*Writer, error) {
	if _, err := ix.Config(); err != nil {
		return nil, err
	}
	unlock, err := ix.Locks.Lock(ctx, wait)
	if err != nil {
		return nil, err
	}
	w := &Writer{ix: ix, unlock: unlock}
	w.Config, err = ix.Config()
	if err == nil {
		err = ix.recoverJournal(w.Config)
	}
	if err != nil {
		w.Unlock()
		return nil, err
	}
	return w, nil
}

func (ix *Index) recoverJournal(c *Config) error {
	notes, err := ix.Journal.Recover(c.Widest())
	if err == nil {
		for _, note := range notes {
			ix.Warn(note)
		}
	}
	return err
}

// AwaitCommit waits for a commit under way, and completes one that was cut short.
func (ix *Index) AwaitCommit(ctx context.Context, c *Config) error {
	if !ix.Journal.Pending() {
		return nil
	}
	r := reader{Index: ix, ctx: ctx, c: c}
	defer r.release()
	return r.lock(ix.LockTimeout)
}

// Now reads the clock once it has passed every earlier write.
func (w *Writer) Now(ctx context.Context) (sys.Moment, error) {
	return w.ix.Locks.Now(ctx, sys.CoarsestTick)
}

// Read is Index.Read for the holder of the lock. Invalid documents do not stop it.
func (w *Writer) Read(ctx context.Context, linked, cached bool, fn func(*Snapshot) error) error {
	return w.ix.read(ctx, w.Lenient().Linked(linked), cached, w, fn)
}

// Refresh sweeps, and brings the cache up to date.
func (w *Writer) Refresh(ctx context.Context) (Report, error) { return w.refresh(ctx, w.Config) }

func (w *Writer) refresh(ctx context.Context, c *Config) (Report, error) {
	m, err := w.Now(ctx)
	if err != nil {
		return Report{}, err
	}
	return w.update(ctx, c, m, extent{})
}

func (w *Writer) update(ctx context.Context, c *Config, m sys.Moment, e extent) (Report, error) {
	for {
		p, err := w.ix.plan(ctx, c, w.ix.onDisk, m, e)
		if err != nil {
			return Report{}, err
		}
		if err := w.ix.store(c, p); !errors.Is(err, errMoved) {
			return p.Report, err
		}
	}
}

// Catch is Refresh for a watcher, which knows that, up to the moment, only the
// files at these paths have changed. With all, it makes no such claim.
func (w *Writer) Catch(ctx context.Context, m sys.Moment, paths []string, all bool) (Report, error) {
	report, err := w.update(ctx, w.Lenient(), m, extent{only: paths, partial: !all})
	if err != nil {
		return Report{}, err
	}
	return report, w.ix.Locks.Advance()
}

// Rebuild reads every document into a new cache.
func (w *Writer) Rebuild(ctx context.Context) error {
	// Opening refuses a path that holds something other than a cache.
	var held table.Extras
	err := w.ix.look(w.Config, func(t *table.Table) error {
		held = t.Extras
		return nil
	})
	if err != nil && !isUnusable(err) {
		return err
	}
	m, err := w.Now(ctx)
	if err != nil {
		return err
	}
	built, err := w.ix.build(ctx, w.Needing(held), m)
	if err != nil {
		return err
	}
	return w.ix.publish(w.Config, built, m.Stamp)
}

// Invalidate retires and removes the cache.
func (w *Writer) Invalidate() error { return w.ix.retire(w.Config) }

// Commit changes documents, updates and stamps the cache, and unlocks. Once the
// documents are durable the commit has succeeded: the rest can be redone by
// anyone, so its failure is only a warning.
func (w *Writer) Commit(ctx context.Context, entries, reads []commit.Entry) error {
	defer w.Unlock()
	notes, err := w.ix.Journal.Commit(ctx, entries, reads)
	for _, note := range notes {
		w.ix.Warn(note)
	}
	if err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	if w.Barrier.Watched() {
		err = w.leaveToWatcher(ctx)
	} else {
		_, err = w.refresh(ctx, w.Lenient())
		err = errors.Join(err, w.ix.Journal.Finish())
	}
	if err != nil {
		w.ix.Warn(fmt.Sprintf("the commit succeeded, but tidying up after it is left to the next command: %v", err))
	}
	return nil
}

// leaveToWatcher unlocks first, since the watcher needs the lock to update the cache.
func (w *Writer) leaveToWatcher(ctx context.Context) error {
	if err := w.ix.Journal.Finish(); err != nil {
		return err
	}
	w.Unlock()
	if w.Barrier.Pass(ctx, w.barrierWait) {
		return nil
	}
	again, err := w.ix.Lock(ctx, w.ix.LockTimeout)
	if err != nil {
		return err
	}
	defer again.Unlock()
	_, err = again.refresh(ctx, again.Lenient())
	return err
}

// Salvage ends a commit that recovery cannot complete, and returns what came of it.
func (ix *Index) Salvage(ctx context.Context) ([]string, error) {
	c, err := ix.Config()
	if err != nil || !ix.Journal.Pending() {
		return nil, err
	}
	unlock, err := ix.Locks.Lock(ctx, ix.LockTimeout)
	if err != nil {
		return nil, err
	}
	defer unlock()
	return ix.Journal.Salvage(c.Widest())
}

// Linger tells queries that the lock may be held for long, so that they do not wait for it.
func (w *Writer) Linger() {
	sign, unlock := w.ix.Locks.Linger(), w.unlock
	w.unlock = func() {
		sign.Release()
		unlock()
	}
}

// Foreign reports whether the cache's path holds a sound cache of other settings.
func (ix *Index) Foreign(c *Config) bool {
	u, ok := errors.AsType[*unusable](ix.look(c, func(*table.Table) error { return nil }))
	return ok && u.reason == SchemaChanged
}
