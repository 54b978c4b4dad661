package cache

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

func strayFaults(strays []folder.Stray) (faults []value.Fault) {
	for _, s := range strays {
		faults = append(faults, value.Fault{Path: s.Path, Line: 1, Cause: s.Cause})
	}
	return faults
}

// Document is a header that has been read, typed and validated.
type Document struct {
	Fields     value.Value // those that queries see; empty if there are faults
	Faults     []value.Fault
	Warnings   []value.Fault
	headerHash uint64
	stat       folder.Stat
	headerless bool
	unreadable bool
}

// Err returns the document's faults as an error, or nil.
func (d *Document) Err(path string) error {
	if len(d.Faults) == 0 {
		return nil
	}
	return value.Faults(value.InFile(path, d.Faults...))
}

// Parse reads a document that is in memory.
func (c *Config) Parse(data []byte) (Document, error) {
	var p header.Parser
	return c.interpret(p.Parse(data, true))
}

// read returns folder.ErrGone, or the system's error, only for what is no fault
// of the document's. Its items are valid until the reader's next call.
func (c *Config) read(r *folder.Reader, key []byte) (Document, error) {
	stat, h, err := r.Read(key)
	d, err := c.interpret(h, err)
	d.stat = stat
	if d.unreadable {
		d.stat, _ = r.Stat(key) // zero if that is denied too
	}
	return d, err
}

func (c *Config) interpret(h header.Header, err error) (Document, error) {
	d := Document{Fields: h.Fields, Warnings: h.Warnings, headerHash: xxhash.Sum64(h.Raw), headerless: err == nil && len(h.Raw) == 0}
	switch {
	case err != nil:
		if fault, ok := errors.AsType[*value.Fault](err); ok {
			d.Faults = []value.Fault{*fault}
		} else if d.unreadable = errors.Is(err, fs.ErrPermission); d.unreadable {
			d.Faults = []value.Fault{{Cause: "cannot read the file: permission denied"}}
		} else {
			return Document{}, err
		}
	case c.Schema == nil:
		d.Fields.Resolve()
	default:
		d.Faults = c.Schema.Apply(&d.Fields)
		c.dropUndeclared(&d.Fields)
	}
	if len(d.Faults) > 0 {
		d.Fields = value.Value{Kind: value.Map}
	}
	return d, nil
}

func (c *Config) dropUndeclared(fields *value.Value) {
	if c.Declared == nil {
		return
	}
	// A field that matched in another letter case has the declared name by now.
	fields.Items = slices.DeleteFunc(fields.Items, func(m value.Value) bool { return c.layout.Cell(m.Name) == nil })
}

// fill makes a slot, whose key is written and whose other bytes are zero, hold a document.
func fill(t *table.Table, slot []byte, d *Document, now int64) {
	e := table.Entry{Fingerprint: d.stat.Fingerprint, HeaderHash: d.headerHash}
	e.Spills = uint8(min(t.Layout.Encode(t.Cells(slot), &d.Fields), 255))
	if len(d.Faults) > 0 {
		e.Flags |= table.Invalid
	}
	// What one user cannot read, the next may.
	if d.unreadable || d.stat.Racy(now) {
		e.Flags |= table.Racy
	}
	t.Seal(slot, e)
}
