package header

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// Op is what an Edit does.
type Op uint8

// The edits. Items are equal when their spellings are, in NFC.
const (
	Set    Op = iota // give the field a value
	Unset            // take the field out
	Add              // append an item, unless an equal one is there
	Remove           // take out every equal item
	Rename           // give the field another name, where it stands
)

// Edit is one change to a header.
type Edit struct {
	Op Op
	// Field is a dotted path, matched as value.Value.Lookup matches it. Missing
	// parents are created.
	Field string
	// Value may be of any kind. Plain is what a user typed, and is written bare
	// where it can be; Text reads back as that text under any schema.
	Value value.Value
	// Split says that a plain `a, b` in the header is two items, for Add and Remove.
	Split bool
	// Untyped says that no schema declares the field's type. A Plain value then
	// keeps the kind that is there, and Add and Remove judge whether `a, b` is a list.
	Untyped bool
	// FromWords says that a person typed Value, as in f=v. A word such as today then
	// replaces a date with a date, and warnings say what to type.
	FromWords bool
	// Holds may be nil. A Set is skipped if the field is there and Holds says true
	// of a copy of its value, as the edits before have left it.
	Holds func(old value.Value) bool
	// To is the new path, for Rename. It differs from Field in its last name only.
	To string
}

// parsers spares a bulk write the growing of new storage for each document.
var parsers = sync.Pool{New: func() any { return new(Parser) }}

// Apply makes the edits in order and returns the new document, or doc itself if
// they change nothing. A document with no header gains a YAML one. The warnings
// tell of edits that may not do what was meant. The error is a *value.Fault.
func Apply(doc []byte, edits []Edit) (result []byte, warnings []value.Fault, err error) {
	parser := parsers.Get().(*Parser)
	defer parsers.Put(parser)
	d, err := parser.open(doc)
	if err == nil {
		d, err = d.withHeader()
	}
	if err != nil {
		return nil, nil, err
	}
	root := d.layoutScalars(edits)
	if root == nil {
		root, err = d.dialect.syntax.layout(d.src)
	}
	if err == nil {
		result, warnings, err = d.apply(root, edits)
	}
	if err == nil && result == nil {
		result = doc
	}
	return result, warnings, err
}

// apply returns no bytes if the edits change nothing.
func (d *document) apply(root *node, edits []Edit) ([]byte, []value.Fault, error) {
	e := editor{
		writer: writer{syntax: d.dialect.syntax, text: d.src.text},
		root:   &draft{Value: d.Fields, old: &d.Fields, node: root},
	}
	for _, edit := range edits {
		if err := e.plan(edit); err != nil {
			return nil, nil, inField(edit.Field, err)
		}
	}
	want, splices := e.root.current(), e.splicesFor(e.root)
	if len(splices) == 0 {
		return nil, e.warnings, nil
	}
	parser := parsers.Get().(*Parser)
	defer parsers.Put(parser)
	after, cause := d.readBack(parser, d.spliced(splices), want)
	if cause != "" && d.dialect == &unopenedYAML {
		// What is left may no longer be a header without its opening fence.
		after, cause = d.readBack(parser, d.spliced(slices.Insert(splices, 0, splice{text: "---\n"})), want)
	}
	switch {
	case cause != "" && len(edits) == 1:
		return nil, nil, errorAt(e.line, edits[0].Field, "the edit is refused, since %s", cause)
	case cause != "":
		return nil, nil, errorAt(d.fenceLine, "", "the edits are refused, since %s", cause)
	case value.Equal(&after.Fields, &d.Fields):
		return nil, e.warnings, nil
	case d.encoding == utf8Encoding && value.AddsUTF8(d.src.text, after.src.text) && !utf8.Valid(d.body()):
		return nil, nil, errorAt(e.line, "", value.SecondEncoding)
	}
	return after.bytes, append(e.warnings, e.loneWarnings()...), nil
}

func inField(field string, err error) error {
	if fault, ok := errors.AsType[*value.Fault](err); ok {
		fault.Field = cmp.Or(fault.Field, field)
	}
	return err
}

// readBack reads an edited d, and gives the cause if it is not want above the same body.
func (d *document) readBack(p *Parser, edited []byte, want value.Value) (after *document, cause string) {
	after, err := p.open(edited)
	if fault, ok := errors.AsType[*value.Fault](err); ok {
		return nil, "the header would no longer read: " + fault.Cause
	}
	if !bytes.Equal(after.body(), d.body()) {
		return nil, "the header would then be taken for prose; give it a first field with a short name"
	}
	if differing := differingFields(after.Fields, want); len(differing) > 0 {
		return nil, "that would leave " + excerpt(strings.Join(differing, ", ")) +
			" other than intended, as happens when an alias or a merge key shares the value; edit the file by hand"
	}
	return after, ""
}

// SetBody returns doc with another body, which is given in UTF-8. The header,
// the byte-order mark and the encoding stay. A document with no header gains an
// empty one if the body would otherwise be taken for one.
func SetBody(doc, body []byte) ([]byte, error) {
	var h head
	if err := h.locate(doc, true); err != nil {
		return nil, err
	}
	if h.encoding != utf8Encoding && !utf8.Valid(body) {
		return nil, errorAt(1, "", "the document is in UTF-16, and the new body is not UTF-8, so it cannot be converted; save the body as UTF-8")
	}
	top := doc[:h.bodyOffset(doc)]
	if _, given := Decode(body); !utf8.Valid(body) && (given.IsUTF16() || !value.IsASCII(string(top))) {
		return nil, errorAt(1, "", "the new body is not UTF-8, and would put a second encoding into the file; save the body as UTF-8")
	}
	// Between them may go nothing; the line end that a closing fence lacks; the
	// LF that a CR would take from the body; or an empty header.
	joints := []string{"", "\n"}
	switch {
	case h.dialect == nil:
		joints = []string{"", emptyHeader(lineEnding(body))}
	case h.last == len(h.text) && len(body) > 0:
		joints = []string{lineEnding(h.text), "\r\n"}
	}
	for _, joint := range joints {
		result := slices.Concat(top, h.encoding.Encode([]byte(joint)), h.encoding.Encode(body))
		if got, err := Body(result); err == nil && got == string(body) {
			return result, nil
		}
	}
	return nil, errorAt(1, "", "the new body would not read back as given, since the header ends at the limit of 1 MiB; shorten the header")
}

func emptyHeader(eol string) string { return "---" + eol + "---" + eol }

// lineEnding returns the first line end in text, or LF.
func lineEnding(text []byte) string {
	switch i := bytes.IndexAny(text, "\r\n"); {
	case i < 0 || text[i] == '\n':
		return "\n"
	case bytes.HasPrefix(text[i:], []byte("\r\n")):
		return "\r\n"
	}
	return "\r"
}

// open reads the header of a whole document.
func (p *Parser) open(doc []byte) (*document, error) {
	d := new(document)
	return d, p.read(d, doc, true)
}

func (d *document) body() []byte { return d.bytes[d.bodyOffset(d.bytes):] }

func (d *document) withHeader() (*document, error) {
	if d.dialect != nil {
		return d, nil
	}
	empty := d.encoding.Encode([]byte(emptyHeader(lineEnding(d.text))))
	return new(Parser).open(slices.Concat(d.bytes[:d.bodyOffset(d.bytes)], empty, d.body()))
}

// spliced makes the splices, which are in order and whose offsets and text have LF line ends, in the
// document's own line ends and encoding.
func (d *document) spliced(splices []splice) []byte {
	eol := []byte(lineEnding(d.text[max(d.first, d.start-len("\r\n")):]))
	text := append(make([]byte, 0, d.end), d.text[:d.start]...)
	at, offset := d.start, 0 // the same place, in d.text and in d.src.text
	advance := func(to int) []byte {
		from := at
		if to > offset && d.end-d.start == len(d.src.text) { // there is no CRLF
			at, offset = at+to-offset, to
		}
		for ; offset < to; offset++ {
			at = d.pastLineEnd(at)
		}
		return d.text[from:at]
	}
	for _, s := range splices {
		if s.start < s.end && s.end <= offset {
			continue
		}
		text = append(text, advance(s.start)...)
		text = append(text, bytes.ReplaceAll([]byte(s.text), []byte("\n"), eol)...)
		advance(s.end)
	}
	return slices.Concat(d.encoding.Encode(text), d.bytes[d.encoding.Size(d.text[:at]):])
}
