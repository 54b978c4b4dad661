package assist

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// mostSuggestions bounds a list of completions. An editor asks again as more is typed.
const mostSuggestions = 100

// candidate is something that may be suggested.
type candidate struct {
	label, detail string
	kind          value.Kind
	doc           int
	key           string // of that document
	fitsOtherwise bool   // than by its label, as by its title

	// These order the candidates, and so does the label.
	distance int // 0 if the label starts with what was typed, 1 if it holds that, 2 if it fits otherwise
	need     int // 1 for a required field
	count    int
	order    int
}

func compareCandidates(a, b candidate) int {
	if order := cmp.Or(a.distance-b.distance, b.need-a.need, b.count-a.count, a.order-b.order); order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(a.label, b.label), len(a.key)-len(b.key), strings.Compare(a.key, b.key))
}

// shortlist keeps the best of the candidates that fit what was typed, in order.
type shortlist struct {
	typed string // folded
	best  []candidate
}

func newShortlist(typed string) *shortlist { return &shortlist{typed: value.Fold(typed)} }

func (l *shortlist) offer(c candidate) {
	switch {
	case len(c.label) >= len(l.typed) && strings.EqualFold(c.label[:len(l.typed)], l.typed):
	case value.ContainsFolded(c.label, l.typed):
		c.distance = 1
	case c.fitsOtherwise:
		c.distance = 2
	default:
		return
	}
	if len(l.best) == mostSuggestions && compareCandidates(c, l.best[mostSuggestions-1]) >= 0 {
		return
	}
	at, _ := slices.BinarySearchFunc(l.best, c, compareCandidates)
	l.best = slices.Insert(l.best[:min(len(l.best), mostSuggestions-1)], at, c)
}

func (l *shortlist) offerValues(f *field) {
	for _, u := range f.values {
		l.offer(candidate{label: u.text, kind: u.kind, count: u.count})
	}
}

// suggest leaves out each candidate that spell has nothing for.
func (l *shortlist) suggest(old Passage, kind string, spell func(*candidate) string) (all []Suggestion) {
	for _, c := range l.best {
		with := spell(&c)
		if c.detail == "" && c.count > 0 {
			c.detail = "in " + value.Counted(c.count, "document", "documents")
		}
		if with != "" {
			all = append(all, Suggestion{old, with, c.label, c.detail, kind})
		}
	}
	return all
}
