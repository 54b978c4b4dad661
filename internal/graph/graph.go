// Package graph says where the links and references of one table lead.
//
// They are stored as written and resolved here, so a new or renamed file changes answers
// without any other being read again. Documents are numbered by slot. All that is worked
// out is kept with the table, and after a change only what that change could affect is redone.
package graph

import (
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/table"
)

// Graph is that of a table as it is now. It is safe for concurrent use until the table changes.
type Graph struct {
	*kept
	table *table.Table
	id    string
	site  *site.Site // nil unless the table has links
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

// keeper holds the kept part, which is made anew when the site's settings change.
type keeper struct {
	sync.Mutex
	*kept
}

// Of returns a table's graph. The id is the field by which a reference finds a document. findSite is called only if the table has links.
func Of(t *table.Table, id string, findSite func() *site.Site) *Graph {
	g := &Graph{table: t, id: id}
	if t.Extras.Has(table.Links) {
		g.site = findSite()
	}
	k := table.Keep(&t.Kept.Memo, "", func() *keeper { return new(keeper) })
	k.Lock()
	defer k.Unlock()
	if k.kept == nil || !k.Names.Site().Same(g.site) {
		k.kept = &kept{Names: g.newNames(), followed: len(t.Kept.Changed), relations: map[string]*Relation{}}
	}
	g.kept = k.kept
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
	names := link.NewNames(keys, paths)
	if g.site != nil {
		names.Serve(g.site, g.namingReader())
	}
	return names
}

// namingReader returns a function that gives the naming in a slot.
func (g *Graph) namingReader() func(i int) site.Naming {
	row := g.table.NewRow()
	return func(i int) site.Naming {
		if slot := g.table.Slot(i); g.site == nil || !table.Live(slot) || !g.site.IsSite() && g.table.Flags(slot)&table.Addressed == 0 {
			return nil
		}
		row.MoveTo(i)
		return row.Naming()
	}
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

// mentioned returns the index of what each document mentions.
func (g *Graph) mentioned() *link.Mentions {
	if g.mentions == nil {
		g.mentions = link.NewMentions()
		row := g.table.NewRow()
		for i := range g.Names.Keys() {
			g.fileMentions(row, i)
		}
	}
	return g.mentions
}

func (g *Graph) fileMentions(row *table.Row, i int) {
	if g.mentions == nil || !table.Live(g.table.Slot(i)) {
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
	references, idsOf, namingOf, row := g.References(), g.idReader(), g.namingReader(), g.table.NewRow()
	var stale []int32
	for _, i := range changed {
		stale = append(stale, int32(i))
		key, path := g.nameOf(i)
		if naming, ids := namingOf(i), idsOf(i); !references.Has(i, key, path, naming, ids) {
			stale = append(stale, g.mentioned().Of(references, i)...)
			references.Set(i, key, path, naming, ids)
			stale = append(stale, g.mentioned().Of(references, i)...)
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
