package table

import (
	"strconv"
	"unsafe"

	"github.com/mddb-go/mddb/internal/value"
)

// Decoder reads cells. Whatever their bytes, it returns a value or reports
// that it spilled. The zero Decoder returns values that last.
type Decoder struct {
	// Transient makes values share storage that the next Reset reuses, so that
	// testing a cell allocates nothing.
	Transient bool

	text  []byte
	items []value.Value
}

// Reset ends the life of the transient values decoded so far.
func (d *Decoder) Reset() { d.text, d.items = d.text[:0], d.items[:0] }

// hold copies b, which another process may be writing.
func (d *Decoder) hold(b []byte) string {
	if !d.Transient {
		return string(b)
	}
	start := len(d.text)
	d.text = append(d.text, b...)
	return unsafe.String(unsafe.SliceData(d.text[start:]), len(b))
}

func (d *Decoder) list(n int) []value.Value {
	if !d.Transient {
		return make([]value.Value, n)
	}
	if len(d.items)+n > cap(d.items) {
		d.items = make([]value.Value, 0, 2*(cap(d.items)+n))
	}
	start := len(d.items)
	d.items = d.items[:start+n]
	return d.items[start : start+n : start+n]
}

// fields returns the whole header: what the record has, and the cells that are inline.
func (d *Decoder) fields(l *Layout, cells []byte, spilled encoded) value.Value {
	items := d.decodeItems(d.own(spilled), len(l.Cells), 0)
	for _, c := range l.Cells {
		if v, _ := d.Cell(c, cells); v.Kind != value.Absent {
			v.Name = c.Name
			items = append(items, v)
		}
	}
	return value.Value{Kind: value.Map, Items: items}
}

// Inline returns the top-level fields that the cells hold, and the names of those that spilled.
func (l *Layout) Inline(cells []byte) (fields value.Value, spilled []string) {
	var d Decoder
	fields.Kind = value.Map
	for _, c := range l.Cells {
		if v, inline := d.Cell(c, cells); !inline {
			spilled = append(spilled, c.Name)
		} else if v.Kind != value.Absent {
			v.Name = c.Name
			fields.Items = append(fields.Items, v)
		}
	}
	return fields, spilled
}

func (d *Decoder) members(of []*Cell, cells []byte) (value.Value, bool) {
	items := d.list(len(of))[:0]
	for _, c := range of {
		v, ok := d.Cell(c, cells)
		if !ok {
			return value.Value{}, false
		}
		if v.Kind != value.Absent {
			v.Name = c.Name
			items = append(items, v)
		}
	}
	return value.Value{Kind: value.Map, Items: items}, true
}

// Cell returns one cell's value, unless it spilled.
func (d *Decoder) Cell(c *Cell, cells []byte) (value.Value, bool) {
	cell := cells[c.Offset : c.Offset+c.Width]
	tag := int(cell[0])
	switch {
	case tag == TagAbsent:
		return value.Value{}, true
	case tag == TagNull:
		return value.Value{Kind: value.Null}, true
	case tag < TagInline:
		return value.Value{}, false
	}
	switch c.Type {
	case Enum:
		return c.enumValue(tag - TagInline)
	case EnumList:
		return d.enumList(c, tag-TagInline, cell[1:])
	case Integer:
		var digits [20]byte
		return value.Value{Kind: value.Number, Text: d.hold(strconv.AppendInt(digits[:0], Int(cell[1:]), 10))}, true
	case Day, Instant:
		return value.Value{Kind: value.Text, Text: c.Date(cells).String()}, true
	case Object:
		return d.members(c.Members, cells)
	default:
		first, _ := cut(cell)
		return d.decode(first), true
	}
}

func (c *Cell) enumValue(i int) (value.Value, bool) {
	if i >= len(c.Enum) {
		return value.Value{}, false
	}
	return value.Value{Kind: c.Enum[i].Kind, Text: c.Enum[i].Text}, true
}

func (d *Decoder) enumList(c *Cell, n int, indexes []byte) (value.Value, bool) {
	if n > len(indexes) {
		return value.Value{}, false
	}
	v, ok := value.Value{Kind: value.List, Items: d.list(n)}, true
	for i := 0; i < n && ok; i++ {
		v.Items[i], ok = c.enumValue(int(indexes[i]))
	}
	return v, ok
}

// Int reads a signed little-endian integer of one to eight bytes.
func Int(b []byte) int64 {
	n := int64(int8(b[len(b)-1]))
	for i := len(b) - 2; i >= 0; i-- {
		n = n<<8 | int64(b[i])
	}
	return n
}

// Date returns the inline value of a Day or Instant cell.
func (c *Cell) Date(cells []byte) value.Date {
	cell := cells[c.Offset : c.Offset+c.Width]
	if c.Type == Day {
		return value.Date{Unix: Int(cell[1:]) * 24 * 60 * 60, BareDay: true}
	}
	return value.Date{Unix: Int(cell[1:9]), Nanos: int32(Int(cell[9:13])), Offset: 60 * int32(Int(cell[13:]))}
}
