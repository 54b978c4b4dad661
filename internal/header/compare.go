package header

import (
	"maps"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

func list(items ...value.Value) value.Value { return value.Value{Kind: value.List, Items: items} }

func mapOf(members ...value.Value) value.Value { return value.Value{Kind: value.Map, Items: members} }

func isCollection(v *value.Value) bool { return v.Kind == value.List || v.Kind == value.Map }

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
	return old.Kind == v.Kind && old.Text == v.Text && value.SameItems(old, v, holds)
}

// sameSpelling is the equality of Add and Remove.
func sameSpelling(a, b *value.Value) bool {
	if isCollection(a) || isCollection(b) {
		return a.Kind == b.Kind && value.SameItems(a, b, sameSpelling)
	}
	if a.Kind == value.Null || b.Kind == value.Null {
		return a.IsNull() && b.IsNull()
	}
	return value.NFC(a.Text) == value.NFC(b.Text)
}

// spellingKey is the same for values that have the same spelling, and for few others.
func spellingKey(v *value.Value) string {
	if !isCollection(v) && value.Classify(v.Text) != value.Null {
		return value.NFC(v.Text)
	}
	keys := make([]string, len(v.Items))
	for i := range v.Items {
		keys[i] = spellingKey(&v.Items[i])
	}
	slices.Sort(keys)
	return strings.Join(keys, ",")
}

// differingFields names the fields in which two headers differ, once their plain
// scalars are typed.
func differingFields(a, b value.Value) []string {
	if value.Equal(&a, &b) {
		return nil
	}
	a, b = a.Clone(), b.Clone()
	a.Resolve()
	b.Resolve()
	differing := b.MembersByName()
	for name, m := range a.MembersByName() {
		if other := differing[name]; other != nil && value.Equal(m, other) {
			delete(differing, name)
		} else {
			differing[name] = m
		}
	}
	return slices.Sorted(maps.Keys(differing))
}
