package cache

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// StrayFaults returns why each stray has no slot.
func StrayFaults(strays []folder.Stray) (faults []value.Fault) {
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
	stat       sys.Stat
	// Prefix is the start of the file, if it was read for a visit and has no header.
	Prefix     []byte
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
func (c *Config) read(r *folder.Reader, path string) (Document, error) {
	stat, h, readErr := r.Read(path)
	d, err := c.interpret(h, readErr)
	d.stat = stat
	if d.unreadable {
		d.stat, _ = r.Stat([]byte(path)) // zero if that is denied too
	}
	if readErr == nil && len(h.Raw) == 0 {
		d.Prefix = r.Prefix()
	}
	return d, err
}

func (c *Config) interpret(h header.Header, err error) (Document, error) {
	d := Document{Fields: h.Fields, Warnings: h.Warnings, headerHash: xxhash.Sum64(h.Raw)}
	switch {
	case err != nil:
		if fault, ok := errors.AsType[*value.Fault](err); ok {
			d.Faults = []value.Fault{*fault}
		} else if errors.Is(err, fs.ErrPermission) {
			d.unreadable = true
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

// fill makes a slot, whose bytes are zero, hold a document.
func fill(t *table.Table, slot []byte, path string, d *Document, m sys.Moment) {
	copy(t.PaddedKey(slot), t.Suffixes.Key(path))
	e := table.Entry{Fingerprint: folder.FingerprintOf(&d.stat), HeaderHash: d.headerHash}
	e.Spills = uint8(min(t.Layout.Encode(t.Cells(slot), &d.Fields), 255))
	if len(d.Faults) > 0 {
		e.Flags |= table.Invalid
	}
	// What one user cannot read, the next may.
	if d.unreadable || folder.Racy(&d.stat, m) {
		e.Flags |= table.Racy
	}
	t.Seal(slot, e)
}
