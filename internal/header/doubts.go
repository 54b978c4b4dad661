package header

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// This file warns of edits that are made as they were given, but were probably meant otherwise.

func (e *editor) warn(edit Edit, format string, args ...any) {
	e.warnings = append(e.warnings, value.Fault{Line: e.line, Field: edit.Field, Cause: fmt.Sprintf(format, args...)})
}

// remedy says what to do next: what to type if the edit was typed, and else what to give.
// FIELD stands for the edit's field.
func (edit *Edit) remedy(typed, given string) string {
	if edit.FromWords {
		return "type " + strings.ReplaceAll(typed, "FIELD", edit.Field)
	}
	return given
}

// doubtValue looks at a value that is about to replace old, which may be absent.
// For Add, v is a list of the new item.
func (e *editor) doubtValue(edit Edit, old, v *value.Value) {
	isItem := v.Kind == value.List && len(v.Items) == 1 && (edit.Op == Add || edit.Split)
	if isItem {
		v = &v.Items[0]
	}
	if isCollection(v) || v.IsNull() {
		return
	}
	date, isRelative := value.RelativeDate(v.Text, sys.Now().Truncate(time.Second))
	_, wasDate := value.ReadDate(old.Text)
	isNew := edit.FromWords && edit.Untyped && old.Text == ""
	items, isBracketed := bracketedList(v.Text)
	switch {
	case isRelative && !isItem && (wasDate || isNew || !slices.Contains(value.DateWords, v.Text)):
		e.warn(edit, "the word %q was written, and not a date; %s", v.Text,
			edit.remedy(fmt.Sprintf("FIELD:=%s for the date, or FIELD:='%[1]q' for the word", v.Text), fmt.Sprintf("for the date, give %q", date)))
	case wasDate && value.StartsWithDateWord(v.Text):
		e.warn(edit, "%q was written as text over a date; a date is today, tomorrow, yesterday or now, perhaps with an offset such as today+7d", excerpt(v.Text))
	case !edit.Untyped && !isItem:
	case isBracketed && (len(items.Items) != 1 || strings.HasPrefix(v.Text, `["`)): // [x] is more often a mark than a list
		e.warn(edit, "%q was written as text, and not as a list; %s", excerpt(v.Text),
			edit.remedy("FIELD+=ITEM for each item, or FIELD:=JSON", "give the list itself, with no quotes around it"))
	case !isItem && old.Kind == value.List && len(old.Items) > 0:
		e.warn(edit, "the list has become the one value %q; to keep a list, %s", excerpt(v.Text),
			edit.remedy("FIELD+=ITEM or 'FIELD=[a, b]'", "give a list, or add an item"))
	}
}

// doubtName looks at the name of a field that is about to be added to a map.
func (e *editor) doubtName(edit Edit, parent *draft, name string) {
	if !edit.Untyped || len(parent.items) > fewItems || strings.ContainsAny(name, "0123456789") {
		return
	}
	for _, m := range parent.items {
		if !m.removed && m.old != nil && value.OneSlip(m.Name, name) {
			e.warn(edit, "a new field was added; did you mean %q?", m.Name)
			return
		}
	}
}
