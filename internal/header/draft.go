package header

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// draft is a value as the edits so far have left it. Edits change drafts only,
// and the text is brought into line once, at the end, so that the work is
// linear in the number of edits.
type draft struct {
	value.Value // its Items are out of date once the draft is opened
	parent      *draft
	old         *value.Value // what the header holds here; nil if an edit brought it
	node        *node        // where old is written; nil if an alias or a merge key brings it in

	removed    bool
	replaced   bool // an edit gave it a whole new value
	onlyParent bool // it was created only to hold a new field
	bare       bool // its text may be written with no quotes, though that takes a lenient reading

	// Set by open.
	opened  bool
	items   []*draft            // the removed ones too
	live    int                 // how many are not removed
	index   map[string][]*draft // by keyOf; nil while there are few
	changed bool                // an item was added or removed
	joined  *joinedList         // if the items are written as `a, b` or `a b`
}

// open makes a draft of each item, so that it can be found and changed. A
// scalar is opened with the items that Add and Remove take it to have.
func (d *draft) open(items []value.Value) {
	if d.opened {
		return
	}
	drafts := make([]draft, len(items))
	d.opened, d.live, d.items = true, len(items), make([]*draft, len(items))
	for i := range items {
		drafts[i].Value, drafts[i].parent, d.items[i] = items[i], d, &drafts[i]
	}
	if d.old == nil || d.replaced || !isCollection(d.old) {
		return
	}
	var nodes []*node
	if d.node != nil {
		nodes = d.node.items
	}
	// The nodes are in the order of the items, but those that are merged have none.
	for i, item := range d.items {
		item.old = &items[i]
		if len(nodes) > 0 && nodes[0].merges {
			nodes = nodes[1:]
		}
		if len(nodes) > 0 && nodes[0].name == item.Name {
			item.node, nodes = nodes[0], nodes[1:]
		}
	}
}

// current returns the value that d stands for. It shares slices with the header.
func (d *draft) current() value.Value {
	if !d.opened || d.Kind != value.Map && !d.changed {
		return d.Value
	}
	items := make([]value.Value, 0, d.live)
	for _, item := range d.items {
		if !item.removed {
			items = append(items, item.current())
		}
	}
	v := list(items...)
	if d.Kind == value.Map {
		v.Kind = value.Map
	} else if d.joined != nil {
		v = d.joined.join(items)
	}
	v.Name, v.Line = d.Name, d.Line
	return v
}

// set gives d a whole new value.
func (d *draft) set(v value.Value) {
	v.Name, v.Line = d.Name, d.Line
	*d = draft{Value: v, parent: d.parent, old: d.old, node: d.node, replaced: true}
}

// add puts a new item or member last in the opened d.
func (d *draft) add(v value.Value) *draft {
	item := &draft{Value: v, parent: d}
	item.Line = d.Line
	d.items, d.live, d.changed = append(d.items, item), d.live+1, true
	d.file(item)
	return item
}

func (d *draft) remove() {
	d.removed, d.parent.changed = true, true
	d.parent.live--
}

// keyOf is the same for the members that one name may match, and for the items
// that have one spelling.
func (d *draft) keyOf(item *value.Value) string {
	if d.Kind == value.Map {
		return value.Fold(item.Name)
	}
	return spellingKey(item)
}

// file enters an item into the index, if there is one.
func (d *draft) file(item *draft) {
	if d.index != nil {
		key := d.keyOf(&item.Value)
		d.index[key] = append(d.index[key], item)
	}
}

// candidates returns a few items of the opened d, among which are all that
// match like. Some may be removed.
func (d *draft) candidates(like *value.Value) []*draft {
	if len(d.items) <= fewItems {
		return d.items
	}
	if d.index == nil {
		d.index = make(map[string][]*draft, len(d.items))
		for _, item := range d.items {
			d.file(item)
		}
	}
	key := d.keyOf(like)
	d.index[key] = slices.DeleteFunc(d.index[key], func(item *draft) bool { return item.removed })
	return d.index[key]
}

// member finds a field as value.Value.Member does.
func (d *draft) member(name string) *draft {
	if d.Kind != value.Map {
		return nil
	}
	d.open(d.Items)
	var best *draft
	for _, m := range d.candidates(&value.Value{Name: name}) {
		switch {
		case m.removed:
		case m.Name == name:
			return m
		case value.SameName(m.Name, name) && (best == nil || m.Name < best.Name):
			best = m
		}
	}
	return best
}

// follow goes down a dotted path as far as it exists, choosing as
// value.Value.Lookup does, and returns where it got to and the rest of the path.
func (d *draft) follow(path string) (found *draft, missing string) {
	found, missing = d, path
	var first *draft // the member through which found was reached
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		m := d.member(path[:end])
		if m == nil || end == len(path)-1 {
			continue
		}
		if end == len(path) {
			return m, ""
		}
		inner, rest := m.follow(path[end+1:])
		if rest == "" {
			return inner, ""
		}
		if first == nil || first.Kind != value.Map && m.Kind == value.Map {
			first, found, missing = m, inner, rest
		}
	}
	return found, missing
}

// path returns the dotted path of a field, as the header spells it.
func (d *draft) path() string {
	if d.parent == nil || d.parent.parent == nil {
		return d.Name
	}
	return d.parent.path() + "." + d.Name
}
