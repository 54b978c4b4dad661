package header

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// editor makes edits in a tree of drafts, and refuses those that cannot be made.
type editor struct {
	writer
	root     *draft
	line     int         // for messages
	lone     []loneValue // that Add or Remove was asked to treat as lists
	warnings []value.Fault
}

func (e *editor) refuse(format string, args ...any) error {
	return errorAt(e.line, "", format, args...)
}

func (e *editor) plan(edit Edit) error {
	e.line = int(e.root.Line)
	if edit.Field == "" || !utf8.ValidString(edit.Field) {
		return e.refuse("a field needs a name, in UTF-8")
	}
	d, missing := e.root.follow(edit.Field)
	e.line = int(d.Line)
	if err := e.checkNotComment(d, edit.Op); err != nil {
		return err
	}
	if missing != "" {
		return e.planMissing(d, missing, edit)
	}
	if edit.Op == Set && edit.Holds != nil {
		present := d.current()
		if edit.Holds(present.Clone()) {
			return nil
		}
	}
	if err := e.checkOwnFields(d.parent); err != nil {
		return err
	}
	switch edit.Op {
	case Set:
		return e.set(d, edit)
	case Unset:
		return e.unset(d)
	case Rename:
		return e.rename(d, edit.To)
	default:
		return e.changeItems(d, edit)
	}
}

// checkNotComment refuses to change a value, or a list with an item, that YAML took
// for a comment, as in `tags: #work`: its writer believes that it is there.
func (e *editor) checkNotComment(d *draft, op Op) error {
	if op == Unset || op == Rename || d.node == nil || d.replaced || d.opened || d.Kind == value.Map || e.syntax != yamlSyntax {
		return nil
	}
	for _, n := range append([]*node{d.node}, d.node.items...) {
		if n.start == n.end && wordComment(e.text, n.end) != "" {
			e.line += strings.Count(e.text[d.node.entry:n.end], "\n")
			return e.refuse("YAML takes %q for a comment, and not for a value; in the file, put it in quotes or put a blank after the #, or else unset the field first",
				excerpt(wordComment(e.text, n.end)))
		}
	}
	return nil
}

// checkOwnFields refuses a path through a map whose fields are written elsewhere.
func (e *editor) checkOwnFields(d *draft) error {
	if d.parent == nil {
		return nil
	}
	if err := e.checkOwnFields(d.parent); err != nil {
		return err
	}
	if d.old != nil && !d.replaced && (d.node == nil || d.node.form == scalar) {
		e.line = int(d.Line)
		return e.refuse("%s takes its fields from an alias; change them at the anchor, or set the whole of it", d.path())
	}
	return nil
}

// newValue returns the value of an edit, checked; for Add and Remove, as a list of one.
func (e *editor) newValue(edit Edit) (value.Value, error) {
	v := edit.Value.Clone()
	v.Name = ""
	if edit.Op != Set {
		v = list(v)
	}
	err := e.prepare(&v, edit.Op == Remove, 1)
	return v, err
}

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

// planMissing makes an edit of a field that is not there. parent is as far as its path leads.
func (e *editor) planMissing(parent *draft, missing string, edit Edit) error {
	names, creates := strings.Split(missing, "."), edit.Op == Set || edit.Op == Add
	holder := parent.Value
	if parent.Kind != value.Map {
		holder = parent.current()
	}
	switch {
	case holder.Kind == value.List && (creates || holder.Lookup(missing).Kind != value.Absent):
		return e.refuse("%s is a list, and an edit cannot reach inside its items; set the whole list", parent.path())
	case edit.Op == Rename:
		e.warn(edit, "there is no such field, so nothing was renamed")
		return nil
	case !creates:
		return nil
	case slices.Contains(names, ""):
		return e.refuse("the path has an empty name; remove the stray dot")
	case len(names) > value.MaxDepth:
		return tooDeep(e.line)
	case holder.IsNull():
		parent.set(mapOf())
	case holder.Kind != value.Map:
		return e.refuse("%s holds a value and not fields; unset it first", parent.path())
	}
	if err := e.checkOwnFields(parent); err != nil {
		return err
	}
	v, err := e.newValue(edit)
	if err != nil {
		return err
	}
	for _, name := range names[:len(names)-1] {
		parent.open(parent.Items)
		parent = parent.add(value.Value{Kind: value.Map, Name: name})
		parent.onlyParent = true
	}
	v.Name = names[len(names)-1]
	parent.open(parent.Items)
	e.doubtName(edit, parent, v.Name)
	e.doubtValue(edit, new(value.Value), &v)
	parent.add(v)
	return nil
}

func (e *editor) set(d *draft, edit Edit) error {
	present, bare := d.current(), false
	if edit.FromWords {
		edit.Value.Text = dateLike(present.Text, edit.Value.Text)
	}
	if edit.Untyped && edit.Value.Kind == value.Plain {
		edit.Value, bare = e.keepKind(d, &present, edit.Value)
	}
	v, err := e.newValue(edit)
	if err == nil && !holds(&present, &v) {
		e.doubtValue(edit, &present, &v)
		d.set(v)
		d.bare = bare
	}
	return err
}

// isMerged reports whether a merge key brings the field in.
func (d *draft) isMerged() bool { return d.old != nil && d.node == nil }

func (e *editor) unset(d *draft) error {
	if d.isMerged() {
		return e.refuse("the field comes from a merge key (<<); unset it at the anchor, or set it to null")
	}
	d.remove()
	// A map that only its fields spell goes with the last of them, as it came with the first.
	for p := d.parent; p.parent != nil && p.live == 0; p = p.parent {
		if !p.onlyParent && (p.node == nil || p.replaced || !e.isOnlyItsFields(p.node)) {
			break
		}
		p.remove()
	}
	return nil
}

func (e *editor) rename(d *draft, to string) error {
	if to == "" || !utf8.ValidString(to) {
		return e.refuse("the new name is empty, or is not UTF-8")
	}
	name, ok := nameWithin(d.parent, to)
	switch {
	case name == "" && ok:
		return e.refuse("the path has an empty name; remove the stray dot")
	case !ok || strings.Contains(name, ".") && !strings.Contains(d.Name, "."):
		meant := strings.TrimSuffix(d.path(), d.Name) + to[strings.LastIndexByte(to, '.')+1:]
		return e.refuse("a field is renamed where it stands, and %s is in another map; rename it to %s, or set the one and unset the other", to, meant)
	case name == d.Name:
		return nil
	case d.isMerged():
		return e.refuse("the field comes from a merge key (<<); rename it at the anchor")
	}
	// A name in another letter case is taken too, since a query would find only one of the two.
	for _, m := range d.parent.candidates(&value.Value{Name: name}) {
		if m != d && !m.removed && value.SameName(m.Name, name) {
			e.line = int(m.Line)
			return e.refuse("the name %s is taken; unset that field first, or choose another name", m.path())
		}
	}
	d.Name = name
	d.parent.file(d)
	return nil
}

// nameWithin cuts the path of parent off the start of a path.
func nameWithin(parent *draft, path string) (name string, ok bool) {
	if parent.parent == nil {
		return path, true
	}
	above := parent.path()
	dots := strings.Count(above, ".") + 1
	parts := strings.SplitN(path, ".", dots+1)
	if len(parts) <= dots || !value.SameName(strings.Join(parts[:dots], "."), above) {
		return "", false
	}
	return parts[dots], true
}
