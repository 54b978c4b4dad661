package link

import (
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
	links   []Link
	tags    []string
	joined  []byte
}

// Extract returns a document's links without repeats, the header's first, and
// its tags in NFC, in code-point order without repeats. The slices are valid
// until the next call; their strings stay valid, and do not alias text.
//
// The error is a *value.Fault whose line counts from the start of the body.
// What the header holds is returned along with it.
func (e *Extractor) Extract(fields *value.Value, text []byte) (links []Link, tags []string, err error) {
	e.links, e.tags = e.links[:0], e.tags[:0]
	if fields != nil {
		e.addHeader(fields)
	}
	err = e.addBody(text)
	e.dropRepeats()
	slices.Sort(e.tags)
	return e.links, slices.Compact(e.tags), err
}

func (e *Extractor) addHeader(fields *value.Value) {
	eachScalar(fields, func(v *value.Value) {
		for _, target := range wikilinksIn(v.Text) {
			e.links = append(e.links, Link{Target: v.Text[target.Start:target.End]})
		}
	})
	for _, name := range value.TagFields {
		if field := fields.Member(name); field != nil && field.Kind != value.Map {
			eachScalar(field, e.addHeaderTags)
		}
	}
}

func (e *Extractor) addHeaderTags(v *value.Value) {
	if !v.Present() || v.Kind == value.Plain && value.Classify(v.Text) == value.Null {
		return
	}
	for word := range strings.FieldsFuncSeq(v.Text, value.SeparatesTags) {
		if tag := strings.TrimLeft(word, "#"); tag != "" {
			e.tags = append(e.tags, value.NFC(tag))
		}
	}
}

func (e *Extractor) addBody(text []byte) error {
	links, tags, err := e.scanner.Scan(text)
	// All the strings are cut from one, so a document costs one allocation.
	e.joined = e.joined[:0]
	for _, l := range links {
		e.joined = append(e.joined, text[l.Start:l.End]...)
	}
	for _, tag := range tags {
		e.joined = append(e.joined, text[tag.Start:tag.End]...)
	}
	rest := string(e.joined)
	cut := func(span body.Span) string {
		s := rest[:span.End-span.Start]
		rest = rest[len(s):]
		return s
	}
	for _, found := range links {
		if l := (Link{cut(found.Span), found.Markdown}); !l.isURL() {
			e.links = append(e.links, l)
		}
	}
	for _, tag := range tags {
		e.tags = append(e.tags, value.NFC(cut(tag)))
	}
	return err
}

func (e *Extractor) dropRepeats() {
	const few = 16 // up to so many, comparing each pair is faster than a map
	var seen map[Link]bool
	if len(e.links) > few {
		seen = make(map[Link]bool, len(e.links))
	}
	kept := e.links[:0]
	for _, l := range e.links {
		if seen[l] || seen == nil && slices.Contains(kept, l) {
			continue
		}
		kept = append(kept, l)
		if seen != nil {
			seen[l] = true
		}
	}
	e.links = kept
}
