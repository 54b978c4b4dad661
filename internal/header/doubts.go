package header

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/value"
)

// These warn of an edit that is made as it was typed, and was probably meant otherwise.

func (e *editor) warn(edit Edit, format string, args ...any) {
	e.warnings = append(e.warnings, value.Fault{Line: e.line, Field: edit.Field, Cause: fmt.Sprintf(format, args...)})
}

// doubtValue looks at a value that is about to replace old, which may be absent.
func (e *editor) doubtValue(edit Edit, old, v *value.Value) {
	if edit.Op != Set || !edit.FromWords || isCollection(v) {
		return
	}
	_, isRelative := value.RelativeDate(v.Text, time.Time{})
	_, wasDate := value.ReadDate(old.Text)
	isNew := edit.Untyped && old.Text == ""
	items, isBracketed := bracketedList(v.Text)
	switch {
	case isRelative && (wasDate || isNew || !slices.Contains(value.DateWords, v.Text)):
		e.warn(edit, "the word %q was written, and not a date; type %s:=%[1]s for the date, or %[2]s:='%[1]q' for the word", v.Text, edit.Field)
	case !edit.Untyped || isNull(v):
	case isBracketed && len(items.Items) != 1:
		e.warn(edit, "%q was written as text; for a list, type %s+=ITEM or %[2]s:=JSON", excerpt(v.Text), edit.Field)
	case old.Kind == value.List && len(old.Items) > 0:
		e.warn(edit, "the list has become the one value %q; to keep a list, type %s+=ITEM or '%[2]s=[a, b]'", excerpt(v.Text), edit.Field)
	}
}

// doubtName looks at the name of a field that is about to be added to a map.
func (e *editor) doubtName(edit Edit, parent *draft, name string) {
	if !edit.FromWords || !edit.Untyped || len(parent.items) > fewItems || strings.ContainsAny(name, "0123456789") {
		return
	}
	for _, m := range parent.items {
		if !m.removed && m.old != nil && value.OneSlip(m.Name, name) {
			e.warn(edit, "a new field was added; did you mean %q?", m.Name)
			return
		}
	}
}
