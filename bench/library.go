package main

import (
	"bytes"
	"context"
	"fmt"
	"strconv"

	"github.com/mddb-go/mddb/mddb"
)

// library races cached queries in this process against SQLite.
func (b *bench) library(f *folder) {
	kept, opened := &handle{f: f}, &handle{f: f}
	defer cleanUp(kept.close)
	defer cleanUp(opened.close)
	kept.open()
	unindexed := newSQLite(f, "unindexed", f.columns)
	defer cleanUp(unindexed.Close)
	indexed := newSQLite(f, "indexed", f.columns, f.indexes)
	defer cleanUp(indexed.Close)

	compare := func(q query) {
		defer nameFailure(q)
		// A long-lived DB has kept the query's columns, and a newly opened one has not. Open is not timed.
		again := kept.contender(q)
		first := opened.contender(q).named("mddb, first").around(opened.open, func() { check(opened.close()) })
		onJSON, onColumns := unindexed.contender(q, q.onJSON), unindexed.contender(q, q.onColumns)
		onIndexes := indexed.contender(q, q.onColumns)
		race(b.rounds, again, first, onJSON, onColumns, onIndexes)
		printRow(q.String(), strconv.Itoa(len(f.answers[q].lines)), spell(again.median()),
			beside(first, again), beside(onJSON, again), beside(onColumns, again), beside(onIndexes, again))

		name, quicker := f.name+", "+q.kind, onJSON
		if onColumns != nil && onColumns.median() < onJSON.median() {
			quicker = onColumns
		}
		b.summary.json.add(name, onJSON, again, first)
		b.summary.unindexed.add(name, quicker, again, first)
		b.summary.indexed.add(name, onIndexes, again, first)
		if q.kind == equality {
			indexed.requireCovering(q.onColumns)
			b.summary.covering.add(name, onIndexes, again, first)
		}
	}
	printHeading("In process (× mddb again): "+f.String(), "Lines", "mddb, again", "mddb, first", "SQLite, JSON", "SQLite, columns", "SQLite, indexes")
	for _, q := range f.queries {
		if q.onJSON != "" {
			compare(q)
		}
	}
}

// handle is a DB that can be closed and opened again between turns.
type handle struct {
	f       *folder
	db      *mddb.DB
	options mddb.Options
	fresh   bool // its queries are not cached ones
}

func (h *handle) open() { h.db = must(mddb.Open(context.Background(), h.f.dir, h.options)) }

func (h *handle) close() error {
	if h.db == nil {
		return nil
	}
	return h.db.Close()
}

func (h *handle) contender(q query) *contender {
	asked := must(q.cached())
	asked.Cached = !h.fresh
	c := &contender{name: "mddb", want: h.f.answers[q]}
	if q.isAllRows() {
		var out bytes.Buffer
		c.run = func() {
			out.Reset()
			must(h.db.Print(context.Background(), &out, asked, mddb.JSONLines))
		}
		c.answer = func() []string { return splitLines(out.String()) }
		return c
	}
	var result *mddb.Result
	c.run = func() { result = must(h.db.Filter(context.Background(), asked)) }
	c.answer = func() (lines []string) {
		for _, row := range result.Rows {
			lines = append(lines, row.Key)
		}
		for _, count := range result.Counts {
			lines = append(lines, fmt.Sprintf("%s\t%d", count.Value, count.Count))
		}
		return lines
	}
	return c
}
