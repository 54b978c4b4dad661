package graph

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/table"
)

// mostRelations bounds those that a graph keeps, and so its memory and the work of following a change.
const mostRelations = 16

// Relation says which documents lead to which: by links, or by the references in one field.
type Relation struct {
	// From has, for each document, those to which it leads, and To those that lead to it. Each list is in order.
	From, To [][]int32
	// Unresolved has, by document, the references that fit no document, or several.
	Unresolved map[int][]string

	field string
}

// Links returns the relation of each document to the others that it links to.
func (g *Graph) Links(ctx context.Context) (*Relation, error) { return g.relation(ctx, "") }

// Referring returns the relation of each document to those that its field refers to.
func (g *Graph) Referring(ctx context.Context, field string) (*Relation, error) {
	g.References()
	return g.relation(ctx, field)
}

func (g *Graph) relation(ctx context.Context, field string) (*Relation, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if known := g.relations[field]; known != nil {
		return known, nil
	}
	r := &Relation{From: make([][]int32, g.table.Len()), Unresolved: map[int][]string{}, field: field}
	var mu sync.Mutex
	err := g.table.Parallel(ctx, len(r.From), 256, func(work *parallel.Work) error {
		resolve := r.resolver(g)
		for i := range work.Items {
			targets, unresolved := resolve(i)
			r.From[i] = targets
			if len(unresolved) > 0 {
				mu.Lock()
				r.Unresolved[i] = unresolved
				mu.Unlock()
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	r.invert()
	if len(g.relations) >= mostRelations {
		clear(g.relations)
	}
	g.relations[field] = r
	return r, nil
}

// resolver returns a function, for one goroutine, that says where a slot leads.
func (r *Relation) resolver(g *Graph) func(i int) (targets []int32, unresolved []string) {
	row := g.table.NewRow()
	var place *table.Path
	if r.field != "" {
		place = g.table.Layout.Path(r.field)
	}
	var found []int32
	return func(i int) (targets []int32, unresolved []string) {
		if !g.table.Valid(i) {
			return nil, nil
		}
		row.MoveTo(i)
		found = found[:0]
		if place == nil {
			found = appendLinked(found, g.Names, row)
		} else {
			found, unresolved = appendReferred(found, g.references, row, place)
		}
		slices.Sort(found)
		return slices.Clone(slices.Compact(found)), unresolved
	}
}

func appendLinked(targets []int32, names *link.Names, row *table.Row) []int32 {
	for l := range row.Links {
		if to := names.Resolve(row.Number, l); to >= 0 && to != row.Number {
			targets = append(targets, int32(to))
		}
	}
	return targets
}

func appendReferred(targets []int32, references *link.References, row *table.Row, place *table.Path) (_ []int32, unresolved []string) {
	for item := range new(row.Value(place)).Leaves {
		if item.Text == "" {
			continue
		}
		references.Each(row.Number, item.Text, func(reference string, to int) {
			if to >= 0 {
				targets = append(targets, int32(to))
			} else {
				unresolved = append(unresolved, strings.Clone(reference))
			}
		})
	}
	return targets, unresolved
}

// invert fills To. Its lists are cut from one array.
func (r *Relation) invert() {
	counts, total := make([]int, len(r.From)), 0
	for _, targets := range r.From {
		total += len(targets)
		for _, to := range targets {
			counts[to]++
		}
	}
	all := make([]int32, total)
	r.To = make([][]int32, len(r.From))
	for i, n := range counts {
		r.To[i], all = all[:0:n], all[n:]
	}
	for from, targets := range r.From {
		for _, to := range targets {
			r.To[to] = append(r.To[to], int32(from))
		}
	}
}

// update resolves some slots again.
func (r *Relation) update(g *Graph, slots []int32) {
	added := make([][]int32, g.table.Len()-len(r.From))
	r.From, r.To = append(r.From, added...), append(r.To, added...)
	resolve := r.resolver(g)
	for _, from := range slots {
		for _, to := range r.From[from] {
			at, _ := slices.BinarySearch(r.To[to], from)
			r.To[to] = slices.Delete(r.To[to], at, at+1)
		}
		targets, unresolved := resolve(int(from))
		for _, to := range targets {
			at, _ := slices.BinarySearch(r.To[to], from)
			r.To[to] = slices.Insert(r.To[to], at, from)
		}
		r.From[from], r.Unresolved[int(from)] = targets, unresolved
		if len(unresolved) == 0 {
			delete(r.Unresolved, int(from))
		}
	}
}
