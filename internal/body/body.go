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

	"github.com/mddb-go/mddb/internal/value"
)

// Span is a range of bytes.
type Span struct{ Start, End int }

// Found is where a tag is written, less its #, or a link's target, less its label, its
// anchor and any angle brackets. For a reference-style link that is in its definition.
// It is packed into eight bytes, since a body may have millions, and sorts by its start.
type Found uint64

const markdownBit Found = 1

// maxSize is the length of the longest text whose offsets fit a Found.
const maxSize = 1<<31 - 1

func foundAt(start, end int) Found { return Found(start)<<32 | Found(end)<<1 }

// Span returns the range in the body.
func (f Found) Span() Span { return Span{int(f >> 32), int(f >> 1 & maxSize)} }

// Markdown reports whether it is a markdown link, and not a wikilink, an embed or a tag.
func (f Found) Markdown() bool { return f&markdownBit != 0 }

// Scanner finds links and tags, reusing its storage. The zero value is ready
// for use. It is not safe for concurrent use, and must not be copied once used.
type Scanner struct {
	SkipsTags bool // Scan finds links only

	found   findings
	fast    fastPath
	general *limitedParser // built at the first hand-over
	scratch []byte
}

// Scan returns the links that have a target, URLs included, and the tags.
// Both are in the order of the text, and valid until the next Scan.
// The error is a *value.Fault whose line counts from the start of the body.
func (s *Scanner) Scan(body []byte) (links, tags []Found, err error) {
	if len(body) > maxSize {
		return nil, nil, &value.Fault{Line: 1, Cause: "the body is larger than the limit of 2 GiB; split it"}
	}
	s.found.skipsTags = s.SkipsTags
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
	skipsTags bool
	text      []byte
	links     []Found
	tags      []Found
}

func (f *findings) reset(text []byte) { f.text, f.links, f.tags = text, f.links[:0], f.tags[:0] }

// push appends to a list. A long one gets room at once for all that the text could hold, at
// three bytes each: unused room costs no memory, while growing by steps leaves much garbage.
func (f *findings) push(list []Found, found Found) []Found {
	const long = 1 << 15
	if most := len(f.text)/3 + 1; len(list) >= long && cap(list) < most {
		list = append(make([]Found, 0, most), list...)
	}
	return append(list, found)
}

// sorted orders the findings, and lists once a definition that was used twice.
func (f *findings) sorted() (links, tags []Found) {
	slices.Sort(f.links)
	slices.Sort(f.tags)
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
