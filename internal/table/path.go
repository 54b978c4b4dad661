package table

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Path is where a dotted path's value lies in a layout.
type Path struct {
	layout *Layout
	path   string
	cells  []*Cell  // the top-level cells that value.Lookup could visit
	rest   []uint64 // the bits of the names that it could visit
	// direct, if not nil, is the cell of exactly that path. With sole, no other cell could
	// answer for the path. With top, it is a top-level cell whose name is the whole path.
	direct     *Cell
	sole, top  bool
	isTags     bool
	shortSizes [256]uint8 // by tag; see shortSpelling
}

// Path locates a dotted path.
func (l *Layout) Path(path string) *Path {
	p := &Path{layout: l, path: path, cells: relevant(l.Cells, path), direct: soleCell(l.Cells, path)}
	p.sole, p.top = p.direct != nil, l.Cell(path) != nil
	if p.top {
		p.direct = l.Cell(path)
	}
	for _, prefix := range prefixes(path) {
		p.rest = append(p.rest, RestBits(prefix))
	}
	p.findShortSizes()
	return p
}

// tagsPath is longer than the path of any field.
var tagsPath = strings.Repeat("#", value.MaxPath+1)

// Tags locates a document's tags, if the table has links.
func (l *Layout) Tags() *Path { return &Path{layout: l, path: tagsPath, isTags: true} }

// place says where one document's value of a path is to be found.
type place uint8

const (
	nowhere  place = iota // it has none
	inCell                // the direct one
	inRecord              // if it has one
	inTags                // the record's list of them
	anywhere              // cells and record must be put together
)

func (p *Path) placeIn(cells []byte) place {
	tag := byte(TagAbsent)
	if p.direct != nil {
		tag = cells[p.direct.Offset]
	}
	inline := tag == TagNull || tag >= TagInline
	if inline && p.top {
		return inCell // an exact name at the top wins over all others
	}
	if p.isTags {
		return inTags
	}
	uncelled := p.mayBeUncelled(cells)
	if p.sole && !uncelled && inline {
		return inCell
	} else if p.sole && !uncelled && tag == TagAbsent {
		return nowhere
	}
	spilled := uncelled
	for _, c := range p.cells {
		if tag := cells[c.Offset]; tag == TagSpilled {
			spilled = true
		} else if tag != TagAbsent {
			return anywhere
		}
	}
	if spilled {
		return inRecord
	}
	return nowhere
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

func (p *Path) mayBeUncelled(cells []byte) bool {
	rest := p.layout.Rest(cells)
	return rest != 0 && slices.ContainsFunc(p.rest, func(bits uint64) bool { return rest&bits == bits })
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
