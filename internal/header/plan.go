package header

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// editor makes one edit twice, independently: in the tree, which gives the
// intended result, and as splices of the text.
type editor struct {
	writer
	root *node
	want value.Value
	line int // for messages
}

func (e *editor) refuse(format string, args ...any) error {
	return errorAt(e.line, "", format, args...)
}

// resolve splits a path into the names that exist, as the header spells them,
// and the rest.
func resolve(v *value.Value, path string) (names []string, missing string) {
	missing = path
	var fallback *value.Value
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		m := v.Member(path[:end])
		if m == nil {
			continue
		}
		if end == len(path) {
			return []string{m.Name}, ""
		}
		inner, rest := resolve(m, path[end+1:])
		if rest == "" && len(inner) > 0 {
			return append([]string{m.Name}, inner...), ""
		}
		if end+1 < len(path) && (fallback == nil || fallback.Kind != value.Map && m.Kind == value.Map) {
			fallback, names, missing = m, append([]string{m.Name}, inner...), rest
		}
	}
	return names, missing
}

// target is a field, both as a value and as text.
type target struct {
	names  []string
	value  *value.Value
	node   *node // nil if a merge key brings it in
	parent *node
}

func (e *editor) find(names []string) (target, error) {
	t := target{names: names, value: &e.want, node: e.root}
	for i, name := range names {
		if t.node == nil || t.node.form == scalar {
			return t, e.refuse("%s takes its fields from an alias; change them at the anchor, or set the whole of it", strings.Join(names[:i], "."))
		}
		t.value, t.parent, t.node = t.value.Member(name), t.node, t.node.member(name)
		e.line = int(t.value.Line)
	}
	return t, nil
}

func (e *editor) plan(edit Edit) error {
	if edit.Field == "" || !utf8.ValidString(edit.Field) {
		return e.refuse("a field needs a name, in UTF-8")
	}
	if (edit.Op == Unset || edit.Op == Remove) && e.want.Lookup(edit.Field).Kind == value.Absent {
		return nil
	}
	names, missing := resolve(&e.want, edit.Field)
	t, err := e.find(names)
	if err != nil {
		return err
	}
	v := edit.Value.Clone()
	if edit.Op == Add || edit.Op == Remove {
		v = list(v)
	}
	if edit.Op != Unset {
		if err := e.prepare(&v, edit.Op == Remove, 1); err != nil {
			return err
		}
	}
	switch {
	case missing != "":
		return e.create(t, strings.Split(missing, "."), v)
	case edit.Op == Set:
		e.set(t, v)
		return nil
	case edit.Op == Unset:
		return e.unset(t)
	case t.value.Kind == value.Map:
		return e.refuse("the field is a map, so it has no items; set or unset one of its fields instead")
	case edit.Op == Add:
		e.add(t, v.Items[0], edit.Split)
	default:
		e.remove(t, v.Items[0], edit.Split)
	}
	return nil
}

func list(items ...value.Value) value.Value { return value.Value{Kind: value.List, Items: items} }

func mapOf(members ...value.Value) value.Value { return value.Value{Kind: value.Map, Items: members} }

// prepare checks a new value, and types its plain scalars where the syntax has none.
func (e *editor) prepare(v *value.Value, onlyCompared bool, depth int) error {
	if v.Kind == value.Plain && e.syntax != yamlSyntax {
		v.Resolve()
	}
	switch {
	case v.Kind == value.Absent:
		return e.refuse("no value is given")
	case !utf8.ValidString(v.Text) || !utf8.ValidString(v.Name):
		return e.refuse("the value is not UTF-8")
	case v.Kind == value.Null && e.syntax == tomlSyntax && !onlyCompared:
		return e.refuse(`TOML has no null; unset the field, or give it a value`)
	case depth > value.MaxDepth:
		return tooDeep(e.line)
	}
	for i := range v.Items {
		if item := &v.Items[i]; v.Kind == value.List && item.Kind == value.Plain && item.Text == "" {
			item.Kind = value.Text // an item cannot be spelled as nothing
		}
		if err := e.prepare(&v.Items[i], onlyCompared, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func isNull(v *value.Value) bool {
	return v.Kind == value.Null || v.Kind == value.Plain && value.Classify(v.Text) == value.Null
}

// nest puts v under a path of new maps, and returns the outermost member.
func nest(names []string, v value.Value) value.Value {
	for i := len(names) - 1; i > 0; i-- {
		v.Name = names[i]
		v = mapOf(v)
	}
	v.Name = names[0]
	return v
}

func (e *editor) create(parent target, names []string, v value.Value) error {
	name := strings.Join(parent.names, ".")
	switch {
	case slices.Contains(names, ""):
		return e.refuse("the path has an empty name; remove the stray dot")
	case len(names) > value.MaxDepth:
		return tooDeep(e.line)
	case isNull(parent.value):
		e.set(parent, mapOf(nest(names, v)))
	case parent.value.Kind == value.List:
		return e.refuse("%s is a list, and an edit cannot reach inside its items; set the whole list", name)
	case parent.value.Kind != value.Map:
		return e.refuse("%s holds a value and not fields; unset it first", name)
	case parent.node == nil || parent.node.form == scalar:
		return e.refuse("%s takes its fields from an alias; change them at the anchor, or set the whole of it", name)
	default:
		parent.value.Items = append(parent.value.Items, nest(names, v))
		e.insert(parent.node, names, v)
	}
	return nil
}

func (e *editor) set(t target, v value.Value) {
	if holds(t.value, &v) {
		return
	}
	if t.node == nil {
		e.insert(t.parent, []string{t.value.Name}, v)
	} else {
		e.replace(t.node, t.value, v)
	}
	v.Name = t.value.Name
	*t.value = v
}

// holds reports whether writing v over old would change nothing that any schema sees.
func holds(old, v *value.Value) bool {
	switch {
	case old.Kind == value.Plain && v.Kind == value.Text:
		return old.Text == v.Text && isBareText(v.Text, false)
	case old.Kind == value.Text && v.Kind == value.Plain:
		return old.Text == v.Text && value.Classify(v.Text) == value.Text
	case old.Kind == value.Plain && v.Kind != value.Plain:
		typed := *old
		typed.Resolve()
		return value.Equal(&typed, v)
	}
	return old.Kind == v.Kind && old.Text == v.Text && sameItems(old, v, holds)
}

// sameSpelling is the equality of Add and Remove.
func sameSpelling(a, b *value.Value) bool {
	if isCollection(a) || isCollection(b) {
		return a.Kind == b.Kind && sameItems(a, b, sameSpelling)
	}
	if a.Kind == value.Null || b.Kind == value.Null {
		return isNull(a) && isNull(b)
	}
	return value.NFC(a.Text) == value.NFC(b.Text)
}

func isCollection(v *value.Value) bool { return v.Kind == value.List || v.Kind == value.Map }

func sameItems(a, b *value.Value, same func(a, b *value.Value) bool) bool {
	if len(a.Items) != len(b.Items) {
		return false
	}
	for i := range a.Items {
		other := &b.Items[i]
		if name := a.Items[i].Name; a.Kind == value.Map && other.Name != name {
			other = b.Member(name)
			if other == nil || other.Name != name {
				return false
			}
		}
		if !same(&a.Items[i], other) {
			return false
		}
	}
	return true
}

func (e *editor) unset(t target) error {
	if t.node == nil {
		return e.refuse("the field comes from a merge key (<<); unset it at the anchor, or set it to null")
	}
	// A map that only its fields spell goes with the last of them, as it came with the first.
	n, names := t.node, t.names
	for e.vanishesWith(n) {
		n, names = n.parent, names[:len(names)-1]
	}
	parent, _ := e.find(names[:len(names)-1]) // it was passed on the way to t
	parent.value.Items = slices.DeleteFunc(parent.value.Items, func(m value.Value) bool { return m.Name == n.name })
	e.delete(n.parent, []*node{n})
	return nil
}

// itemsOf returns what Add and Remove take a field's items to be, and whether
// they are written as `a, b`.
func itemsOf(v *value.Value, split bool) (items []value.Value, commas bool) {
	switch {
	case v.Kind == value.List:
		return v.Items, false
	case isNull(v):
		return nil, false
	case !split || v.Kind != value.Plain || !strings.Contains(v.Text, ","):
		return []value.Value{*v}, false
	}
	for part := range strings.SplitSeq(v.Text, ",") {
		part = strings.TrimSpace(part)
		if part != "" {
			items = append(items, value.Value{Kind: value.Plain, Text: part})
		}
	}
	return items, true
}

// setItems writes all the items anew, as `a, b` if they were so and can stay so.
func (e *editor) setItems(t target, items []value.Value, commas bool) {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = item.Text
		commas = commas && !isCollection(&item) && e.yamlScalar(item, 0, true) == item.Text && item.Text != ""
	}
	if !commas || len(items) == 0 {
		e.set(t, list(items...))
		return
	}
	separator := ","
	if strings.Contains(t.value.Text, ", ") {
		separator = ", "
	}
	e.set(t, value.Value{Kind: value.Plain, Text: strings.Join(parts, separator)})
}

func (t target) isWrittenList() bool { return t.node != nil && t.node.kind == value.List }

func (e *editor) add(t target, item value.Value, split bool) {
	items, commas := itemsOf(t.value, split)
	if slices.ContainsFunc(items, func(old value.Value) bool { return sameSpelling(&old, &item) }) {
		return
	}
	items = append(items, item)
	if t.isWrittenList() && (t.node.form != tableList || item.Kind == value.Map) {
		e.append(t.node, item)
		t.value.Items = items
		return
	}
	e.setItems(t, items, commas)
}

func (e *editor) remove(t target, item value.Value, split bool) {
	items, commas := itemsOf(t.value, split)
	var kept []value.Value
	var gone []*node
	for i := range items {
		if !sameSpelling(&items[i], &item) {
			kept = append(kept, items[i])
		} else if t.isWrittenList() {
			gone = append(gone, t.node.items[i])
		}
	}
	switch {
	case len(kept) == len(items):
	case t.isWrittenList() && t.node.form == flow && e.syntax == yamlSyntax && len(kept) == 1 && kept[0].Kind == value.List:
		e.setItems(t, kept, false) // what is left of [[a], [b]] would be a wikilink
	case t.isWrittenList() && (t.node.form != tableList || len(kept) > 0):
		e.delete(t.node, gone)
		t.value.Items = kept
	default:
		e.setItems(t, kept, commas)
	}
}

// verify holds what the new text reads as against what was intended.
func (e *editor) verify(got value.Value) error {
	for _, tree := range []*value.Value{&got, &e.want} {
		tree.Resolve()
		sortMembers(tree)
	}
	if value.Equal(&got, &e.want) {
		return nil
	}
	var differing []string
	for _, pair := range [][2][]value.Value{{e.want.Items, got.Items}, {got.Items, e.want.Items}} {
		for _, m := range pair[0] {
			if i, found := slices.BinarySearchFunc(pair[1], m, byName); !found || !value.Equal(&m, &pair[1][i]) {
				differing = append(differing, m.Name)
			}
		}
	}
	slices.Sort(differing)
	return e.refuse("the edit is refused, since it would leave %s other than intended, as happens when an alias or a merge key shares the value; edit the file by hand",
		excerpt(strings.Join(slices.Compact(differing), ", ")))
}

func byName(a, b value.Value) int { return strings.Compare(a.Name, b.Name) }

// sortMembers keeps value.Equal linear where an edit has moved a field.
func sortMembers(v *value.Value) {
	if v.Kind == value.Map {
		slices.SortFunc(v.Items, byName)
	}
	for i := range v.Items {
		sortMembers(&v.Items[i])
	}
}
