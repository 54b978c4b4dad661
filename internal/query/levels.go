package query

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Words such as low, medium and high have an order that is not the alphabet's.

// warnOfLevels is for a field that was put in order. seen are those of its values that were taken as text.
func (f *field) warnOfLevels(seen value.Levels) []Warning {
	words := seen.Words()
	if len(f.enum) == 0 && !slices.IsSorted(words) {
		return []Warning{warning(`%s is text, and so in the order %s; to rank it, declare it in the schema as {"enum": [%s]}`,
			f.name, strings.Join(slices.Sorted(slices.Values(words)), ", "), `"`+strings.Join(words, `", "`)+`"`)}
	}
	var declared []string
	for _, v := range f.enum {
		if value.Level(v.Text) >= 0 {
			declared = append(declared, v.Text)
		}
	}
	// From the greatest down is an order too.
	rising := func(a, b string) int { return value.Level(a) - value.Level(b) }
	if slices.IsSortedFunc(declared, rising) || !slices.IsSorted(declared) || slices.IsSortedFunc(declared, func(a, b string) int { return rising(b, a) }) {
		return nil
	}
	return []Warning{warning("%s is in the order of its enum, which is %s; list them by rank in the schema", f.name, strings.Join(declared, ", "))}
}

func (t *test) warnOfLevels() []Warning {
	if !t.orders() || t.field.origin != inHeader || value.Level(t.literals[0].Text) < 0 {
		return nil
	}
	var usual value.Levels
	for _, word := range []string{"low", "medium", "high", t.literals[0].Text} {
		usual.Add(word)
	}
	return t.field.warnOfLevels(usual)
}
