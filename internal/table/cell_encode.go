package table

import (
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Tags of a general cell, and of the values nested in it.
const (
	tagFalse = TagInline + iota
	tagTrue
	tagNumber   // a length, then the spelling
	tagList     // a count, then the items
	tagMap      // a count, then for each member a length, its name and its value
	tagLongText // a length, then text that is too long for its tag or is not in NFC

	// TagText plus a length is followed by that much text, in NFC.
	TagText = 16
	// MaxShortText is the longest text that TagText can count.
	MaxShortText = 255 - TagText
)

// Encode writes a typed header into cells, which must be zeroed, and returns
// how many of its fields spilled or found no cell.
func (l *Layout) Encode(cells []byte, fields *value.Value) (spills int) {
	var rest uint64
	for i := range fields.Items {
		m := &fields.Items[i]
		if c := l.Cell(m.Name); c != nil {
			spills += c.encode(cells, m)
		} else if l.Open {
			rest |= RestBits(m.Name)
			spills++
		}
	}
	if l.Open {
		binary.LittleEndian.PutUint64(cells, rest)
	}
	return spills
}

func (c *Cell) encode(cells []byte, v *value.Value) (spills int) {
	cell := cells[c.Offset : c.Offset+c.Width]
	switch {
	case v.Kind == value.Null:
		cell[0] = TagNull
	case c.Type == Object:
		return c.encodeObject(cells, v)
	case !c.put(cell, v):
		clear(cell)
		cell[0] = TagSpilled
		return 1
	}
	return 0
}

// encodeObject marks an object with an undeclared member as spilled, and still
// fills its members' cells, which answer for their own paths.
func (c *Cell) encodeObject(cells []byte, v *value.Value) (spills int) {
	cells[c.Offset] = TagInline
	opaque := v.Kind != value.Map
	for i := 0; i < len(v.Items) && !opaque; i++ {
		m := &v.Items[i]
		if member := named(c.Members, m.Name); member != nil {
			spills += member.encode(cells, m)
			continue
		}
		cells[c.Offset] = TagSpilled
		spills++
		// Such a name may answer for a path that has a cell.
		opaque = strings.Contains(m.Name, ".") || len(relevant(c.Members, m.Name)) > 0
	}
	if opaque {
		c.markUnknown(cells)
		cells[c.Offset] = TagSpilled
		return 1
	}
	return spills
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
		return putGeneral(cell, v) > 0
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

// putGeneral returns the bytes used, or 0 if v does not fit. Since b is at
// most MaxWidth long, every length and count that fits it fits a byte.
func putGeneral(b []byte, v *value.Value) int {
	if len(b) == 0 {
		return 0
	}
	switch v.Kind {
	case value.Null:
		b[0] = TagNull
		return 1
	case value.Bool:
		b[0] = tagFalse
		if v.Text == "true" {
			b[0] = tagTrue
		}
		return 1
	case value.List, value.Map:
		return putItems(b, v)
	case value.Number:
		b[0] = tagNumber
	default:
		if len(v.Text) < len(b) && len(v.Text) <= MaxShortText && value.NFC(v.Text) == v.Text {
			b[0] = byte(TagText + len(v.Text))
			return 1 + copy(b[1:], v.Text)
		}
		b[0] = tagLongText
	}
	return putCounted(b, 1, v.Text)
}

// putCounted writes a length and s at b[at:], and returns their end or 0.
func putCounted(b []byte, at int, s string) int {
	if at+1+len(s) > len(b) {
		return 0
	}
	b[at] = byte(len(s))
	return at + 1 + copy(b[at+1:], s)
}

func putItems(b []byte, v *value.Value) int {
	if len(b) < 2+len(v.Items) {
		return 0
	}
	b[0], b[1] = tagList, byte(len(v.Items))
	if v.Kind == value.Map {
		b[0] = tagMap
	}
	at := 2
	for i := range v.Items {
		if v.Kind == value.Map {
			at = putCounted(b, at, v.Items[i].Name)
			if at == 0 {
				return 0
			}
		}
		n := putGeneral(b[at:], &v.Items[i])
		if n == 0 {
			return 0
		}
		at += n
	}
	return at
}
