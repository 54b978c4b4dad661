package rules

import (
	"cmp"
	"math"
	"slices"

	"github.com/mddb-go/mddb/internal/value"
)

// fromSubschema merges a subschema and all that it applies to the same value.
func (g *merger) fromSubschema(n *node) fieldBuilder {
	d := fieldBuilder{merger: g}
	d.Field = Field{kinds: n.kinds, format: n.format, nullable: n.namesNull, Width: n.width, Description: n.description}
	if n.fallback != nil && n.fallback.Present() {
		d.defaultFrom = n
	}
	d.addLimits(n)
	d.addParts(n)
	for _, also := range n.also {
		d.intersect(g.merge(g.declared(also)))
	}
	for _, choice := range n.choices {
		either := g.merge(g.declared(choice.branches[0]))
		for _, branch := range choice.branches[1:] {
			either.unite(g.merge(g.declared(branch)))
		}
		d.intersect(either)
	}
	for _, conditional := range n.conditional {
		d.intersect(g.merge(g.typesOnly(g.declared(conditional))))
	}
	d.addRequired(n)
	return d
}

func (d *fieldBuilder) addLimits(n *node) {
	if n.length.max != math.MaxInt {
		d.MaxLength = n.length.max
	}
	if n.count.max != math.MaxInt {
		d.MaxItems = n.count.max
	}
	for _, b := range n.bounds {
		if b.side > 0 {
			d.Min = tighter(d.Min, b.nearestInteger(), +1)
		} else {
			d.Max = tighter(d.Max, b.nearestInteger(), -1)
		}
	}
	for _, enum := range n.enums {
		var listed kinds
		for i := range enum {
			listed |= kindOf(&enum[i])
		}
		if listed&fractions != 0 {
			listed |= numbers
		}
		d.kinds &= listed
		d.nullable = d.nullable || listed&nulls != 0
		if listed&(arrays|objects) == 0 {
			d.restrict(slices.Clip(enum))
		}
	}
	d.closed = d.closed || d.kinds&^nulls == 0
}

func (d *fieldBuilder) addParts(n *node) {
	g := d.merger
	for i, property := range n.properties {
		d.editMembers().add(n.names.list[i], g.declared(property), false)
	}
	for _, p := range n.patterns {
		d.patterns = append(d.patterns, patternPart{p.pattern, g.declared(p.node)})
	}
	if n.additional != nil && n.additional.json.Text != "true" {
		d.extra = g.declared(n.additional)
	}
	for _, item := range n.tuple {
		d.tuple = append(d.tuple, g.declared(item))
	}
	d.rest = g.declared(n.items)
}

// addRequired declares a name that is only required, too.
func (d *fieldBuilder) addRequired(n *node) {
	g := d.merger
	var m matcher
	for _, name := range n.required {
		if at := d.members.search(name); at >= 0 {
			d.editMembers().required[at] = true
			continue
		}
		p := g.declared(g.anything)
		if !n.matchesName(&m, name) {
			p = g.intersection(p, g.declared(n.additional))
		}
		d.editMembers().add(name, g.typesOnly(p), true)
	}
}

// finish returns the part's Field. The lists are those of which it is the items.
func (g *merger) finish(p *part, lists []*node) *Field {
	if f := p.finished.Load(); f != nil {
		return f
	}
	f := new(g.merge(p).Field)
	f.part = p
	if f.loose && f.kinds == 0 {
		f.kinds = allKinds
	}
	f.Type, f.nullable = f.declaredType(), f.nullable && f.kinds&nulls != 0
	if f.Type != Integer {
		f.Min, f.Max = nil, nil
	}
	g.finishEnum(f)
	if f.Type == Array {
		f.Items = g.finishItems(f, append(lists, p.origin))
		f.listDepth = f.Items.listDepth + 1
	}
	p.finished.Store(f)
	return f
}

// finishItems leaves the items open where Items would lead on for ever, as in a list of itself.
func (g *merger) finishItems(f *Field, lists []*node) *Field {
	if f.rest != nil && len(f.tuple) == 0 && len(lists) < value.MaxDepth && !slices.Contains(lists, f.rest.origin) {
		if items := g.finish(f.rest, lists); items.listDepth < value.MaxDepth {
			return items
		}
	}
	return anyField("")
}

func (f *Field) declaredType() Type {
	switch f.kinds &^ nulls {
	case booleans:
		return Boolean
	case integers:
		return Integer
	case numbers:
		return Number
	case strs:
		return cmp.Or(f.format, String)
	case arrays:
		return Array
	case objects:
		return Object
	case allKinds &^ nulls: // no "type", but other keywords may show what was meant
		switch {
		case f.members.count() > 0:
			return Object
		case f.rest != nil:
			return Array
		}
		return f.format
	}
	return Any
}

// finishEnum drops the values of another type, and respells integers. An enum
// that needs neither stays shared.
func (g *merger) finishEnum(f *Field) {
	foreign := func(e value.Value) bool { return f.kinds&kindOf(&e) == 0 }
	if f.Type != Integer && !slices.ContainsFunc(f.Enum, foreign) {
		return
	}
	g.charge(len(f.Enum))
	var enum []value.Value
	for _, e := range f.Enum {
		if foreign(e) {
			continue
		}
		if f.Type == Integer {
			e.Text, _ = readInteger(e.Text)
		}
		enum = append(enum, e)
	}
	f.Enum = enum
}

// distinct returns the values of an enum without null, repeats, names or lines.
func (g *merger) distinct(enum []value.Value) []value.Value {
	if len(enum) == 0 {
		return nil
	}
	key := enumKey{&enum[0], len(enum)}
	if known, ok := g.enums[key]; ok {
		return known
	}
	var values []value.Value
	seen := make(map[string]bool, len(enum))
	for _, e := range enum {
		if id := identity(&e); e.Present() && !seen[id] {
			seen[id] = true
			values = append(values, value.Value{Kind: e.Kind, Text: e.Text})
		}
	}
	values = slices.Clip(values)
	g.charge(len(values))
	g.enums[key] = values
	if values != nil {
		g.enums[enumKey{&values[0], len(values)}] = values
	}
	return values
}
