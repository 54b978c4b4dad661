package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
	"github.com/mddb-go/mddb/internal/words"
)

// Row is one goroutine's place in a table. What it returns is valid until it moves.
type Row struct {
	*Table
	Number int

	slot    []byte
	record  []byte // once it has been needed, so that it is tested once
	decoder Decoder
	scratch []byte
	header  value.Value // of the present slot, once it has been needed whole
}

// NewRow returns a row that is nowhere yet.
func (t *Table) NewRow() *Row { return &Row{Table: t, decoder: Decoder{Transient: true}} }

// KeepStrings has the strings in later values stay valid for good.
func (r *Row) KeepStrings() { r.decoder.Transient = false }

// MoveTo goes to slot i.
func (r *Row) MoveTo(i int) {
	r.Number, r.slot, r.header.Kind, r.scratch = i, r.Slot(i), value.Absent, r.scratch[:0]
	r.record = nil
	r.decoder.Reset()
}

func (r *Row) ownRecord() []byte {
	if r.record == nil {
		r.record = r.Record(r.slot)
	}
	return r.record
}

func (r *Row) spilledFields() encoded {
	fields, _ := cut(r.ownRecord())
	return fields
}

// Names returns the document's key and path.
func (r *Row) Names() (key, path string) {
	r.scratch = r.AppendPath(r.scratch[:0], r.slot)
	path = r.decoder.hold(r.scratch)
	return path[:min(len(path), len(r.Key(r.slot)))], path
}

// Fingerprint returns that of the document's file.
func (r *Row) Fingerprint() folder.Fingerprint { return r.Entry(r.slot).Fingerprint }

// Value returns what value.Lookup would find in the header, and decodes nothing else.
func (r *Row) Value(p *Path) value.Value {
	switch cells := r.Cells(r.slot); p.placeIn(cells) {
	case inCell:
		v, _ := r.decoder.Cell(p.direct, cells)
		return v
	case inRecord:
		return r.decoder.decode(r.spilledFields().lookup(p.path, &r.scratch, 0))
	case inTags:
		return r.Tags()
	case anywhere:
		return r.Fields().Lookup(p.path)
	default:
		return value.Value{}
	}
}

// Fields returns the whole header, with its members in no order.
func (r *Row) Fields() *value.Value {
	if r.header.Kind == value.Absent {
		r.header = r.decoder.fields(r.Layout, r.Cells(r.slot), r.spilledFields())
	}
	return &r.header
}

// The lists that follow the map in a record.
const (
	faultList = iota
	linkList
	tagsList
	namingList
	wordCounts // a text
)

func listOf(record []byte, n int) encoded {
	list, rest := cut(record)
	for range n + 1 {
		list, rest = cut(rest)
	}
	return list
}

func (r *Row) list(n int) []value.Value { return r.decoder.decode(listOf(r.ownRecord(), n)).Items }

// Faults returns why the document is invalid or, if it is valid, why its body's links or words are not all known.
func (r *Row) Faults() (faults []value.Fault) {
	for parts := range slices.Chunk(r.list(faultList), 3) {
		if len(parts) == 3 {
			line, _ := strconv.Atoi(parts[0].Text) // it is a number, or damaged
			faults = append(faults, value.Fault{Path: r.Path(r.slot), Line: max(line, 1), Field: strings.Clone(parts[1].Text), Cause: strings.Clone(parts[2].Text)})
		}
	}
	return faults
}

// Links yields the document's links as written, if the table has links.
func (r *Row) Links(yield func(link.Link) bool) {
	for _, item := range r.list(linkList) {
		if item.Text != "" && !yield(link.Link{Target: item.Text[1:], Kind: body.Kind(item.Text[0] - firstKind)}) {
			return
		}
	}
}

// Naming returns what a site makes the document's addresses of, if the table has links. Its strings are copies.
func (r *Row) Naming() (n site.Naming) {
	for _, item := range r.list(namingList) {
		n = append(n, strings.Clone(item.Text))
	}
	return n
}

// Words lends the counts of the document's words, if the table has words.
func (r *Row) Words() words.Counts { return listOf(r.ownRecord(), wordCounts).content() }

// Tags returns the document's tags, if the table has links.
func (r *Row) Tags() value.Value { return value.Value{Kind: value.List, Items: r.list(tagsList)} }
