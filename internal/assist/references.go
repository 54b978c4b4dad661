package assist

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/value"
)

// This file says which fields hold references, and how to name a document in one.

// refers reports whether a field's values are taken for references. They are unless, in the other documents,
// most of them are no wikilinks, and lead nowhere or to their own document, as ids, titles and most numbers do.
func (q *question) refers(path string) bool {
	if q.config.Classifies(path) || value.SameName(path, q.idField) {
		return false
	}
	balance := 0
	for _, u := range q.field(path).values {
		leads := strings.HasPrefix(u.text, "[[")
		if !leads {
			q.Each(-1, u.text, func(_ string, to int) { leads = leads || to >= 0 && !slices.Contains(q.documents[to].uses, u) })
		}
		if leads {
			balance += u.count
		} else {
			balance -= u.count
		}
	}
	return balance >= 0
}

// offerReferences offers the documents as values of a field: as wikilinks if most of its values are. It returns how to spell one.
func (q *question) offerReferences(list *shortlist, f *field) (spell func(*candidate) value.Value) {
	wikilinks := 0
	for text := range f.values {
		if strings.HasPrefix(text, "[[") {
			wikilinks++
		}
	}
	if 2*wikilinks > len(f.values) {
		q.offerDocuments(list, func(doc int) candidate {
			return candidate{label: q.baseName(doc), count: f.countOf("[[" + q.baseName(doc) + "]]")}
		})
		return func(c *candidate) value.Value { return textValue("[[" + cmp.Or(q.linkName(c.doc), c.label) + "]]") }
	}
	q.offerDocuments(list, func(doc int) candidate {
		name := cmp.Or(q.documents[doc].id.Text, q.baseName(doc))
		return candidate{label: name, count: f.countOf(name)}
	})
	return func(c *candidate) value.Value {
		if to, _ := q.Find(q.self, c.label); to != c.doc {
			c.label = q.Key(c.doc) // another document has that id or name too
		} else if id := q.documents[c.doc].id; id.Text == c.label {
			return id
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
		c := candidateOf(doc)
		c.doc, c.title, c.detail = doc, q.documents[doc].title, cmp.Or(q.documents[doc].title, key)
		if value.ContainsFolded(key, list.typed) {
			c.title = key
		}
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
