package table

import (
	"cmp"
	"math/bits"

	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// Widths for what a schema leaves unbounded, in bytes or items.
const (
	defaultText     = 63
	defaultNumber   = 14
	defaultAny      = 47
	defaultItems    = 6
	defaultItemText = 12
	defaultEnumList = 15
	// maxHinted caps a width that follows from bounds: they say what may occur,
	// not what is usual. Only x-mddb-width reaches MaxWidth.
	maxHinted = 129
	// maxDeclared bounds the sum: later fields keep only their tag.
	maxDeclared = 2048
)

// Declared returns the layout for a schema's fields.
func Declared(root *rules.Field, open bool) *Layout {
	room := maxDeclared
	return (&Layout{Cells: declare(root.Members, &room), Open: open}).place()
}

func declare(fields []*rules.Field, room *int) []*Cell {
	cells := make([]*Cell, len(fields))
	for i, f := range fields {
		c := cellFor(f)
		if c.Width > max(*room, 1) {
			c = &Cell{Type: General, Width: 1}
		}
		*room -= c.Width
		if c.Type == Object {
			c.Members = declare(f.Members, room)
		}
		c.Name, cells[i] = f.Name, c
	}
	return cells
}

func cellFor(f *rules.Field) *Cell {
	switch {
	case smallEnum(f):
		return &Cell{Type: Enum, Width: 1, Enum: f.Enum}
	case f.Type == rules.Boolean:
		return &Cell{Type: Enum, Width: 1, Enum: []value.Value{{Kind: value.Bool, Text: "false"}, {Kind: value.Bool, Text: "true"}}}
	case f.Type == rules.Integer:
		return &Cell{Type: Integer, Width: 1 + integerBytes(f)}
	case f.Type == rules.Date:
		return &Cell{Type: Day, Width: dayWidth}
	case f.Type == rules.DateTime:
		return &Cell{Type: Instant, Width: instantWidth}
	case f.Type == rules.Array && smallEnum(f.Items):
		items := cmp.Or(f.Width, f.MaxItems, min(len(f.Items.Enum), defaultEnumList))
		return &Cell{Type: EnumList, Width: 1 + min(items, maxEnum-1), Enum: f.Items.Enum}
	case f.Type == rules.Object && len(f.Members) > 0:
		return &Cell{Type: Object, Width: 1}
	case f.Width > 0:
		return &Cell{Type: General, Width: 1 + min(f.Width, MaxWidth-1)}
	}
	return &Cell{Type: General, Width: min(generalWidth(f, defaultText), maxHinted)}
}

func smallEnum(f *rules.Field) bool { return len(f.Enum) > 0 && len(f.Enum) <= maxEnum }

func generalWidth(f *rules.Field, text int) int {
	switch f.Type {
	case rules.String:
		return 1 + min(cmp.Or(f.MaxLength, text), MaxWidth)
	case rules.Boolean:
		return 1
	case rules.Integer:
		return 2 + 6
	case rules.Number:
		return 2 + defaultNumber
	case rules.Date:
		return 1 + len("2031-07-01")
	case rules.Array:
		return 2 + min(cmp.Or(f.MaxItems, defaultItems), MaxWidth)*min(generalWidth(f.Items, defaultItemText), MaxWidth)
	default:
		return 1 + defaultAny
	}
}

func integerBytes(f *rules.Field) int {
	if f.Min == nil || f.Max == nil {
		return 8
	}
	magnitude := func(n int64) uint64 { return uint64(n ^ n>>63) }
	return bits.Len64(magnitude(*f.Min)|magnitude(*f.Max))/8 + 1
}
