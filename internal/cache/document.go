package cache

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"unicode/utf8"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
	"github.com/mddb-go/mddb/internal/words"
)

const leasedCause = "cannot read the file: another program holds a lease on it"

// IsLeased reports whether a fault says only that a lease kept its document from being read.
func IsLeased(f value.Fault) bool { return f.Cause == leasedCause }

// StrayFaults returns why each stray has no slot.
func StrayFaults(strays []folder.Stray) (faults []value.Fault) {
	for _, s := range strays {
		faults = append(faults, value.Fault{Path: s.Path, Line: 1, Cause: s.Cause})
	}
	return faults
}

// Document is a header that has been read, typed and validated.
type Document struct {
	Fields   value.Value // empty if there are faults
	Faults   []value.Fault
	Warnings []value.Fault
	// Source is as much of the file as was read: under Config.WithBodies, all of it up to body.MaxFile.
	Source []byte

	// Under Config.Linked: its links, tags and naming, and why the body's may be missing.
	Links    []link.Link
	Tags     []string
	Naming   site.Naming
	Unlinked []value.Fault

	words  words.Counts  // if the Config needs them, and it is valid
	unread []value.Fault // why some of its words were not counted

	// parsed is the header if it could be read, whether or not it is valid. A move mends the links of both kinds.
	parsed     value.Value
	headerHash uint64
	stat       sys.Stat
	unreadable bool
	isParsed   bool
}

// Err returns the document's faults as an error, or nil.
func (d *Document) Err(path string) error {
	if len(d.Faults) == 0 {
		return nil
	}
	return value.Faults(value.InFile(path, d.Faults...))
}

// Doubts returns all that a check warns of in the document at a path, its links aside.
func (d *Document) Doubts(path string) []value.Fault {
	doubts := slices.Concat(d.Warnings, header.Lint(d.Source))
	if folder.IsConflictCopy(path) {
		doubts = append(doubts, value.Fault{Cause: "a sync tool made this copy in a conflict, and it counts as a document; merge it and remove it"})
	}
	return value.InFile(path, doubts...)
}

// Parsed returns the header, whether or not it is valid, or nil if it cannot be read.
func (d *Document) Parsed() *value.Value {
	if !d.isParsed {
		return nil
	}
	return &d.parsed
}

// Locate returns the links that a check judges, and why there may be more. It gives none beside faults, so read the document with no schema.
func (d *Document) Locate() (located []link.Located, doubts []value.Fault) {
	if len(d.Faults) > 0 {
		return nil, nil
	}
	text, bodyErr := d.Body()
	var err error
	if text != nil {
		located, err = link.Locate(d.Source)
	}
	if fault, ok := errors.AsType[*value.Fault](cmp.Or(err, bodyErr)); ok {
		doubts = append(doubts, *fault)
	}
	return located, doubts
}

// Anchors returns those of the body, and whether all of it could be read.
func (d *Document) Anchors() (_ body.Anchors, isRead bool) {
	text, bodyErr := d.Body()
	anchors, err := body.FindAnchors(text)
	return anchors, bodyErr == nil && err == nil
}

// Parse reads a document that is in memory.
func (c *Config) Parse(data []byte) (Document, error) {
	d, err := c.interpret(new(header.Parser).Parse(data, true))
	d.Source, d.stat.Size = data, int64(len(data))
	if c.extras.Has(table.Links) {
		d.findLinks(new(link.Extractor))
	}
	return d, err
}

// documentReader reads documents for one goroutine. Each is valid until the next.
type documentReader struct {
	*folder.Reader
	c         *Config
	extractor link.Extractor
	outliner  body.Outliner
	splitter  words.Splitter
	counts    words.Counts
}

func (c *Config) newReader() (*documentReader, error) {
	r, err := folder.NewReader(c.Root)
	return &documentReader{Reader: r, c: c}, err
}

// read returns folder.ErrGone, or the system's error, only for what is no fault of the document's.
func (r *documentReader) read(path string) (Document, error) {
	whole := int64(-1)
	if r.c.extras != 0 || r.c.bodies {
		whole = body.MaxFile
	}
	stat, h, err := r.Read(path, whole)
	d, err := r.c.interpret(h, err)
	d.stat, d.Source = stat, r.Prefix()
	if d.unreadable {
		d.stat, _ = r.Stat([]byte(path)) // zero if that is denied too
	}
	if err == nil && r.c.extras.Has(table.Links) {
		d.findLinks(&r.extractor)
	}
	if err == nil && r.c.extras.Has(table.Words) && len(d.Faults) == 0 {
		r.countWords(&d, path)
	}
	return d, err
}

func (r *documentReader) countWords(d *Document, path string) {
	searched, bodyErr := d.Searched(r.c.Suffixes.Key(path), &r.outliner)
	counts, err := r.splitter.Count(r.counts[:0], &searched)
	d.words, r.counts = counts, counts
	if fault, ok := errors.AsType[*value.Fault](cmp.Or(bodyErr, err)); ok {
		d.unread = []value.Fault{{Cause: fault.Cause}}
	}
}

func (c *Config) interpret(h header.Header, err error) (Document, error) {
	d := Document{Fields: h.Fields, Warnings: h.Warnings, headerHash: xxhash.Sum64(h.Raw)}
	switch fault, isFault := errors.AsType[*value.Fault](err); {
	case err == nil && c.Schema == nil:
		d.Fields.Resolve()
	case err == nil:
		d.Faults = c.Schema.Apply(&d.Fields)
	case isFault:
		d.Faults = []value.Fault{*fault}
	case errors.Is(err, fs.ErrPermission):
		d.Faults, d.unreadable = []value.Fault{{Cause: "cannot read the file: permission denied"}}, true
	case errors.Is(err, sys.ErrLeased):
		d.Faults, d.unreadable = []value.Fault{{Cause: leasedCause}}, true
	default:
		return Document{}, err
	}
	if err == nil {
		d.parsed, d.isParsed = d.Fields, true
	}
	if len(d.Faults) > 0 {
		d.Fields = value.Value{Kind: value.Map}
	}
	return d, nil
}

// Body returns what follows the header, in UTF-8. The error is a *value.Fault. A body
// in some other encoding is returned along with one, since its ASCII can still be read.
func (d *Document) Body() ([]byte, error) {
	if d.stat.Size > body.MaxFile {
		return nil, &value.Fault{Cause: fmt.Sprintf("its body is not read, since the file is larger than the limit of %d MiB", body.MaxFile>>20)}
	}
	start, isUTF8, err := header.Split(d.Source)
	switch {
	case err != nil:
		return nil, err
	case !isUTF8:
		text, err := header.Body(d.Source)
		return []byte(text), err
	case !utf8.Valid(d.Source[start:]):
		return d.Source[start:], &value.Fault{Cause: value.BodyNotUTF8}
	}
	return d.Source[start:], nil
}

// Searched returns what a search reads of the document, which has a key. It is valid as long as the
// document is. The error is that of Body.
func (d *Document) Searched(key string, o *body.Outliner) (words.Document, error) {
	text, err := d.Body()
	// Past the limits of the markdown parser, a heading's words count as any others do.
	headings, _ := o.Headings(text)
	return words.Document{Name: words.NameOf(key), Fields: &d.Fields, Body: unsafe.String(unsafe.SliceData(text), len(text)), Headings: headings}, err
}

func (d *Document) findLinks(e *link.Extractor) {
	if !d.isParsed {
		return
	}
	d.Naming = site.NamingOf(&d.parsed)
	body, bodyErr := d.Body()
	var err error
	d.Links, d.Tags, err = e.Extract(&d.parsed, body)
	if fault, ok := errors.AsType[*value.Fault](cmp.Or(bodyErr, err)); ok {
		d.Unlinked = []value.Fault{{Cause: fault.Cause}}
	}
}

// fill makes slot i, whose bytes are zero, hold a document.
func fill(t *table.Table, i int, path string, d *Document, m sys.Moment) {
	e := table.Entry{Fingerprint: folder.FingerprintOf(&d.stat), HeaderHash: d.headerHash}
	content := table.Content{Fields: d.Fields, Faults: d.Faults, Links: d.Links, Tags: d.Tags, Naming: d.Naming, Words: d.words}
	if len(d.Faults) > 0 {
		e.Flags |= table.Invalid
	} else if len(d.Unlinked) > 0 {
		e.Flags, content.Faults = e.Flags|table.Unlinked, d.Unlinked
	}
	if len(d.unread) > 0 {
		e.Flags, content.Faults = e.Flags|table.Unread, slices.Concat(content.Faults, d.unread)
	}
	// What one user cannot read, the next may.
	if d.unreadable {
		e.Flags |= table.Racy | table.Unreadable
	} else if folder.Racy(&d.stat, m) {
		e.Flags |= table.Racy
	}
	t.Fill(i, path, e, &content)
}
