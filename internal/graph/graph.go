// Package graph says where the links and references of one table lead.
//
// They are stored as written and resolved here, so a new or renamed file changes answers
// without any other being read again. Documents are numbered by slot. All that is worked
// out is kept with the table, and after a change only what that change could affect is redone.
package graph

import (
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Graph is that of a table as it is now. It is safe for concurrent use until the table changes.
type Graph struct {
	*kept
	table *table.Table
	id    string
}

// kept is the part that outlives a Graph. Each member is built when it is first needed.
type kept struct {
	Names *link.Names

	mu         sync.Mutex
	followed   int // how many of the table's changes it shows
	references *link.References
	relations  map[string]*Relation // by field; "" for links
	mentions   *link.Mentions
	// trial is a second set of names, in which moves are tried out. It lags by the slots in untried.
	trial   *link.References
	untried []int
}

// Of returns a table's graph. The id is the field by which a reference finds a document.
func Of(t *table.Table, id string) *Graph {
	g := &Graph{table: t, id: id}
	g.kept = table.Keep(&t.Kept.Memo, func() *kept {
		return &kept{Names: g.newNames(), followed: len(t.Kept.Changed), relations: map[string]*Relation{}}
	})
	if changed := t.Kept.Changed[g.followed:]; len(changed) > 0 {
		g.follow(changed)
		g.followed += len(changed)
	}
	return g
}

// nameOf returns the key and path in a slot, which are empty if it is dead.
func (g *Graph) nameOf(i int) (key, path string) {
	slot := g.table.Slot(i)
	if !table.Live(slot) {
		return "", ""
	}
	path = g.table.Path(slot)
	return path[:len(path)-len(g.table.Suffix(slot))], path
}

func (g *Graph) newNames() *link.Names {
	keys, paths := make([]string, g.table.Len()), make([]string, g.table.Len())
	for i := range keys {
		keys[i], paths[i] = g.nameOf(i)
	}
	return link.NewNames(keys, paths)
}

// idReader returns a function that gives the ids in a slot.
func (g *Graph) idReader() func(i int) []string {
	row, place := g.table.NewRow(), g.table.Layout.Path(g.id)
	row.KeepStrings()
	return func(i int) (ids []string) {
		if g.table.Valid(i) {
			row.MoveTo(i)
			for id := range new(row.Value(place)).Leaves {
				ids = append(ids, id.Text)
			}
		}
		return ids
	}
}

// newReferences adds the ids of the slots that the names know.
func (g *Graph) newReferences(names *link.Names) *link.References {
	ids, idsOf := make([][]string, len(names.Keys())), g.idReader()
	for i := range ids {
		ids[i] = idsOf(i)
	}
	return link.NewReferences(names, ids)
}

// References finds documents by their ids too.
func (g *Graph) References() *link.References {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.references == nil {
		g.references = g.newReferences(g.Names)
	}
	return g.references
}

// mentionsOf returns the documents that may lead to one under any name that it has in a set.
func (g *Graph) mentionsOf(names *link.References, doc int) []int32 {
	if g.mentions == nil {
		g.mentions = link.NewMentions()
		row := g.table.NewRow()
		for i := range g.Names.Keys() {
			g.fileMentions(row, i)
		}
	}
	return g.mentions.Of(names, doc)
}

func (g *Graph) fileMentions(row *table.Row, i int) {
	if g.mentions == nil || !g.table.Valid(i) {
		return
	}
	row.MoveTo(i)
	for l := range row.Links {
		g.mentions.AddLink(g.Names, i, l)
	}
	g.mentions.AddFields(g.Names, i, row.Fields())
}

// follow takes in the slots that have changed, and resolves again whatever may have led to them or may now.
func (g *Graph) follow(changed []int) {
	references, idsOf, row := g.References(), g.idReader(), g.table.NewRow()
	var stale []int32
	for _, i := range changed {
		stale = append(stale, int32(i))
		key, path := g.nameOf(i)
		if ids := idsOf(i); !references.Has(i, key, path, ids) {
			stale = append(stale, g.mentionsOf(references, i)...)
			references.Set(i, key, path, ids)
			stale = append(stale, g.mentionsOf(references, i)...)
		}
	}
	g.untried = append(g.untried, changed...)
	slices.Sort(stale)
	stale = slices.Compact(stale)
	for _, i := range stale {
		g.fileMentions(row, int(i))
	}
	for _, r := range g.relations {
		r.update(g, stale)
	}
}

// Move is what a document's move would change. It is valid until the next is tried, or the table changes.
type Move struct {
	*link.Move
	// Mentioners has, in order, the moved document and each that may mention it by its old name or its new one.
	Mentioners    []int32
	before, after *link.References
}

// TryMove plans the move of a document to a key and path that no other has. Only the holder of the writer lock may call it.
func (g *Graph) TryMove(doc int, key, path string) *Move {
	before, idsOf := g.References(), g.idReader()
	if g.trial == nil {
		g.trial, g.untried = g.newReferences(g.newNames()), nil
	}
	for _, i := range g.untried {
		key, path := g.nameOf(i)
		g.trial.Set(i, key, path, idsOf(i))
	}
	g.trial.Set(doc, key, path, idsOf(doc))
	g.untried = []int{doc}
	mentioners := slices.Concat([]int32{int32(doc)}, g.mentionsOf(before, doc), g.mentionsOf(g.trial, doc))
	slices.Sort(mentioners)
	return &Move{link.NewMove(g.Names, g.trial.Names, doc), slices.Compact(mentioners), before, g.trial}
}

// Breaks reports whether a value refers to a document that it will not after the move,
// which may take a name from the moved document, or give it that of another.
func (m *Move) Breaks(from int, v *value.Value) bool {
	var lost []int
	for item := range v.Leaves {
		if item.Text == "" || strings.Contains(item.Text, "[[") {
			continue
		}
		m.before.Each(from, item.Text, func(_ string, doc int) {
			// A document's own name is its title or its id, and no reference.
			if doc >= 0 && doc != from {
				lost = append(lost, doc)
			}
		})
		m.after.Each(from, item.Text, func(_ string, doc int) { lost = slices.DeleteFunc(lost, func(d int) bool { return d == doc }) })
		if len(lost) > 0 {
			return true
		}
	}
	return false
}
