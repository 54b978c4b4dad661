package header

import (
	"slices"

	"github.com/mddb-go/mddb/internal/value"
)

// splicesFor returns, in order, the splices that make the text say what the drafts do.
func (w *writer) splicesFor(root *draft) []splice {
	w.render(root)
	for _, n := range w.flows {
		w.changeFlow(n)
	}
	// New keys come last, so that one on a line that goes is dropped with it.
	w.splices = append(w.splices, w.newKeys...)
	slices.SortStableFunc(w.splices, func(a, b splice) int { return a.start - b.start })
	return w.splices
}

// render writes the changes to a draft that has a node. Inner changes are made
// first, since of two insertions at one offset the earlier goes above.
func (w *writer) render(d *draft) {
	if d.Name != d.old.Name {
		w.rename(d.node, d.Name)
	}
	if d.replaced || d.changed && !w.keepsItsForm(d) {
		v := d.current()
		switch {
		case holds(d.old, &v):
		case d.bare && readsLeniently(v.Text):
			w.put(d.node.start, d.node.end, v.Text)
		default:
			w.replace(d.node, d.old, v)
		}
		return
	}
	if !d.changed && d.Kind != value.Map {
		return
	}
	var gone []*node
	var added []*draft
	for _, item := range d.items {
		switch {
		case item.removed && item.node != nil:
			gone = append(gone, item.node)
		case item.removed:
		case item.node != nil:
			w.render(item)
		case item.old == nil || item.overridesMerged():
			added = append(added, item)
		}
	}
	if len(gone)+len(added) > 0 {
		w.change(d.node, gone, added)
	}
}

func (d *draft) overridesMerged() bool {
	if !d.replaced && !d.changed {
		return false
	}
	v := d.current()
	return !holds(d.old, &v)
}

// keepsItsForm reports whether items can be taken from d and put into it where it stands.
func (w *writer) keepsItsForm(d *draft) bool {
	n := d.node
	has := func(test func(value.Kind) bool) bool {
		return slices.ContainsFunc(d.items, func(item *draft) bool { return !item.removed && test(item.Kind) })
	}
	switch {
	case n.form == tableList:
		return d.live > 0 && !has(func(k value.Kind) bool { return k != value.Map })
	case n.kind == value.List && n.form == flow && w.syntax == yamlSyntax && d.live == 1:
		return !has(func(k value.Kind) bool { return k == value.List }) // [[a]] would be a wikilink
	}
	return n.kind == value.List || n.kind == value.Map
}

// change takes some items, given in order, out of the list or map n, and puts others last.
func (w *writer) change(n *node, gone []*node, added []*draft) {
	if w.syntax == tomlSyntax && n.kind == value.Map {
		w.addToTable(n, added)
		w.deleteTOML(n, gone)
		return
	}
	fresh := value.Value{Kind: n.kind}
	for _, item := range added {
		fresh.Items = append(fresh.Items, item.current())
	}
	switch {
	case n.form == flow:
		w.queueFlow(n, gone, w.flowEntries(n, fresh))
	case n.form == tableList:
		w.appendTables(n, fresh.Items)
		w.deleteTOML(n, gone)
	case w.syntax == jsonSyntax: // nothing stands between the fences
		w.put(len(w.text), len(w.text), w.inline(fresh, 0, true)+"\n")
	default:
		w.changeBlock(n, gone, fresh)
	}
}

// rename rewrites each place where the key of n is spelled, in the quotes that it has.
func (w *writer) rename(n *node, name string) {
	n.name = name
	for _, key := range n.keys {
		spelling := w.key(name, n.parent.form == flow)
		if quote := w.text[key.start]; quote == '"' || quote == '\'' {
			spelling = w.inline(value.Value{Kind: value.Text, Text: name}, quote, true)
		}
		w.newKeys = append(w.newKeys, splice{key.start, key.end, spelling})
	}
}
