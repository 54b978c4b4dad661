// Package body finds the links and tags in a document's body, and edits it.
//
// Goldmark says what is code, a comment, a link or a heading. It is too slow to
// run over a whole folder, so a fast path reads everyday markdown first and
// hands over whenever it is unsure; tests hold the two equal.
//
// Both paths depart from CommonMark as notes and sites do. They know wikilinks, tags, tables,
// footnotes, math and template tags, and read the markdown inside HTML, JSX, admonitions and tabs.
package body

import (
	"bytes"
	"slices"

	"github.com/mddb-go/mddb/internal/value"
)

// Scanner finds links and tags, reusing its storage. The zero value is ready
// for use. It is not safe for concurrent use, and must not be copied once used.
type Scanner struct {
	SkipsTags bool // Scan finds links only

	found   findings
	fast    fastPath
	general *limitedParser // built at the first hand-over
	scratch []byte
}

// Scan returns the links, URLs and bare anchors included, and the tags.
// Both are in the order of the text, and valid until the next Scan.
// The error is a *value.Fault whose line counts from the start of the body.
func (s *Scanner) Scan(body []byte) (links, tags []Found, err error) {
	if len(body) > maxSize {
		return nil, nil, &value.Fault{Line: 1, Cause: "the body is larger than the limit of 1 GiB; split it"}
	}
	s.found.skipsTags = s.SkipsTags
	text := withLF(body, &s.scratch)
	if !s.scanFast(text) {
		err = s.scanGeneral(text)
	}
	if err != nil {
		return nil, nil, err
	}
	links, tags = s.found.finish()
	return links, tags, nil
}

// withLF returns body with LF line ends and every byte at its old offset: CRLF
// becomes a blank and LF. If that takes a copy, it is made in scratch.
func withLF(body []byte, scratch *[]byte) []byte {
	if bytes.IndexByte(body, '\r') < 0 {
		return body
	}
	*scratch = append((*scratch)[:0], body...)
	text := *scratch
	for i := find(text, 0, '\r'); i < len(text); i = find(text, i, '\r') {
		text[i] = '\n'
		if byteAt(text, i+1) == '\n' {
			text[i] = ' '
		}
	}
	return text
}

// findings is what either path has found in a text with LF line ends.
type findings struct {
	skipsTags bool
	text      []byte
	links     []Found
	tags      []Found
	// delimiters are what may open or close a literal range.
	delimiters []Found
	tag        []byte // room for the tokenizer
}

func (f *findings) reset(text []byte) {
	f.text, f.links, f.tags, f.delimiters = text, f.links[:0], f.tags[:0], f.delimiters[:0]
}

// push appends to a list whose items take at least three bytes of the text each.
func (f *findings) push(list []Found, found Found) []Found {
	return pushAmong(len(f.text)/3+1, list, found)
}

// pushAmong appends to a list of at most so many. A long one gets room for all of them at
// once: unused room costs no memory, while growing by steps leaves much garbage.
func pushAmong(most int, list []Found, found Found) []Found {
	const long = 1 << 15
	if len(list) >= long && cap(list) < most {
		list = append(make([]Found, 0, most), list...)
	}
	return append(list, found)
}

// finish adds template tags, drops what is literal, and puts the findings in order.
func (f *findings) finish() (links, tags []Found) {
	literals := append(f.literals(), f.addTemplates()...)
	slices.Sort(f.links)
	slices.Sort(f.tags)
	if len(literals) > 0 {
		slices.Sort(literals)
		f.links, f.tags = outside(literals, f.links), outside(literals, f.tags)
	}
	// Of two that overlap, the inner one stays: a definition that was used, or a template tag in a destination.
	links = f.links[:0]
	for i, l := range f.links {
		if i+1 == len(f.links) || l.Span().End <= f.links[i+1].Span().Start {
			links = append(links, l)
		}
	}
	return links, f.tags
}

// find returns the offset of the first c at or after from, or the text's length.
func find(text []byte, from int, c byte) int {
	if n := bytes.IndexByte(text[from:], c); n >= 0 {
		return from + n
	}
	return len(text)
}

// byteAt returns text[i], or 0 past the end.
func byteAt[T string | []byte](text T, i int) byte {
	if i < len(text) {
		return text[i]
	}
	return 0
}

func startsWith(text []byte, i int, prefix string) bool {
	return len(text)-i >= len(prefix) && string(text[i:i+len(prefix)]) == prefix
}

// runEnd returns the offset past the run of c that starts at i.
func runEnd(text []byte, i int, c byte) int {
	for i < len(text) && text[i] == c {
		i++
	}
	return i
}

func skipBlanks(text []byte, i int) int {
	for i < len(text) && isBlank(text[i]) {
		i++
	}
	return i
}

func isBlank(c byte) bool  { return c == ' ' || c == '\t' }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
