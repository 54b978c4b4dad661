package table

import (
	"encoding/binary"
	"slices"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Encode writes a typed header into cells, which must be zeroed. It appends to record
// a map of the fields that spilled or found no cell, and returns how many those are.
func (l *Layout) Encode(cells, record []byte, fields *value.Value) (_ []byte, spills int) {
	var rest uint64
	record, start := begin(record, tagMap)
	for i := range fields.Items {
		m := &fields.Items[i]
		c := l.Cell(m.Name)
		if c == nil {
			rest |= RestBits(m.Name)
		}
		if c == nil || !c.encode(cells, m) {
			record = appendValue(appendText(record, m.Name), m)
			spills++
		}
	}
	if l.Open {
		binary.LittleEndian.PutUint64(cells, rest)
	}
	return end(record, start), spills
}

// encode reports whether all of v is inline.
func (c *Cell) encode(cells []byte, v *value.Value) bool {
	cell := cells[c.Offset : c.Offset+c.Width]
	switch {
	case v.Kind == value.Null:
		cell[0] = TagNull
	case c.Type == Object:
		return c.encodeObject(cells, v)
	case !c.put(cell, v):
		clear(cell)
		cell[0] = TagSpilled
		return false
	}
	return true
}

// encodeObject marks an object as spilled unless all of it is inline, and still fills
// its members' cells, which answer for their own paths.
func (c *Cell) encodeObject(cells []byte, v *value.Value) bool {
	inline, opaque := true, v.Kind != value.Map
	for i := 0; i < len(v.Items) && !opaque; i++ {
		m := &v.Items[i]
		if member := named(c.Members, m.Name); member != nil {
			inline = member.encode(cells, m) && inline
			continue
		}
		inline = false
		// Such a name may answer for a path that has a cell.
		opaque = strings.Contains(m.Name, ".") || slices.ContainsFunc(c.Members, func(c *Cell) bool { return value.SameName(c.Name, m.Name) })
	}
	if opaque {
		c.markUnknown(cells)
	}
	cells[c.Offset] = TagInline
	if opaque || !inline {
		cells[c.Offset] = TagSpilled
	}
	return inline && !opaque
}

func (c *Cell) markUnknown(cells []byte) {
	cells[c.Offset] = TagUnknown
	for _, m := range c.Members {
		m.markUnknown(cells)
	}
}

// put writes v inline, if decoding would give back exactly v.
func (c *Cell) put(cell []byte, v *value.Value) bool {
	switch c.Type {
	case Enum:
		i := c.enumIndex(v)
		cell[0] = byte(TagInline + i)
		return i >= 0
	case EnumList:
		return c.putEnumList(cell, v)
	case Integer:
		n, err := strconv.ParseInt(v.Text, 10, 64)
		putInt(cell[1:], n)
		cell[0] = TagInline
		return v.Kind == value.Number && err == nil && v.Text != "-0" && Int(cell[1:]) == n
	case Day, Instant:
		// A schema has already given a declared date its one spelling.
		d, ok := value.ParseDate(v.Text)
		cell[0] = TagInline
		if c.Type == Day {
			putInt(cell[1:], d.Day())
		} else {
			putInt(cell[1:9], d.Unix)
			putInt(cell[9:13], int64(d.Nanos))
			putInt(cell[13:], int64(d.Offset/60))
		}
		return ok && d.BareDay == (c.Type == Day)
	default:
		// The cell has no room to grow into, so a value that is too wide goes elsewhere.
		return leastSize(v, len(cell)) <= len(cell) && len(appendValue(cell[:0:len(cell)], v)) <= len(cell)
	}
}

func (c *Cell) enumIndex(v *value.Value) int {
	for i := range c.Enum {
		if e := &c.Enum[i]; e.Text == v.Text && e.Kind == v.Kind && len(v.Items) == 0 {
			return i
		}
	}
	return -1
}

func (c *Cell) putEnumList(cell []byte, v *value.Value) bool {
	if v.Kind != value.List || len(v.Items) >= len(cell) {
		return false
	}
	cell[0] = byte(TagInline + len(v.Items))
	for i := range v.Items {
		index := c.enumIndex(&v.Items[i])
		if index < 0 {
			return false
		}
		cell[1+i] = byte(index)
	}
	return true
}

func putInt(b []byte, n int64) {
	for i := range b {
		b[i] = byte(n >> (8 * i))
	}
}

// leastSize returns no more than what appendValue would add, and stops counting past limit.
func leastSize(v *value.Value, limit int) int {
	size := 1
	if v.Kind != value.Bool {
		size += len(v.Text)
	}
	for i := 0; i < len(v.Items) && size <= limit; i++ {
		size += leastSize(&v.Items[i], limit-size)
		if v.Kind == value.Map {
			size += 1 + len(v.Items[i].Name)
		}
	}
	return size
}
