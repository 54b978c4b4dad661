package graph

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/value"
)

// Renaming gives the document in a slot a key and a path that no other has.
type Renaming struct {
	Slot      int
	Key, Path string
}

// Move is the graph as a move would leave it. It is valid until the next is tried, or the table changes.
type Move struct {
	graph         *Graph
	before, after *link.References
}

// TryMove tries renamings out. Only the holder of the writer lock may call it.
func (g *Graph) TryMove(renamings []Renaming) *Move {
	before, idsOf, namingOf := g.References(), g.idReader(), g.namingReader()
	if g.trial == nil {
		g.trial, g.untried = g.newReferences(g.newNames()), nil
	}
	for _, i := range g.untried {
		key, path := g.nameOf(i)
		g.trial.Set(i, key, path, namingOf(i), idsOf(i))
	}
	g.untried = nil
	for _, r := range renamings {
		g.trial.Set(r.Slot, r.Key, r.Path, namingOf(r.Slot), idsOf(r.Slot))
		g.untried = append(g.untried, r.Slot)
	}
	return &Move{g, before, g.trial}
}

// Names returns the documents' names after the move.
func (m *Move) Names() *link.Names { return m.after.Names }

// Mentioning returns a document that moves, and those that may mention it by its old name or its new one, perhaps with repeats.
func (m *Move) Mentioning(slot int) []int {
	return slices.Concat([]int{slot}, numbers(m.graph.mentioned().Of(m.before, slot)), numbers(m.graph.mentioned().Of(m.after, slot)))
}

// LinkingTo returns the documents that may link to a file which is none, perhaps with repeats.
func (m *Move) LinkingTo(others *link.Names, file int) []int {
	return numbers(m.graph.mentioned().LinkingTo(others, file))
}

func numbers(slots []int32) (all []int) {
	for _, slot := range slots {
		all = append(all, int(slot))
	}
	return all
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
