package table

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Path is where a dotted path's value lies in a layout.
type Path struct {
	// direct, if not nil, is the cell that holds the value whenever its tag is
	// not TagAbsent. With sole, it does so then too.
	direct *Cell
	sole   bool

	layout *Layout
	path   string
	cells  []*Cell  // the top-level cells that value.Lookup could visit
	rest   []uint64 // the bits of the names that it could visit
}

// Path locates a dotted path.
func (l *Layout) Path(path string) *Path {
	p := &Path{layout: l, path: path, cells: relevant(l.Cells, path), direct: l.Cell(path)}
	if l.Open {
		for _, prefix := range prefixes(path) {
			p.rest = append(p.rest, RestBits(prefix))
		}
	} else if c := soleCell(l.Cells, path); c != nil {
		p.direct, p.sole = c, true
	}
	return p
}

func prefixes(path string) (all []string) {
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		all = append(all, path[:end])
	}
	return all
}

func relevant(cells []*Cell, path string) (found []*Cell) {
	for _, prefix := range prefixes(path) {
		for _, c := range cells {
			if value.SameName(c.Name, prefix) {
				found = append(found, c)
			}
		}
	}
	return found
}

// soleCell returns the one cell that can answer for path, if there is just one.
func soleCell(cells []*Cell, path string) *Cell {
	found := relevant(cells, path)
	if len(found) != 1 {
		return nil
	}
	if found[0].Name == path {
		return found[0]
	}
	if below, ok := strings.CutPrefix(path, found[0].Name+"."); ok {
		return soleCell(found[0].Members, below)
	}
	return nil
}

// Lookup equals value.Lookup on the whole header, unless it returns false: the
// value then has to be read from the document.
func (d *Decoder) Lookup(p *Path, cells []byte) (value.Value, bool) {
	if c := p.direct; c != nil && (p.sole || cells[c.Offset] != TagAbsent) {
		return d.Cell(c, cells)
	}
	if p.mayBeUncelled(cells) {
		return value.Value{}, false
	}
	part, ok := d.members(p.cells, cells)
	return part.Lookup(p.path), ok
}

func (p *Path) mayBeUncelled(cells []byte) bool {
	rest := p.layout.Rest(cells)
	return rest != 0 && slices.ContainsFunc(p.rest, func(bits uint64) bool { return rest&bits == bits })
}

// spelling returns bytes that only rows with equal values share, if it cheaply can.
func (p *Path) spelling(cells []byte) (_ []byte, known bool) {
	if c := p.direct; c != nil && cells[c.Offset] != TagAbsent {
		tag := cells[c.Offset]
		return cells[c.Offset : c.Offset+c.Width], tag == TagNull || tag >= TagInline && c.Type != Object
	}
	for _, c := range p.cells {
		if cells[c.Offset] != TagAbsent {
			return nil, p.sole
		}
	}
	return nil, !p.mayBeUncelled(cells)
}

// Cost ranks the work of decoding a path's values, from 0 to 2.
func (p *Path) Cost() int {
	switch {
	case p.direct == nil:
		return 2
	case p.direct.Type == General:
		return 1
	}
	return 0
}
