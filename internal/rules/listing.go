package rules

import "github.com/mddb-go/mddb/internal/value"

const (
	// mostListed bounds the fields that are listed below the top level.
	mostListed = 5000
	// mostListedPastRecursion bounds those that follow once the schema has been
	// seen to recurse, since fields that refer to each other can fill any room.
	mostListedPastRecursion = 500
)

// listed is a field in the tree that Members and Items make.
type listed struct {
	field      *Field
	parent     *listed
	pathLength int
}

// list fills in Members and Items from root down, level by level, until the
// room is used up. A field lists all of its members or none.
func list(root *Field) {
	room := mostListed + root.members.count()
	for queue := []*listed{{field: root}}; len(queue) > 0; queue = queue[1:] {
		l := queue[0]
		f, count := l.field, l.field.members.count()
		if l.recurs() {
			room = min(room, mostListedPastRecursion)
			continue
		}
		if count > 0 && count <= room && l.pathLength < value.MaxPath {
			room -= count
			f.Members = make([]*Field, count)
			for at := range f.Members {
				m := f.members.named(at)
				f.Members[at] = m
				if m.members != nil || m.Items != nil {
					queue = append(queue, &listed{m, l, l.pathLength + len(m.Name) + 1})
				}
			}
		}
		if f.Items != nil && f.Items.part != nil && room > 0 {
			room--
			f.Items = f.Items.part.ownField()
			queue = append(queue, &listed{f.Items, l, l.pathLength})
		}
	}
}

// recurs reports whether the field lies within another that has the same declaration.
func (l *listed) recurs() bool {
	for outer := l.parent; outer != nil; outer = outer.parent {
		if outer.field.part.origin == l.field.part.origin {
			return true
		}
	}
	return false
}

// named returns the Field of a member, with what belongs to its place.
func (m *members) named(at int) *Field {
	f := m.parts[at].ownField()
	f.Name, f.Required = m.names.list[at], m.required[at]
	return f
}

// ownField returns a copy of the part's Field, with its Default.
func (p *part) ownField() *Field {
	f := *p.field()
	if f.defaultFrom != nil {
		f.Default = p.defaultValue().value
	}
	return &f
}
