package query

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Source is a table, and the bodies of its documents.
type Source struct {
	*table.Table
	// Bodies returns a reader of bodies by slot, for one goroutine, and its release. A body
	// lasts until the next. A *value.Fault names one that is passed over; any other error ends the run.
	Bodies func() (read func(slot int) ([]byte, error), release func())
}

// Answer is the result of a query. Only Stream and Each read the table again.
type Answer struct {
	Rows     []Row
	Slots    []int // of the rows
	Total    int
	Counts   []Count
	Warnings []Warning

	run *run
}

// run is a plan at work on one table.
type run struct {
	*Plan
	ctx        context.Context
	source     Source
	table      *table.Table
	graph      func() *graph
	slotsByKey func() map[string]int
	backlinks  backlinks
	inCells    []*table.Path // the paths that are tested and have cells of their own
	segments   []*table.Segment
	matches    [][]uint16 // by segment

	mu    sync.Mutex
	notes notes // of the workers that have finished
}

// worker is one goroutine's share of a run.
type worker struct {
	*run
	row      *table.Row
	rows     []*table.Row // for documents that references lead to, by depth
	segment  *table.Segment
	surveyed map[*test][]uint8 // verdicts in the segment, by group
	verdicts map[visit]bool
	tested   value.Value // lies here so that a test allocates nothing
	targets  []int32
	output   []byte
	noted    notes
	err      error

	readBody    func(slot int) ([]byte, error)
	closeBodies func()
}

func (p *Plan) start(ctx context.Context, s Source) (*run, error) {
	r := &run{Plan: p, ctx: ctx, source: s, table: s.Table}
	r.graph = sync.OnceValue(func() *graph { return newGraph(s.Table, p.ID) })
	r.slotsByKey = sync.OnceValue(func() map[string]int {
		slots := make(map[string]int, s.Live)
		for i, key := range r.graph().keys {
			slots[key] = i
		}
		return slots
	})
	// The f of len(f) or referrers(f) comes first in p.fields, so it is ready when the call needs it.
	for _, f := range p.fields {
		if err := r.prepareField(f); err != nil {
			return nil, err
		}
	}
	for _, t := range p.tests {
		if f := t.field; f.origin == inHeader && len(f.within) == 0 && !t.followsLinks && f.place.Cost() < 2 {
			r.inCells = append(r.inCells, f.place)
		}
		if t.followsLinks && t.field.origin == fileLinks {
			if err := r.findBacklinks(); err != nil {
				return nil, err
			}
		}
		for i := range t.operands {
			if o := &t.operands[i]; o.isLink {
				o.target, _ = r.graph().names.Resolve(-1, link.Link{Target: o.linkName})
			}
		}
	}
	order(p.where)
	return r, nil
}

// each calls work for 0 to n, in parallel unless the query holds a caller's function.
func (r *run) each(n, chunk int, work func(w *worker, i int)) error {
	if r.HasFunc {
		chunk = max(n, 1)
	}
	return r.table.Parallel(r.ctx, n, chunk, func(share *parallel.Work) error {
		w := &worker{run: r, verdicts: map[visit]bool{}, closeBodies: func() {}}
		w.row = w.rowAt(0)
		defer func() { w.closeBodies() }()
		for i := range share.Items {
			work(w, i)
			if w.err != nil {
				return w.err
			}
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.notes.join(&w.noted, w.verdicts)
		return nil
	})
}

func (w *worker) rowAt(depth int) *table.Row {
	for len(w.rows) <= depth {
		w.rows = append(w.rows, w.table.NewRow())
		if w.HasFunc {
			w.rows[len(w.rows)-1].KeepStrings() // the function may keep what it is given
		}
	}
	return w.rows[depth]
}

func (r *run) eachSegment(work func(w *worker, i int)) error {
	return r.each(len(r.segments), 1, func(w *worker, i int) {
		w.segment = r.segments[i]
		work(w, i)
	})
}

// Run answers the query from a table.
func (p *Plan) Run(ctx context.Context, s Source) (*Answer, error) {
	r, err := p.start(ctx, s)
	if err != nil {
		return nil, err
	}
	r.segments = s.Segments()
	r.matches = make([][]uint16, len(r.segments))
	warnings, err := r.unknownFields()
	if err != nil {
		return nil, err
	}
	surveys := r.surveys()
	err = r.eachSegment(func(w *worker, i int) {
		w.survey(surveys)
		r.matches[i] = w.filter(p.where, s.Rows(w.segment))
	})
	if err != nil {
		return nil, err
	}
	a := &Answer{run: r}
	for _, rows := range r.matches {
		a.Total += len(rows)
	}
	if p.countBy != nil {
		a.Counts, err = r.count()
	} else if !p.CountOnly {
		a.Slots, err = r.page(a.Total)
	}
	if err == nil && !p.Streams {
		a.Rows, err = r.rows(a.Slots)
	}
	if err != nil {
		return nil, err
	}
	a.Warnings, err = r.warnings(warnings, surveys)
	return a, err
}

// Verdicts is the result of Judge.
type Verdicts struct {
	Matches []bool // by place among the slots that were given
	// Followed has the slots of the other documents that were tested on the way.
	Followed []int
	Warnings []Warning // of references and bodies
}

// Judge tests some live slots, one at a time.
func (p *Plan) Judge(ctx context.Context, s Source, slots []int) (*Verdicts, error) {
	r, err := p.start(ctx, s)
	if err != nil {
		return nil, err
	}
	v := &Verdicts{Matches: make([]bool, len(slots))}
	err = r.each(len(slots), 256, func(w *worker, i int) {
		w.row.MoveTo(slots[i])
		v.Matches[i] = s.Valid(slots[i]) && w.match(p.where, subject{row: w.row})
	})
	v.Followed, v.Warnings = slices.Sorted(maps.Keys(r.notes.followed)), r.notes.warnings()
	return v, err
}
