package rules

import (
	"cmp"
	"slices"

	"github.com/mddb-go/mddb/internal/value"
)

// fieldBuilder is a Field that is being merged with others, one level deep: what lies
// below it is merged as parts. It shares its slices with other Fields, and
// they are clipped so that it may append to them.
type fieldBuilder struct {
	Field
	merger      *merger
	ownsMembers bool
}

// editMembers returns the members as a set that no other Field has.
func (d *fieldBuilder) editMembers() *members {
	if !d.ownsMembers {
		d.merger.charge(d.members.count())
		d.members, d.ownsMembers = d.members.clone(), true
	}
	return d.members
}

// intersect narrows d to what both d and e allow. A loose declaration never
// overrules a firm one: it only supplies a type where there is none.
func (d *fieldBuilder) intersect(e fieldBuilder) {
	g := d.merger
	if g.exhausted() {
		return
	}
	switch {
	case d.loose && e.loose:
		d.mergeLoose(&e.Field)
	case d.loose || e.loose:
		if d.loose {
			*d, e = e, *d
		}
		if d.kinds == allKinds && e.kinds != 0 {
			d.kinds, d.format = e.kinds, cmp.Or(d.format, e.format)
			d.loose = !d.saysMoreThanType()
		}
	default:
		d.narrow(&e.Field)
	}
	d.Width, d.Description = cmp.Or(d.Width, e.Width), cmp.Or(d.Description, e.Description)
	d.nullable = d.nullable || e.nullable
	d.intersectMembers(e.members)
	d.addPatterns(e.patterns)
	d.extra, d.rest = g.intersection(d.extra, e.extra), g.intersection(d.rest, e.rest)
	if d.tuple == nil {
		d.tuple = e.tuple
	}
}

func (d *fieldBuilder) intersectMembers(other *members) {
	if d.members == nil || d.members == other { // as for a plain $ref, which copies nothing
		d.members, d.ownsMembers = other, false
		return
	}
	d.merger.charge(other.count())
	for i := range other.count() {
		m, name := d.editMembers(), other.names.list[i]
		if at := m.search(name); at >= 0 {
			m.parts[at], m.required[at] = d.merger.intersection(m.parts[at], other.parts[i]), m.required[at] || other.required[i]
		} else {
			m.add(name, other.parts[i], other.required[i])
		}
	}
}

// addPatterns leaves out those that d has, since the first that matches a name types it.
func (d *fieldBuilder) addPatterns(patterns []patternPart) {
	if len(d.patterns) == 0 {
		d.patterns = slices.Clip(patterns)
		return
	}
	d.merger.charge(len(patterns) + len(patterns)*len(d.patterns)/longestScan)
	for i := 0; i < len(patterns) && !d.merger.exhausted(); i++ {
		if !slices.ContainsFunc(d.patterns, func(p patternPart) bool { return p.pattern == patterns[i].pattern }) {
			d.patterns = append(d.patterns, patterns[i])
		}
	}
}

// saysMoreThanType reports whether f says anything that a loose field could not.
func (f *Field) saysMoreThanType() bool {
	hasParts := f.members.count()+len(f.tuple)+len(f.patterns) > 0 || f.extra != nil || f.rest != nil
	return hasParts || f.closed || f.defaultFrom != nil || f.Min != nil || f.Max != nil || f.MaxLength > 0 || f.MaxItems > 0
}

// mergeLoose merges the types of two loose declarations, either of which may hold.
// One that names no type casts no vote.
func (d *fieldBuilder) mergeLoose(e *Field) {
	switch {
	case e.kinds == allKinds && e.format == Any:
	case d.kinds == allKinds && d.format == Any, d.kinds == 0:
		d.kinds, d.format = e.kinds, e.format
	default:
		d.uniteText(e)
		d.kinds |= e.kinds
	}
}

func (d *fieldBuilder) narrow(e *Field) {
	d.kinds &= e.kinds
	d.format, d.defaultFrom = cmp.Or(d.format, e.format), cmp.Or(d.defaultFrom, e.defaultFrom)
	d.Min, d.Max = tighter(d.Min, e.Min, +1), tighter(d.Max, e.Max, -1)
	d.MaxLength, d.MaxItems = smallestGiven(d.MaxLength, e.MaxLength), smallestGiven(d.MaxItems, e.MaxItems)
	if e.closed {
		d.restrict(e.Enum)
	}
}

func (d *fieldBuilder) restrict(enum []value.Value) {
	if !d.closed {
		d.Enum, d.closed = enum, true
		return
	}
	d.merger.charge(len(enum) + len(d.Enum))
	allowed := make(map[string]bool)
	for i := range enum {
		allowed[identity(&enum[i])] = true
	}
	d.Enum = slices.DeleteFunc(slices.Clone(d.Enum), func(e value.Value) bool { return !allowed[identity(&e)] })
}

// unite widens d to what either d or e allows. What a branch says about a kind
// of value counts only if it allows that kind, so that a union with null
// loses nothing.
func (d *fieldBuilder) unite(e fieldBuilder) {
	nullable := d.nullable || e.nullable
	switch {
	case d.merger.exhausted():
	case d.loose || e.loose:
		d.keepTypesOnly()
		e.keepTypesOnly()
		d.intersect(e)
	case e.kinds&^nulls == 0:
		d.kinds |= e.kinds
	case d.kinds&^nulls == 0:
		e.kinds |= d.kinds
		*d = e
	default:
		d.widen(&e.Field)
	}
	d.nullable = nullable
}

func (d *fieldBuilder) widen(e *Field) {
	g := d.merger
	d.uniteText(e)
	switch {
	case d.kinds&numbers == 0:
		d.Min, d.Max = e.Min, e.Max
	case e.kinds&numbers != 0:
		d.Min, d.Max = wider(d.Min, e.Min, +1), wider(d.Max, e.Max, -1)
	}
	switch {
	case d.kinds&arrays == 0:
		d.MaxItems, d.tuple, d.rest = e.MaxItems, e.tuple, e.rest
	case e.kinds&arrays != 0:
		d.MaxItems, d.tuple, d.rest = largestOfBoth(d.MaxItems, e.MaxItems), nil, g.union(d.rest, e.rest)
	}
	switch {
	case d.kinds&objects == 0:
		d.members, d.ownsMembers, d.patterns, d.extra = e.members, false, e.patterns, e.extra
	case e.kinds&objects != 0:
		d.uniteMembers(e.members)
		d.addPatterns(e.patterns)
		d.extra = g.union(d.extra, e.extra)
	}
	d.closed = d.closed && e.closed
	if d.closed {
		g.charge(len(e.Enum))
		d.Enum = append(d.Enum, e.Enum...)
	} else {
		d.Enum = nil
	}
	d.kinds, d.Width = d.kinds|e.kinds, max(d.Width, e.Width)
	d.defaultFrom, d.Description = nil, ""
}

func (d *fieldBuilder) uniteText(e *Field) {
	switch {
	case d.kinds&strs == 0:
		d.format, d.MaxLength = e.format, e.MaxLength
	case e.kinds&strs != 0:
		d.MaxLength = largestOfBoth(d.MaxLength, e.MaxLength)
		if d.format != e.format {
			d.format = Any
		}
	}
}

func (d *fieldBuilder) uniteMembers(other *members) {
	g, m := d.merger, d.editMembers()
	m.keepTypesOnly(g, other)
	g.charge(other.count())
	for i := range other.count() {
		name := other.names.list[i]
		if at := m.search(name); at >= 0 {
			m.parts[at], m.required[at] = g.union(m.parts[at], other.parts[i]), m.required[at] && other.required[i]
		} else {
			m.add(name, g.typesOnly(other.parts[i]), false)
		}
	}
}

// keepTypesOnly makes the members loose and optional, but for those that are among spared.
func (m *members) keepTypesOnly(g *merger, spared *members) {
	const scansPerCopy = 256 // most are loose already, and passing them is cheap
	g.charge(len(m.parts) / scansPerCopy)
	for at, p := range m.parts {
		if (p.step != typesOnly || m.required[at]) && spared.search(m.names.list[at]) < 0 {
			m.parts[at], m.required[at] = g.typesOnly(p), false
		}
	}
}

// keepTypesOnly drops all but the types from d and from what lies below it.
func (d *fieldBuilder) keepTypesOnly() {
	g := d.merger
	d.loose, d.closed, d.defaultFrom = true, false, nil
	d.Enum, d.Min, d.Max, d.MaxLength, d.MaxItems = nil, nil, nil, 0, 0
	if d.members != nil {
		d.editMembers().keepTypesOnly(g, nil)
	}
	g.charge(len(d.tuple) + len(d.patterns))
	d.tuple, d.patterns = slices.Clone(d.tuple), slices.Clone(d.patterns)
	for i := range d.tuple {
		d.tuple[i] = g.typesOnly(d.tuple[i])
	}
	for i := range d.patterns {
		d.patterns[i].part = g.typesOnly(d.patterns[i].part)
	}
	d.extra, d.rest = g.typesOnly(d.extra), g.typesOnly(d.rest)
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
