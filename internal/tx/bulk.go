package tx

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/value"
)

// Matches is what a bulk write found.
type Matches struct {
	Paths   []string // in key order
	Skipped []value.Fault

	docs       []commit.Document
	everything bool // no valid document was left out
	notices    []string
}

// UpdateWhere stages edits to every document that matches where, provided that each meets the condition too.
func (tx *Tx) UpdateWhere(ctx context.Context, where, condition query.Expr, edits []Edit) (Matches, error) {
	return tx.changeWhere(ctx, where, condition, edits, false)
}

// DeleteWhere is UpdateWhere for removing documents.
func (tx *Tx) DeleteWhere(ctx context.Context, where, condition query.Expr) (Matches, error) {
	return tx.changeWhere(ctx, where, condition, nil, true)
}

func (tx *Tx) changeWhere(ctx context.Context, where, condition query.Expr, edits []Edit, deletes bool) (m Matches, err error) {
	err = tx.do(ctx, func(c *call) error {
		edits, w, err := c.prepare(edits)
		if err != nil {
			return err
		}
		err = retry(sweptNow, func(freshness) (err error) {
			m, err = c.find(where, condition, deletes)
			return err
		})
		w.deletesEverything = deletes && m.everything
		if err == nil {
			err = c.check(w)
		}
		if err == nil {
			err = c.change(m.docs, edits, deletes)
		}
		if err != nil {
			return err
		}
		for _, notice := range m.notices {
			c.warn(notice)
		}
		if len(m.Paths) == 0 {
			c.warn(fmt.Sprintf("no document matches %s, so nothing changes", where))
		}
		return nil
	})
	return m, err
}

// change edits or removes the matches, unless one has fields that the query could not see.
func (c *call) change(docs []commit.Document, edits []Edit, deletes bool) error {
	err := parallel.Each(c.ctx, len(docs), stageChunk, func(i int) error { return c.hazard(&docs[i]) })
	if err != nil {
		return err
	} else if !deletes {
		return c.stageEdits(docs, edits)
	}
	for _, d := range docs {
		c.remove(d)
	}
	return nil
}

// find sweeps, and reads the documents that match where. It fails unless each meets the condition.
func (c *call) find(where, condition query.Expr, deletes bool) (m Matches, err error) {
	plan, err := Bind(c.Config, query.Request{Where: where})
	conditionPlan, conditionErr := c.bind(condition)
	if err := cmp.Or(err, conditionErr); err != nil {
		return m, err
	}
	var matches, followed []sighting
	err = c.view(plan, sweptNow, func(s *cache.Snapshot) (err error) {
		matches, followed, err = c.ask(plan, s, deletes, &m)
		return err
	})
	for _, match := range matches {
		m.Paths = append(m.Paths, match.path)
	}
	if err == nil && !condition.IsZero() {
		err = c.test(m.Paths, conditionPlan, sweptOnce)
	}
	if err != nil {
		return m, err
	}
	// This comes last, since another call may have been made while a caller's function ran.
	read, err := c.readAsSeen(slices.Concat(matches, followed))
	if err != nil {
		return m, err
	}
	m.docs = read[:len(matches)]
	c.rely(read[len(matches):])
	return m, nil
}

// ask runs the query of a bulk write. It returns the matches, and the documents that references led to from those.
func (c *call) ask(plan *query.Plan, s *cache.Snapshot, deletes bool, m *Matches) (matches, followed []sighting, err error) {
	a, err := plan.Run(c.ctx, SourceOf(c.ctx, s))
	if err != nil {
		return nil, nil, err
	}
	m.everything, matches = a.Total == s.Live-s.Invalid, sightingsOf(s, a.Slots)
	c.doubts, err = a.Warnings(query.Scrutiny{Guards: true, TakesAll: deletes && m.everything})
	if err == nil {
		m.Skipped, err = s.Faults()
	}
	if err == nil {
		m.notices, err = s.Notices(c.ctx, query.LacksField(c.doubts))
	}
	if err == nil && len(a.Followed()) > 0 {
		a, err = plan.RunAmong(c.ctx, SourceOf(c.ctx, s), a.Slots)
	}
	if err != nil {
		return nil, nil, err
	}
	return matches, sightingsOf(s, a.Followed()), nil
}
