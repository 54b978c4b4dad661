package body

import (
	"bytes"
	"regexp"
	"strings"
	"sync"
)

// templateForm is a tag of Hugo's or Jekyll's that stands for a link. The pattern's first group that matches is the destination.
type templateForm struct {
	kind    Kind
	word    string // spares most tags the pattern
	pattern *regexp.Regexp
}

var templateForms = sync.OnceValue(func() []templateForm {
	return []templateForm{
		{Ref, "ref", regexp.MustCompile(`^\{[<%]\s*(?:rel)?ref\s+(?:path=)?(?:"([^"\n]+)"|([^"=\s]+?)\s*[>%]\})`)},
		{Source, "link", regexp.MustCompile(`^\{%-?\s*link\s+(\S.*?)\s*-?%\}`)},
		{Post, "post_url", regexp.MustCompile(`^\{%-?\s*post_url\s+(\S+?)\s*-?%\}`)},
		{Based, "url", regexp.MustCompile(`^\{-?\s*['"]([^'"\n]+)['"]\s*\|\s*(?:relative_url|absolute_url|prepend:\s*site\.baseurl)`)},
	}
})

// addTemplates records the links that are written as template tags. A generator expands those
// before it reads the markdown, so they count in code too, though not between raw and endraw.
//
// It returns the ranges between the tags that hold code, such as highlight.
func (f *findings) addTemplates() (code []Found) {
	raw, codeStart := false, -1
	for at := find(f.text, 0, '{'); at < len(f.text); at = find(f.text, at, '{') {
		end := find(f.text, at, '}') + 1
		if end > len(f.text) {
			return code
		}
		start := at + bytes.LastIndexByte(f.text[at:end], '{')
		tag, doubled := f.text[start:end], start > at && f.text[start-1] == '{'
		switch word := string(bytes.Trim(tag, "{}%- ")); {
		case !doubled && tag[1] != '%':
		case word == "raw" || word == "endraw":
			raw = word == "raw"
		case raw:
		case holdsCode(word):
			if word = strings.TrimLeft(word, "< "); word[0] != '/' && !strings.HasPrefix(word, "end") {
				codeStart = start
			} else if codeStart >= 0 {
				code, codeStart = f.push(code, foundAt(codeStart, start)), -1
			}
		case word == "site.baseurl" || word == "site.url":
			f.addBased(end + 1)
		default:
			f.addTemplate(start, tag)
		}
		at = end
	}
	return code
}

// holdsCode reports whether the inside of a tag names a block of code, or its end.
func holdsCode(inside string) bool {
	name, _, _ := strings.Cut(strings.TrimLeft(inside, "</ "), " ")
	return strings.Contains(name, "highlight") || strings.HasPrefix(strings.TrimPrefix(name, "end"), "code")
}

func (f *findings) addTemplate(at int, tag []byte) {
	for _, form := range templateForms() {
		// A ref with a language leads into another, and is left to be named.
		if !bytes.Contains(tag, []byte(form.word)) || bytes.Contains(tag, []byte("lang=")) {
			continue
		}
		groups := form.pattern.FindSubmatchIndex(tag)
		for i := 2; i < len(groups); i += 2 {
			if groups[i] >= 0 {
				f.addLink(Span{at + groups[i], at + groups[i+1]}, form.kind)
				return
			}
		}
	}
}

// addBased records the address that follows the site's base, unless a template works out its end.
func (f *findings) addBased(at int) {
	if byteAt(f.text, at) != '/' {
		return
	}
	end := len(f.text)
	if n := bytes.IndexAny(f.text[at:], " \t\n\"'`()<>[]{"); n >= 0 {
		end = at + n
	}
	if byteAt(f.text, end) != '{' {
		f.addLink(Span{at, end}, Based)
	}
}
