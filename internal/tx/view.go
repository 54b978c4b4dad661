package tx

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/query"
)

// freshness says how lately the folder must have been swept.
type freshness uint8

const (
	asCached  freshness = iota // the cache will do as it is
	sweptOnce                  // during this transaction
	sweptNow
)

// attempts is how often a call looks at documents that keep changing.
const attempts = 3

// view lends fn the table with the staged changes, perhaps more than once.
//
// A caller's function may itself call the transaction, or wait for a goroutine that does. So
// if the plan has one, the mutex is released while fn runs, and fn must touch nothing but the
// snapshot. Whoever goes on to stage what it showed reads that with readAsSeen.
func (c *call) view(plan *query.Plan, fresh freshness, fn func(*cache.Snapshot) error) error {
	overlay, swept := cmp.Or(c.overlay, new(cache.Overlay)), c.swept
	c.overlay = nil
	cached, lagged := fresh == asCached || fresh == sweptOnce && swept != nil, false
	err := c.writer.Read(c.ctx, plan.NeedsLinks, cached, func(s *cache.Snapshot) (err error) {
		// The cache may lack what a sweep found, since a query needs no disk.
		lagged = cached && fresh == sweptOnce && s.Totals != *swept
		switch {
		case c.stage == nil:
			return ErrClosed
		case lagged:
			return nil
		case !cached:
			c.swept = new(s.Totals)
		}
		s, err = overlay.Over(s, c.stage)
		if err != nil {
			return err
		}
		// The transaction's surroundings serve all its operations, so that the folder is not listed for each.
		// A query that sweeps looks again, and so does one whose function may move files while it runs.
		s.Around = c.around
		if fresh == sweptNow || plan.HasFunc {
			s.Around = c.Config.Surroundings(c.ctx, c.Scope.Suffixes, maps.Clone(c.stage.Renames()))
		}
		if plan.HasFunc {
			c.mu.Unlock()
			defer c.mu.Lock()
		}
		return fn(s)
	})
	if c.stage == nil {
		return ErrClosed
	}
	c.overlay = overlay
	if err == nil && lagged {
		return c.view(plan, sweptNow, fn)
	}
	return err
}

// sighting is a document as a snapshot showed it.
type sighting struct {
	path string
	commit.Sighting
	// logged is how many changes the transaction had staged by then.
	logged int
}

func sightingsOf(s *cache.Snapshot, slots []int) []sighting {
	seen := make([]sighting, len(slots))
	for place, i := range slots {
		seen[place] = sighting{s.Path(s.Slot(i)), s.Sighting(i), s.Logged}
	}
	return seen
}

// readAsSeen returns documents as they are staged. It fails with a staleError if
// another program, or another call, has changed one since the snapshot showed it.
func (c *call) readAsSeen(seen []sighting) ([]commit.Document, error) {
	docs := make([]commit.Document, len(seen))
	return docs, parallel.Each(c.ctx, len(seen), stageChunk, func(i int) (err error) {
		d, was := &docs[i], &seen[i]
		*d, err = c.stage.Read(was.path)
		if err == nil && (slices.Contains(c.stage.Log[was.logged:], d.Path) || !d.Changed() && !d.Matches(was.Sighting)) {
			return stale(was.path)
		}
		return err
	})
}

func stale(path string) error { return staleError{commit.Conflict(path)} }

// staleError is the conflict of a call that may yet look again.
type staleError struct{ error }

func (e staleError) Unwrap() error { return e.error }

// retry has a call look again, after a sweep, while what it saw turns out to have changed.
func retry(first freshness, look func(freshness) error) error {
	err := look(first)
	for range attempts - 1 {
		if _, isStale := errors.AsType[staleError](err); isStale {
			err = look(sweptNow)
		}
	}
	return err
}

// Filter lends answer the table with the staged changes. It returns the slots of the rows that it gives out. If
// the transaction goes on to change the document of one, and another program has changed that since, Commit fails.
func (tx *Tx) Filter(ctx context.Context, plan *query.Plan, cached bool, answer func(*cache.Snapshot) (slots []int, err error)) error {
	fresh := sweptNow
	if cached {
		fresh = asCached
	}
	return tx.do(ctx, func(c *call) error {
		var rows []sighting
		err := c.view(plan, fresh, func(s *cache.Snapshot) error {
			slots, err := answer(s)
			rows = sightingsOf(s, slots)
			return err
		})
		for i := 0; i < len(rows) && err == nil; i++ {
			c.stage.Sight(rows[i].path, rows[i].Sighting)
		}
		return err
	})
}
