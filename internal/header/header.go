// Package header finds, reads and edits the frontmatter of one document.
//
// Reading has three steps. locate finds where the header is and in which
// syntax. The scanner reads everyday YAML, and hands over whenever it is unsure.
// The general path, built on libraries, reads the rest; tests hold the two equal.
// Past locate, all code sees valid UTF-8 with LF line ends.
//
// Editing has three too. The editor makes all the edits in a tree of drafts. The
// writer replaces the fewest bytes that make the text say the same. The result is
// read back, and refused unless it is the intended tree above the same body.
package header

import (
	"errors"
	"fmt"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// MaxSize is the limit on a header: it ends within this many bytes of the start
// of its document, and is no larger once its aliases are expanded.
const MaxSize = 1 << 20

// ErrShort says that a prefix is too short to decide: call again with more.
var ErrShort = errors.New("header: more of the document is needed")

func errorAt(line int, field, format string, args ...any) error {
	return &value.Fault{Line: line, Field: field, Cause: fmt.Sprintf(format, args...)}
}

const tooDeepCause = "the header is nested deeper than the limit of 64 levels; flatten it"

func tooDeep(line int) error { return errorAt(line, "", tooDeepCause) }

// Header is the frontmatter of one document.
type Header struct {
	// Fields is always a map, and is empty when there is no header. Its line is
	// that of the opening fence.
	Fields value.Value
	// Raw determines Fields and their lines. It holds nothing of the body, is
	// empty when there is no header, and may alias the input.
	Raw []byte
	// Warnings lists what was read leniently, in the order of lines; 100 at most.
	Warnings []value.Fault
}

// Parser reads headers, reusing its storage. The zero value is ready for use.
// It is not safe for concurrent use.
type Parser struct{ scanner scanner }

// Parse reads the header at the start of a document; atEOF says that prefix is
// all of it. The error is a *value.Fault, or ErrShort if prefix is neither the whole
// document nor longer than MaxSize. No other result depends on where prefix ends.
//
// The caller may modify Fields, whose slices are valid until the next Parse.
// Its strings do not alias prefix.
func (p *Parser) Parse(prefix []byte, atEOF bool) (Header, error) {
	var d document
	err := p.read(&d, prefix, atEOF)
	return d.Header, err
}

// document is the start of a document, or all of it, with its header read.
type document struct {
	head
	Header
	bytes   []byte
	src     source
	scanned bool // the scanner read it
}

func (p *Parser) read(d *document, prefix []byte, atEOF bool) error {
	d.bytes, d.Fields = prefix, value.Value{Kind: value.Map, Line: 1}
	err := d.locate(prefix, atEOF)
	if err != nil || d.dialect == nil {
		return err
	}
	d.Raw, d.Fields.Line = d.text[:d.end], int32(d.fenceLine)
	d.src, err = d.source()
	if err != nil {
		return err
	}
	d.scanned = d.dialect.syntax == yamlSyntax && p.scanner.scan(d.src)
	if d.scanned {
		d.Fields.Items, d.Warnings = p.scanner.fields(), p.scanner.warnings
		return nil
	}
	r, err := d.dialect.syntax.read(d.src)
	if err == nil {
		d.Fields.Items, d.Warnings = r.Fields.Items, r.Warnings
	}
	return err
}

// Body returns what follows the header of a whole document, in UTF-8 if the
// document is in UTF-16, and without a byte-order mark.
func Body(doc []byte) (string, error) {
	var h head
	if err := h.locate(doc, true); err != nil {
		return "", err
	}
	body := doc[h.bodyOffset(doc):]
	if h.encoding == utf8Encoding {
		return string(body), nil
	}
	return strings.ToValidUTF8(string(h.encoding.decode(body, true)), "\uFFFD"), nil
}

// Split returns the offset at which the body of a whole document starts: past the
// header, or past a byte-order mark alone. If the document is not in UTF-8 it is
// in UTF-16, which Body decodes.
func Split(doc []byte) (bodyStart int, isUTF8 bool, err error) {
	var h head
	if err := h.locate(doc, true); err != nil {
		return 0, false, err
	}
	return h.bodyOffset(doc), h.encoding == utf8Encoding, nil
}

// BodyLine returns the line on which the body of a whole document starts.
func BodyLine(doc []byte) int {
	var h head
	if err := h.locate(doc, true); err != nil || h.dialect == nil {
		return 1
	}
	return strings.Count(toLF(h.text[:h.last]), "\n") + 2
}

// Text returns the header of a whole document with its fences, in UTF-8 with LF
// line ends, and the line on which it starts. It is empty if there is no header.
func Text(doc []byte) (text []byte, line int, err error) {
	d, err := new(Parser).open(doc)
	if err != nil || d.dialect == nil {
		return nil, 0, err
	}
	return []byte(toLF(d.text[d.top:d.last]) + "\n"), d.fenceLine, nil
}

// source is the text between the fences.
type source struct {
	text string
	line int // the line of the document on which text starts
}

func (s source) lineAt(offset int) int { return s.line + strings.Count(s.text[:offset], "\n") }

// excerpt shortens a user's text for a message.
func excerpt(s string) string {
	const longest = 60
	if len(s) <= longest {
		return s
	}
	return strings.ToValidUTF8(s[:longest], "") + "…"
}
