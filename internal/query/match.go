package query

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// This is the plain path: one document at a time. select.go is held equal to it.

// subject is what a condition is tested on: a document, or a map inside one.
type subject struct {
	row    *table.Row
	fields *value.Value // the map; nil for the row's header
	depth  int          // how many references led here
}

func (w *worker) match(n *node, s subject) bool {
	switch n.op {
	case And, Or:
		for _, operand := range n.operands {
			if w.match(operand, s) == (n.op == Or) {
				return n.op == Or
			}
		}
		return n.op == And
	case Not:
		return !w.match(n.operands[0], s)
	case Func:
		return w.call(n, s)
	case Under:
		_, path := s.row.Names()
		return strings.HasPrefix(value.NFC(path), n.folder)
	case Any, All:
		// All fails at the first item that fails, as Any holds at the first that holds.
		return w.someItemDecides(n, s) == (n.op == Any)
	default:
		return w.passes(n.test, s)
	}
}

func (w *worker) call(n *node, s subject) bool {
	key, path := s.row.Names()
	fields := s.fields
	if fields == nil {
		fields = new(w.declaredOnly(*s.row.Fields()))
	}
	return w.err == nil && n.fn(Row{Key: key, Path: path, Fields: fields.GoMap()})
}

// declaredOnly returns the fields that a row shows when none is asked for.
func (p *Plan) declaredOnly(fields value.Value) value.Value {
	undeclared := func(m value.Value) bool {
		declared := p.root.Member(m.Name)
		return declared == nil || declared.Name != m.Name
	}
	if p.root != nil && slices.ContainsFunc(fields.Items, undeclared) {
		fields.Items = slices.DeleteFunc(slices.Clone(fields.Items), undeclared)
	}
	return fields
}

// someItemDecides reports whether an item makes an Any true, or an All false.
func (w *worker) someItemDecides(n *node, s subject) bool {
	decides := func(slot int32) bool {
		return (slot >= 0 && w.matchOther(n.onDocument, int(slot), s.depth+1)) == (n.op == Any)
	}
	if n.list.list != nil {
		// In the order of keys, so that warm and cold caches stop at the same document.
		byKey := func(a, b int32) int { return w.table.CompareKeys(int(a), int(b)) }
		return slices.ContainsFunc(slices.SortedFunc(slices.Values(n.list.list.items[s.row.Number]), byKey), decides)
	}
	list := n.list.value(w, s)
	if list.Kind == value.Map && len(list.Items) == 0 {
		return false // a lone {} is empty, as it is to len
	}
	return list.Any(func(item *value.Value) bool {
		switch {
		case isBlank(item):
			return false
		case item.Kind == value.Map && n.list.compute != nil:
			w.trail.noteFailure(s.row.Number, "any and all do not look into the maps that "+n.list.name+" gives; test those in the formula, as with filter(value.a == 1)")
			return n.op == All
		case item.Kind == value.Map:
			return (n.onMap != nil && w.match(n.onMap, subject{s.row, item, s.depth})) == (n.op == Any)
		case n.onDocument == nil:
			return n.op == All
		}
		return slices.ContainsFunc(w.follow(n.list, item.Text, s.row.Number), decides)
	})
}

// follow returns the documents that an item of a list refers to, with -1 for each reference that finds none.
func (w *worker) follow(list *term, text string, from int) (slots []int32) {
	w.references().Each(from, text, func(part string, slot int) {
		slots = append(slots, int32(slot))
		if slot < 0 {
			w.trail.unresolved[reference{from, list.name, strings.Clone(part)}] = true
		}
	})
	return slots
}

// matchOther tests a document that a reference leads to. It remembers its verdicts,
// so that nested conditions cost linear time, cycles or not.
func (w *worker) matchOther(n *node, slot, depth int) bool {
	verdict, known := w.visits[visit{n, slot}]
	if !known {
		row := w.rowAt(depth)
		row.MoveTo(slot)
		verdict = w.table.Valid(slot) && w.match(n, subject{row: row, depth: depth})
		w.visits[visit{n, slot}] = verdict
	}
	return verdict
}

type visit struct {
	node *node
	slot int
}

func (w *worker) passes(t *test, s subject) bool {
	if t.followsLinks && t.term.list != nil {
		return slices.ContainsFunc(t.operands, func(o operand) bool {
			_, found := slices.BinarySearch(t.term.list.items[s.row.Number], int32(o.target))
			return found || w.linksToOther(s.row, &o)
		})
	}
	w.tested = w.valueToTest(t, s)
	if !t.followsLinks {
		return t.holds(&w.tested)
	}
	return w.tested.Any(func(item *value.Value) bool {
		return slices.ContainsFunc(t.operands, func(o operand) bool {
			return t.equals(&o, item) || o.isLink && w.leadsTo(item.Text, s.row.Number, &o)
		})
	})
}

// leadsTo reports whether a value is only wikilinks, one of which leads where the
// operand does or, if that leads nowhere, has its name.
func (r *run) leadsTo(text string, from int, o *operand) bool {
	targets, only := link.Wikilinks(text)
	return only && slices.ContainsFunc(targets, func(target string) bool {
		if o.target < 0 {
			name, wanted := strings.TrimSuffix(value.Fold(target), ".md"), strings.TrimSuffix(value.Fold(o.linkName), ".md")
			return name == wanted || strings.HasSuffix(name, "/"+wanted)
		}
		to := r.graph().Names.Resolve(from, link.Link{Target: target})
		return to == o.target
	})
}
