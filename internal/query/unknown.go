package query

import (
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/mddb-go/mddb/internal/value"
)

const (
	// A hint is chosen from so many names at most, in so many documents.
	hintNames, hintSample = 10_000, 256
	// Looking for a field that is not there is slow, so a query is told of only so many.
	maxUnknown = 5
)

// unknownFields warns of each field in the query that no document has. For a
// common field that is settled by the first slots.
func (w *worker) unknownFields() (warnings []Warning) {
	names := sync.OnceValue(w.names)
	for _, f := range w.fields {
		if w.table.Live == w.table.Invalid || len(warnings) == maxUnknown || w.ctx.Err() != nil || w.occurs(f) {
			continue
		}
		near := slices.DeleteFunc(slices.Clone(names()), func(name string) bool { return !value.OneSlip(name, f.name) })
		slip := len(near) > 0
		if !slip {
			near = names()
		}
		warnings = append(warnings, Warning{fmt.Sprintf("no document has a field %q%s", f.name, value.Hint(f.name, near)), f.name, slip})
	}
	return warnings
}

func (w *worker) occurs(f *field) bool {
	for i := range w.table.Len() {
		w.row.MoveTo(i)
		if w.table.Valid(i) && w.value(f).Kind != value.Absent {
			return true
		}
	}
	return false
}

// names gathers the dotted paths in documents spread over the table, and in
// the first of those that have rare fields.
func (w *worker) names() []string {
	paths := map[string]bool{}
	step, rare := w.table.Len()/hintSample+1, 0
	w.row.KeepStrings()
	for i := range w.table.Len() {
		w.row.MoveTo(i)
		switch {
		case !w.table.Valid(i):
			continue
		case w.row.HasRareFields() && rare < hintSample:
			rare++
		case i%step != 0:
			continue
		}
		w.row.Fields().Paths(func(path string, _ *value.Value) {
			if len(paths) < hintNames {
				paths[path] = true
			}
		})
	}
	return append(slices.Sorted(maps.Keys(paths)), Builtins...)
}

// wordyTest has an unquoted value that holds the word "not", as in
// status!=done not archived, where two conditions may have been meant.
type wordyTest struct {
	*test
	literal Literal
}

// swallowedNots warns of each such value that no document has.
func (r *run) swallowedNots() (warnings []Warning, err error) {
	for _, wordy := range r.wordy {
		t := wordy.test
		if t.op != Contains && t.op != Matches {
			t = &test{op: Eq, field: t.field, operands: []operand{operandOf(wordy.literal)}}
		}
		var found atomic.Bool
		err := r.eachSegment(func(w *worker, _ int) {
			if len(w.test(t, r.table.Rows(w.segment))) > 0 {
				found.Store(true)
			}
		})
		if err != nil {
			return nil, err
		}
		if !found.Load() {
			text := fmt.Sprintf(`%s: %q is read as one value, which no document has; put it in quotes if it is one, or else write "and not has" before a field`, t.field.name, wordy.literal.Text)
			warnings = append(warnings, Warning{Text: text, Stops: true})
		}
	}
	return warnings, nil
}
