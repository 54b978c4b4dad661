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
)

// Bind checks a request against the settings, and works out anew what today and now are.
func Bind(c *cache.Config, r query.Request) (*query.Plan, error) {
	r.Now, r.ID = sys.Now(), c.ID
	return query.Bind(r, c.Declared)
}

// SourceOf returns a snapshot as a query reads it.
func SourceOf(s *cache.Snapshot) query.Source { return query.Source{Table: s.Table, Bodies: s.Bodies} }

// Rev names a document's bytes.
func Rev(source []byte) string { return fmt.Sprintf("%.8x", sha256.Sum256(source)) }

func (c *call) bind(condition query.Expr) (*query.Plan, error) {
	return Bind(c.Config, query.Request{Where: condition, CountOnly: true})
}

// scrutiny passes over what earlier conditions have cleared, or many operations would each cost the whole folder.
func (c *call) scrutiny(plan *query.Plan) query.Scrutiny {
	c.sought = map[string]bool{}
	s := query.Scrutiny{Guards: true, Sought: c.sought}
	if !plan.HasFunc { // or else another call may be adding to them
		s.Cleared = c.cleared
	}
	return s
}

// Require fails with ErrCondition unless a document meets a condition. Its doubts go with the next write.
func (tx *Tx) Require(name string, condition query.Expr) error {
	return tx.beforeWrite(context.Background(), func(c *call) error { return c.require(name, condition) })
}

// beforeWrite runs a call that tests a condition for a write that is yet to come.
func (tx *Tx) beforeWrite(ctx context.Context, test func(c *call) error) error {
	return tx.do(ctx, func(c *call) error {
		if err := test(c); err != nil {
			return err
		}
		if c.refused {
			c.required, c.refused = nil, false
		}
		c.required = append(c.required, c.doubts...)
		c.clear()
		return nil
	})
}

func (c *call) require(name string, condition query.Expr) error {
	plan, err := c.bind(condition)
	if err != nil {
		return err
	}
	// Check the cache first, and confirm any doubt with a sweep.
	first := asCached
	if plan.NeedsFolder || c.swept != nil {
		first = sweptOnce
	}
	d, err := c.readExisting(name)
	if err != nil {
		return err
	}
	parsed, err := c.Config.Parse(d.After)
	if err := cmp.Or(err, parsed.Err(d.Path), c.hazard(&d)); err != nil {
		return err
	}
	return retry(first, func(fresh freshness) error {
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
	scrutiny := c.scrutiny(plan)
	err := c.view(plan, fresh, func(s *cache.Snapshot) error {
		slots := make([]int, len(paths))
		for i, path := range paths {
			slots[i] = s.Find(path)
			if slots[i] < 0 {
				return stale(path)
			}
		}
		a, err := plan.RunAmong(c.ctx, SourceOf(s), slots)
		if err != nil {
			return err
		}
		seen = sightingsOf(s, slices.Concat(slots, a.Followed()))
		failing = slices.IndexFunc(slots, func(slot int) bool { return !a.Matches(slot) })
		doubts, err = a.Warnings(scrutiny)
		if fresh == asCached && len(doubts) > 0 {
			return stale(paths[0])
		}
		return err
	})
	if err != nil {
		return err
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
	return tx.beforeWrite(ctx, func(c *call) error { return c.requireNone(condition) })
}

func (c *call) requireNone(condition query.Expr) error {
	plan, err := Bind(c.Config, query.Request{Where: condition, Limit: 1})
	if err != nil {
		return err
	}
	scrutiny := c.scrutiny(plan)
	scrutiny.ExpectsNone = true
	var invalid []string
	err = c.view(plan, sweptOnce, func(s *cache.Snapshot) error {
		a, err := plan.Run(c.ctx, SourceOf(s))
		if err != nil {
			return err
		} else if a.Total > 0 {
			return fmt.Errorf("%w: %s matches %s", ErrCondition, s.Key(s.Slot(a.Slots[0])), condition)
		}
		invalid = s.InvalidPaths()
		c.doubts, err = a.Warnings(scrutiny)
		return err
	})
	if err == nil && len(invalid) > 0 {
		c.warn(fmt.Sprintf("%s could not be tested, since it is invalid", slices.Min(invalid)))
	}
	return err
}
