package assist

import (
	"context"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// The kinds of completion.
const (
	FieldKind    = "field"
	ValueKind    = "value"
	DocumentKind = "document"
	HeadingKind  = "heading"
	TagKind      = "tag"
)

// leastForNewField is how much must be typed in a field that no other document has before it is taken for a reference.
const leastForNewField = 3

// Complete returns what may be typed at an offset, the likeliest first.
func (e Editor) Complete(ctx context.Context, path string, at int) (all []Suggestion, err error) {
	err = e.ask(ctx, path, func(q *question) {
		t, beside, inHeader := header.TokenAt(q.text, at)
		if start, isLink := q.wikilinkAt(at); isLink && !q.opensList(start) {
			all = q.completeWikilink(start, at, t)
		} else if inHeader {
			all = append(q.completeName(t, beside), q.completeValue(t, beside)...)
		} else {
			all = q.completeTag(at)
		}
		for i := range all {
			all[i].keepCloser(at)
		}
	})
	return all, err
}

// keepCloser leaves the quotes and brackets that follow an offset where they are. Some editors replace only what is before the cursor.
func (s *Suggestion) keepCloser(at int) {
	for s.End > at && len(s.With) > 1 && s.Text[s.End-1] == s.With[len(s.With)-1] && strings.ContainsAny(s.With[len(s.With)-1:], `"']`) {
		s.End, s.With = s.End-1, s.With[:len(s.With)-1]
	}
}

// completeName offers the fields that the map lacks: the required, then the commonest.
func (q *question) completeName(t header.Token, present []string) []Suggestion {
	if !t.IsName {
		return nil
	}
	list := newShortlist(t.Text)
	offer := func(c candidate) {
		if !slices.ContainsFunc(present, func(name string) bool { return value.SameName(name, c.label) }) {
			list.offer(c)
		}
	}
	parent := q.declared(t.Within)
	if parent != nil {
		for i, f := range parent.Innermost().Members {
			used := q.field(t.FieldNamed(f.Name))
			c := candidate{label: f.Name, detail: typeOf(f, used), count: used.documents.count, order: i}
			if f.Required {
				c.need = 1
			}
			offer(c)
		}
	}
	for _, f := range q.members(t.Within) {
		path := t.FieldNamed(f.name)
		isOffered := parent != nil && parent.Innermost().Member(f.name) != nil
		if f.documents.count > 0 && f == q.field(path) && !isOffered && (q.config.Declared == nil || q.config.Declared.Allows(path)) {
			offer(candidate{label: f.name, detail: typeOf(nil, f), count: f.documents.count})
		}
	}
	return list.suggest(q.passage(t.Start, t.End), FieldKind, func(c *candidate) string { return t.SpellName(c.label) })
}

// completeValue offers the values that the schema allows, or else tags, references or the values in use.
func (q *question) completeValue(t header.Token, present []string) []Suggestion {
	if !t.IsValue || t.IsName && !t.IsItem {
		return nil
	}
	w, used, isList := word{Token: t}, q.field(t.Within), q.isList(t.Within)
	if t.IsPlain() && !t.IsItem && (isList || holdsTags(t.Within)) {
		whole := t
		whole.Text = q.text[t.Start:t.End]
		for _, part := range q.parts(whole) {
			if at := t.Start + len(t.Text); part.Start <= at && at <= part.End {
				w = part
				w.Text = q.text[part.Start:at]
			} else {
				present = append(present, part.Text)
			}
		}
	}
	var allowed []value.Value
	if f := q.declared(t.Within); f != nil {
		allowed = choices(f.Innermost())
	}
	if allowed == nil && used.isMostly(value.Bool) {
		allowed = choices(&rules.Field{Type: rules.Boolean})
	}
	list, kind := newShortlist(w.Text), ValueKind
	valueOf := func(c *candidate) value.Value { return value.Value{Kind: c.kind, Text: c.label} }
	switch {
	case len(allowed) > 0:
		for i, v := range allowed {
			list.offer(candidate{label: v.Text, kind: v.Kind, count: used.countOf(v.Text), order: i})
		}
	case q.isOwn(t.Within): // another document's is no use
	case holdsTags(t.Within):
		kind = TagKind
		list.offerValues(q.tags)
	case q.refers(t.Within) && (len(used.values) > 0 || len(w.Text) >= leastForNewField):
		kind, valueOf = DocumentKind, q.offerReferences(list, used)
	case used.repeats():
		list.offerValues(used)
	}
	// A plain value that has been begun is finished as it is, since it reads as a list of one.
	needsBrackets := isList && !t.IsItem && !w.isPart && (t.Text == "" || !t.IsPlain())
	return list.suggest(q.passage(w.Start, w.End), kind, func(c *candidate) string {
		v := valueOf(c)
		if slices.Contains(present, v.Text) {
			return ""
		} else if needsBrackets {
			v = value.Value{Kind: value.List, Items: []value.Value{v}}
		}
		return w.spell(v)
	})
}

// completeTag offers tags after a # in the body. At the start of a line it waits for a letter, since that # may start a heading.
func (q *question) completeTag(at int) []Suggestion {
	lineStart, _ := lineAround(q.text, at)
	start := lineStart + strings.LastIndexByte(q.text[lineStart:at], '#') + 1
	if start == lineStart || strings.Trim(q.text[lineStart:at], "# \t") == "" {
		return nil
	}
	// The scanner of bodies is the judge of whether a tag may stand here.
	source := readable(q.text[:at] + "x" + q.text[at:])
	bodyStart, _, _ := header.Split(source)
	_, tags, _ := new(body.Scanner).Scan(source[bodyStart:]) // a body past its limits has none
	i := slices.IndexFunc(tags, func(tag body.Found) bool { return bodyStart+tag.Span().Start == start && bodyStart+tag.Span().End > at })
	if i < 0 {
		return nil
	}
	list := newShortlist(q.text[start:at])
	list.offerValues(q.tags)
	return list.suggest(q.passage(start, bodyStart+tags[i].Span().End-1), TagKind, func(c *candidate) string { return c.label })
}
