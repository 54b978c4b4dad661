package link

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/value"
)

// Extractor lists the links and tags of documents, reusing its storage. The
// zero value is ready for use. It is not safe for concurrent use, and must not
// be copied once used.
type Extractor struct {
	scanner body.Scanner
	links   set[Link]
	tags    set[string]
}

// Extract returns a document's links without repeats, the header's first, and
// its tags in NFC, in code-point order without repeats. The slices are valid
// until the next call; their strings stay valid, and do not alias text.
//
// The error is a *value.Fault whose line counts from the start of the body.
// What the header holds is returned along with it.
func (e *Extractor) Extract(fields *value.Value, text []byte) (links []Link, tags []string, err error) {
	e.links, e.tags = set[Link]{items: e.links.items[:0]}, set[string]{items: e.tags.items[:0]}
	if fields != nil {
		e.addHeader(fields)
	}
	err = e.addBody(text)
	slices.Sort(e.tags.items)
	return e.links.items, e.tags.items, err
}

func (e *Extractor) addHeader(fields *value.Value) {
	eachScalar(fields, func(v *value.Value) {
		for _, l := range linksInValue(v.Text) {
			e.links.add(l.Link)
		}
	})
	for _, name := range value.TagFields {
		if field := fields.Member(name); field != nil && field.Kind != value.Map {
			eachScalar(field, e.addHeaderTags)
		}
	}
}

func (e *Extractor) addHeaderTags(v *value.Value) {
	if v.IsNull() {
		return
	}
	for word := range strings.FieldsFuncSeq(v.Text, value.SeparatesTags) {
		if tag := strings.TrimLeft(word, "#"); tag != "" {
			e.tags.add(value.NFC(tag))
		}
	}
}

const tooManyCause = "the document has more than the limit of %d different links and tags; split it"

func (e *Extractor) addBody(text []byte) error {
	links, tags, err := e.scanner.Scan(text)
	// All the strings are cut from one, so a document costs one allocation.
	size := 0
	for _, all := range [...][]body.Found{links, tags} {
		for _, found := range all {
			size += found.Span().End - found.Span().Start
		}
	}
	var joined strings.Builder
	joined.Grow(size)
	cut := func(span body.Span) string {
		start := joined.Len()
		joined.Write(text[span.Start:span.End])
		return joined.String()[start:]
	}
	headerLinks, headerTags := e.links.items, e.tags.items
	for _, found := range links {
		target, _ := found.Split(text)
		if l := (Link{cut(target), found.Kind()}); l.Target != "" && !l.isURL() {
			e.links.add(l)
		}
	}
	for _, tag := range tags {
		e.tags.add(value.NFC(cut(tag.Span())))
	}
	if len(e.links.items)+len(e.tags.items) > body.MaxPieces {
		e.links.items, e.tags.items = headerLinks, headerTags
		return &value.Fault{Line: 1, Cause: fmt.Sprintf(tooManyCause, body.MaxPieces)}
	}
	return err
}

// set lists different items in the order in which they came. It stops at one past body.MaxPieces.
type set[T comparable] struct {
	items []T
	has   map[T]bool // nil while comparing with each item is faster
}

func (s *set[T]) add(item T) {
	const few = 16
	if s.has == nil && len(s.items) > few {
		s.has = make(map[T]bool, 4*few)
		for _, old := range s.items {
			s.has[old] = true
		}
	}
	if s.has[item] || s.has == nil && slices.Contains(s.items, item) || len(s.items) > body.MaxPieces {
		return
	}
	s.items = append(s.items, item)
	if s.has != nil {
		s.has[item] = true
	}
}
