package query

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Source is a table, and the bodies of its documents.
type Source struct {
	*table.Table
	// Bodies returns a reader of bodies by slot, for one goroutine, and its release. A body, and its whole file,
	// last until the next. A *value.Fault names one that is not read, or not rightly; any other error ends the run.
	Bodies func() (read func(slot int) (text, file []byte, err error), release func())
	Around *graph.Surroundings
}

// Answer is the result of a query. Its methods read the table again.
type Answer struct {
	Slots  []int // of the rows on the page, in their order
	Total  int
	Counts []Count

	run *run
}

// run is a plan at work on one table.
type run struct {
	*Plan
	ctx         context.Context
	source      Source
	table       *table.Table
	graph       func() *graph.Graph
	references  func() *link.References
	files       func() link.Files
	newComputer func() Computer
	inCells     []*table.Path // the paths that are tested and have cells of their own
	parts       []*part
	// reused says that the table has been asked before, and so is likely to be again. The
	// run then works out, and keeps, more than it needs itself: see indexes.go and sort_kept.go.
	reused bool

	// costly has, by slot, the values of the shown fields that are costly.
	costly map[int][]value.Value

	mu     sync.Mutex
	trails trail // of the workers that have finished
}

// part is a run's work on one segment.
type part struct {
	*table.Segment
	number         int
	asked, matches []uint16 // rows, in order
	verdicts       map[*test]*verdicts
	sortedFirst    *kinds // of the first term that the matches were sorted by, once they have been
}

// trail is what was met on the way to other documents and bodies. None of it depends on how the work was shared.
type trail struct {
	followed   map[int]bool // slots
	unresolved map[reference]bool
	unread     map[string]bool // bodies, each with the cause
	unknown    map[int]bool    // the slots of those that gave no value at all
	failed     map[int]string  // by slot, why a computed field failed
}

// reference is one that a document's field holds.
type reference struct {
	from        int
	field, text string
}

func newTrail() trail {
	return trail{map[int]bool{}, map[reference]bool{}, map[string]bool{}, map[int]bool{}, map[int]string{}}
}

// worker is one goroutine's share of a run.
type worker struct {
	*run
	*part
	row    *table.Row
	rows   []*table.Row // for documents that references lead to, by depth
	visits map[visit]bool
	trail  trail
	tested value.Value // lies here so that a test allocates nothing
	output []byte
	err    error

	outliner        body.Outliner
	headings, tasks outline // of the last document whose were needed
	computer        Computer
	readBody        func(slot int) (text, file []byte, err error)
	closeBodies     func()
}

// Run answers the query from a table.
func (p *Plan) Run(ctx context.Context, s Source) (*Answer, error) {
	return p.run(ctx, s, partsOf(s.Table))
}

// RunAmong is Run for the documents in some slots. References still lead to any.
func (p *Plan) RunAmong(ctx context.Context, s Source, slots []int) (*Answer, error) {
	return p.run(ctx, s, partsAmong(s.Table, slots))
}

func partsOf(t *table.Table) []*part {
	segments := t.Segments()
	all, parts := make([]part, len(segments)), make([]*part, len(segments))
	for i, segment := range segments {
		all[i], parts[i] = part{Segment: segment, number: i}, &all[i]
	}
	return parts
}

// partsAmong returns the parts that hold a valid document in one of the slots, with just those asked.
func partsAmong(t *table.Table, slots []int) (parts []*part) {
	for _, slot := range slices.Compact(slices.Sorted(slices.Values(slots))) {
		if !t.Valid(slot) {
			continue
		}
		if segment := t.SegmentOf(slot); parts == nil || parts[len(parts)-1].Segment != segment {
			parts = append(parts, &part{Segment: segment, number: len(parts)})
		}
		last := parts[len(parts)-1]
		last.asked = append(last.asked, uint16(slot-last.First))
	}
	return parts
}

func (p *Plan) run(ctx context.Context, s Source, parts []*part) (*Answer, error) {
	r := &run{Plan: p, ctx: ctx, source: s, table: s.Table, parts: parts, trails: newTrail()}
	r.reused = s.Kept.Queries.Add(1) > 1
	err := r.prepare()
	if err == nil {
		err = r.eachPart(parts, func(w *worker) { w.matches = w.filter(p.where, w.asked) })
	}
	if err != nil {
		return nil, err
	}
	a := &Answer{run: r}
	for _, part := range parts {
		a.Total += len(part.matches)
	}
	if p.countBy != nil {
		a.Counts, err = r.count()
	} else if !p.CountOnly {
		a.Slots, err = r.page(a.Total)
	}
	if err == nil {
		err = a.Show(a.Slots)
	}
	return a, cmp.Or(err, s.Around.Err())
}

// prepare fits the plan to the table.
func (r *run) prepare() error {
	r.graph = sync.OnceValue(func() *graph.Graph { return graph.Of(r.table, r.ID, r.source.Around.Site) })
	r.files = sync.OnceValue(func() link.Files { return r.source.Around.Files(r.graph().Names) })
	r.references = sync.OnceValue(func() *link.References { return r.graph().References() })
	if r.Computed != nil {
		r.newComputer = r.Computed.Start(r.ctx, r.source)
	}
	for _, f := range r.terms {
		if f.prepare == nil {
			continue
		}
		if err := f.prepare(r); err != nil {
			return err
		}
	}
	for _, n := range r.nodes {
		n.order()
		if n.test == nil {
			continue
		}
		if h := n.test.term.header; h != nil && n.outermost == nil && !n.test.followsLinks && h.place.Cost() < 2 {
			r.inCells = append(r.inCells, h.place)
		}
		for i := range n.test.operands {
			if o := &n.test.operands[i]; o.isLink {
				r.findTarget(n.test.term, o)
			}
		}
	}
	return nil
}

// each calls work for 0 to n, in parallel unless the query holds a caller's function.
func (r *run) each(n, chunk int, work func(w *worker, i int)) error {
	if r.HasFunc {
		chunk = max(n, 1)
	}
	runAll := parallel.Run
	if r.reused && r.where.cost < costOfReferences {
		runAll = parallel.RunBrief
	}
	return runAll(r.ctx, n, chunk, r.table.Guarded(func(share *parallel.Work) error {
		w := &worker{run: r, visits: map[visit]bool{}, trail: newTrail(), closeBodies: func() {}}
		w.row = w.rowAt(0)
		defer w.finish()
		for i := range share.Items {
			work(w, i)
			if w.err != nil {
				return w.err
			}
		}
		return nil
	}))
}

// finish releases what the worker holds, and adds its trail to the run's.
func (w *worker) finish() {
	w.closeBodies()
	if w.computer.Release != nil {
		for _, unread := range w.computer.Release() {
			w.trail.unread[unread] = true
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	maps.Copy(w.trails.unresolved, w.trail.unresolved)
	maps.Copy(w.trails.unread, w.trail.unread)
	maps.Copy(w.trails.unknown, w.trail.unknown)
	for slot, failure := range w.trail.failed {
		w.trails.noteFailure(slot, failure)
	}
	for v := range w.visits {
		w.trails.followed[v.slot] = true
	}
}

// eachPart gives a worker each part in turn. One that names no rows is asked about all its valid ones.
func (r *run) eachPart(parts []*part, work func(w *worker)) error {
	return r.each(len(parts), 1, func(w *worker, i int) {
		w.part = parts[i]
		if w.asked == nil {
			w.asked = r.table.Rows(w.Segment)
		}
		work(w)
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

// Matches reports whether a slot's document matches, on the page or not.
func (a *Answer) Matches(slot int) bool {
	parts := a.run.parts
	at := sort.Search(len(parts), func(i int) bool { return parts[i].First > slot }) - 1
	if at < 0 || slot-parts[at].First > math.MaxUint16 {
		return false
	}
	_, found := slices.BinarySearch(parts[at].matches, uint16(slot-parts[at].First))
	return found
}

func (r *run) matchingSlots(total int) []int {
	slots := make([]int, 0, total)
	for _, part := range r.parts {
		slots = part.appendSlots(slots, part.matches)
	}
	return slots
}

func (p *part) appendSlots(slots []int, rows []uint16) []int {
	for _, row := range rows {
		slots = append(slots, p.First+int(row))
	}
	return slots
}

// Followed returns the slots of the documents that were tested because a reference or a link led to them.
func (a *Answer) Followed() []int { return slices.Sorted(maps.Keys(a.run.trails.followed)) }
