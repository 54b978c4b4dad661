package query

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/mddb-go/mddb/internal/value"
)

// Computed gives a query fields that are worked out elsewhere, such as formula.NAME.
type Computed struct {
	// Bind returns the number of the field with a name, or -1 if the name is none of these.
	Bind func(name string) (field int, err error)
	// Needs is asked once all are bound. It also lists the fields of the header that they read.
	Needs func() (Needs, []string)
	// IsSaved says that the formulas were written earlier, and may well name a field that no document has
	// yet. Such a field is then warned of only if it is one slip from another.
	IsSaved bool
	// Start is called for each table. What it returns is called for each goroutine.
	Start func(context.Context, Source) func() Computer
}

// Computer works out fields for one goroutine.
type Computer struct {
	// Compute also gives the value by which to sort. If it fails on that document alone,
	// the value is null and failure says why. An error ends the run.
	Compute func(slot, field int) (shown, sorted value.Value, failure string, err error)
	// Release returns the bodies that were not read whole, each as its path and the cause.
	Release func() (unread []string)
}

// computedTerm returns nil if the name is none of the computed ones.
func (p *Plan) computedTerm(name string) (*term, error) {
	if p.Computed == nil {
		return nil, nil
	}
	field, err := p.Computed.Bind(name)
	if field < 0 || err != nil {
		return nil, err
	}
	compute := func(w *worker, s subject) (shown, sorted value.Value) {
		if w.computer.Compute == nil {
			w.computer = w.newComputer()
		}
		if w.err == nil {
			var failure string
			shown, sorted, failure, w.err = w.computer.Compute(s.row.Number, field)
			w.trail.noteFailure(s.row.Number, failure)
		}
		return shown, sorted
	}
	return &term{
		Needs: Needs{NeedsFolder: true}, cost: costOfBody, isComputed: true,
		value: func(w *worker, s subject) value.Value {
			shown, _ := compute(w, s)
			return shown
		},
		sortValue: func(w *worker, s subject) value.Value {
			_, sorted := compute(w, s)
			return sorted
		},
	}, nil
}

// noteFailure keeps the least of a document's, so that it does not matter which came first.
func (t *trail) noteFailure(slot int, failure string) {
	if failure != "" && (t.failed[slot] == "" || failure < t.failed[slot]) {
		t.failed[slot] = failure
	}
}

// noteUncompared counts as a failure a computed value that an order cannot be held against, as text cannot against a number.
func (w *worker) noteUncompared(t *test, slot int) {
	if !t.term.isComputed || !t.orders() {
		return
	}
	for item := range w.tested.Leaves {
		if _, alike := t.order(item); !alike && !isBlank(item) {
			w.trail.noteFailure(slot, fmt.Sprintf("%s gives %s, which cannot be compared with %s", t.term.name, exampleOf(item), t.operands[0].literal))
		}
	}
}

// checkComputed tells of the documents on which a formula failed, and of a field that one names by a slip.
func (v *review) checkComputed() {
	if len(v.trail.failed) > 0 {
		first := slices.MinFunc(slices.Collect(maps.Keys(v.trail.failed)), v.table.CompareKeys)
		w := Failed(len(v.trail.failed), string(v.table.Key(v.table.Slot(first))), v.trail.failed[first])
		v.warn(w, "%s", w.Fact)
	}
	for _, name := range v.computedFrom {
		f := v.termAt(name, &term{name: name})
		if v.table.Live == v.table.Invalid || !v.maySeek() || v.someDocumentHas(f) {
			continue
		}
		if w, hint := unknownField(f, v.namesOfFields()); w.Kind == Slip || !v.Computed.IsSaved {
			v.warn(w, "no document has a field %q%s", name, hint)
		}
	}
}

// Failed returns the warning for some documents on which formulas failed, with the key of the first and the cause there.
func Failed(documents int, key, cause string) Warning {
	return Warning{Fact: fmt.Sprintf("a formula fails on %s, such as %s: %s", value.Counted(documents, "document", "documents"), key, cause)}
}
