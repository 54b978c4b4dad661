package layout

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

const (
	maxInferredCells = 48
	// A field in fewer than one document of rareShare gets no cell.
	rareShare = 100
)

// Sample gathers the sizes of values, to infer a layout from.
type Sample struct {
	documents int
	sizes     map[string][]int
}

// Add counts one typed header.
func (s *Sample) Add(fields *value.Value) {
	if s.sizes == nil {
		s.sizes = map[string][]int{}
	}
	s.documents++
	var scratch [MaxWidth]byte
	for i := range min(len(fields.Items), 4*maxInferredCells) {
		m := &fields.Items[i]
		size := putGeneral(scratch[:], m)
		if size == 0 {
			size = MaxWidth + 1
		}
		// The clone lets go of the header that the name is cut from.
		s.sizes[strings.Clone(m.Name)] = append(s.sizes[m.Name], size)
	}
}

// Layout returns an open layout of about room bytes that keeps 99% of each
// common field's values inline, starting with those that gain most a byte.
func (s *Sample) Layout(room int) *Layout {
	names := slices.SortedFunc(maps.Keys(s.sizes), func(a, b string) int {
		return cmp.Or(cmp.Compare(len(s.sizes[b]), len(s.sizes[a])), cmp.Compare(a, b))
	})
	l := &Layout{Open: true}
	for _, name := range names[:min(len(names), maxInferredCells)] {
		sizes := s.sizes[name]
		if len(sizes)*rareShare < s.documents {
			break
		}
		slices.Sort(sizes)
		l.Cells = append(l.Cells, &Cell{Name: name, Type: General, Width: sizes[len(sizes)*99/100]})
	}
	slices.SortStableFunc(l.Cells, func(a, b *Cell) int {
		return cmp.Compare(a.Width*len(s.sizes[b.Name]), b.Width*len(s.sizes[a.Name]))
	})
	room -= restWidth + len(l.Cells) // every cell keeps its tag
	for _, c := range l.Cells {
		if fits := min(1+max(room, 0), MaxWidth); c.Width > fits {
			// A cell that most values would spill from is worth only its tag.
			if sizes := s.sizes[c.Name]; sizes[len(sizes)/2] > fits {
				fits = 1
			}
			c.Width = fits
		}
		room -= c.Width - 1
	}
	return l.place()
}
