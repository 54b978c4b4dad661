package link

import (
	"errors"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/value"
)

// Located is a link and the line of its document on which its target is written.
type Located struct {
	Link
	Line int // from 1
}

// Locate returns every link of a whole document, repeats included, the header's
// first. The error is a *value.Fault.
func Locate(doc []byte) ([]Located, error) {
	d, err := readDocument(doc)
	if err != nil {
		return nil, err
	}
	return d.located(), nil
}

// document is a whole document with its links found. Offsets are into text.
type document struct {
	encoding  encoding.Encoding
	text      string // in UTF-8, with any byte-order mark
	lineEnds  []int
	fields    value.Value
	bodyStart int
	links     []body.Link // the body's, less URLs
}

func readDocument(doc []byte) (*document, error) {
	d := &document{encoding: encoding.Nop}
	switch string(doc[:min(len(doc), 2)]) {
	case "\xFF\xFE":
		d.encoding = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case "\xFE\xFF":
		d.encoding = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	head, err := new(header.Parser).Parse(doc, true)
	if err != nil {
		return nil, err
	}
	text, err := d.encoding.NewDecoder().Bytes(doc)
	if err != nil {
		return nil, &value.Fault{Line: 1, Cause: "the file is not valid UTF-16; save it as UTF-8"}
	}
	rest, err := header.Body(text)
	if err != nil {
		return nil, err
	}
	d.text, d.fields, d.bodyStart = string(text), head.Fields, len(text)-len(rest)
	for i, c := range text {
		if c == '\n' || c == '\r' && !strings.HasPrefix(d.text[i:], "\r\n") {
			d.lineEnds = append(d.lineEnds, i)
		}
	}
	links, _, err := new(body.Scanner).Scan(text[d.bodyStart:])
	if fault, ok := errors.AsType[*value.Fault](err); ok {
		fault.Line += d.lineAt(d.bodyStart) - 1
	}
	for _, l := range links {
		l.Start, l.End = l.Start+d.bodyStart, l.End+d.bodyStart
		if !d.link(l).isURL() {
			d.links = append(d.links, l)
		}
	}
	return d, err
}

func (d *document) cut(span body.Span) string { return d.text[span.Start:span.End] }

func (d *document) link(l body.Link) Link { return Link{d.cut(l.Span), l.Markdown} }

func (d *document) lineAt(offset int) int {
	before, _ := slices.BinarySearch(d.lineEnds, offset)
	return before + 1
}

// headerTargets returns the targets of all that looks like a wikilink in the
// header as it is written: in values, but also in comments and names. A link
// may go over several lines, as YAML writers fold long values.
func (d *document) headerTargets() (targets []body.Span) {
	oneLine := strings.NewReplacer("\r", " ", "\n", " ").Replace(d.text[:d.bodyStart])
	for _, target := range wikilinksIn(oneLine) {
		targets = append(targets, target)
	}
	return targets
}

func (d *document) located() (all []Located) {
	// A value knows only its first line, so its links are looked up in the text.
	written := map[string][]int{}
	for _, target := range d.headerTargets() {
		written[d.cut(target)] = append(written[d.cut(target)], d.lineAt(target.Start))
	}
	eachScalar(&d.fields, func(v *value.Value) {
		line := int(v.Line)
		for _, span := range wikilinksIn(v.Text) {
			target := v.Text[span.Start:span.End]
			lines := written[target]
			if i, _ := slices.BinarySearch(lines, line); i < len(lines) {
				line, written[target] = lines[i], lines[i+1:]
			}
			all = append(all, Located{Link{Target: target}, line})
		}
	})
	for _, l := range d.links {
		all = append(all, Located{d.link(l), d.lineAt(l.Start)})
	}
	return all
}
