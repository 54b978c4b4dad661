package link

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/value"
)

// Located is a link and where its target is written. That is empty in a link to a part of its own document.
type Located struct {
	Link
	body.Span     // in the document's own bytes
	Line      int // from 1
	Anchor    string
}

// Locate returns every link that is written in a whole document, in order. The
// error is a *value.Fault. Past body.MaxPieces links, it comes with the first so many.
func Locate(doc []byte) ([]Located, error) {
	d, err := readDocument(doc)
	if err != nil {
		return nil, err
	}
	all := make([]Located, min(d.count(), body.MaxPieces))
	last, inDoc, line := 0, 0, 1 // the same place, in the text and in the document
	for i := range all {
		w := d.link(i)
		line += lineEnds(d.text[last:w.Start])
		inDoc += d.encoding.Size(d.text[last:w.Start])
		all[i], last = Located{w.Link, body.Span{Start: inDoc, End: inDoc + d.encoding.Size(d.text[w.Start:w.End])}, line, w.anchor}, w.Start
	}
	if d.count() > len(all) {
		return all, d.fault(d.link(len(all)), "the links from here on are past the limit of %d, and are not checked; split the body", body.MaxPieces)
	}
	return all, nil
}

// document is a whole document with its links found, less URLs. Offsets are into text.
type document struct {
	encoding header.Encoding
	text     []byte // in UTF-8, with any byte-order mark
	fields   value.Value
	inHeader []written

	bodyStart int
	inBody    []body.Found // with offsets from bodyStart
}

// written is a link with the range of its target.
type written struct {
	form
	body.Span
	anchor string
	quote  header.Quote // of the header's value that holds it
}

// form is all that decides a link's target after a move.
type form struct {
	Link
	angled bool // it stands between angle brackets
}

func formAt(text []byte, target body.Span, kind body.Kind) form {
	return form{Link{string(text[target.Start:target.End]), kind}, kind == body.Markdown && text[target.Start-1] == '<'}
}

func readDocument(doc []byte) (*document, error) {
	head, err := new(header.Parser).Parse(doc, true)
	if err != nil {
		return nil, err
	}
	text, encoding := header.Decode(doc)
	d := &document{encoding: encoding, text: text, fields: head.Fields}
	d.bodyStart, _, err = header.Split(text)
	if err == nil {
		err = d.findInHeader()
	}
	if err != nil {
		return nil, err
	}
	scanner := body.Scanner{SkipsTags: true}
	d.inBody, _, err = scanner.Scan(text[d.bodyStart:])
	if fault, ok := errors.AsType[*value.Fault](err); ok {
		fault.Line += lineEnds(d.text[:d.bodyStart])
	}
	d.inBody = slices.DeleteFunc(d.inBody, func(l body.Found) bool { return d.bodyLink(l).isURL() })
	return d, err
}

func (d *document) findInHeader() error {
	// Only an escape can hide a bracket. Most headers have neither, and need no places.
	if top := d.text[:d.bodyStart]; !bytes.Contains(top, []byte("[[")) && !bytes.Contains(top, []byte("](")) && !bytes.Contains(top, []byte(`\`)) {
		return nil
	}
	var visit func(p *header.Place)
	visit = func(p *header.Place) {
		for _, l := range linksInValue(p.Value.Text) {
			d.inHeader = append(d.inHeader, written{l.form, body.Span(p.Part(l.target.Start, l.target.End)), l.anchor, p.Quote})
		}
		for i := range p.Items {
			visit(&p.Items[i])
		}
	}
	root, err := header.Places(d.text)
	if err != nil {
		return err
	}
	visit(&root)
	// An alias repeats the links of its anchor.
	slices.SortFunc(d.inHeader, func(a, b written) int { return cmp.Compare(a.Start, b.Start) })
	d.inHeader = slices.Compact(d.inHeader)
	return nil
}

func (d *document) count() int { return len(d.inHeader) + len(d.inBody) }

// link returns the link with a number, in the order of the text.
func (d *document) link(i int) written {
	if i < len(d.inHeader) {
		return d.inHeader[i]
	}
	return d.bodyLink(d.inBody[i-len(d.inHeader)])
}

func (d *document) bodyLink(l body.Found) written {
	text := d.text[d.bodyStart:]
	target, anchor := l.Split(text)
	return written{form: formAt(text, target, l.Kind()), Span: body.Span{Start: d.bodyStart + target.Start, End: d.bodyStart + target.End}, anchor: string(text[anchor.Start:anchor.End])}
}

func lineEnds(text []byte) int {
	return bytes.Count(text, []byte("\n")) + bytes.Count(text, []byte("\r")) - bytes.Count(text, []byte("\r\n"))
}
