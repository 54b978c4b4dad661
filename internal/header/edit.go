package header

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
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
}

// Apply makes the edits in order and returns the new document, or doc itself if
// they change nothing. A document with no header gains a YAML one. The error is
// an *value.Fault.
func Apply(doc []byte, edits []Edit) ([]byte, error) {
	original, err := open(doc)
	if err != nil {
		return nil, err
	}
	d := original
	for _, edit := range edits {
		d, err = d.apply(edit)
		if fault, ok := errors.AsType[*value.Fault](err); ok {
			fault.Field = cmp.Or(fault.Field, edit.Field)
			return nil, fault
		}
	}
	if value.Equal(&d.Fields, &original.Fields) {
		return doc, nil
	}
	return d.bytes, nil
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
		result := slices.Concat(top, h.encoding.encode([]byte(joint)), h.encoding.encode(body))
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
func open(doc []byte) (*document, error) {
	d := new(document)
	return d, new(Parser).read(d, doc, true)
}

func (d *document) body() []byte { return d.bytes[d.bodyOffset(d.bytes):] }

func (d *document) withHeader() (*document, error) {
	if d.dialect != nil {
		return d, nil
	}
	empty := d.encoding.encode([]byte(emptyHeader(lineEnding(d.text))))
	return open(slices.Concat(d.bytes[:d.bodyOffset(d.bytes)], empty, d.body()))
}

func (d *document) apply(edit Edit) (*document, error) {
	before, err := d.withHeader()
	if err != nil {
		return nil, err
	}
	root, err := before.dialect.syntax.layout(before.src)
	if err != nil {
		return nil, err
	}
	e := editor{
		writer: writer{syntax: before.dialect.syntax, text: before.src.text},
		root:   root,
		want:   before.Fields.Clone(),
		line:   before.fenceLine,
	}
	if err := e.plan(edit); err != nil {
		return nil, err
	}
	if len(e.splices) == 0 {
		return d, nil
	}
	after, err := open(before.spliced(e.splices))
	if bad, ok := errors.AsType[*value.Fault](err); ok {
		return nil, e.refuse("the edit is refused, since the header would no longer read: %s", bad.Cause)
	}
	if !bytes.Equal(after.body(), before.body()) {
		return nil, e.refuse("the edit is refused, since the header would then be taken for prose; give it a first field with a short name")
	}
	return after, e.verify(after.Fields.Clone())
}

// spliced makes the splices, whose offsets and text have LF line ends, in the
// document's own line ends and encoding.
func (d *document) spliced(splices []splice) []byte {
	slices.SortStableFunc(splices, func(a, b splice) int { return a.start - b.start })
	eol := []byte(lineEnding(d.text[max(d.first, d.start-len("\r\n")):]))
	text := slices.Clone(d.text[:d.start])
	at, offset := d.start, 0 // the same place, in d.text and in d.src.text
	advance := func(to int) []byte {
		from := at
		for ; offset < to; offset++ {
			at = d.pastLineEnd(at)
		}
		return d.text[from:at]
	}
	for _, s := range splices {
		text = append(text, advance(s.start)...)
		text = append(text, bytes.ReplaceAll([]byte(s.text), []byte("\n"), eol)...)
		advance(s.end)
	}
	return slices.Concat(d.encoding.encode(text), d.bytes[len(d.encoding.encode(d.text[:at])):])
}
