package watch

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// reporter turns rounds into events. It remembers each document for itself,
// since another process may update the cache before a round does.
type reporter struct {
	where  query.Expr
	known  map[string]state // nil before the first report
	strays []folder.Stray
}

type state struct {
	folder.Fingerprint
	headerHash       uint64
	invalid, matches bool
}

// observation is the present state of the documents that a round touched.
type observation struct {
	paths    []string // those looked for, if not all
	states   map[string]state
	faults   map[string][]value.Fault // by path
	suffixes folder.Suffixes
	strays   []folder.Stray
}

func (r *reporter) report(ctx context.Context, ix *cache.Index, c *cache.Config, q *Queue, paths []string, all, cached bool) error {
	plan, err := query.Bind(query.Request{Where: r.where}, c.Declared)
	if err != nil {
		return err
	}
	var o observation
	err = ix.Read(ctx, c.Lenient(), cached, func(s *cache.Snapshot) (err error) {
		o = observation{suffixes: s.Suffixes, strays: s.Strays, paths: paths}
		if !all {
			s = s.Only(paths)
		}
		return o.observe(ctx, s, plan)
	})
	if err != nil {
		return err
	}
	for _, stray := range o.strays {
		if !slices.Contains(r.strays, stray) {
			ix.Warn(fmt.Sprintf("skipped %s: %s", stray.Path, stray.Cause))
		}
	}
	r.strays = o.strays
	if r.known == nil {
		r.known = o.states
		o.warnOfInvalid(ix)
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

func (o *observation) observe(ctx context.Context, s *cache.Snapshot, plan *query.Plan) error {
	matches, err := plan.Matching(ctx, s.Table)
	if err != nil {
		return err
	}
	matched := make([]bool, s.Len())
	for _, i := range matches {
		matched[i] = true
	}
	o.states, o.faults = make(map[string]state, s.Live), map[string][]value.Fault{}
	for i, slot := range s.All {
		e := s.Entry(slot)
		o.states[s.Path(slot)] = state{e.Fingerprint, e.HeaderHash, e.Flags&table.Invalid != 0, matched[i]}
	}
	faults, err := s.Faults(ctx)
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
	case old.headerHash != now.headerHash || old.invalid != now.invalid || old.matches != now.matches:
		e.Reason = cache.Frontmatter
	}
	if old.matches || now.matches || old.invalid || now.invalid {
		q.put(e)
	}
}
