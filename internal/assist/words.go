package assist

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// word is a token, or a part of one that stands for a list, as in `tags: a, b`.
type word struct {
	header.Token
	isPart bool
}

func holdsTags(field string) bool {
	return slices.ContainsFunc(value.TagFields, func(name string) bool { return value.SameName(name, field) })
}

// isOwn reports whether a field names its document, so that each has its own value.
func (q *question) isOwn(field string) bool {
	return value.SameName(field, q.idField) || value.SameName(field, "title")
}

// isList reports whether a field is declared to be a list or, if it is not declared, is mostly one.
func (q *question) isList(field string) bool {
	if f := q.declared(field); f != nil && f.Type != rules.Any {
		return f.Type == rules.Array
	}
	return q.field(field).isMostly(value.List)
}

// parts returns those of a plain value that has commas, or blanks between tags. The last may be empty.
func (q *question) parts(t header.Token) (parts []word) {
	separators := ","
	if holdsTags(t.Within) {
		separators = ", "
	}
	if !t.IsValue || t.IsItem || !t.IsPlain() || !strings.ContainsAny(t.Text, separators) {
		return nil
	}
	for at := 0; at <= len(t.Text); {
		n := strings.IndexAny(t.Text[at:]+",", separators)
		part := word{t, true}
		part.Text = strings.TrimLeft(t.Text[at:at+n], " ")
		part.Start, part.End = t.Start+at+n-len(part.Text), t.Start+at+n
		parts, at = append(parts, part), at+n+1
	}
	return parts
}

// spell returns what to write for a value, or "" if it cannot stand there.
func (w *word) spell(v value.Value) string {
	spelled := w.Spell(v)
	if w.isPart && (spelled != v.Text || holdsTags(w.Within) && strings.Contains(spelled, " ")) {
		return ""
	}
	return spelled
}

func textValue(text string) value.Value { return value.Value{Kind: value.Text, Text: text} }

// standsBeside reports whether the word's map has a field of some name.
func (w *word) standsBeside(name string, all []header.Token) bool {
	return slices.ContainsFunc(all, func(t header.Token) bool {
		return !t.IsValue && t.Within == w.Within && t.Item == w.Item && value.SameName(t.Text, name)
	})
}
