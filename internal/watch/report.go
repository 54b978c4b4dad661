package watch

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/tx"
	"github.com/mddb-go/mddb/internal/value"
)

// reporter turns rounds into events. It remembers each document for itself,
// since another process may update the cache before a round does.
type reporter struct {
	where  query.Expr
	known  map[string]state // by key, which can pass from one file to another; nil before the first report
	strays []folder.Stray
	leased []string // the paths of documents that a lease kept from being read

	tick     time.Duration // as in query.Plan
	judgedAt time.Time
	judgedBy uint64 // the version of the settings
}

type state struct {
	folder.Fingerprint
	headerHash       uint64
	invalid, matches bool
}

// observation is the present state of the documents that a round touched.
type observation struct {
	keys      []string                 // those looked for, if not all
	states    map[string]state         // by key
	faults    map[string][]value.Fault // by key
	leased    []string
	warnings  []query.Warning
	strays    []folder.Stray
	newSchema bool // so a header may read differently although its file is the same
}

func (r *reporter) report(ctx context.Context, ix *cache.Index, c *cache.Config, q *Queue, paths []string, all, cached bool) error {
	plan, err := r.bind(c)
	if err != nil {
		return err
	}
	// A document may have come to match through another, or through the clock.
	all = all || plan.NeedsFolder || r.timeHasMoved()
	r.tick, r.judgedAt = plan.Tick, plan.Now
	var o observation
	err = ix.Read(ctx, c.Lenient().Linked(plan.NeedsLinks), cached, func(s *cache.Snapshot) (err error) {
		o = observation{strays: s.Strays}
		if r.known == nil {
			// Only a whole query says what is doubtful in the expression.
			answer, err := plan.Run(ctx, tx.SourceOf(ctx, s))
			if err == nil {
				o.warnings, err = answer.Warnings(query.Scrutiny{})
			}
			if err != nil {
				return err
			}
		}
		return o.observe(ctx, s, plan, paths, all)
	})
	if err != nil {
		return err
	}
	for _, stray := range o.strays {
		if !slices.Contains(r.strays, stray) {
			ix.Warn(fmt.Sprintf("skipped %s: %s", stray.Path, stray.Cause))
		}
	}
	o.newSchema = r.judgedBy != c.Version
	r.strays, r.leased, r.judgedBy = o.strays, o.leased, c.Version
	if r.known == nil {
		r.known = o.states
		o.warnOfInvalid(ix)
		for _, w := range o.warnings {
			ix.Warn(w.Spell(c.Speller))
		}
		return nil
	}
	if all {
		o.keys = slices.AppendSeq(slices.Collect(maps.Keys(r.known)), maps.Keys(o.states))
	}
	o.keys = slices.DeleteFunc(o.keys, func(key string) bool { return r.known[key] == o.states[key] })
	slices.Sort(o.keys)
	for _, key := range slices.Compact(o.keys) {
		r.compare(key, &o, q)
	}
	return nil
}

func (o *observation) observe(ctx context.Context, s *cache.Snapshot, plan *query.Plan, paths []string, all bool) error {
	var slots []int
	if all {
		for i := range s.All {
			slots = append(slots, i)
		}
	} else {
		var holders []string // the paths that could have those keys
		for _, path := range paths {
			if s.Suffixes.Match(path) {
				o.keys, holders = append(o.keys, s.Suffixes.Key(path)), append(holders, path, s.Suffixes.Rival(path))
			}
		}
		slots = slices.DeleteFunc(s.FindAll(holders), func(i int) bool { return i < 0 })
	}
	answer, err := plan.RunAmong(ctx, tx.SourceOf(ctx, s), slots)
	if err != nil {
		return err
	}
	o.states, o.faults = make(map[string]state, len(slots)), map[string][]value.Fault{}
	for _, i := range slots {
		e, matched := s.Entry(s.Slot(i)), answer.Matches(i)
		o.states[string(s.Key(s.Slot(i)))] = state{e.Fingerprint, e.HeaderHash, e.Flags&table.Invalid != 0, matched}
	}
	strays := map[string]bool{}
	for _, stray := range s.Strays {
		strays[stray.Path] = true
	}
	faults, err := s.Faults()
	for _, f := range faults {
		if cache.IsLeased(f) {
			o.leased = append(o.leased, f.Path)
		}
		// A stray's key may be that of a document.
		if key := s.Suffixes.Key(f.Path); !strays[f.Path] {
			o.faults[key] = append(o.faults[key], f)
		}
	}
	return err
}

func (o *observation) warnOfInvalid(ix *cache.Index) {
	for _, key := range slices.Sorted(maps.Keys(o.faults)) {
		if o.states[key].invalid {
			ix.Warn("skipped " + o.faults[key][0].Error())
		}
	}
}

// compare queues a document's change, if it matches, just stopped matching or is invalid.
func (r *reporter) compare(key string, o *observation, q *Queue) {
	old, existed := r.known[key]
	now, exists := o.states[key]
	e := Event{Key: key, Reason: cache.Touched, Matches: now.matches, Faults: o.faults[key]}
	r.known[key] = now
	switch {
	case !exists:
		delete(r.known, key)
		e.Reason = cache.Removed
	case !existed:
		e.Reason = cache.Added
	case old.headerHash != now.headerHash || old.invalid != now.invalid:
		e.Reason = cache.Frontmatter
	case old.Fingerprint == now.Fingerprint && o.newSchema:
		e.Reason = cache.Frontmatter
	case old.Fingerprint == now.Fingerprint:
		e.Reason = Condition
	}
	if old.matches || now.matches || old.invalid || now.invalid {
		q.put(e)
	}
}

// Condition is the reason of an event for a document that has not changed itself.
const Condition = "condition"

func (r *reporter) bind(c *cache.Config) (*query.Plan, error) {
	return query.Bind(query.Request{Where: r.where, CountOnly: true, Now: sys.Now(), ID: c.ID}, c.Declared)
}

// timeHasMoved reports whether the expression now means something else than when it was last judged.
func (r *reporter) timeHasMoved() bool {
	layout := time.DateOnly
	if r.tick == time.Minute {
		layout += " 15:04"
	}
	return r.tick > 0 && sys.Now().Format(layout) != r.judgedAt.Format(layout)
}
