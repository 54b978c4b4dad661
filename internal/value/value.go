// Package value is the data model of a header: a tree of values that keep
// their spelling and their line, and the rules by which those values compare.
package value

import (
	"slices"
	"strings"
	"unicode"
)

// MaxDepth is the deepest nesting allowed in a header, a schema or a query.
const MaxDepth = 64

// TooDeep is the cause of refusing JSON that passes MaxDepth.
const TooDeep = "nested deeper than the limit of 64 levels"

// MaxPath is the longest dotted path, in bytes, that a query can name.
const MaxPath = 1024

// TagFields are the fields, at the top of a header, that hold a document's tags.
var TagFields = []string{"tags", "tag"}

// SeparatesTags reports whether r stands between two tags in a value of one of TagFields.
func SeparatesTags(r rune) bool { return r == ',' || unicode.IsSpace(r) }

// Kind says what a Value holds.
type Kind uint8

// The kinds of value. Plain leaves the header reader only: Resolve, or a
// schema, gives it one of the other kinds before anything is stored or compared.
const (
	Absent Kind = iota
	Null
	Bool   // Text is "true" or "false"
	Number // Text is spelled as JSON spells a number
	Text
	List
	Map
	Plain // an unquoted YAML scalar that has no type yet
)

// Name returns a user's word for the kind of a value that is present and typed.
func (k Kind) Name() string {
	return [...]string{Bool: "boolean", Number: "number", Text: "text", List: "list", Map: "map", Plain: ""}[k]
}

// Value is one node of a header. The zero Value is absent.
type Value struct {
	Kind  Kind
	Line  int32   // in the document, from 1; a map member has its name's line
	Name  string  // set on the members of a map
	Text  string  // a scalar's spelling
	Items []Value // a list's items, or a map's members in document order
}

// Classify gives the kind that a plain scalar has when no schema declares one.
func Classify(plain string) Kind {
	if plain == "" {
		return Null
	}
	switch c := plain[0]; {
	case c == '-' || isDigit(c):
		if IsNumber(plain) {
			return Number
		}
	case plain == "~" || plain == "null":
		return Null
	case len(plain) == 4 && strings.EqualFold(plain, "true"), len(plain) == 5 && strings.EqualFold(plain, "false"):
		return Bool
	}
	return Text
}

// Resolve types every plain scalar in the tree, in place, as Classify does.
func (v *Value) Resolve() {
	if v.Kind == Plain {
		v.Kind = Classify(v.Text)
		switch {
		case v.Kind == Null:
			v.Text = ""
		case v.Kind == Bool && len(v.Text) == len("true"):
			v.Text = "true"
		case v.Kind == Bool:
			v.Text = "false"
		}
	}
	for i := range v.Items {
		v.Items[i].Resolve()
	}
}

// Present reports whether v is neither absent nor null.
func (v *Value) Present() bool { return v.Kind > Null }

// IsNull reports whether v is absent, null, or a plain scalar that Classify takes for null.
func (v *Value) IsNull() bool {
	if v.Kind == Plain {
		return v.Text == "" || v.Text == "~" || v.Text == "null"
	}
	return !v.Present()
}

// Clone returns a copy that shares no slice with v.
func (v *Value) Clone() Value {
	c := *v
	c.Items = slices.Clone(v.Items)
	for i := range c.Items {
		c.Items[i] = c.Items[i].Clone()
	}
	return c
}

// Member returns the member of a map with exactly that name, else with that
// name in any letter case, else nil. Of several inexact ones the smallest name
// wins, so that the choice does not depend on their order.
func (v *Value) Member(name string) *Value {
	if v.Kind != Map {
		return nil
	}
	for i := range v.Items {
		if v.Items[i].Name == name {
			return &v.Items[i]
		}
	}
	var best *Value
	for i := range v.Items {
		if m := &v.Items[i]; SameName(m.Name, name) && (best == nil || m.Name < best.Name) {
			best = m
		}
	}
	return best
}

// Lookup follows a dotted path. A name that holds dots itself wins over
// nesting. A path through a list yields the list of what its items hold there.
func (v *Value) Lookup(path string) Value {
	if v.Kind == List {
		return v.lookupInItems(path)
	}
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		m := v.Member(path[:end])
		if m == nil {
			continue
		}
		if end == len(path) {
			return *m
		}
		if found := m.Lookup(path[end+1:]); found.Kind != Absent {
			return found
		}
	}
	return Value{}
}

func (v *Value) lookupInItems(path string) Value {
	var all Value
	for i := range v.Items {
		if found := v.Items[i].Lookup(path); found.Present() {
			all.Kind, all.Items = List, append(all.Items, found)
		}
	}
	return all
}

// Equal reports whether two trees hold the same kinds and spellings. Lines,
// the order of a map's members and the names of a and b themselves are ignored.
func Equal(a, b *Value) bool { return a.Kind == b.Kind && a.Text == b.Text && SameItems(a, b, Equal) }

// SameItems compares the items of two lists in order, or the members of two maps by exact name.
func SameItems(a, b *Value, same func(a, b *Value) bool) bool {
	if len(a.Items) != len(b.Items) {
		return false
	}
	var byName map[string]*Value // made only if the order differs, where a search would be quadratic
	for i := range a.Items {
		other := &b.Items[i]
		if name := a.Items[i].Name; a.Kind == Map && other.Name != name {
			if byName == nil {
				byName = b.MembersByName()
			}
			other = byName[name]
		}
		if other == nil || !same(&a.Items[i], other) {
			return false
		}
	}
	return true
}

// MembersByName indexes the members of a map. Of two with one name, it has the first.
func (v *Value) MembersByName() map[string]*Value {
	members := make(map[string]*Value, len(v.Items))
	for i := range slices.Backward(v.Items) {
		members[v.Items[i].Name] = &v.Items[i]
	}
	return members
}

// Paths visits each member of a map, and of the maps below it, with the dotted
// path by which Lookup finds it, up to MaxPath.
func (v *Value) Paths(visit func(path string, member *Value)) { v.paths("", visit) }

func (v *Value) paths(prefix string, visit func(string, *Value)) {
	for i := range v.Items {
		if item := &v.Items[i]; v.Kind != Map {
			item.paths(prefix, visit)
		} else if len(prefix)+len(item.Name) <= MaxPath {
			visit(prefix+item.Name, item)
			item.paths(prefix+item.Name+".", visit)
		}
	}
}

// ClearLines keeps the lines of a value from elsewhere, such as a schema, from being taken for a document's.
func (v *Value) ClearLines() {
	v.Line = 0
	for i := range v.Items {
		v.Items[i].ClearLines()
	}
}

// FindTwice returns the first pair of members that share a name, or nils.
func FindTwice(members []Value) (first, second *Value) {
	const few = 32 // which are faster to search one by one than to put in a map
	if len(members) <= few {
		for i := range members {
			for j := range i {
				if members[i].Name == members[j].Name {
					return &members[j], &members[i]
				}
			}
		}
		return nil, nil
	}
	seen := make(map[string]int, len(members))
	for i := range members {
		if j, ok := seen[members[i].Name]; ok {
			return &members[j], &members[i]
		}
		seen[members[i].Name] = i
	}
	return nil, nil
}
