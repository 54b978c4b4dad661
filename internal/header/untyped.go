package header

import (
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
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

// dateLike returns the date that a word such as today or now-2h stands for, in the
// shape of the present date. If there is no such word or date, it returns the word.
func dateLike(present, word string) string {
	now := sys.Now()
	date, isRelative := value.RelativeDate(word, now)
	old, wasDate := value.ReadDate(present)
	if !isRelative || !wasDate {
		return word
	}
	layout, zone := dateLayout(present, old), now.Location()
	if strings.HasSuffix(layout, "Z") {
		zone = time.UTC
	}
	t := date.Time()
	if date.BareDay {
		// A day is written as its start. That is taken from noon, since some days' clocks skip midnight.
		return time.Date(t.Year(), t.Month(), t.Day(), 12, 0, 0, 0, zone).Format(strings.Replace(layout, "15", "00", 1))
	}
	return t.In(zone).Format(layout)
}

// dateLayout returns the layout in which a date is spelled or, if that is a rare one, RFC 3339's.
func dateLayout(spelling string, date value.Date) string {
	for _, day := range []string{time.DateOnly, "2006/01/02", "January 2, 2006", "Jan 2, 2006", "Jan 02 2006", "2 January 2006", "2 Jan 2006"} {
		for _, clock := range []string{"", "T15:04:05", " 15:04:05", "T15:04", " 15:04"} {
			for _, zone := range []string{"", "Z", "-07:00", "-0700", " -07:00", " -0700"} {
				if _, err := time.Parse(day+clock+zone, spelling); err == nil {
					return day + clock + zone
				}
			}
		}
	}
	if date.BareDay {
		return time.DateOnly
	}
	return time.RFC3339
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
