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
	// Compute returns an error only to end the run.
	Compute func(slot, field int) (Outcome, error)
	// Release returns the bodies that were not read whole, each as its path and the cause.
	Release func() (unread []string)
}

// Outcome is a computed field of one document.
type Outcome struct {
	// Exact is Shown, but with an offset on each time, and with milliseconds for a duration.
	Shown, Exact value.Value
	IsDuration   bool
	// Failure says why the value is null, if it could not be worked out.
	Failure string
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
	compute := func(w *worker, s subject) (o Outcome) {
		if w.computer.Compute == nil {
			w.computer = w.newComputer()
		}
		if w.err == nil {
			o, w.err = w.computer.Compute(s.row.Number, field)
			w.trail.noteFailure(s.row.Number, o.Failure)
		}
		return o
	}
	return &term{
		Needs: Needs{NeedsFolder: true}, cost: costOfBody, compute: compute,
		value: func(w *worker, s subject) value.Value { return compute(w, s).Shown },
	}, nil
}

// noteFailure keeps the least of a document's, so that it does not matter which came first.
func (t *trail) noteFailure(slot int, failure string) {
	if failure != "" && (t.failed[slot] == "" || failure < t.failed[slot]) {
		t.failed[slot] = failure
	}
}

// valueToTest counts it as a failure if an order cannot be held against a computed value, as a number cannot against text.
func (w *worker) valueToTest(t *test, s subject) value.Value {
	if t.term.compute == nil {
		return t.term.value(w, s)
	}
	o, name := t.term.compute(w, s), t.term.name
	if o.IsDuration && t.orders() {
		w.trail.noteFailure(s.row.Number, name+" gives a duration, which a condition cannot compare; have it give a number, as with .days")
		return value.Value{}
	}
	// A time with no offset is held against the one that is shown.
	hasOffset := func(o operand) bool { return o.isDate && !o.date.BareDay && !o.date.Zoneless }
	if slices.ContainsFunc(t.operands, hasOffset) {
		o.Shown = o.Exact
	}
	if !t.orders() {
		return o.Shown
	}
	for item := range o.Shown.Leaves {
		if _, alike := t.order(item); !alike && !isBlank(item) {
			w.trail.noteFailure(s.row.Number, fmt.Sprintf("%s gives %s, which cannot be compared with %s", name, exampleOf(item), t.operands[0].literal))
		}
	}
	return o.Shown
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
		// A formula takes an absent field for null by design, so the warning needs a further reason.
		if w, hint := unknownField(f, v.namesOfFields()); w.Kind == Slip || !v.Computed.IsSaved && (hint != "" || v.total == 0) {
			v.warn(w, "no document has a field %q%s", name, hint)
		}
	}
}

// Failed returns the warning for some documents on which formulas failed, with the key of the first and the cause there.
func Failed(documents int, key, cause string) Warning {
	return Warning{Fact: fmt.Sprintf("a formula fails on %s, such as %s: %s", value.Counted(documents, "document", "documents"), key, cause)}
}
