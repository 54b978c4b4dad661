package query

import (
	"math/bits"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// These warn of an order that is hardly the one that was meant.

var classNames = []string{number: "numbers", date: "dates", version: "versions", text: "text", boolean: "booleans"}

func (r *run) warnOfSorts() (warnings []Warning) {
	for _, f := range r.sort {
		seen := r.notes.sorts[f.field]
		if seen == nil {
			continue
		}
		warnings = append(warnings, f.warnOfLevels(seen.levels)...)
		var kinds []string
		for c, name := range classNames {
			if seen.classes&(1<<c) != 0 && name != "" {
				kinds = append(kinds, name)
			}
		}
		switch {
		case bits.OnesCount(seen.widths) > 1 || seen.widths != 0 && seen.classes&(1<<number) != 0:
			warnings = append(warnings, warning(`%s holds numbers in quotes, which sort as text, "10" before "9"; use Query.Natural to sort them by value`, f.name))
		case seen.mixesVersions():
			warnings = append(warnings, warning("%s holds %s, and each kind is sorted apart; use Query.Natural to sort them together", f.name, strings.Join(kinds, " and ")))
		case len(kinds) > 1 && seen.classes&(1<<date) != 0:
			warnings = append(warnings, warning("%s holds %s, and each kind is sorted apart; counting by %[1]s lists the values", f.name, strings.Join(kinds, " and ")))
		}
	}
	return warnings
}

// warnOfLevels tells of words such as low and high in the order of the alphabet. seen are
// those among the field's values that were ordered as text.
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
