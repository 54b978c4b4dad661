package body

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"github.com/yuin/goldmark/v2/text"
)

// This file holds the rules that the fast path and goldmark's share.

// Wikilink reads the wikilink that starts at text[at]. It returns the target,
// which is empty in [[#anchor]], and the offset past the link, or 0 if there is
// none. A wikilink lies on one line, and has brackets only in its anchor or label.
func Wikilink[T string | []byte](text T, at int) (target Span, end int) {
	if byteAt(text, at) != '[' || byteAt(text, at+1) != '[' {
		return Span{}, 0
	}
	start := at + 2
	for isBlank(byteAt(text, start)) {
		start++
	}
	cut := -1 // where the anchor or the label starts
	for i := start; i < len(text); i++ {
		switch c := text[i]; c {
		case '\n', '\r':
			return Span{}, 0
		case '#', '|':
			if cut < 0 {
				cut = i
			}
		case '[', ']':
			doubled := byteAt(text, i+1) == c
			if !doubled && cut >= 0 {
				continue
			}
			if !doubled || c == '[' || i == start || text[i-1] == '\\' {
				return Span{}, 0
			}
			if cut < 0 {
				cut = i
			}
			// In a table, the bar before a label is written \|.
			for cut > start && (isBlank(text[cut-1]) || text[cut-1] == '\\') {
				cut--
			}
			return Span{start, cut}, i + 2
		}
	}
	return Span{}, 0
}

// Unescape decodes the backslash escapes and the entities in a markdown link's target.
func Unescape(target string) string { return string(text.NewDecoder().Decode([]byte(target))) }

// addWikilink records the wikilink at an offset, which must end by limit, and
// returns the offset past it, or 0 if there is none.
func (f *findings) addWikilink(at, limit int) int {
	text := f.text[:limit]
	target, end := Wikilink(text, at)
	// With an odd number of backticks, the closing brackets may lie in code.
	if end == 0 || bytes.Count(text[at:end], []byte("`"))%2 == 1 || startsAddress(text[end:]) {
		return 0
	}
	// Alone on its line, [[toc]] asks for a table of contents.
	name, next := string(text[target.Start:target.End]), byteAt(f.text, skipBlanks(f.text, end))
	if (name == "toc" || name == "_TOC_") && startsLine(text, at) && (next == '\n' || next == 0) {
		return end
	}
	stop := find(text[:end-len("]]")], target.End, '|')
	for stop > target.End && (isBlank(text[stop-1]) || text[stop-1] == '\\') {
		stop--
	}
	f.addLink(Span{target.Start, stop}, Wiki)
	return end
}

// startsAddress tells the citation [[1]](#notes), which is a markdown link,
// from the wikilinks in [[Plan]](draft) and [[Plan]](v1.2), by what follows the brackets.
func startsAddress(rest []byte) bool {
	if byteAt(rest, 0) != '(' {
		return false
	}
	i := bytes.IndexAny(rest, "/#) \t\n[")
	return i >= 0 && (rest[i] == '/' || rest[i] == '#' || hasLetterAfterDot(rest[:i]))
}

// addMarkdown records a markdown link's destination. In `[Source]: [[Note]]` that is a wikilink.
func (f *findings) addMarkdown(destination Span) {
	if f.addWikilink(destination.Start, destination.End) == 0 {
		f.addLink(destination, Markdown)
	}
}

func (f *findings) addLink(destination Span, kind Kind) {
	if destination.Start < destination.End {
		f.links = f.push(f.links, foundAt(destination.Start, destination.End)|Found(kind))
	}
}

// addTag records the tag whose # is at an offset, if there is one.
func (f *findings) addTag(at int) {
	if f.skipsTags || !followsBlank(f.text, at) {
		return
	}
	end, allDigits := at+1, true
	for end < len(f.text) {
		r, size := utf8.DecodeRune(f.text[end:])
		if !inTag(r) {
			break
		}
		end, allDigits = end+size, allDigits && unicode.IsDigit(r)
	}
	if !allDigits {
		f.tags = f.push(f.tags, foundAt(at+1, end))
	}
}

func followsBlank(text []byte, at int) bool {
	r, _ := utf8.DecodeLastRune(text[:at])
	return at == 0 || unicode.IsSpace(r)
}

func inTag(r rune) bool {
	switch {
	case r < utf8.RuneSelf:
		return isLetter(byte(r)) || isDigit(byte(r)) || r == '_' || r == '-' || r == '/'
	case r == utf8.RuneError:
		return false
	case r == 0x200C, r == 0x200D, 0xE0020 <= r && r <= 0xE007F: // joiners in words and emoji, and the parts of a flag
		return true
	}
	return unicode.In(r, unicode.Letter, unicode.Mark, unicode.Number, unicode.Symbol)
}

// footnoteMarker returns the length of the [^label]: with which a line starts, or 0.
func footnoteMarker(line []byte) int {
	if !startsWith(line, 0, "[^") {
		return 0
	}
	end := 2
	for end < min(len(line), 2+maxLabel) && (line[end] != ']' || line[end-1] == '\\') {
		end++
	}
	if end == 2+maxLabel || !startsWith(line, end, "]:") || skipBlanks(line, 2) == end {
		return 0
	}
	return end + len("]:")
}
