package rules

import (
	"maps"
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/value"
)

// members are the declared members of a map. Fields share them, so only the
// fieldBuilder that made them may change them. A nil *members holds none.
type members struct {
	names    names
	parts    []*part
	required []bool

	foldOnce     sync.Once
	byFoldedName map[string]int

	resolveOnce sync.Once
	fields      []*Field // of the parts
	defaulted   []int    // the positions of those that declare a default, usable or not
}

var noMembers members

func (m *members) count() int {
	if m == nil {
		return 0
	}
	return len(m.parts)
}

// search returns the position of exactly that name, or -1.
func (m *members) search(name string) int {
	if m == nil {
		return -1
	}
	return m.names.search(name)
}

// searchAnyCase chooses as value.Member does.
func (m *members) searchAnyCase(name string) int {
	if at := m.search(name); at >= 0 || m == nil {
		return at
	}
	list, best := m.names.list, -1
	if len(list) <= longestScan {
		for i := range list {
			if value.SameName(list[i], name) && (best < 0 || list[i] < list[best]) {
				best = i
			}
		}
		return best
	}
	m.foldOnce.Do(func() {
		m.byFoldedName = make(map[string]int, len(list))
		for i := range list {
			folded := value.Fold(list[i])
			if other, taken := m.byFoldedName[folded]; !taken || list[i] < list[other] {
				m.byFoldedName[folded] = i
			}
		}
	})
	if at, ok := m.byFoldedName[value.Fold(name)]; ok {
		return at
	}
	return -1
}

func (m *members) field(at int) *Field { return m.parts[at].field() }

// resolved returns the members, never nil, with fields and defaulted filled in.
func (m *members) resolved() *members {
	if m == nil {
		return &noMembers
	}
	m.resolveOnce.Do(func() {
		m.fields = make([]*Field, len(m.parts))
		for at := range m.parts {
			m.fields[at] = m.field(at)
			if m.fields[at].defaultFrom != nil {
				m.defaulted = append(m.defaulted, at)
			}
		}
	})
	return m
}

func (m *members) add(name string, p *part, required bool) {
	m.names.add(name)
	m.parts, m.required = append(m.parts, p), append(m.required, required)
}

func (m *members) clone() *members {
	if m == nil {
		return new(members)
	}
	return &members{
		names: names{slices.Clone(m.names.list), maps.Clone(m.names.index)},
		parts: slices.Clone(m.parts), required: slices.Clone(m.required),
	}
}
