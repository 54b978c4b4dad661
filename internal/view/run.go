package view

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/formula"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Result is what a view shows.
type Result struct {
	Rows      []Row
	Grouped   bool
	Summaries []Summary
	Warnings  []query.Warning
	// Slots are those of the rows that are documents.
	Slots []int
}

// Row has a value for each column.
type Row struct {
	Key, Path string
	Cells     []value.Value
	Group     value.Value
}

// Summary is that of one property, over all the rows.
type Summary struct {
	Property, Name string
	Value          value.Value
}

// run is a plan at work on one table.
type run struct {
	*Plan
	*vault
	this int

	mu     sync.Mutex
	failed map[int]string // by file
	unread []string
}

// match is a file that passes the filters, with a key for each sorter.
type match struct {
	file int
	keys []formula.SortKey
}

// Run evaluates the view. thisPath is that of the file which "this" stands for, or "".
func (p *Plan) Run(ctx context.Context, c *cache.Config, s query.Source, thisPath string) (*Result, error) {
	r := &run{Plan: p, vault: newVault(ctx, c, s, sys.Now()), this: formula.NoFile, failed: map[int]string{}}
	if p.set.NeedsThis && thisPath != "" {
		r.this = r.find(thisPath)
	}
	matches, err := r.matches()
	if err != nil {
		return nil, err
	}
	if p.limit == 0 || p.limit > len(matches) {
		matches = parallel.Sort(matches, r.compare)
	} else {
		matches = query.Smallest(matches, p.limit, r.compare)
	}
	result, err := r.show(matches)
	if err != nil {
		return nil, err
	}
	if p.set.NeedsThis && (r.this == formula.NoFile || r.this >= 0 && !r.Valid(r.this)) {
		fact := `"this" stands for nothing, since it is no valid document nor any other file of the folder`
		result.Warnings = append(result.Warnings, query.Warning{Fact: fact, Remedy: remedy.This, Purpose: "name one"})
	}
	if len(r.failed) > 0 {
		first := slices.MinFunc(slices.Collect(maps.Keys(r.failed)), r.compareKeys)
		result.Warnings = append(result.Warnings, query.Failed(len(r.failed), r.keyOf(first), r.failed[first]))
	}
	if len(r.unread) > 0 {
		result.Warnings = append(result.Warnings, query.Unread(slices.Compact(slices.Sorted(slices.Values(r.unread)))))
	}
	return result, s.Around.Err()
}

func (r *run) find(path string) int {
	if slot := r.Find(path); slot >= 0 {
		return slot
	}
	return otherNumber(slices.Index(r.Around.Others().Keys(), path)) // which is NoFile for -1
}

// each has all cores evaluate what they will of some files.
func (r *run) each(n int, fileAt func(i int) int, work func(e *formula.Evaluator, i int)) error {
	const chunk = 256
	return r.Parallel(r.ctx, n, chunk, func(w *parallel.Work) error {
		e, files := r.newEvaluator()
		e.This = r.this
		failed := map[int]string{}
		defer func() {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.unread = append(r.unread, files.release()...)
			for file, failure := range failed {
				r.failed[file] = cmp.Or(r.failed[file], failure)
			}
		}()
		for i := range w.Items {
			e.MoveTo(fileAt(i))
			work(e, i)
			if err := files.trouble(e, fileAt(i)); err != nil {
				return err
			} else if e.Failure != nil {
				failed[fileAt(i)] = e.Failure.Error()
			}
		}
		return nil
	})
}

func (r *run) matches() ([]match, error) {
	// Listing the folder takes one core, so it runs beside the documents.
	var others []int
	var listing sync.WaitGroup
	listing.Go(func() { others = r.otherFiles() })
	var documents []int
	for _, s := range r.Segments() {
		for _, row := range r.Rows(s) {
			documents = append(documents, s.First+int(row))
		}
	}
	matches, err := r.passing(documents)
	listing.Wait()
	if err != nil {
		return nil, err
	}
	more, err := r.passing(others)
	// The listing has links, pipes and closed folders too.
	more = slices.DeleteFunc(more, func(m match) bool {
		stat, err := sys.StatPath(r.config.Abs(r.Path(m.file)), false)
		return err != nil || !stat.IsRegular()
	})
	return append(matches, more...), err
}

func (r *run) passing(files []int) ([]match, error) {
	matches := make([]match, len(files))
	err := r.each(len(files), func(i int) int { return files[i] }, func(e *formula.Evaluator, i int) {
		matches[i].file = formula.NoFile
		if r.filter(e) {
			matches[i] = match{files[i], make([]formula.SortKey, len(r.sort))}
			for at, s := range r.sort {
				matches[i].keys[at] = e.SortKey(e.Evaluate(s.value))
			}
		}
	})
	return slices.DeleteFunc(matches, func(m match) bool { return m.file == formula.NoFile }), err
}

func (r *run) compare(a, b match) int {
	for i, s := range r.sort {
		if order := a.keys[i].Compare(b.keys[i], s.descending); order != 0 {
			return order
		}
	}
	return r.compareKeys(a.file, b.file)
}

func (r *run) compareKeys(a, b int) int {
	if a >= 0 && b >= 0 {
		return r.CompareKeys(a, b)
	}
	return cmp.Or(strings.Compare(r.keyOf(a), r.keyOf(b)), b-a)
}

// keyOf gives a file that is no document its path for a key.
func (r *run) keyOf(file int) string {
	if file >= 0 {
		return string(r.Key(r.Slot(file)))
	}
	return r.Path(file)
}

// show works out the columns, the groups and the summaries of the rows that the limit has left.
func (r *run) show(matches []match) (*Result, error) {
	type groupedRow struct {
		Row
		key      formula.SortKey
		spelling string
	}
	rows, summarized := make([]groupedRow, len(matches)), make([][]formula.Value, len(r.summaries))
	for i := range summarized {
		summarized[i] = make([]formula.Value, len(matches))
	}
	err := r.each(len(matches), func(i int) int { return matches[i].file }, func(e *formula.Evaluator, i int) {
		row := &rows[i]
		row.Key, row.Path = r.keyOf(matches[i].file), r.Path(matches[i].file)
		for _, c := range r.Columns {
			row.Cells = append(row.Cells, e.Export(e.Evaluate(c.value)))
		}
		for at, s := range r.summaries {
			summarized[at][i] = e.Evaluate(s.value)
		}
		if r.group != nil {
			group := e.Evaluate(r.group.value)
			row.Group, row.key = e.Export(group), e.SortKey(group)
			if row.key == (formula.SortKey{}) {
				row.Group = value.Value{Kind: value.Null} // whatever is empty makes one group
			}
			row.spelling = fmt.Sprintf("%q", row.Group.Go())
		}
	})
	if err != nil {
		return nil, err
	}
	result := &Result{Grouped: r.group != nil}
	if result.Grouped {
		// Groups that sort alike, such as Tea and tea, are still kept apart.
		slices.SortStableFunc(rows, func(a, b groupedRow) int {
			return cmp.Or(a.key.Compare(b.key, r.group.descending), strings.Compare(a.spelling, b.spelling))
		})
	}
	for i, row := range rows {
		result.Rows = append(result.Rows, row.Row)
		if matches[i].file >= 0 {
			result.Slots = append(result.Slots, matches[i].file)
		}
	}
	return result, r.summarize(summarized, result)
}

func (r *run) summarize(values [][]formula.Value, result *Result) error {
	e, files := r.newEvaluator()
	defer files.release()
	e.This = r.this
	for i, s := range r.summaries {
		result.Summaries = append(result.Summaries, Summary{s.Name, s.name, e.Export(e.Summarize(s.formula, values[i]))})
		if err := files.trouble(e, formula.NoFile); err != nil {
			return err
		} else if e.Failure != nil {
			result.Warnings = append(result.Warnings, query.Warning{Fact: e.Failure.Error() + "; it gives null"})
		}
	}
	return nil
}
