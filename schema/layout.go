package schema

import (
	"fmt"

	"github.com/mddb-go/mddb/internal/table"
)

// Layout packs the declared fields of a header into a fixed number of bytes, one
// cell a field, as the database does in each slot of its cache. The bytes may
// change between releases, so they are for caches, not for keeping.
type Layout struct {
	schema *Schema
	cells  *table.Layout
}

// Layout returns the schema's layout.
func (s *Schema) Layout() *Layout { return &Layout{s, table.Declared(s.rules().Root(), false)} }

// Size returns the number of bytes that Encode returns.
func (l *Layout) Size() int { return l.cells.Size }

// Encode packs the header of a whole document, or fails as [Schema.Validate]
// does. A value that is too wide for its cell is marked spilled, never cut.
func (l *Layout) Encode(document []byte) ([]byte, error) {
	fields, err := l.schema.read(document)
	if err != nil {
		return nil, err
	}
	cells := make([]byte, l.Size())
	l.cells.Encode(cells, nil, fields)
	return cells, nil
}

// Decode returns the fields that Encode packed, and the names of those that
// spilled, which only the document can give.
func (l *Layout) Decode(cells []byte) (fields map[string]any, spilled []string, err error) {
	if len(cells) != l.Size() {
		return nil, nil, fmt.Errorf("the layout takes %d bytes, not %d", l.Size(), len(cells))
	}
	inline, spilled := l.cells.Inline(cells)
	return inline.GoMap(), spilled, nil
}
