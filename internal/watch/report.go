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
	"github.com/mddb-go/mddb/internal/value"
)

// reporter turns rounds into events. It remembers each document for itself,
// since another process may update the cache before a round does.
type reporter struct {
	where  query.Expr
	known  map[string]state // nil before the first report
	strays []folder.Stray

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
	paths     []string // those looked for, if not all
	states    map[string]state
	faults    map[string][]value.Fault // by path
	suffixes  folder.Suffixes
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
		o = observation{suffixes: s.Suffixes, strays: s.Strays, paths: paths}
		if r.known == nil {
			// Only a whole query says what is doubtful in the expression.
			answer, err := plan.Run(ctx, query.Source{Table: s.Table, Bodies: s.Bodies})
			if err != nil {
				return err
			}
			o.warnings = answer.Warnings
		}
		return o.observe(ctx, s, plan, all)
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
	r.strays, r.judgedBy = o.strays, c.Version
	if r.known == nil {
		r.known = o.states
		o.warnOfInvalid(ix)
		for _, w := range o.warnings {
			ix.Warn(w.Text)
		}
		return nil
	}
	if all {
		o.paths = slices.AppendSeq(slices.Collect(maps.Keys(r.known)), maps.Keys(o.states))
	}
	o.paths = slices.DeleteFunc(o.paths, func(path string) bool { return r.known[path] == o.states[path] })
	slices.SortFunc(o.paths, o.suffixes.CompareKeys)
	for _, path := range slices.Compact(o.paths) {
		r.compare(path, &o, q)
	}
	return nil
}

func (o *observation) observe(ctx context.Context, s *cache.Snapshot, plan *query.Plan, all bool) error {
	var slots []int
	if all {
		for i := range s.All {
			slots = append(slots, i)
		}
	} else {
		slots = slices.DeleteFunc(slices.Sorted(maps.Values(s.FindAll(o.paths))), func(i int) bool { return i < 0 })
	}
	verdicts, err := plan.Judge(ctx, query.Source{Table: s.Table, Bodies: s.Bodies}, slots)
	if err != nil {
		return err
	}
	o.states, o.faults = make(map[string]state, len(slots)), map[string][]value.Fault{}
	for place, i := range slots {
		e, matched := s.Entry(s.Slot(i)), verdicts.Matches[place]
		o.states[s.Path(s.Slot(i))] = state{e.Fingerprint, e.HeaderHash, e.Flags&table.Invalid != 0, matched}
	}
	faults, err := s.Faults()
	for _, f := range faults {
		o.faults[f.Path] = append(o.faults[f.Path], f)
	}
	return err
}

func (o *observation) warnOfInvalid(ix *cache.Index) {
	for _, path := range slices.Sorted(maps.Keys(o.faults)) {
		if o.states[path].invalid {
			ix.Warn("skipped " + o.faults[path][0].Error())
		}
	}
}

// compare queues a document's change, if it matches, just stopped matching or is invalid.
func (r *reporter) compare(path string, o *observation, q *Queue) {
	old, existed := r.known[path]
	now, exists := o.states[path]
	e := Event{Key: o.suffixes.Key(path), Reason: cache.Touched, Matches: now.matches, Faults: o.faults[path]}
	r.known[path] = now
	switch {
	case !exists:
		delete(r.known, path)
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
