package header

import (
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// keepKind reads what a user typed for a field with no declared type, in the
// light of its present value. bare says that it is to get no quotes.
func (e *editor) keepKind(d *draft, present *value.Value, typed value.Value) (v value.Value, bare bool) {
	if items, ok := bracketedList(typed.Text); ok && (present.Kind == value.List || e.isCommaList(d)) {
		return items, false
	}
	if e.isQuoted(d) && present.Text != "" {
		typed.Kind = value.Text
	}
	// Quotes would change these for their own tools, which read globs with no YAML parser, and run R code.
	return typed, e.isWrittenBare(d) && (isGlob(d.old.Text) && isGlob(typed.Text) || isRCode(d.old.Text) && isRCode(typed.Text))
}

// bracketedList reads the likes of [x, y].
func bracketedList(text string) (value.Value, bool) {
	if !strings.HasPrefix(text, "[") || bracketsEnd(text) != len(text) || strings.ContainsFunc(text, needsEscape) {
		return value.Value{}, false
	}
	h, err := readYAML(source{text: "list: " + text + "\n"})
	if err != nil || h.Fields.Items[0].Kind != value.List {
		return value.Value{}, false
	}
	return h.Fields.Items[0], true
}

// isWrittenBare reports whether the header spells d with no quotes, on one line
// and not between brackets.
func (e *editor) isWrittenBare(d *draft) bool {
	n := d.node
	return n != nil && n.form == scalar && e.text[n.start:n.end] == d.old.Text && n.parent.form != flow
}

// isQuoted reports whether d is text by its quotes or its block, and not by a
// lenient reading or as a TOML date.
func (e *editor) isQuoted(d *draft) bool {
	n := d.node
	return d.Kind == value.Text && (d.replaced || n == nil || e.text[n.start:n.end] != d.Text)
}

// isGlob reports whether text is one pattern of file names, or several between commas.
func isGlob(text string) bool {
	for _, part := range splitAtCommas(text) {
		if strings.ContainsAny(part, " \t") || !strings.ContainsAny(part, "./") && strings.Trim(part, "*") != "" {
			return false
		}
	}
	return strings.Contains(text, "*")
}

// readsLeniently reports whether text, with no quotes after a key, is read as itself by a lenient rule.
func readsLeniently(text string) bool {
	return text != "" && !isBlank(text[0]) && !strings.ContainsFunc(text, needsEscape) && lenientValue(text) == text
}
