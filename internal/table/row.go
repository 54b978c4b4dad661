package table

import (
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/value"
)

// Loader reads the headers that slots do not hold whole, for one goroutine.
type Loader interface {
	// Load returns the typed header that the slot was made from. Its items are
	// valid until the next call.
	Load(slot []byte) (value.Value, error)
	Close()
}

// Row is one goroutine's place in a table. It reads a document only when asked
// for something that is not in its slot, and then once. What it returns is valid
// until it moves.
type Row struct {
	*Table
	Number int
	// Err is the first failure to read a document. Its values count as absent.
	Err error

	slot    []byte
	decoder Decoder
	loader  Loader
	header  value.Value // of the present slot, once it has been needed whole
}

// NewRow returns a row that is nowhere yet. The caller closes it.
func (t *Table) NewRow() *Row { return &Row{Table: t, decoder: Decoder{Transient: true}} }

// Close releases what the row has opened.
func (r *Row) Close() {
	if r.loader != nil {
		r.loader.Close()
	}
}

// KeepStrings has the strings in later values stay valid for good.
func (r *Row) KeepStrings() { r.decoder.Transient = false }

// MoveTo goes to slot i.
func (r *Row) MoveTo(i int) {
	r.Number, r.slot, r.header.Kind = i, r.Slot(i), value.Absent
	r.decoder.Reset()
}

// File returns the document's key and path, and its fingerprint.
func (r *Row) File() (key, path string, f folder.Fingerprint) {
	path = r.Path(r.slot)
	return path[:len(r.Key(r.slot))], path, r.Entry(r.slot).Fingerprint
}

// HasRareFields reports whether the document has fields that have no cell.
func (r *Row) HasRareFields() bool { return r.Layout.Rest(r.Cells(r.slot)) != 0 }

// Value returns what value.Lookup would find in the header.
func (r *Row) Value(p *Path) value.Value {
	if v, ok := r.decoder.Lookup(p, r.Cells(r.slot)); ok {
		return v
	}
	return r.Fields().Lookup(p.path)
}

// Fields returns the whole header.
func (r *Row) Fields() *value.Value {
	if r.header.Kind != value.Absent {
		return &r.header
	}
	header, inline := r.decoder.Fields(r.Layout, r.Cells(r.slot))
	if !inline && r.Err == nil {
		if r.loader == nil {
			r.loader = r.NewLoader()
		}
		header, r.Err = r.loader.Load(r.slot)
	}
	r.header = header
	return &r.header
}

// Spilled reports whether the path's own cell says that it has a value too wide for it.
func (r *Row) Spilled(p *Path) bool {
	return p.direct != nil && r.Cells(r.slot)[p.direct.Offset] == TagSpilled
}
