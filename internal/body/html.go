package body

import (
	"bytes"

	"github.com/tdewolff/parse/v2"
	"github.com/tdewolff/parse/v2/html"
)

// addElement takes note of the HTML or JSX tag that may start at an offset: its
// href and src, and whether it opens or closes an element that holds code.
func (f *findings) addElement(at int) {
	if name := codeElement(f.text, at); name.Start < name.End {
		f.delimiters = f.push(f.delimiters, foundAt(at, name.End))
	}
	if !isLetter(byteAt(f.text, at+1)) {
		return
	}
	// Stopping at the next < keeps the time linear, whatever is left unclosed.
	tag := f.text[at:find(f.text, at+1, '<')]
	if !mayHoldAddress(tag) {
		return
	}
	f.tag = append(append(f.tag[:0], tag...), 0) // the tokenizer writes to its input, and one byte past it
	input := parse.NewInputBytes(f.tag[:len(tag)])
	lexer := html.NewLexer(input)
	lexer.Next() // the element's name
	for token, _ := lexer.Next(); token == html.AttributeToken; token, _ = lexer.Next() {
		if name := string(lexer.AttrKey()); name == "href" || name == "src" {
			end := at + input.Offset()
			f.addAttribute(Span{end - len(lexer.AttrVal()), end})
		}
	}
}

// mayHoldAddress spares most tags the tokenizer.
func mayHoldAddress(tag []byte) bool {
	for i := find(tag, 0, '='); i < len(tag); i = find(tag, i+1, '=') {
		name := bytes.TrimRight(tag[:i], " \t")
		if bytes.EqualFold(name[max(len(name)-4, 0):], []byte("href")) || bytes.EqualFold(name[max(len(name)-3, 0):], []byte("src")) {
			return true
		}
	}
	return false
}

// addAttribute records an attribute's value, unless it is a JSX expression or is not closed on its line.
func (f *findings) addAttribute(value Span) {
	text := f.text[value.Start:value.End]
	switch first := byteAt(text, 0); {
	case first == '{' || bytes.IndexByte(text, '\n') >= 0:
	case first != '"' && first != '\'':
		f.addLink(value, HTML)
	case text[len(text)-1] == first:
		f.addLink(Span{value.Start + 1, value.End - 1}, HTML)
	}
}

// codeElements hold no links or tags.
var codeElements = []string{"code", "pre", "script", "style", "textarea"}

// codeElement returns the name in the tag at an offset, if that opens or closes one of codeElements.
func codeElement(text []byte, at int) Span {
	start := at + 1
	if byteAt(text, start) == '/' {
		start++
	}
	end := start
	for isLetter(byteAt(text, end)) {
		end++
	}
	for _, name := range codeElements {
		if len(name) == end-start && bytes.EqualFold(text[start:end], []byte(name)) && byteAt(text, end) != '-' {
			return Span{start, end}
		}
	}
	return Span{}
}

// addComment records the wikilinks and tags that follow an HTML comment on its line. Markdown means nothing there.
func (f *findings) addComment(block Span) {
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
			closer := ">"
			if startsWith(text, i, "<!--") {
				closer = "-->"
			} else if !startsMarkup(text, i) {
				continue
			}
			f.addElement(i)
			n := bytes.Index(text[i:], []byte(closer))
			if n < 0 {
				return
			}
			i += n
		}
	}
}
