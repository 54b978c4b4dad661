package query

import (
	"context"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Answer is the result of a query. None of it points into the table.
type Answer struct {
	Rows     []Row
	Total    int
	Counts   []Count
	Warnings []Warning
	// Slots has the slot of each row.
	Slots []int
}

// Warning tells of something in a query that may not be as it was meant.
type Warning struct {
	Text string
	// Unknown is the field, if the matter is that no document has it.
	Unknown string
	// Stops says that it is so surely a slip that no write should rest on it.
	Stops bool
}

// run is a plan at work on one table.
type run struct {
	*Plan
	ctx      context.Context
	table    *table.Table
	paths    []*table.Path // by field number; nil for a built-in
	segments []*table.Segment
	matches  [][]uint16 // by segment
}

// scan finds the matches.
func (p *Plan) scan(ctx context.Context, t *table.Table) (*run, error) {
	r := &run{Plan: p, ctx: ctx, table: t, paths: make([]*table.Path, len(p.fields)), segments: t.Segments()}
	for i, f := range p.fields {
		if f.builtin == inHeader {
			r.paths[i] = t.Layout.Path(f.path)
		}
	}
	r.order(p.where)
	r.matches = make([][]uint16, len(r.segments))
	return r, r.eachSegment(func(w *worker, i int) { r.matches[i] = w.filter(p.where, t.Rows(w.segment)) })
}

func (r *run) eachSegment(work func(w *worker, i int)) error {
	return r.each(len(r.segments), 1, func(w *worker, i int) {
		w.segment = r.segments[i]
		work(w, i)
	})
}

// slots returns the matches' slot numbers, in order.
func (r *run) slots() []int {
	var slots []int
	for i, rows := range r.matches {
		slots = slices.Grow(slots, len(rows))
		for _, row := range rows {
			slots = append(slots, r.segments[i].First+int(row))
		}
	}
	return slots
}

// Run answers the query from a table.
func (p *Plan) Run(ctx context.Context, t *table.Table) (*Answer, error) {
	r, err := p.scan(ctx, t)
	if err != nil {
		return nil, err
	}
	a := new(Answer)
	for _, rows := range r.matches {
		a.Total += len(rows)
	}
	switch {
	case p.countBy != nil:
		a.Counts, err = r.count()
	case !p.CountOnly:
		a.Slots, err = r.page()
		if err == nil {
			a.Rows, err = r.rows(a.Slots)
		}
	}
	if err == nil && p.root == nil {
		err = r.each(1, 1, func(w *worker, _ int) { a.Warnings = w.unknownFields() })
	}
	if err == nil && p.Guards {
		var swallowed []Warning
		swallowed, err = r.swallowedNots()
		a.Warnings = append(a.Warnings, swallowed...)
	}
	return a, err
}

// Matching returns the numbers of the slots that match.
func (p *Plan) Matching(ctx context.Context, t *table.Table) ([]int, error) {
	r, err := p.scan(ctx, t)
	return r.slots(), err
}

func (w *worker) shownFields() map[string]any {
	if len(w.shown) == 0 {
		return w.row.Fields().GoMap()
	}
	fields := make(map[string]any, len(w.shown))
	for _, f := range w.shown {
		if v := w.value(f); v.Kind != value.Absent {
			fields[f.name] = v.Go()
		}
	}
	return fields
}

func (r *run) rows(slots []int) ([]Row, error) {
	rows := make([]Row, len(slots))
	// Keys and paths are cut from shared strings: one allocation serves many rows.
	var paths strings.Builder
	for place, i := range slots {
		key := r.table.Key(r.table.Slot(i))
		if size := len(key) + len(r.table.Suffixes.First()); paths.Cap()-paths.Len() < size {
			paths.Reset()
			paths.Grow(size * min(len(slots)-place, 1024))
		}
		start := paths.Len()
		paths.Write(key)
		paths.WriteString(r.table.Suffixes.First())
		path := paths.String()[start:]
		rows[place] = Row{Key: path[:len(key)], Path: path}
	}
	if r.KeysOnly {
		return rows, nil
	}
	return rows, r.each(len(slots), 64, func(w *worker, place int) {
		w.row.KeepStrings()
		w.row.MoveTo(slots[place])
		rows[place].Fields = w.shownFields()
	})
}
