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
	if target.Start < target.End {
		f.links = f.push(f.links, foundAt(target.Start, target.End))
	}
	return end
}

// startsAddress tells the citation [[1]](#notes), which is a markdown link,
// from the wikilink in [[Plan]](draft), by what follows the brackets.
func startsAddress(rest []byte) bool {
	if byteAt(rest, 0) != '(' {
		return false
	}
	i := bytes.IndexAny(rest, "/#.) \t\n[")
	return i >= 0 && (rest[i] == '/' || rest[i] == '#' || rest[i] == '.')
}

// addMarkdown records a markdown link's destination, less its anchor.
func (f *findings) addMarkdown(destination Span) {
	start, end := destination.Start, destination.Start
	for end < destination.End && (f.text[end] != '#' || f.text[end-1] == '&') { // &#32; is an entity
		end++
	}
	if start < end && end < destination.End && f.text[end-1] == '\\' {
		end--
	}
	if start < end {
		f.links = f.push(f.links, foundAt(start, end)|markdownBit)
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

// addHTML records the wikilinks and tags in the text of an HTML block, such as
// what follows a comment on its line. Markdown links mean nothing there.
func (f *findings) addHTML(block Span) {
	text := f.text[:block.End]
	for i := block.Start; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '#':
			f.addTag(i)
		case '[':
			i = max(i, f.addWikilink(i, len(text))-1)
		case '<':
			n := bytes.Index(text[i:], []byte(markupCloser(text, i)))
			if n < 0 {
				return
			}
			i += n
		}
	}
}

// markupCloser returns what ends the HTML that starts at i, or "" if that < is
// plain text. Elements that hold code are passed over with their content.
func markupCloser(text []byte, i int) string {
	if startsWith(text, i, "<!--") {
		return "-->"
	}
	for _, closer := range []string{"</pre>", "</script>", "</style>"} {
		name := closer[2 : len(closer)-1]
		if startsWith(text, i+1, name) && !isLetter(byteAt(text, i+1+len(name))) {
			return closer
		}
	}
	if next := byteAt(text, i+1); isLetter(next) || next == '/' {
		return ">"
	}
	return ""
}

// footnoteColon returns the offset of the colon if [^label]: starts at i, or 0.
func footnoteColon(text []byte, i int) int {
	if !startsWith(text, i, "[^") {
		return 0
	}
	end := i + 2 + bytes.IndexAny(text[i+2:], "[]\n")
	if !startsWith(text, end, "]:") {
		return 0
	}
	return end + 1
}
