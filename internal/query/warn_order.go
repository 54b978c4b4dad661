package query

import (
	"math/bits"
	"slices"
	"strings"
	"unicode"

	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// These warn of an order, or a length, that is hardly the one that was meant.

// mostWords is the most values that a field may have to be taken for a set of grades or states.
const mostWords = 12

var classNames = []string{number: "numbers", date: "dates", version: "versions", text: "text", boolean: "booleans"}

func (v *review) checkOrder() {
	for _, n := range v.nodes {
		switch t := n.test; {
		case t == nil, n.outermost != nil:
		case t.orders() && isWord(t.operands[0].text) && !t.operands[0].isDate:
			v.checkWords(t.term, t.operands[0].text)
		case t.term.groupedBy != nil && t.term.of != nil && t.term.innermost().header != nil:
			v.checkLength(t)
		}
	}
	for _, f := range v.sort {
		if f.mayHold(rules.String) && !v.done() {
			v.checkSort(f)
		}
	}
}

func isWord(text string) bool {
	return len(text) > 1 && !strings.ContainsFunc(text, unicode.IsDigit) && value.Classify(text) == value.Text
}

// checkWords tells of a few words that are put in order. The word, if there is one, is what they are compared with.
func (v *review) checkWords(f *term, word string) {
	if f.header == nil || !f.mayHold(rules.String) || !v.maySeek() {
		return
	}
	// Each segment gives a word twice if it repeats there, and stops once it has too many.
	uses := v.gather(f.question("has few words"), false, func(w *worker) (found []string) {
		words := Tally{}
		w.eachValue(f, w.asked, func(each *value.Value, rows int) {
			if len(words) <= mostWords && each.Kind == value.Text && isWord(each.Text) {
				words.Add(each, rows)
			}
		})
		for _, count := range words {
			found = append(found, slices.Repeat([]string{count.Value}, min(count.Count, 2))...)
		}
		return found
	})
	words := slices.Compact(slices.Sorted(slices.Values(uses)))
	if 1 < len(words) && len(words) <= mostWords && (slices.Contains(words, word) || len(uses) > len(words)) {
		v.warn(Warning{}, `%s holds words, which compare by the alphabet: %s; to rank them, list them in their order as the field's "enum" in the schema`,
			f.name, strings.Join(words, ", "))
	}
}

func (v *review) checkSort(f sorter) {
	var seen kinds
	seen, v.err = v.kindsAmongMatches(f)
	var names []string
	for c, name := range classNames {
		if seen.has(class(c)) && name != "" {
			names = append(names, name)
		}
	}
	const apart = "%s holds %s, and each kind is sorted apart"
	switch {
	case bits.OnesCount(seen.widths) > 1 || seen.widths != 0 && seen.has(number):
		v.warn(Warning{Remedy: remedy.Natural, Purpose: "sort them by value"}, `%s holds numbers in quotes, which sort as text, "10" before "9"`, f.name)
	case seen.mixVersions() && !f.natural:
		v.warn(Warning{Remedy: remedy.Natural, Purpose: "sort them together"}, apart, f.name, strings.Join(names, " and "))
	case len(names) > 1 && seen.has(date):
		v.warn(Warning{Remedy: remedy.CountBy, Argument: f.name, Purpose: "list the values"}, apart, f.name, strings.Join(names, " and "))
	case seen.has(text) && f.descending:
		// Words from A on may be meant as groups, but from Z down they are meant as ranks.
		v.checkWords(f.term, "")
	}
}

// checkLength tells of a test of len that only a list could decide, on a field that has
// values and no list. Characters, or the parts between commas, were probably meant.
func (v *review) checkLength(t *test) {
	isList := func(each *value.Value) bool { return each.Kind == value.List }
	if t.holds(new(numberOf(0))) == t.holds(new(numberOf(1))) &&
		!v.someValue(t.term.of, "is a list", isList) && v.someValue(t.term.of, "is present", (*value.Value).Present) {
		v.warn(Warning{}, "%s: no document has a list in that field; len counts a list's items, and gives 1 for any text, however long", t.term.name)
	}
}
