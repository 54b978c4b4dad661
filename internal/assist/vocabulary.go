package assist

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/value"
)

// longestValue bounds the values that are counted. Longer ones are prose, which nobody completes.
const longestValue = 200

// vocabulary counts the fields, values and tags that documents use.
type vocabulary struct {
	fields map[string]*field // by dotted path
	// These have the same fields, by their folded paths and by those of the fields that hold them.
	spellings, inside map[string][]*field
	tags              *field
	turn              int // the number of the document that is being counted
}

// field is how documents use one.
type field struct {
	within, name string
	// These count the documents that have it, and those in which it is of each kind.
	documents use
	kinds     [value.Plain]use
	values    map[string]*use
}

// use counts the documents that have something.
type use struct {
	kind  value.Kind
	text  string
	count int
	turn  int    // the last that counted it
	owner *field // if it is one of values
}

func newVocabulary() vocabulary {
	return vocabulary{fields: map[string]*field{}, spellings: map[string][]*field{}, inside: map[string][]*field{}, tags: &field{values: map[string]*use{}}}
}

// count takes in a document, and returns what to give to forget.
func (v *vocabulary) count(fields, tags *value.Value) (uses []*use) {
	v.turn++
	add := func(u *use) {
		if u.turn != v.turn {
			u.count, u.turn, uses = u.count+1, v.turn, append(uses, u)
		}
	}
	addValues := func(f *field, of *value.Value) {
		for leaf := range of.Leaves {
			if leaf.Text == "" || len(leaf.Text) > longestValue || strings.Contains(leaf.Text, "\n") {
				continue
			}
			if f.values[leaf.Text] == nil {
				u := &use{kind: leaf.Kind, text: strings.Clone(leaf.Text), owner: f}
				f.values[u.text] = u
			}
			add(f.values[leaf.Text])
		}
	}
	fields.Paths(func(path string, member *value.Value) {
		f := v.fields[path]
		if f == nil {
			path = strings.Clone(path)
			nameAt := len(path) - len(member.Name)
			f = &field{within: path[:max(nameAt-1, 0)], name: path[nameAt:], values: map[string]*use{}}
			v.fields[path] = f
			v.spellings[value.Fold(path)] = append(v.spellings[value.Fold(path)], f)
			v.inside[value.Fold(f.within)] = append(v.inside[value.Fold(f.within)], f)
		}
		add(&f.documents)
		if member.Kind < value.Plain {
			add(&f.kinds[member.Kind])
		}
		addValues(f, member)
	})
	addValues(v.tags, tags)
	return uses
}

func (v *vocabulary) forget(uses []*use) {
	for _, u := range uses {
		u.count--
		if u.count == 0 && u.owner != nil {
			delete(u.owner.values, u.text)
		}
	}
}

// field returns the commonest spelling of a dotted path, which has no uses if no document has it.
func (v *vocabulary) field(path string) *field {
	best := new(field)
	for _, f := range v.spellings[value.Fold(path)] {
		if cmp.Or(f.documents.count-best.documents.count, strings.Compare(f.name, best.name)) > 0 {
			best = f
		}
	}
	return best
}

// members returns the fields that documents have, or have had, directly inside another or at the top.
func (v *vocabulary) members(within string) []*field { return v.inside[value.Fold(within)] }

// isMostly reports whether more than half of the documents that give the field a value give it one of a kind.
func (f *field) isMostly(kind value.Kind) bool {
	return 2*f.kinds[kind].count > f.documents.count-f.kinds[value.Null].count
}

// repeats reports whether documents share the field's values.
func (f *field) repeats() bool {
	uses := 0
	for _, u := range f.values {
		uses += u.count
	}
	return query.Repeats(len(f.values), uses)
}

// commonest returns the field's values, the commonest first.
func (f *field) commonest() []*use {
	return slices.SortedFunc(maps.Values(f.values), func(a, b *use) int { return cmp.Or(b.count-a.count, strings.Compare(a.text, b.text)) })
}

// countOf returns the number of documents that have a value.
func (f *field) countOf(text string) int {
	if u := f.values[text]; u != nil {
		return u.count
	}
	return 0
}
