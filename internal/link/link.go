// Package link says what a document links to, where each link leads, and how
// links must change when a document moves.
//
// Links are kept as written, and resolved against the present Names, so a new
// or renamed file changes where they lead with no document being read again.
package link

import (
	"iter"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/value"
)

// Link is a link as written, less its label, query and anchor.
type Link struct {
	Target string
	Kind   body.Kind
}

// isURL reports whether a link leads to another site. A colon alone makes no
// URL of a wikilink, nor of `Re:%20plans.md`.
func (l Link) isURL() bool {
	rest := strings.TrimLeftFunc(l.Target, func(r rune) bool { return isLetter(r) || isDigit(r) || r == '+' || r == '-' || r == '.' })
	hasScheme := strings.HasPrefix(rest, ":") && isLetter(rune(l.Target[0]))
	if !l.Kind.IsURL() {
		return hasScheme && strings.HasPrefix(rest, "://")
	}
	return strings.HasPrefix(l.Target, "//") || hasScheme && !strings.HasPrefix(rest, ": ") && !strings.HasPrefix(rest, ":%20")
}

func isLetter(r rune) bool { return 'a' <= r|0x20 && r|0x20 <= 'z' }
func isDigit(r rune) bool  { return '0' <= r && r <= '9' }

// Wikilinks returns the targets of the wikilinks in a header's value, and
// whether the value is only those, with perhaps commas and blanks between them.
func Wikilinks(text string) (targets []string, only bool) {
	const between = ", \t\r\n"
	only, last := true, 0
	for whole, target := range wikilinksIn(text) {
		targets = append(targets, text[target.Start:target.End])
		before := strings.TrimSuffix(text[last:whole.Start], "!")
		only, last = only && strings.Trim(before, between) == "", whole.End
	}
	return targets, only && targets != nil && strings.Trim(text[last:], between) == ""
}

// wikilinksIn yields each wikilink in a header's text that may lead to another
// document, and its target. Such a text is not markdown, so it holds no code.
func wikilinksIn(text string) iter.Seq2[body.Span, body.Span] {
	return func(yield func(whole, target body.Span) bool) {
		for at := 0; ; {
			n := strings.Index(text[at:], "[[")
			if n < 0 {
				return
			}
			at += n
			target, end := body.Wikilink(text, at)
			l := Link{Target: text[target.Start:target.End]}
			if l.Target != "" && !l.isURL() && !yield(body.Span{Start: at, End: end}, target) {
				return
			}
			at = max(at+1, end)
		}
	}
}

// inValue is a link in a header's text.
type inValue struct {
	form
	target body.Span
	anchor string
}

// linksInValue returns the wikilinks and markdown links in a header's text, in order and less URLs.
func linksInValue(text string) (links []inValue) {
	for whole, target := range wikilinksIn(text) {
		rest, _, _ := strings.Cut(text[target.End:whole.End-len("]]")], "|")
		_, anchor, _ := strings.Cut(rest, "#")
		links = append(links, inValue{form{Link: Link{Target: text[target.Start:target.End]}}, target, anchor})
	}
	if !strings.Contains(text, "](") {
		return links
	}
	source := []byte(text)
	found, _, _ := new(body.Scanner).Scan(source) // a text past the parser's limits has none
	for _, f := range found {
		target, anchor := f.Split(source)
		if l := formAt(source, target, f.Kind()); l.Kind == body.Markdown && l.Target != "" && !l.isURL() {
			links = append(links, inValue{l, target, text[anchor.Start:anchor.End]})
		}
	}
	slices.SortFunc(links, func(a, b inValue) int { return a.target.Start - b.target.Start })
	return links
}

// eachScalar visits the scalars of a tree in the order of the document.
func eachScalar(v *value.Value, visit func(*value.Value)) {
	if v.Kind != value.List && v.Kind != value.Map {
		visit(v)
	}
	for i := range v.Items {
		eachScalar(&v.Items[i], visit)
	}
}

// HasTag reports whether a tag is the wanted one or a child of it, as tea/green
// is of tea, in any letter case. The wanted tag may have its #.
func HasTag(tag, wanted string) bool {
	wanted = strings.TrimSuffix(strings.TrimPrefix(wanted, "#"), "/")
	if !value.IsASCII(tag) || !value.IsASCII(wanted) {
		tag, wanted = value.Fold(tag), value.Fold(wanted)
	}
	n := len(wanted)
	return 0 < n && n <= len(tag) && (n == len(tag) || tag[n] == '/') && strings.EqualFold(tag[:n], wanted)
}
