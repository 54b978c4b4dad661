package tx

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// Bind checks a request against the settings, and works out anew what today and now are.
func Bind(c *cache.Config, r query.Request) (*query.Plan, error) {
	r.Now, r.ID = sys.Now(), c.ID
	return query.Bind(r, c.Declared)
}

// SourceOf returns a snapshot as a query reads it.
func SourceOf(ctx context.Context, s *cache.Snapshot) query.Source {
	return query.Source{Table: s.Table, Bodies: s.Bodies, Around: s.Surroundings(ctx)}
}

// Rev names a document's bytes.
func Rev(source []byte) string { return fmt.Sprintf("%.8x", sha256.Sum256(source)) }

func (c *call) bind(condition query.Expr) (*query.Plan, error) {
	return Bind(c.Config, query.Request{Where: condition, CountOnly: true})
}

// Require fails with ErrCondition unless a document meets a condition. Its doubts go with the next write.
func (tx *Tx) Require(name string, condition query.Expr) error {
	return tx.do(context.Background(), func(c *call) error {
		path, err := c.require(name, condition)
		if err == nil {
			c.keepDoubts(path)
		}
		return err
	})
}

func (c *call) keepDoubts(path string) {
	if r := c.required[path]; r != nil && !r.refused {
		r.doubts = append(r.doubts, c.doubts...)
	} else {
		c.required[path] = &requirement{doubts: c.doubts}
	}
}

func (c *call) require(name string, condition query.Expr) (path string, err error) {
	d, err := c.readExisting(name)
	if err != nil {
		return "", err
	}
	plan, err := c.bind(condition)
	if err != nil {
		return "", err
	}
	if err := cmp.Or(c.validate(&d), c.hazard(&d)); err != nil {
		return "", err
	}
	// The cache will do for a condition on the document alone, unless it leaves a doubt.
	first := asCached
	if plan.NeedsFolder || c.swept != nil {
		first = sweptOnce
	}
	return d.Path, retry(first, func(fresh freshness) error {
		c.doubts = nil
		return c.test([]string{d.Path}, plan, fresh)
	})
}

// test fails unless each document meets a condition, by a table that shows the
// very bytes that the transaction then relies on. It adds to the call's doubts.
func (c *call) test(paths []string, plan *query.Plan, fresh freshness) error {
	var seen []sighting
	var doubts []query.Warning
	var failing int
	err := c.view(plan, fresh, func(s *cache.Snapshot) error {
		slots := make([]int, len(paths))
		for i, path := range paths {
			slots[i] = s.Find(path)
			if slots[i] < 0 {
				return stale(path)
			}
		}
		a, err := plan.RunAmong(c.ctx, SourceOf(c.ctx, s), slots)
		if err != nil {
			return err
		}
		seen = sightingsOf(s, slices.Concat(slots, a.Followed()))
		failing = slices.IndexFunc(slots, func(slot int) bool { return !a.Matches(slot) })
		doubts, err = a.Warnings(query.Scrutiny{Guards: true, MayBeStale: fresh == asCached})
		return err
	})
	if err != nil {
		return err
	} else if fresh == asCached && len(doubts) > 0 {
		return stale(paths[0])
	}
	c.doubts = append(c.doubts, doubts...)
	read, err := c.readAsSeen(seen)
	switch {
	case err != nil:
		return err
	case failing >= 0:
		return c.unmet(paths[failing])
	}
	c.rely(read)
	return nil
}

// rely stages documents as they were read, so that the commit fails if one has changed by then.
func (c *call) rely(docs []commit.Document) {
	for _, d := range docs {
		c.stage.Put(d)
	}
}

// unmet returns the error for a condition that is false. If it has a slip, that is the better thing to tell.
func (c *call) unmet(path string) error {
	slips := slices.DeleteFunc(slices.Clone(c.doubts), func(w query.Warning) bool { return w.Kind != query.Slip })
	if err := c.refusal(slips, write{}); err != nil {
		return err
	}
	for _, doubt := range c.doubts {
		c.warn(doubt.Spell(c.Config.Speller))
	}
	return fmt.Errorf("%w for %s", ErrCondition, c.Scope.Suffixes.Key(path))
}

// RequireRev fails with ErrCondition unless a document's bytes are those that Rev named.
func (tx *Tx) RequireRev(name, rev string) error {
	return tx.do(context.Background(), func(c *call) error { return c.requireRev(name, rev) })
}

func (c *call) requireRev(name, rev string) error {
	d, err := c.readExisting(name)
	if err != nil {
		return err
	}
	if Rev(d.After) != rev {
		return fmt.Errorf("%w for %s: it has changed since revision %s; get it again", ErrCondition, c.Scope.Suffixes.Key(d.Path), rev)
	}
	c.stage.Put(d)
	return nil
}

// RequireNone fails with ErrCondition if any document matches. Its doubts go with the next write.
func (tx *Tx) RequireNone(ctx context.Context, condition query.Expr) error {
	return tx.do(ctx, func(c *call) error {
		err := c.requireNone(condition)
		if err == nil {
			c.keepDoubts("")
		}
		return err
	})
}

func (c *call) requireNone(condition query.Expr) error {
	plan, err := Bind(c.Config, query.Request{Where: condition, Limit: 1})
	if err != nil {
		return err
	}
	var invalid string
	err = c.view(plan, sweptOnce, func(s *cache.Snapshot) error {
		a, err := plan.Run(c.ctx, SourceOf(c.ctx, s))
		if err != nil {
			return err
		} else if a.Total > 0 {
			return fmt.Errorf("%w: %s matches %s", ErrCondition, s.Key(s.Slot(a.Slots[0])), condition)
		}
		if slots := s.Flagged(table.Invalid); len(slots) > 0 {
			invalid = s.Path(s.Slot(slices.MinFunc(slots, s.CompareKeys)))
		} else if len(s.Strays) > 0 {
			invalid = s.Strays[0].Path
		}
		c.doubts, err = a.Warnings(query.Scrutiny{Guards: true, ExpectsNone: true})
		return err
	})
	if err == nil && invalid != "" {
		c.warn(fmt.Sprintf("%s could not be tested, since it is invalid", invalid))
	}
	return err
}
