package header

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

func list(items ...value.Value) value.Value { return value.Value{Kind: value.List, Items: items} }

func mapOf(members ...value.Value) value.Value { return value.Value{Kind: value.Map, Items: members} }

func isCollection(v *value.Value) bool { return v.Kind == value.List || v.Kind == value.Map }

func isNull(v *value.Value) bool {
	return v.Kind == value.Null || v.Kind == value.Plain && value.Classify(v.Text) == value.Null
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

// differingFields names the fields in which two headers differ, once their plain
// scalars are typed.
func differingFields(a, b value.Value) []string {
	if sameInOrder(&a, &b) {
		return nil
	}
	a, b = a.Clone(), b.Clone()
	for _, tree := range []*value.Value{&a, &b} {
		tree.Resolve()
		sortMembers(tree)
	}
	var differing []string
	for _, pair := range [][2][]value.Value{{a.Items, b.Items}, {b.Items, a.Items}} {
		for _, m := range pair[0] {
			if i, found := slices.BinarySearchFunc(pair[1], m, byName); !found || !sameInOrder(&m, &pair[1][i]) {
				differing = append(differing, m.Name)
			}
		}
	}
	slices.Sort(differing)
	return slices.Compact(differing)
}

// sameInAnyOrder is value.Equal, but is not quadratic where an edit has moved a field.
func sameInAnyOrder(a, b *value.Value) bool {
	same := a.Kind == b.Kind && a.Text == b.Text && len(a.Items) == len(b.Items)
	for i := 0; same && i < len(a.Items); i++ {
		if a.Items[i].Name != b.Items[i].Name {
			x, y := a.Clone(), b.Clone()
			sortMembers(&x)
			sortMembers(&y)
			return sameInOrder(&x, &y)
		}
		same = sameInAnyOrder(&a.Items[i], &b.Items[i])
	}
	return same
}

func sameInOrder(a, b *value.Value) bool {
	same := a.Kind == b.Kind && a.Text == b.Text && len(a.Items) == len(b.Items)
	for i := 0; same && i < len(a.Items); i++ {
		same = a.Items[i].Name == b.Items[i].Name && sameInOrder(&a.Items[i], &b.Items[i])
	}
	return same
}

func byName(a, b value.Value) int { return strings.Compare(a.Name, b.Name) }

func sortMembers(v *value.Value) {
	if v.Kind == value.Map {
		slices.SortFunc(v.Items, byName)
	}
	for i := range v.Items {
		sortMembers(&v.Items[i])
	}
}
