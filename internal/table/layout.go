package table

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/value"
)

// Type says how a cell holds an inline value.
type Type string

// The types of cell.
const (
	General  Type = "general"   // any value that fits, tagged with its kind
	Enum     Type = "enum"      // the tag is the value
	EnumList Type = "enum-list" // the tag is the count; then a byte an item
	Integer  Type = "integer"
	Day      Type = "date"
	Instant  Type = "date-time"
	Object   Type = "object" // the tag alone; the members have cells of their own
)

// A cell's first byte is its tag.
const (
	TagAbsent  = iota
	TagNull    // only without a schema
	TagSpilled // present, and in the record
	TagUnknown // inside an object that spilled whole, so perhaps absent
	TagInline  // this and all above: the meaning depends on the cell's type
)

const (
	// MaxWidth caps a cell.
	MaxWidth     = 256
	maxEnum      = 256 - TagInline
	dayWidth     = 1 + 4
	instantWidth = 1 + 8 + 4 + 2
	restWidth    = 8
)

// Cell is the place of one field.
type Cell struct {
	Name    string        `json:"name"`
	Type    Type          `json:"type"`
	Width   int           `json:"width"` // with the tag
	Enum    []value.Value `json:"enum,omitempty"`
	Members []*Cell       `json:"members,omitempty"`
	Offset  int           `json:"-"`
}

// Layout is the cells of a slot.
type Layout struct {
	Cells []*Cell `json:"cells"`
	// Open says that each field with no cell sets two bits, chosen by its name, in a
	// mask at offset 0, so that a query for it looks only in the records that may have it.
	Open bool `json:"open"`
	Size int  `json:"-"`

	byName map[string]*Cell // of a layout too wide to search in order
}

// place gives out offsets, narrow cells first: they are the ones most often
// tested, and so share a cache line.
func (l *Layout) place() *Layout {
	var all []*Cell
	l.Walk(func(_ string, c *Cell) { all = append(all, c) })
	slices.SortStableFunc(all, func(a, b *Cell) int { return cmp.Compare(a.Width, b.Width) })
	l.Size = 0
	if l.Open {
		l.Size = restWidth
	}
	for _, c := range all {
		c.Offset = l.Size
		l.Size += c.Width
	}
	if len(l.Cells) > 16 {
		l.byName = make(map[string]*Cell, len(l.Cells))
		for _, c := range l.Cells {
			l.byName[c.Name] = c
		}
	}
	return l
}

// Walk visits every cell with its dotted path, parents first.
func (l *Layout) Walk(visit func(path string, c *Cell)) {
	var walk func(prefix string, cells []*Cell)
	walk = func(prefix string, cells []*Cell) {
		for _, c := range cells {
			visit(prefix+c.Name, c)
			walk(prefix+c.Name+".", c.Members)
		}
	}
	walk("", l.Cells)
}

// Cell returns the top-level cell with exactly that name, or nil.
func (l *Layout) Cell(name string) *Cell {
	if l.byName != nil {
		return l.byName[name]
	}
	return named(l.Cells, name)
}

func named(cells []*Cell, name string) *Cell {
	for _, c := range cells {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// Rest returns the mask of the fields that have no cell.
func (l *Layout) Rest(cells []byte) uint64 {
	if !l.Open {
		return 0
	}
	return binary.LittleEndian.Uint64(cells)
}

// RestBits returns the bits that a field of that name, in any case, sets in Rest.
func RestBits(name string) uint64 {
	h := xxhash.Sum64String(value.Fold(name))
	return 1<<(h&63) | 1<<(h>>6&63)
}

// Marshal spells the layout for the annex.
func (l *Layout) Marshal() []byte {
	data, _ := json.Marshal(l) // strings and integers always encode
	return data
}

// UnmarshalLayout reads what Marshal wrote, and refuses what Decode could not survive.
func UnmarshalLayout(data []byte) (*Layout, error) {
	l := new(Layout)
	if err := json.Unmarshal(data, l); err != nil {
		return nil, fmt.Errorf("the layout: %w", err)
	}
	if !sound(l.Cells, 0) {
		return nil, errors.New("the layout has an impossible cell")
	}
	return l.place(), nil
}

func sound(cells []*Cell, depth int) bool {
	for _, c := range cells {
		if c == nil || depth > value.MaxDepth || len(c.Enum) > maxEnum || !c.widthFits() || !sound(c.Members, depth+1) {
			return false
		}
	}
	return true
}

func (c *Cell) widthFits() bool {
	switch c.Type {
	case General:
		return c.Width >= 1 && c.Width <= MaxWidth
	case EnumList:
		return c.Width >= 1 && c.Width <= maxEnum
	case Enum, Object:
		return c.Width == 1
	case Integer:
		return c.Width >= 2 && c.Width <= 9
	case Day:
		return c.Width == dayWidth
	case Instant:
		return c.Width == instantWidth
	}
	return false
}
