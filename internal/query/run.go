package query

import (
	"context"
	"strings"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Answer is the result of a query. None of it points into the table.
type Answer struct {
	Rows     []Row
	Total    int
	Counts   []Count
	Warnings []string
}

// run is a plan at work on one table.
type run struct {
	*Plan
	ctx               context.Context
	table             *table.Table
	slotSize, cellsAt int
	newLoader         func() table.Loader
	paths             []*table.Path // by field number; nil for a built-in
}

func (p *Plan) on(ctx context.Context, t *table.Table, newLoader func() table.Loader) *run {
	r := &run{Plan: p, ctx: ctx, table: t, slotSize: t.SlotSize(), cellsAt: t.CellsAt(), newLoader: newLoader}
	r.paths = make([]*table.Path, len(p.fields))
	for i, f := range p.fields {
		if f.builtin == inHeader {
			r.paths[i] = t.Layout.Path(f.path)
		}
	}
	return r
}

// Run answers the query from a table.
func (p *Plan) Run(ctx context.Context, t *table.Table, newLoader func() table.Loader) (*Answer, error) {
	if p.CountOnly && len(p.fields) == 0 && p.where.op == And && len(p.where.operands) == 0 {
		return &Answer{Total: t.Live - t.Invalid}, ctx.Err()
	}
	r := p.on(ctx, t, newLoader)
	matches, err := r.scan()
	if err != nil {
		return nil, err
	}
	a := &Answer{Total: len(matches)}
	switch {
	case p.countBy != nil:
		a.Counts, err = r.count(matches)
	case !p.CountOnly:
		matches, err = r.page(matches)
		if err == nil {
			a.Rows, err = r.rows(matches)
		}
	}
	if err == nil && p.root == nil {
		a.Warnings, err = r.unknownFields()
	}
	return a, err
}

// Matching returns the numbers of the slots that match, in no order.
func (p *Plan) Matching(ctx context.Context, t *table.Table, newLoader func() table.Loader) ([]int, error) {
	return p.on(ctx, t, newLoader).scan()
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
	return rows, r.each(slots, func(c *cursor, place int) (err error) {
		rows[place].Fields, err = c.shownFields()
		return err
	})
}

func (c *cursor) shownFields() (map[string]any, error) {
	if len(c.shown) == 0 {
		header, err := c.whole()
		return header.GoMap(), err
	}
	fields := make(map[string]any, len(c.shown))
	for _, f := range c.shown {
		v, err := c.value(f)
		if err != nil {
			return nil, err
		}
		if v.Kind != value.Absent {
			fields[f.name] = v.Go()
		}
	}
	return fields, nil
}
