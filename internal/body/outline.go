package body

import (
	"bytes"
	"regexp"
	"strings"
	"sync"

	"github.com/yuin/goldmark/v2/ast"

	"github.com/mddb-go/mddb/internal/value"
)

// Heading is one that starts a section. Its Span is its own line, or lines if it is underlined.
type Heading struct {
	Span
	Level int
	Title string

	underlined bool
}

// Task is a list item that starts with a checkbox.
type Task struct {
	At     int    // where the checkbox starts
	Status string // the character between its brackets
	Text   string // the rest of its paragraph, on one line
}

// Outliner finds headings and tasks, reusing its parsers. The zero value is ready for
// use. It is not safe for concurrent use. The strings that it returns are copies, and
// its error is a *value.Fault whose line counts from the start of the body.
type Outliner struct {
	plain, extended *limitedParser
	scratch         []byte
}

func (o *Outliner) parse(p **limitedParser, source []byte) (ast.Node, error) {
	if *p == nil {
		*p = newParser("#", p == &o.extended)
	}
	root, err := (*p).parse(source)
	if err != nil {
		*p = nil // it may hold counts from where it stopped
	}
	return root, err
}

// Headings lists a body's headings in order. One in a quote or a list is left out.
func (o *Outliner) Headings(body []byte) (all []Heading, err error) {
	source := withLF(body, &o.scratch)
	if !mayHaveHeading(source) {
		return nil, nil
	}
	root, err := o.parse(&o.plain, source)
	if err != nil {
		return nil, err
	}
	for node := range root.Children() {
		heading, ok := node.(*ast.Heading)
		if !ok {
			continue
		}
		start := bytes.LastIndexByte(source[:heading.Pos()], '\n') + 1
		end := find(source, start, '\n')
		for _, line := range heading.Source() {
			end = find(source, line.Start, '\n')
		}
		underlined := heading.HeadingKind == ast.HeadingKindSetext
		if underlined {
			end = find(source, end+1, '\n')
		}
		all = append(all, Heading{Span{start, end}, heading.Level, titleOf(heading, source), underlined})
	}
	return all, nil
}

func titleOf(heading *ast.Heading, source []byte) string {
	return value.NFC(onOneLine(heading, source))
}

// onOneLine returns a block's text with one blank between its words.
func onOneLine(block ast.BlockNode, source []byte) string {
	var words []string
	for _, line := range block.Source() {
		words = append(words, strings.Fields(string(source[line.Start:line.Stop]))...)
	}
	return strings.Join(words, " ")
}

// mayHaveHeading reports whether a line starts as a heading or its underline does.
func mayHaveHeading(source []byte) bool {
	for line := range bytes.Lines(source) {
		at := skipBlanks(line, 0)
		if c := byteAt(line, at); c == '#' || (c == '=' || c == '-') && len(bytes.TrimSpace(line[runEnd(line, at, c):])) == 0 {
			return true
		}
	}
	return false
}

// Obsidian and its plugins put any character in a checkbox, such as / for work under way.
var checkbox = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\[([^\]\n])\](?:\s|$)`) })

// Tasks lists a body's tasks in order, those in quotes and admonitions too.
func (o *Outliner) Tasks(body []byte) (all []Task, err error) {
	source := withLF(body, &o.scratch)
	if !mayHaveTask(source) {
		return nil, nil
	}
	root, err := o.parse(&o.extended, source)
	if err != nil {
		return nil, err
	}
	eachBlock(root, func(node ast.Node) {
		first, isBlock := node.FirstChild().(ast.BlockNode)
		if _, isItem := node.(*ast.ListItem); !isItem || !isBlock || len(first.Source()) == 0 || first.Kind() != ast.KindParagraph {
			return
		}
		at := first.Source()[0].Start
		if box := checkboxAt(source, at); box != nil {
			_, text, _ := strings.Cut(onOneLine(first, source), "]")
			all = append(all, Task{at, string(box[1]), strings.TrimSpace(text)})
		}
	})
	return all, nil
}

func checkboxAt(source []byte, at int) [][]byte {
	const longest = len("[🚀] ")
	return checkbox().FindSubmatch(source[at:min(at+longest, len(source))])
}

func mayHaveTask(source []byte) bool {
	for at := find(source, 0, '['); at < len(source); at = find(source, at+1, '[') {
		if checkboxAt(source, at) != nil {
			return true
		}
	}
	return false
}

// Code lists where the content of each fenced block in some language lies, line by line.
func (o *Outliner) Code(body []byte, language string) (blocks [][]Span, err error) {
	source := withLF(body, &o.scratch)
	root, err := o.parse(&o.extended, source)
	if err != nil {
		return nil, err
	}
	eachBlock(root, func(node ast.Node) {
		code, isCode := node.(*ast.CodeBlock)
		if !isCode || strings.TrimSpace(code.Info.Value(source)) != language {
			return
		}
		var lines []Span
		for _, line := range code.Value.Segments() {
			lines = append(lines, Span{line.Start, line.Stop})
		}
		blocks = append(blocks, lines)
	})
	return blocks, nil
}

// SectionName returns a name by which Section finds the section of heading i or, if other headings
// are just like that or it is very long, the nearest one around it. It returns "" for the whole body.
func SectionName(all []Heading, i int) string {
	// A longer title is as a rule a paragraph above a ---, and no use as a name.
	const deepest, longestName = 6, 200
	for level := deepest + 1; i >= 0; i-- {
		h := all[i]
		if h.Level >= level {
			continue
		}
		level = h.Level
		for _, name := range []string{h.Title, strings.Repeat("#", h.Level) + " " + h.Title} {
			if found, err := findHeading(all, name); err == nil && found == i && h.Title != "" && len(name) <= longestName {
				return name
			}
		}
	}
	return ""
}

// Lines numbers the lines of a text, for offsets that do not decrease.
type Lines struct {
	Text  string
	First int // the number of the line at the last offset asked for
	at    int
}

// At returns the number of the line that an offset is on. A line ends with LF, CRLF or CR.
func (l *Lines) At(offset int) int {
	passed := l.Text[l.at:offset]
	l.First += strings.Count(passed, "\n") + strings.Count(passed, "\r") - strings.Count(passed, "\r\n")
	l.at = offset
	return l.First
}
