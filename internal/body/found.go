package body

import "bytes"

// Span is a range of bytes.
type Span struct{ Start, End int }

// Kind is the syntax in which a link is written. The cache stores these numbers.
type Kind uint8

// The kinds of link.
const (
	Wiki     Kind = iota // [[target]] or an embed
	Markdown             // [label](target), an image or a definition
	HTML                 // href or src
	Ref                  // Hugo's ref or relref
	Source               // Jekyll's link
	Post                 // Jekyll's post_url
	Based                // an address after Jekyll's site.baseurl, or before its relative_url
)

// IsURL reports whether a target of this kind is spelled as a URL: with escapes, and perhaps a query.
func (k Kind) IsURL() bool { return k == Markdown || k == HTML || k == Based }

// IsTemplate reports whether it is a tag of a site's template language.
func (k Kind) IsTemplate() bool { return k == Ref || k == Source || k == Post || k == Based }

// Found is where a tag is written, less its #, or a link's destination, less its label and any
// brackets or quotes. For a reference-style link that is in its definition.
// It is packed into eight bytes, since a body may have millions, and sorts by its start.
type Found uint64

const kindBits, offsetBits = 4, 30

// maxSize is the length of the longest text whose offsets fit a Found.
const maxSize = 1<<offsetBits - 1

func foundAt(start, end int) Found { return (Found(start)<<offsetBits | Found(end)) << kindBits }

// Span returns the range in the body.
func (f Found) Span() Span {
	return Span{int(f >> (offsetBits + kindBits)), int(f >> kindBits & maxSize)}
}

// Kind returns a link's syntax.
func (f Found) Kind() Kind { return Kind(f & (1<<kindBits - 1)) }

// Split returns a link's target, less any query, and its anchor, less the #. Either may be empty.
func (f Found) Split(body []byte) (target, anchor Span) {
	whole, isURL := f.Span(), f.Kind().IsURL()
	text := body[:whole.End]
	end := find(text, whole.Start, '#')
	for isURL && whole.Start < end && end < len(text) && text[end-1] == '&' { // &#32; is an entity
		end = find(text, end+1, '#')
	}
	anchor = Span{min(end+1, len(text)), len(text)}
	if query := find(text[:end], whole.Start, '?'); isURL && startsQuery(text[query:end]) {
		end = query
	}
	for whole.Start < end && end < len(text) && (text[end-1] == '\\' || !isURL && isBlank(text[end-1])) {
		end--
	}
	return Span{whole.Start, end}, anchor
}

// startsQuery tells the question mark in a.png?raw from that in the name of the note Why?.md.
func startsQuery(rest []byte) bool {
	return len(rest) > 0 && (bytes.IndexByte(rest, '=') >= 0 || !hasLetterAfterDot(rest))
}

// hasLetterAfterDot reports whether a letter follows a text's last dot.
func hasLetterAfterDot(text []byte) bool {
	dot := bytes.LastIndexByte(text, '.')
	return dot >= 0 && isLetter(byteAt(text, dot+1))
}
