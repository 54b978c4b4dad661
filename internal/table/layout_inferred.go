package table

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
		name := strings.Clone(m.Name) // to let go of the header that it is cut from
		s.sizes[name] = append(s.sizes[name], size)
	}
}

// Layout returns an open layout of about room bytes that keeps 99% of each
// common field's values inline, or as near to that as the room allows.
func (s *Sample) Layout(room int) *Layout {
	names := slices.SortedFunc(maps.Keys(s.sizes), func(a, b string) int {
		return cmp.Or(cmp.Compare(len(s.sizes[b]), len(s.sizes[a])), cmp.Compare(a, b))
	})
	l := &Layout{Open: true}
	for _, name := range names[:min(len(names), maxInferredCells)] {
		slices.Sort(s.sizes[name])
		if len(s.sizes[name])*rareShare >= s.documents {
			l.Cells = append(l.Cells, &Cell{Name: name, Type: General, Width: 1})
		}
	}
	room -= restWidth + len(l.Cells)
	// Each step widens the cell in which a byte keeps the most values inline.
	for {
		var best *Cell
		bestWidth, bestGain := 0, 0.0
		for _, c := range l.Cells {
			if width, gain := widen(s.sizes[c.Name], c.Width, min(c.Width+room, MaxWidth)); gain > bestGain {
				best, bestWidth, bestGain = c, width, gain
			}
		}
		if best == nil {
			return l.place()
		}
		room, best.Width = room-(bestWidth-best.Width), bestWidth
	}
}

// widen returns the width, up to limit, that gains the most values a byte, and
// that gain. The widest 1% of the sizes, which are sorted, are not sought.
func widen(sizes []int, width, limit int) (wider int, gain float64) {
	inline, _ := slices.BinarySearch(sizes, width+1)
	for i := inline; i <= len(sizes)*99/100 && sizes[i] <= limit; i++ {
		if g := float64(i+1-inline) / float64(sizes[i]-width); g > gain {
			wider, gain = sizes[i], g
		}
	}
	return wider, gain
}
