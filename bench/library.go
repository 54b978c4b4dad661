package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/mddb-go/mddb/mddb"
)

// comparison is one query in process. columns and indexed may be nil.
type comparison struct {
	shape *shape
	query query
	// first is asked of a newly opened DB, with Open not timed. again is asked of a long-lived one, which has kept the query's columns.
	first, again           *contender
	json, columns, indexed *contender
}

// library races cached queries in this process against SQLite.
func (b *bench) library(f *folder) (err error) {
	kept, opened := &handle{dir: f.dir}, &handle{dir: f.dir}
	defer func() { err = errors.Join(err, kept.close(), opened.close()) }()
	if err := kept.open(); err != nil {
		return err
	}
	unindexed, err := newSQLite(f, "unindexed", f.columns)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, unindexed.Close()) }()
	indexed, err := newSQLite(f, "indexed", f.columns, f.indexes)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, indexed.Close()) }()

	printHeading("In process (× mddb again): "+f.String(), "Lines", "mddb, again", "mddb, first", "SQLite, JSON", "SQLite, columns", "SQLite, indexes")
	for _, q := range f.queries {
		if q.onJSON == "" {
			continue
		}
		c := comparison{shape: f.shape, query: q}
		if err := c.prepare(kept, opened, unindexed, indexed); err != nil {
			return fmt.Errorf("%s: %w", q, err)
		}
		contenders := []*contender{c.again, c.first, c.json, c.columns, c.indexed}
		for _, one := range contenders {
			if one != nil {
				one.want = f.answers[q]
			}
		}
		if err := race(b.rounds, contenders...); err != nil {
			return fmt.Errorf("%s: %w", q, err)
		}
		printRow(q.String(), strconv.Itoa(len(f.answers[q].lines)), spell(c.again.median()),
			beside(c.first, c.again), beside(c.json, c.again), beside(c.columns, c.again), beside(c.indexed, c.again))
		b.comparisons = append(b.comparisons, c.timesOnly())
	}
	return nil
}

func (c *comparison) prepare(kept, opened *handle, unindexed, indexed sqlite) error {
	q := c.query
	var errs []error
	keep := func(one *contender, err error) *contender {
		errs = append(errs, err)
		return one
	}
	c.again = keep(kept.contender(q))
	c.first = keep(opened.contender(q)).named("mddb, first").around(opened.open, opened.close)
	c.json = keep(unindexed.contender(q, q.onJSON))
	c.columns = keep(unindexed.contender(q, q.onColumns))
	c.indexed = keep(indexed.contender(q, q.onColumns))
	if q.kind == equality {
		errs = append(errs, indexed.requireCovering(q.onColumns))
	}
	return errors.Join(errs...)
}

// timesOnly lets go of the answers, which would otherwise swell the heap for later races.
func (c comparison) timesOnly() comparison {
	for _, one := range []**contender{&c.first, &c.again, &c.json, &c.columns, &c.indexed} {
		if *one != nil {
			*one = &contender{times: (*one).times}
		}
	}
	return c
}

// handle is a DB that can be closed and opened again between turns.
type handle struct {
	dir string
	db  *mddb.DB
}

func (h *handle) open() (err error) {
	h.db, err = mddb.Open(context.Background(), h.dir, mddb.Options{})
	return err
}

func (h *handle) close() error {
	if h.db == nil {
		return nil
	}
	return h.db.Close()
}

func (h *handle) contender(q query) (*contender, error) {
	asked, err := q.cached()
	c := &contender{name: "mddb"}
	if q.isAllRows() {
		var out bytes.Buffer
		c.run = func() error {
			out.Reset()
			_, err := h.db.Print(context.Background(), &out, asked, mddb.JSONLines)
			return err
		}
		c.answer = func() ([]string, error) { return splitLines(out.String()), nil }
		return c, err
	}
	var result *mddb.Result
	c.run = func() (err error) {
		result, err = h.db.Filter(context.Background(), asked)
		return err
	}
	c.answer = func() (lines []string, _ error) {
		for _, row := range result.Rows {
			lines = append(lines, row.Key)
		}
		for _, count := range result.Counts {
			lines = append(lines, fmt.Sprintf("%s\t%d", count.Value, count.Count))
		}
		return lines, nil
	}
	return c, err
}
