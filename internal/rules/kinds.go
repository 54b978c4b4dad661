package rules

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// kinds is a set of JSON Schema's types.
type kinds uint8

const (
	nulls kinds = 1 << iota
	booleans
	integers
	fractions
	strs
	arrays
	objects

	numbers  = integers | fractions
	allKinds = objects<<1 - 1
)

var kindsByType = map[string]kinds{
	"string": strs, "number": numbers, "integer": integers, "boolean": booleans, "array": arrays, "object": objects, "null": nulls,
}

// kindNouns has numbers before the integers, which they include.
var kindNouns = [...]struct {
	kinds kinds
	noun  string
}{
	{strs, "text"}, {numbers, "a number"}, {integers, "an integer"}, {booleans, "a boolean (true or false)"},
	{arrays, "a list"}, {objects, "a map"}, {nulls, "null"},
}

func kindOf(v *value.Value) kinds {
	switch v.Kind {
	case value.Text, value.Plain:
		return strs
	case value.Bool:
		return booleans
	case value.Number:
		if value.AllDigits(v.Text) || value.IsInteger(v.Text) {
			return integers
		}
		return fractions
	case value.List:
		return arrays
	case value.Map:
		return objects
	default:
		return nulls
	}
}

func (k kinds) String() string {
	var nouns []string
	for _, t := range kindNouns {
		if k&t.kinds == t.kinds {
			nouns, k = append(nouns, t.noun), k&^t.kinds
		}
	}
	return strings.Join(nouns, " or ")
}

// identity returns a text that two values share just when JSON Schema calls them equal.
func identity(v *value.Value) string {
	switch v.Kind {
	case value.Number:
		return value.ParseDecimal(v.Text).String()
	case value.List, value.Map:
		parts := make([]string, len(v.Items))
		for i := range v.Items {
			parts[i] = identity(&v.Items[i])
			if v.Kind == value.Map {
				parts[i] = string(appendQuoted(nil, v.Items[i].Name)) + parts[i]
			}
		}
		if v.Kind == value.Map {
			slices.Sort(parts)
		}
		return brackets(v)[:1] + strings.Join(parts, ",") + brackets(v)[1:]
	default:
		return string(appendJSON(nil, v, ""))
	}
}

// equal compares identities, without building them for scalars.
func equal(a, b *value.Value) bool {
	if a.Kind != b.Kind || len(a.Items) != len(b.Items) {
		return false
	}
	if len(a.Items) > 0 {
		return identity(a) == identity(b)
	}
	return a.Text == b.Text || a.Kind == value.Null || a.Kind == value.Number && value.CompareNumbers(a.Text, b.Text) == 0
}

// among returns the member of list that equals v, or nil.
func among(list []value.Value, v *value.Value) *value.Value {
	for i := range list {
		if e := &list[i]; v.Kind == value.Text {
			if e.Text == v.Text && e.Kind == value.Text {
				return e
			}
		} else if equal(e, v) {
			return e
		}
	}
	return nil
}
