// Package body finds the links and tags in a document's body, and edits it.
//
// Goldmark says what is code, a comment, a link or a heading. It is too slow to
// run over a whole folder, so a fast path reads everyday markdown first and
// hands over whenever it is unsure; tests hold the two equal.
//
// Both paths depart from CommonMark in two ways: they know wikilinks and tags,
// and they take `[^1]: text` for a footnote, not for a link's definition.
package body

import (
	"bytes"
	"slices"

	"github.com/yuin/goldmark/v2/parser"
)

// Span is a range of bytes.
type Span struct{ Start, End int }

// Link is where a link's target is written, less its label, its anchor and any
// angle brackets. For a reference-style link that is in its definition.
type Link struct {
	Span
	Markdown bool // false for a wikilink or an embed
}

// Scanner finds links and tags, reusing its storage. The zero value is ready
// for use. It is not safe for concurrent use, and must not be copied once used.
type Scanner struct {
	found   findings
	fast    fastPath
	general parser.Parser // built at the first hand-over
	scratch []byte
}

// Scan returns the links that have a target, URLs included, and the tags less
// their #. Both are in the order of the text, and valid until the next Scan.
// The error is a *value.Fault whose line counts from the start of the body.
func (s *Scanner) Scan(body []byte) (links []Link, tags []Span, err error) {
	text := withLF(body, &s.scratch)
	if !s.scanFast(text) {
		err = s.scanGeneral(text)
	}
	if err != nil {
		return nil, nil, err
	}
	links, tags = s.found.sorted()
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
	text  []byte
	links []Link
	tags  []Span
}

func (f *findings) reset(text []byte) { f.text, f.links, f.tags = text, f.links[:0], f.tags[:0] }

// sorted orders the findings, and lists once a definition that was used twice.
func (f *findings) sorted() ([]Link, []Span) {
	slices.SortFunc(f.links, func(a, b Link) int { return a.Start - b.Start })
	slices.SortFunc(f.tags, func(a, b Span) int { return a.Start - b.Start })
	return slices.Compact(f.links), f.tags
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
