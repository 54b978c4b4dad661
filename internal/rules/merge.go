package rules

import (
	"cmp"
	"slices"

	"github.com/mddb-go/mddb/internal/value"
)

// meet narrows f to what both f and g allow. A loose declaration never
// overrules a firm one: it only supplies a type where there is none.
func (f *Field) meet(g *Field) {
	f.Required = f.Required || g.Required
	switch {
	case f.loose && g.loose:
		f.guess(g)
	case f.loose || g.loose:
		if f.loose {
			f.swap(g)
		}
		if f.kinds == allKinds && g.kinds != 0 {
			f.kinds, f.format = g.kinds, cmp.Or(f.format, g.format)
			f.loose = !f.limited()
		}
	default:
		f.narrow(g)
	}
	f.Width, f.Description = cmp.Or(f.Width, g.Width), cmp.Or(f.Description, g.Description)
	for _, m := range g.Members {
		if i := f.names.search(m.Name); i >= 0 {
			f.Members[i].meet(m)
		} else {
			f.addMember(m)
		}
	}
	f.patterns = append(f.patterns, g.patterns...)
	f.extra, f.rest = meetParts(f.extra, g.extra), meetParts(f.rest, g.rest)
	if f.tuple == nil {
		f.tuple = g.tuple
	}
}

func (f *Field) swap(g *Field) {
	g.Name, g.Required = f.Name, f.Required
	*f, *g = *g, *f
}

// limited reports whether f says anything that a loose field could not.
func (f *Field) limited() bool {
	return f.closed || f.Default.Present() || f.Min != nil || f.Max != nil || f.MaxLength+f.MaxItems > 0 || f.parts() != nil
}

// guess merges the types of two loose declarations, either of which may hold.
// One that names no type casts no vote.
func (f *Field) guess(g *Field) {
	switch {
	case g.kinds == allKinds && g.format == Any:
	case f.kinds == allKinds && f.format == Any, f.kinds == 0:
		f.kinds, f.format = g.kinds, g.format
	default:
		f.joinText(g)
		f.kinds |= g.kinds
	}
}

func (f *Field) narrow(g *Field) {
	f.kinds &= g.kinds
	f.format = cmp.Or(f.format, g.format)
	f.Min, f.Max = tighter(f.Min, g.Min, +1), tighter(f.Max, g.Max, -1)
	f.MaxLength, f.MaxItems = smallestGiven(f.MaxLength, g.MaxLength), smallestGiven(f.MaxItems, g.MaxItems)
	f.nodes = append(f.nodes, g.nodes...)
	if g.closed {
		f.restrict(g.Enum)
	}
	if !f.Default.Present() {
		f.Default, f.defaultFrom = g.Default, g.defaultFrom
	}
}

func (f *Field) restrict(enum []value.Value) {
	if !f.closed {
		f.Enum, f.closed = enum, true
		return
	}
	allowed := make(map[string]bool)
	for i := range enum {
		allowed[identity(&enum[i])] = true
	}
	f.Enum = slices.DeleteFunc(f.Enum, func(e value.Value) bool { return !allowed[identity(&e)] })
}

func meetParts(f, g *Field) *Field {
	if f != nil && g != nil {
		f.meet(g)
	}
	return cmp.Or(f, g)
}

// join widens f to what either f or g allows. What a branch says about a kind
// of value counts only if it allows that kind, so that a union with null
// loses nothing.
func (f *Field) join(g *Field) {
	required := f.Required && g.Required
	switch {
	case f.loose || g.loose:
		f.loosen().meet(g.loosen())
	case g.kinds&^nulls == 0:
		f.kinds, f.nodes = f.kinds|g.kinds, nil
	case f.kinds&^nulls == 0:
		f.swap(g)
		f.kinds, f.nodes = f.kinds|g.kinds, nil
	default:
		f.widen(g)
	}
	f.Required = required
}

func (f *Field) widen(g *Field) {
	f.joinText(g)
	switch {
	case f.kinds&numbers == 0:
		f.Min, f.Max = g.Min, g.Max
	case g.kinds&numbers != 0:
		f.Min, f.Max = wider(f.Min, g.Min, +1), wider(f.Max, g.Max, -1)
	}
	switch {
	case f.kinds&arrays == 0:
		f.MaxItems, f.tuple, f.rest = g.MaxItems, g.tuple, g.rest
	case g.kinds&arrays != 0:
		f.MaxItems, f.tuple, f.rest = largestOfBoth(f.MaxItems, g.MaxItems), nil, joinParts(f.rest, g.rest)
	}
	switch {
	case f.kinds&objects == 0:
		f.Members, f.names, f.patterns, f.extra = g.Members, g.names, g.patterns, g.extra
	case g.kinds&objects != 0:
		f.joinMembers(g)
	}
	f.Enum, f.closed = append(f.Enum, g.Enum...), f.closed && g.closed
	if !f.closed {
		f.Enum = nil
	}
	f.kinds, f.Width = f.kinds|g.kinds, max(f.Width, g.Width)
	f.Default, f.Description, f.nodes = value.Value{}, "", nil
}

func (f *Field) joinText(g *Field) {
	switch {
	case f.kinds&strs == 0:
		f.format, f.MaxLength = g.format, g.MaxLength
	case g.kinds&strs != 0:
		f.MaxLength = largestOfBoth(f.MaxLength, g.MaxLength)
		if f.format != g.format {
			f.format = Any
		}
	}
}

func (f *Field) joinMembers(g *Field) {
	for _, m := range f.Members {
		if g.names.search(m.Name) < 0 {
			m.loosen().Required = false
		}
	}
	for _, m := range g.Members {
		if i := f.names.search(m.Name); i >= 0 {
			f.Members[i].join(m)
		} else {
			m.loosen().Required = false
			f.addMember(m)
		}
	}
	f.patterns, f.extra = append(f.patterns, g.patterns...), joinParts(f.extra, g.extra)
}

func joinParts(f, g *Field) *Field {
	if f == nil || g == nil {
		return nil
	}
	f.join(g)
	return f
}

// loosen drops all but the types from f and from what lies below it.
func (f *Field) loosen() *Field {
	f.loose, f.closed = true, false
	f.Enum, f.Min, f.Max, f.MaxLength, f.MaxItems = nil, nil, nil, 0, 0
	f.Default, f.nodes = value.Value{}, nil
	for _, part := range f.parts() {
		part.loosen().Required = false
	}
	return f
}

// tighter returns the bound that admits less; side is as in bound.
func tighter(a, b *int64, side int) *int64 {
	if a == nil || b != nil && cmp.Compare(*b, *a) == side {
		return b
	}
	return a
}

func wider(a, b *int64, side int) *int64 {
	if a == nil || b == nil {
		return nil
	}
	return tighter(a, b, -side)
}

func smallestGiven(a, b int) int { return cmp.Or(min(a, b), max(a, b)) }

func largestOfBoth(a, b int) int {
	if a == 0 || b == 0 {
		return 0
	}
	return max(a, b)
}
