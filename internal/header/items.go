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
	found, spellings := false, d.joined.spellings(*item)
	for i := range spellings {
		for _, old := range d.candidates(&spellings[i]) {
			if !old.removed && sameSpelling(&old.Value, &spellings[i]) {
				found = true
				if edit.Op == Remove {
					old.remove()
				}
			}
		}
	}
	switch {
	case found:
	case edit.Op == Add:
		e.doubtValue(edit, new(value.Value), &v)
		d.add(spellings[0])
	case d.holdsTags() && slices.ContainsFunc(d.items, func(old *draft) bool { return !old.removed && old.Text == "#"+item.Text }):
		e.warn(edit, "%q was not taken out, since it is written %q; remove that", excerpt(item.Text), excerpt("#"+item.Text))
	case d.joined != nil || d.changed:
	case edit.Untyped && slices.Contains(splitAtCommas(d.Text), item.Text), d.holdsTags() && slices.Contains(strings.Fields(d.Text), item.Text):
		e.warn(edit, "%q is one value and not a list, so %q was not taken out of it; to replace it, %s", excerpt(d.Text), excerpt(item.Text), edit.remedy("FIELD=VALUE", "set the field"))
	}
	return nil
}

// openItems opens a list, or a scalar as a list of none, of one, or of its parts between commas or blanks.
func (e *editor) openItems(d *draft, item *value.Value, edit Edit) {
	if d.Kind == value.List || d.IsNull() {
		d.open(d.Items)
		return
	}
	if !edit.Split && d.old != nil && !d.replaced {
		e.lone = append(e.lone, loneValue{d, edit})
	}
	whole := value.Value{Kind: d.Kind, Text: d.Text}
	joined := joinedList{separator: ","}
	if strings.Contains(d.Text, ", ") {
		joined.separator = ", "
	}
	switch hasCommas := strings.Contains(d.Text, ","); {
	case hasCommas && edit.Split && d.Kind == value.Plain:
		joined.declared, joined.split = true, func(text string) []string { return strings.Split(text, ",") }
	case sameSpelling(&whole, item):
	case hasCommas && edit.Untyped && e.isCommaList(d):
		joined.split = splitAtCommas
	case !edit.Split && d.holdsTags() && !strings.ContainsAny(d.Text, ",[{\n") && len(splitTags(d.Text)) > 1:
		tags := splitTags(d.Text)
		blanks, _, _ := strings.Cut(strings.TrimSpace(d.Text)[len(tags[0]):], tags[1])
		joined = joinedList{split: splitTags, separator: blanks, tags: true, hashed: tags[0][0] == '#'}
	}
	if joined.split == nil {
		d.open([]value.Value{whole})
		return
	}
	d.bare = !joined.declared && e.isWrittenBare(d) && (d.Kind == value.Text || isGlob(d.Text))
	joined.quoted, joined.lenient, joined.inFlow = e.isQuoted(d), d.bare, d.node != nil && d.node.parent.form == flow
	var items []value.Value
	for _, part := range joined.split(d.Text) {
		part = strings.TrimSpace(part)
		if part != "" && e.syntax == yamlSyntax {
			items = append(items, value.Value{Kind: value.Plain, Text: part})
		} else if part != "" {
			items = append(items, value.Value{Kind: value.Text, Text: part})
		}
	}
	d.joined = &joined
	d.open(items)
}

// holdsTags reports whether d is one of the fields that file.tags splits at blanks.
func (d *draft) holdsTags() bool {
	return d.parent.parent == nil && slices.Contains(value.TagFields, value.Fold(d.Name))
}

func splitTags(text string) []string { return strings.FieldsFunc(text, value.SeparatesTags) }

// loneValue is a scalar of the header that Add or Remove may have made a list.
type loneValue struct {
	*draft
	edit Edit
}

// loneWarnings names the lone values that all the edits have left as lists.
// count+=1 is more often meant as a sum.
func (e *editor) loneWarnings() (warnings []value.Fault) {
	for _, d := range e.lone {
		if !d.removed && !d.replaced && d.current().Kind == value.List {
			cause := fmt.Sprintf("the value %q has become a list, since an item was added or removed; to replace a value, %s", excerpt(d.Text), d.edit.remedy("FIELD=VALUE", "set the field"))
			warnings = append(warnings, value.Fault{Line: int(d.Line), Field: d.edit.Field, Cause: cause})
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

// joinedList is how a list is written as one text: `a, b` or, for tags, `a b`.
type joinedList struct {
	split     func(text string) []string
	separator string
	declared  bool // a schema splits it, at every comma, and types its parts
	tags      bool // blanks part it, and an item is the same with or without its #
	hashed    bool // its first tag has a #, so a new one gets it too
	quoted    bool
	lenient   bool // it may stay bare though YAML would want quotes
	inFlow    bool
}

// spellings returns the ways in which an item may be written, with the one for a new item first. j may be nil.
func (j *joinedList) spellings(item value.Value) []value.Value {
	tag := strings.TrimLeft(item.Text, "#")
	if j == nil || !j.tags || tag == "" {
		return []value.Value{item}
	}
	item.Text = tag
	both := []value.Value{item, {Kind: value.Text, Text: "#" + tag}}
	if j.hashed {
		slices.Reverse(both)
	}
	return both
}

// join returns the items as one text if they read back so, and else as a list.
func (j *joinedList) join(items []value.Value) value.Value {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = item.Text
		if item.Text == "" || j.declared && yamlScalar(item, 0, true) != item.Text {
			return list(items...)
		}
	}
	text := strings.Join(parts, j.separator)
	switch {
	case !j.declared && !slices.Equal(j.split(text), parts), text == "":
	case j.quoted:
		return value.Value{Kind: value.Text, Text: text}
	case isBare(text, j.inFlow), j.lenient && readsLeniently(text):
		return value.Value{Kind: value.Plain, Text: text}
	}
	return list(items...)
}
