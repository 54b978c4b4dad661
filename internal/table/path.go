package table

import (
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Path is where a dotted path's value lies in a layout.
type Path struct {
	// Direct, if not nil, is the cell that holds the value whenever its tag is
	// not TagAbsent. With Sole, it does so then too.
	Direct *Cell
	Sole   bool

	layout *Layout
	path   string
	cells  []*Cell  // the top-level cells that value.Lookup could visit
	rest   []uint64 // the bits of the names that it could visit
}

// Path locates a dotted path.
func (l *Layout) Path(path string) *Path {
	p := &Path{layout: l, path: path, cells: relevant(l.Cells, path), Direct: l.Cell(path)}
	if l.Open {
		for _, prefix := range prefixes(path) {
			p.rest = append(p.rest, RestBits(prefix))
		}
	} else if c := sole(l.Cells, path); c != nil {
		p.Direct, p.Sole = c, true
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

// sole returns the one cell that can answer for path, if there is just one.
func sole(cells []*Cell, path string) *Cell {
	found := relevant(cells, path)
	if len(found) != 1 {
		return nil
	}
	if found[0].Name == path {
		return found[0]
	}
	if below, ok := strings.CutPrefix(path, found[0].Name+"."); ok {
		return sole(found[0].Members, below)
	}
	return nil
}

// Lookup equals value.Lookup on the whole header, unless it returns false: the
// value then has to be read from the document.
func (d *Decoder) Lookup(p *Path, cells []byte) (value.Value, bool) {
	if c := p.Direct; c != nil && (p.Sole || cells[c.Offset] != TagAbsent) {
		return d.Cell(c, cells)
	}
	rest := p.layout.Rest(cells)
	for _, bits := range p.rest {
		if rest&bits == bits {
			return value.Value{}, false
		}
	}
	part, ok := d.members(p.cells, cells)
	return part.Lookup(p.path), ok
}
