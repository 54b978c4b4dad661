package body

import (
	"bytes"
	"cmp"
	"regexp"
	"strings"
	"sync"

	"github.com/yuin/goldmark/v2/ast"
)

// Anchors is what a link's anchor can name in one body.
type Anchors struct {
	// Headings have the text that a reader sees, in order. Those that give their own id are left out.
	Headings []string
	// IDs are written out: after a heading, in HTML, for a footnote or, with their ^, for a block.
	IDs []string
	// Terms are those of definition lists.
	Terms []string
	// Hints are the words in HTML comments, and Tabs the titles of tabs. A plugin may make ids of either.
	Hints, Tabs []string
	// Includes have the path, or whatever else stands in its place, of each text that the body takes in.
	Includes []string
}

type anchorPatterns struct{ id, word, comment, tab, term, include, attributes, markup, emphasis, emoji *regexp.Regexp }

var patterns = sync.OnceValue(func() anchorPatterns {
	return anchorPatterns{
		id:         regexp.MustCompile(`(?m)\{(?:/\*|[^{}\n#]*\s|:)?\s*#([^\s{}\\*]+)|\b(?:id|name)\s*=\s*(?:"([^"\n]+)"|'([^'\n]+)'|([^\s"'>}]+))|(?:^|[\s\]])(\^[\w-]+)[ \t]*$|\[\^([^\[\]\n]+)\]:`),
		word:       regexp.MustCompile(`[\pL\pN_.:-]+`),
		comment:    regexp.MustCompile(`<!--.*?-->`),
		tab:        regexp.MustCompile(`(?m)^\s*===\S? +"(.*)"`),
		term:       regexp.MustCompile(`(?m)^(.+)\n+ {0,3}:[ \t]`),
		include:    regexp.MustCompile(`(?m)(?:^|[^\x60])(?:\{\{[%<]\s*\w*(?:include|readfile)\S*|\{%-?\s*include\w*|--8<--|<!--\s*@include:)\s*(?:\w+=)?["']?([^\s"'#>]*[^\s"'#>-])|^:::[ \t]+(\w+\.\w+)|^import .*['"](.*\.mdx?)['"]`),
		attributes: regexp.MustCompile(`\s*\\?\{[^{}]*\}$`),
		markup:     regexp.MustCompile(`</?[A-Za-z][^<>]*>|<!--.*?-->|!\[[^\]]*\]\([^)]*\)|\]\([^)]*\)|\]\[[^\]]*\]|\[\^[^\]]*\]|[\[\]*]`),
		emphasis:   regexp.MustCompile(`\b_+([^_\s](?:.*?[^_\s\\])?)_+\b`),
		emoji:      regexp.MustCompile(`:[a-z][\w+-]+:`),
	}
})

// FindAnchors reads a body. Where it is unsure it finds too many, which spares a false alarm.
// The error is a *value.Fault.
func FindAnchors(body []byte) (Anchors, error) {
	source, p := withLF(body, new([]byte)), patterns()
	root, err := newParser("#", true).parse(source)
	if err != nil {
		return Anchors{}, err
	}
	var a Anchors
	source = bytes.Clone(source)
	eachBlock(root, func(node ast.Node) {
		switch node := node.(type) {
		case *ast.Heading:
			a.addHeading(titleOf(node, source))
		case *ast.CodeBlock: // it is blanked, so that the patterns pass over it
			for _, line := range node.Value.Segments() {
				copy(source[line.Start:line.Stop], bytes.Repeat([]byte("\n"), line.Stop-line.Start))
			}
		}
	})
	for _, m := range p.id.FindAllStringSubmatch(string(source), MaxPieces) {
		if footnote := m[6]; footnote != "" {
			a.IDs = append(a.IDs, "fn:"+footnote, "fnref:"+footnote, "fn-"+footnote)
		} else {
			a.IDs = append(a.IDs, cmp.Or(m[1:]...))
		}
	}
	for _, m := range p.term.FindAllSubmatch(source, MaxPieces) {
		a.Terms = append(a.Terms, shownText(string(m[1])))
	}
	for _, comment := range p.comment.FindAll(source, MaxPieces) {
		a.Hints = append(a.Hints, p.word.FindAllString(string(comment), max(MaxPieces-len(a.Hints), 0))...)
	}
	for _, m := range p.tab.FindAllSubmatch(source, MaxPieces) {
		a.Tabs = append(a.Tabs, p.emoji.ReplaceAllString(string(m[1]), ""))
	}
	for _, m := range p.include.FindAllStringSubmatch(string(source), MaxPieces) {
		a.Includes = append(a.Includes, cmp.Or(m[1:]...))
	}
	return a, nil
}

func (a *Anchors) addHeading(title string) {
	p := patterns()
	if strings.Contains(title, "{{") {
		a.Hints = append(a.Hints, p.word.FindAllString(title, -1)...)
	}
	attributes := p.attributes.FindString(title)
	if p.id.MatchString(attributes) {
		return
	}
	// Whether attributes and the names of emoji are text depends on the site's plugins.
	whole, bare := shownText(title), shownText(p.emoji.ReplaceAllString(strings.TrimSuffix(title, attributes), ""))
	a.Headings = append(a.Headings, whole)
	if bare != whole {
		a.Headings = append(a.Headings, bare)
	}
}

// shownText returns a line of markdown less its markup.
func shownText(line string) string {
	p, parts := patterns(), strings.Split(line, "`")
	for i := 0; i < len(parts); i += 2 { // the others are code
		parts[i] = Unescape(p.markup.ReplaceAllString(p.emphasis.ReplaceAllString(parts[i], "$1"), ""))
	}
	return strings.TrimSpace(strings.Join(parts, ""))
}

// Add takes in the anchors of an included text.
func (a *Anchors) Add(more Anchors) {
	a.Headings, a.IDs, a.Terms = append(a.Headings, more.Headings...), append(a.IDs, more.IDs...), append(a.Terms, more.Terms...)
	a.Hints, a.Tabs = append(a.Hints, more.Hints...), append(a.Tabs, more.Tabs...)
}
