package header

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/value"
)

// This file holds Add and Remove, and what they take a scalar's items to be.

func (e *editor) changeItems(d *draft, edit Edit) error {
	if d.Kind == value.Map {
		return e.refuse("the field is a map, so it has no items; set or unset one of its fields instead")
	}
	v, err := e.newValue(edit)
	if err != nil {
		return err
	}
	item := &v.Items[0]
	if !d.opened {
		e.openItems(d, item, edit)
	}
	found := false
	for _, old := range d.candidates(item) {
		if !old.removed && sameSpelling(&old.Value, item) {
			found = true
			if edit.Op == Remove {
				old.remove()
			}
		}
	}
	if edit.Op == Add && !found {
		d.add(*item)
	}
	if edit.Op == Remove && !found && edit.Untyped && d.commas == nil && !d.changed && slices.Contains(splitAtCommas(d.Text), item.Text) {
		e.warn(edit, "%q is one value and not a list, so %q was not taken out of it; type %s=VALUE to replace it", excerpt(d.Text), excerpt(item.Text), edit.Field)
	}
	return nil
}

// openItems opens a list, or a scalar as a list of none, of one, or of its parts between commas.
func (e *editor) openItems(d *draft, item *value.Value, edit Edit) {
	if d.Kind == value.List || isNull(&d.Value) {
		d.open(d.Items)
		return
	}
	if !edit.Split && d.old != nil && !d.replaced {
		e.lone = append(e.lone, loneValue{d, edit.Field})
	}
	whole := value.Value{Kind: d.Kind, Text: d.Text}
	var parts []string
	switch {
	case !strings.Contains(d.Text, ","):
	case edit.Split && d.Kind == value.Plain:
		parts, d.commas = strings.Split(d.Text, ","), &commaList{declared: true}
	case edit.Untyped && !sameSpelling(&whole, item) && e.isCommaList(d):
		parts, d.commas = splitAtCommas(d.Text), &commaList{quoted: e.isQuoted(d)}
		d.bare = e.isWrittenBare(d) && (d.Kind == value.Text || isGlob(d.Text))
	}
	if d.commas == nil {
		d.open([]value.Value{whole})
		return
	}
	d.commas.spaced, d.commas.lenient = strings.Contains(d.Text, ", "), d.bare
	d.commas.inFlow = d.node != nil && d.node.parent.form == flow
	var items []value.Value
	for _, part := range parts {
		part = strings.TrimSpace(part)
		if part != "" && e.syntax == yamlSyntax {
			items = append(items, value.Value{Kind: value.Plain, Text: part})
		} else if part != "" {
			items = append(items, value.Value{Kind: value.Text, Text: part})
		}
	}
	d.open(items)
}

// loneValue is a scalar of the header that Add or Remove may have made a list.
type loneValue struct {
	*draft
	field string
}

// loneWarnings names the lone values that all the edits have left as lists.
// count+=1 is more often meant as a sum.
func (e *editor) loneWarnings() (warnings []value.Fault) {
	for _, d := range e.lone {
		if !d.removed && !d.replaced && d.current().Kind == value.List {
			cause := fmt.Sprintf("the value %q has become a list, since += and -= add and remove items; to replace a value, type %s=VALUE instead", excerpt(d.Text), d.field)
			warnings = append(warnings, value.Fault{Line: int(d.Line), Field: d.field, Cause: cause})
		}
	}
	return warnings
}

// listNames are the fields that hold lists wherever they are used.
var listNames = []string{"tags", "tag", "keywords", "categories", "aliases", "labels", "topics", "globs"}

var groupedDigits = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\D{0,2}\d{1,3}(,\d{3})+(\.\d+)?$`) })

// isCommaList judges text with commas whose type no schema declares. Quotes are
// how people say that a comma is part of the text, as in "Lee, Sam", and a date,
// an amount or a sentence is no list either.
func (e *editor) isCommaList(d *draft) bool {
	if strings.Contains(d.Text, "\n") || isRCode(d.Text) || len(splitAtCommas(d.Text)) == 1 {
		return false
	}
	if slices.Contains(listNames, value.Fold(d.Name)) {
		return true
	}
	_, isDate := value.ReadDate(d.Text)
	return !e.isQuoted(d) && !isDate && !groupedDigits().MatchString(d.Text) && !strings.ContainsAny(d.Text[len(d.Text)-1:], ".!?")
}

// splitAtCommas passes over the commas between brackets, as in [[Lee, Sam]] and *.{js,ts}.
func splitAtCommas(text string) []string {
	var parts []string
	depth, start := 0, 0
	for i := range len(text) {
		switch text[i] {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth = max(depth-1, 0)
		case ',':
			if depth == 0 {
				parts, start = append(parts, strings.TrimSpace(text[start:i])), i+1
			}
		}
	}
	return append(parts, strings.TrimSpace(text[start:]))
}

// commaList is how a list is written as `a, b`.
type commaList struct {
	declared bool // a schema splits it, at every comma, and types its parts
	quoted   bool
	lenient  bool // it may stay bare though YAML would want quotes
	inFlow   bool
	spaced   bool // a blank follows its commas
}

// join returns the items between commas if they read back so, and else as a list.
func (c *commaList) join(items []value.Value) value.Value {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = item.Text
		if item.Text == "" || c.declared && yamlScalar(item, 0, true) != item.Text {
			return list(items...)
		}
	}
	separator := ","
	if c.spaced {
		separator = ", "
	}
	text := strings.Join(parts, separator)
	switch {
	case !slices.Equal(splitAtCommas(text), parts) && !c.declared, text == "":
	case c.quoted:
		return value.Value{Kind: value.Text, Text: text}
	case isBare(text, c.inFlow), c.lenient && readsLeniently(text):
		return value.Value{Kind: value.Plain, Text: text}
	}
	return list(items...)
}
