package assist

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/value"
)

// This file says which fields hold references, and how to name a document in one.

// refers reports whether a field's values are taken for references. In the other documents a fifth of
// the different values must be, since old folders have many that are stale. A number fits an id by chance, so half of those must.
func (q *question) refers(path string) bool {
	if q.config.Classifies(path) || q.isOwn(path) {
		return false
	} else if refers, isJudged := q.referring[path]; isJudged {
		return refers
	}
	balance := 0
	for _, u := range q.field(path).values {
		switch {
		case !q.isReference(u):
			balance--
		case u.kind == value.Number:
			balance++
		default:
			balance += 4
		}
	}
	q.referring[path] = balance >= 0
	return balance >= 0
}

// isReference reports whether a value is a wikilink or leads to a document that does not have it, as a title leads to its own.
func (q *question) isReference(u *use) (is bool) {
	if strings.HasPrefix(u.text, "[[") {
		return true
	}
	q.Each(-1, u.text, func(_ string, to int) { is = is || to >= 0 && !slices.Contains(q.documents[to].uses, u) })
	return is
}

// offerReferences offers the documents, as wikilinks if most of a field's values are, and those of its values
// that are no references. It returns the function that gives a candidate's value.
func (q *question) offerReferences(list *shortlist, f *field) (valueOf func(*candidate) value.Value) {
	wikilinks := 0
	for text, u := range f.values {
		if strings.HasPrefix(text, "[[") {
			wikilinks++
		} else if !q.isReference(u) {
			list.offer(candidate{label: u.text, kind: u.kind, count: u.count, doc: -1})
		}
	}
	asLinks := 2*wikilinks > len(f.values)
	q.offerDocuments(list, func(doc int) candidate {
		if asLinks {
			return candidate{label: q.baseName(doc), count: f.countOf("[[" + q.baseName(doc) + "]]")}
		}
		name := cmp.Or(q.documents[doc].id.Text, q.baseName(doc))
		return candidate{label: name, count: f.countOf(name)}
	})
	return func(c *candidate) value.Value {
		to, _ := q.Find(q.self, c.label)
		switch {
		case c.doc < 0:
			return value.Value{Kind: c.kind, Text: c.label}
		case asLinks:
			return textValue("[[" + cmp.Or(q.linkName(c.doc), c.label) + "]]")
		case to != c.doc:
			c.label = q.Key(c.doc) // another document has that id or name too
		case q.documents[to].id.Present():
			return q.documents[to].id
		}
		return textValue(c.label)
	}
}

// offerDocuments offers all but the buffer's own. Each is found by its title and its folder too.
func (q *question) offerDocuments(list *shortlist, candidateOf func(doc int) candidate) {
	for doc, key := range q.Keys() {
		if key == "" || doc == q.self {
			continue
		}
		d := &q.documents[doc]
		if !value.ContainsFolded(key, list.typed) && !value.ContainsFolded(d.title, list.typed) && !value.ContainsFolded(d.id.Text, list.typed) {
			continue
		}
		c := candidateOf(doc)
		c.doc, c.key, c.fitsOtherwise, c.detail = doc, key, true, cmp.Or(d.title, key)
		list.offer(c)
	}
}

func (q *question) baseName(doc int) string {
	key := q.Key(doc)
	return key[strings.LastIndexByte(key, '/')+1:]
}

// linkName returns the shortest ending of a document's key by which a wikilink in the buffer leads to it, or "".
func (q *question) linkName(doc int) string {
	key := "/" + q.Key(doc)
	for at := len(key) - 1; at >= -1 && !strings.ContainsAny(key, "#|[]^"); at-- {
		if name := key[at+1:]; (at < 0 || key[at] == '/') && q.Resolve(q.self, link.Link{Target: name}) == doc {
			return name
		}
	}
	return ""
}
