package assist

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/link"
)

// wikilinkAt returns where the target starts of a wikilink that is being typed at an offset.
func (q *question) wikilinkAt(at int) (start int, found bool) {
	lineStart, _ := lineAround(q.text, at)
	open := strings.LastIndex(q.text[lineStart:at], "[[")
	start = lineStart + open + len("[[")
	if open < 0 || strings.ContainsAny(q.text[start:at], "]|") {
		return 0, false
	}
	// A link that was closed here would be found, unless this is code.
	located, _ := link.Locate(readable(q.text[:at] + "x]]" + q.text[at:]))
	return start, slices.ContainsFunc(located, func(l link.Located) bool { return l.Kind == body.Wiki && start <= l.Start && l.Start <= at })
}

// opensList reports whether the [[ that ends at an offset is that of a header's list in a list, or of a TOML table.
func (q *question) opensList(start int) bool {
	return slices.ContainsFunc(header.Tokens(q.text[:start]+"x"+q.text[start:]), func(t header.Token) bool { return t.Start == start && !t.IsPlain() })
}

// completeWikilink offers documents or, after a #, the headings of one. t is the header's token that holds the link, or zero.
func (q *question) completeWikilink(start, at int, t header.Token) []Suggestion {
	target, anchor, hasAnchor := strings.Cut(q.text[start:at], "#")
	list, kind, from := newShortlist(target), DocumentKind, start
	nameOf := func(c *candidate) string { return q.linkName(c.doc) }
	if hasAnchor {
		list, kind, from = newShortlist(anchor), HeadingKind, at-len(anchor)
		nameOf = func(c *candidate) string { return c.label }
		q.offerHeadings(list, target)
	} else {
		q.offerDocuments(list, func(doc int) candidate { return candidate{label: q.baseName(doc)} })
	}
	// In a link that is closed, the rest of the old name goes too.
	_, lineEnd := lineAround(q.text, at)
	end, closer := at, "]]"
	if rest, _, isClosed := strings.Cut(q.text[at:lineEnd], "]]"); isClosed && !strings.ContainsAny(rest, "[]") {
		end, closer = at+strings.IndexAny(rest+"|", `|#\`), ""
	}
	if closer != "" && !t.IsItem && strings.HasPrefix(q.text[at:], "]") {
		end++
	}
	if t.Unclosed {
		closer += string(t.Quote)
	}
	isBare := t.IsValue && t.Quote == "" && t.Start < start && end <= t.End
	all := list.suggest(q.passage(from, end), kind, func(c *candidate) string {
		name := nameOf(c)
		if name == "" {
			return ""
		}
		c.label = name
		return t.Quote.Escape(name) + closer
	})
	// A plain value may need quotes once it holds the link.
	for i := 0; i < len(all) && isBare; i++ {
		whole := q.text[t.Start:from] + all[i].With + q.text[end:t.End]
		if spelled := t.Spell(textValue(whole)); spelled != whole {
			all[i].Passage, all[i].With = q.passage(t.Start, t.End), spelled
		}
	}
	return all
}

func (q *question) offerHeadings(list *shortlist, target string) {
	doc := q.files.Judge(q.self, link.Link{Target: strings.TrimSpace(target)}).Document
	if doc < 0 {
		return
	}
	anchors, _ := parse(q.config.Schemaless(), string(readable(q.textOf(q.Path(doc))))).Anchors()
	blocks := slices.DeleteFunc(anchors.IDs, func(id string) bool { return !strings.HasPrefix(id, "^") })
	// A link cannot hold these marks, and a heading is found without them.
	for i, heading := range anchors.Headings {
		anchors.Headings[i] = strings.Join(strings.FieldsFunc(heading, func(r rune) bool { return strings.ContainsRune(`#|^[]\ `, r) }), " ")
	}
	all := slices.Concat(anchors.Headings, blocks)
	for i, label := range all {
		if label != "" && slices.Index(all, label) == i {
			list.offer(candidate{label: label, order: i})
		}
	}
}
