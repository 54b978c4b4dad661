package table

import (
	"sync"
)

// Span is a general cell's place in a slot or, with no Width, a single byte's.
type Span struct{ Offset, Width int }

// Columns keeps a byte about every slot, side by side. Testing a cell in each
// slot costs a cache line a slot; testing its column costs a sixty-fourth of
// that. One Columns serves one unchanging array of slots.
type Columns struct {
	mu     sync.Mutex
	bySpan map[Span][]byte // nil for one that has been asked for once
}

// Column returns, for each slot, the byte or the Digest of the cell; or
// nil, if the caller should read the slots instead. Making a column costs more
// than that, so it is made only when it is asked for again.
func (t *Table) Column(s Span) []byte {
	c := t.Columns
	if c == nil {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	column, asked := c.bySpan[s]
	if asked && column == nil {
		column = make([]byte, t.Len())
		for i := range column {
			cell := t.Slot(i)[s.Offset:]
			column[i] = cell[0]
			if s.Width > 0 {
				column[i] = Digest(cell[:s.Width])
			}
		}
	}
	if c.bySpan == nil {
		c.bySpan = map[Span][]byte{}
	}
	c.bySpan[s] = column
	return column
}
