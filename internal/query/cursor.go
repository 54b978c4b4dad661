package query

import (
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// cursor is one goroutine's place in the table. It reads a document only when
// asked for something that is not in its slot, and then once.
type cursor struct {
	*run
	slot, cells []byte
	scratch     table.Decoder
	lasting     table.Decoder
	loader      table.Loader
	header      value.Value // of the present slot, once it has been needed whole
}

func (r *run) newCursor() *cursor { return &cursor{run: r, scratch: table.Decoder{Transient: true}} }

func (c *cursor) close() {
	if c.loader != nil {
		c.loader.Close()
	}
}

func (c *cursor) moveTo(i int) {
	c.slot = c.table.Slots[i*c.slotSize : (i+1)*c.slotSize]
	c.cells, c.header.Kind = c.slot[c.cellsAt:], value.Absent
}

func (c *cursor) file() File {
	e := c.table.Entry(c.slot)
	return File{Key: string(c.table.Key(c.slot)), Path: c.table.Path(c.slot), Mtime: e.Mtime, Size: e.Size}
}

// inline returns a field's value, if the slot holds it.
func (c *cursor) inline(d *table.Decoder, f *field) (value.Value, bool) {
	if f.builtin != inHeader {
		return f.builtin.of(c.file()), true
	}
	return d.Lookup(c.paths[f.number], c.cells)
}

// value returns a field's value. Its strings last; its items do not outlive the slot.
func (c *cursor) value(f *field) (value.Value, error) {
	if v, ok := c.inline(&c.lasting, f); ok {
		return v, nil
	}
	header, err := c.whole()
	return header.Lookup(f.path), err
}

// whole returns all the slot's fields.
func (c *cursor) whole() (*value.Value, error) {
	if c.header.Kind != value.Absent {
		return &c.header, nil
	}
	var inline bool
	c.header, inline = c.lasting.Fields(c.table.Layout, c.cells)
	if inline {
		return &c.header, nil
	}
	var err error
	if c.loader == nil {
		c.loader = c.newLoader()
	}
	c.header, err = c.loader.Load(c.slot)
	return &c.header, err
}

// each calls visit for each of the slots, in parallel, with its place among them.
func (r *run) each(slots []int, visit func(c *cursor, place int) error) error {
	chunk := 64
	if r.hasFunc {
		chunk = max(len(slots), 1) // the caller's function need not be safe for concurrent use
	}
	return r.table.Parallel(r.ctx, len(slots), chunk, func(w *parallel.Work) error {
		c := r.newCursor()
		defer c.close()
		for place := range w.Items {
			c.moveTo(slots[place])
			if err := visit(c, place); err != nil {
				return err
			}
		}
		return nil
	})
}
