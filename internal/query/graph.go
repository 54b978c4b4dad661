package query

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// graph says where the links and references of one table lead. They are stored as
// written and resolved here, so a new or renamed file changes answers without any
// other being read again. Documents are numbered by slot.
type graph struct {
	keys       []string
	names      *link.Names
	references *link.References
}

// Names indexes the documents of a table by slot, and returns their keys too.
func Names(t *table.Table) (names *link.Names, keys []string) {
	keys, paths := make([]string, t.Len()), make([]string, t.Len())
	for i, slot := range t.All {
		paths[i] = t.Path(slot)
		keys[i] = paths[i][:len(paths[i])-len(t.Suffix(slot))]
	}
	return link.NewNames(keys, paths), keys
}

// References finds documents among those names, which need not be the table's own, by an id field too.
func References(t *table.Table, names *link.Names, id string) *link.References {
	place := t.Layout.Path(id)
	return link.NewReferences(names, func(i int) (ids []string) {
		row := t.NewRow()
		row.KeepStrings()
		row.MoveTo(i)
		anyScalar(new(row.Value(place)), func(v *value.Value) bool {
			ids = append(ids, v.Text)
			return false
		})
		return ids
	})
}

func newGraph(t *table.Table, id string) *graph {
	g, _ := table.Keep(t, func() (g graph, _ error) {
		g.names, g.keys = Names(t)
		return g, nil
	})
	g.references = References(t, g.names, id)
	return &g
}

// linksOf appends the other documents to which a row links, perhaps with repeats.
func (g *graph) linksOf(row *table.Row, targets []int32) []int32 {
	for l := range row.Links {
		if to, _ := g.names.Resolve(row.Number, l); to >= 0 && to != row.Number {
			targets = append(targets, int32(to))
		}
	}
	return targets
}

func (g *graph) brokenIn(row *table.Row) value.Value {
	var written []string
	for l := range row.Links {
		if _, broken := g.names.Resolve(row.Number, l); broken {
			written = append(written, l.Target)
		}
	}
	return sortedList(written)
}

func (g *graph) keysOf(slots []int32) value.Value {
	keys := make([]string, len(slots))
	for i, slot := range slots {
		keys[i] = g.keys[slot]
	}
	return sortedList(keys)
}

func sortedList(texts []string) value.Value {
	slices.Sort(texts)
	list := value.Value{Kind: value.List, Items: make([]value.Value, 0, len(texts))}
	for _, text := range slices.Compact(texts) {
		list.Items = append(list.Items, value.Value{Kind: value.Text, Text: text})
	}
	return list
}

// leadsTo reports whether a value is only wikilinks, one of which leads where the
// operand does or, if that leads nowhere, has its name.
func (g *graph) leadsTo(text string, from int, o *operand) bool {
	targets, only := link.Wikilinks(text)
	return only && slices.ContainsFunc(targets, func(target string) bool {
		if o.target < 0 {
			name, wanted := strings.TrimSuffix(value.Fold(target), ".md"), strings.TrimSuffix(value.Fold(o.linkName), ".md")
			return name == wanted || strings.HasSuffix(name, "/"+wanted)
		}
		to, _ := g.names.Resolve(from, link.Link{Target: target})
		return to == o.target
	})
}

// follow returns the documents that an item of a list stands for, and notes each reference that finds none.
func (w *worker) follow(list *field, text string, from int) (slots []int) {
	if list.origin.listsDocuments() {
		return []int{w.slotsByKey()[text]}
	}
	w.graph().references.Each(from, text, func(reference string, slot int) {
		slots = append(slots, slot)
		if slot < 0 {
			w.noted.unresolved.add(fmt.Sprintf("%q in %s of %s", reference, list.name, w.graph().keys[from]), from)
		}
	})
	return slots
}

// invert returns, for each document, those among whose targets it is, each once.
func (r *run) invert(targetsOf func(w *worker, targets []int32) []int32) ([][]int32, error) {
	r.graph()
	forward := make([][]int32, r.table.Len())
	err := r.each(len(forward), 256, func(w *worker, i int) {
		if r.table.Valid(i) {
			w.row.MoveTo(i)
			w.targets = targetsOf(w, w.targets[:0])
			forward[i] = slices.Clone(w.targets)
		}
	})
	// The lists are cut from one array.
	counts, total := make([]int, len(forward)), 0
	for _, targets := range forward {
		total += len(targets)
		for _, to := range targets {
			counts[to]++
		}
	}
	all, backward := make([]int32, total), make([][]int32, len(forward))
	for i, n := range counts {
		backward[i], all = all[:0:n], all[n:]
	}
	for from, targets := range forward {
		for _, to := range targets {
			if list := backward[to]; len(list) == 0 || int(list[len(list)-1]) != from {
				backward[to] = append(list, int32(from))
			}
		}
	}
	return backward, err
}

// prepareField works out what a field needs of the whole table.
func (r *run) prepareField(f *field) (err error) {
	switch f.origin {
	case inHeader:
		f.place = r.table.Layout.Path(f.path)
	case fileBacklinks:
		err = r.findBacklinks()
	case referrers:
		f.referring, err = r.invert(func(w *worker, targets []int32) []int32 {
			anyScalar(new(w.row.Value(f.of.place)), func(item *value.Value) bool {
				if item.Text == "" {
					return false
				}
				for _, to := range w.follow(f.of, item.Text, w.row.Number) {
					if to >= 0 {
						targets = append(targets, int32(to))
					}
				}
				return false
			})
			return targets
		})
	}
	return err
}

// backlinks has, for each document, the others that link to it, in order.
type backlinks [][]int32

func (r *run) findBacklinks() (err error) {
	if r.backlinks == nil {
		r.backlinks, err = table.Keep(r.table, func() (backlinks, error) {
			return r.invert(func(w *worker, targets []int32) []int32 { return w.graph().linksOf(w.row, targets) })
		})
	}
	return err
}

func (b backlinks) has(from, to int) bool {
	_, found := slices.BinarySearch(b[to], int32(from))
	return found
}
