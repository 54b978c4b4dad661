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
	// Maps down to this depth may get cells for their members.
	maxInferredDepth = 3
)

// Sample gathers the sizes of values, to infer a layout from. The zero value is ready.
type Sample struct {
	sizes   []int // of each value that was seen here
	maps    int   // how many of them were maps
	members map[string]*Sample
}

// Add counts one typed header.
func (s *Sample) Add(fields *value.Value) { s.add(fields, 0) }

func (s *Sample) add(v *value.Value, depth int) {
	size := MaxWidth + 1
	if leastSize(v, MaxWidth) <= MaxWidth {
		size = len(appendValue(make([]byte, 0, MaxWidth), v))
	}
	s.sizes = append(s.sizes, size)
	if v.Kind != value.Map || depth > maxInferredDepth {
		return
	}
	s.maps++
	if s.members == nil {
		s.members = map[string]*Sample{}
	}
	for i := range min(len(v.Items), 4*maxInferredCells) {
		m := &v.Items[i]
		if s.members[m.Name] == nil {
			s.members[strings.Clone(m.Name)] = new(Sample) // to let go of the header that it is cut from
		}
		s.members[m.Name].add(m, depth+1)
	}
}

// Layout returns an open layout of about room bytes that keeps 99% of each common
// field's values inline, or as near to that as the room allows. The common members
// of a field that is nearly always a map count as fields.
func (s *Sample) Layout(room int) *Layout {
	p := planner{documents: len(s.sizes), sizes: map[*Cell][]int{}}
	l := &Layout{Open: true, Cells: p.cells(s)}
	room -= restWidth + p.count
	// Each step widens the cell in which a byte keeps the most values inline.
	for {
		var best *Cell
		bestWidth, bestGain := 0, 0.0
		for _, c := range p.general {
			if width, gain := widen(p.sizes[c], c.Width, min(c.Width+room, MaxWidth)); gain > bestGain {
				best, bestWidth, bestGain = c, width, gain
			}
		}
		if best == nil {
			return l.place()
		}
		room, best.Width = room-(bestWidth-best.Width), bestWidth
	}
}

// planner gives out cells, each one byte wide as yet.
type planner struct {
	documents, count int
	general          []*Cell
	sizes            map[*Cell][]int // in order
}

func (p *planner) cells(s *Sample) (cells []*Cell) {
	names := slices.SortedFunc(maps.Keys(s.members), func(a, b string) int {
		return cmp.Or(cmp.Compare(len(s.members[b].sizes), len(s.members[a].sizes)), cmp.Compare(a, b))
	})
	for _, name := range names {
		if p.count < maxInferredCells && len(s.members[name].sizes)*rareShare >= p.documents {
			cells = append(cells, &Cell{Name: name, Type: General, Width: 1})
			p.count++
		}
	}
	for _, c := range cells {
		m := s.members[c.Name]
		if m.maps*10 >= len(m.sizes)*9 {
			c.Members = p.cells(m)
		}
		if len(c.Members) > 0 {
			c.Type = Object
		} else {
			p.general, p.sizes[c] = append(p.general, c), slices.Sorted(slices.Values(m.sizes))
		}
	}
	return cells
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
