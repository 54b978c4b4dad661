package rules

import (
	"cmp"
	"math"
	"slices"

	"github.com/mddb-go/mddb/internal/value"
)

func rootField(graph *node) (*Field, error) {
	root := gather(graph)
	if root.kinds&objects == 0 {
		return nil, graph.src.errorf(graph.json.Line, `a header is a map, so the schema must allow "type": "object"`)
	}
	root.kinds, root.Default = objects, value.Value{}
	return root, root.finish()
}

// gather merges a subschema and all that it brings in. Each call builds a new
// tree, so merging may take its operands apart.
func gather(n *node) *Field {
	f := &Field{kinds: n.kinds, format: n.format, Width: n.width, Description: n.description, nodes: []*node{n}}
	if n.fallback != nil && n.fallback.Present() {
		f.Default, f.defaultFrom = n.fallback.Clone(), n
	}
	f.gatherLimits(n)
	f.gatherParts(n)
	for _, also := range n.also {
		f.meet(gather(also))
	}
	for _, branches := range n.choices {
		union := gather(branches[0])
		for _, branch := range branches[1:] {
			union.join(gather(branch))
		}
		f.meet(union)
	}
	for _, conditional := range n.perhaps {
		f.meet(gather(conditional).loosen())
	}
	for _, name := range n.required {
		if f.names.search(name) < 0 {
			m := anyField(name)
			if rule := n.additionalFor(name); rule != nil {
				m.meet(gather(rule))
			}
			f.addMember(m.loosen())
		}
		f.Members[f.names.search(name)].Required = true
	}
	return f
}

func (f *Field) gatherLimits(n *node) {
	if n.length.max != math.MaxInt {
		f.MaxLength = n.length.max
	}
	if n.count.max != math.MaxInt {
		f.MaxItems = n.count.max
	}
	for _, b := range n.bounds {
		if b.side > 0 {
			f.Min = tighter(f.Min, b.nearestInteger(), +1)
		} else {
			f.Max = tighter(f.Max, b.nearestInteger(), -1)
		}
	}
	for _, enum := range n.enums {
		var listed kinds
		for i := range enum {
			listed |= kindOf(&enum[i])
			if listed&fractions != 0 {
				listed |= numbers
			}
		}
		f.kinds &= listed
		if listed&(arrays|objects) == 0 {
			f.restrict(slices.Clone(enum))
		}
	}
	f.closed = f.closed || f.kinds&^nulls == 0
}

func (f *Field) gatherParts(n *node) {
	for i, property := range n.properties {
		m := gather(property)
		m.Name = n.names.list[i]
		f.addMember(m)
	}
	for _, p := range n.patterns {
		f.patterns = append(f.patterns, patternField{p.pattern, gather(p.node)})
	}
	if n.additional != nil && n.additional.json.Text != "true" {
		f.extra = gather(n.additional)
	}
	for _, item := range n.tuple {
		f.tuple = append(f.tuple, gather(item))
	}
	if n.items != nil {
		f.rest = gather(n.items)
	}
}

func (f *Field) addMember(m *Field) {
	f.names.add(m.Name)
	f.Members = append(f.Members, m)
}

// parts lists the fields directly below f.
func (f *Field) parts() []*Field {
	parts := slices.Concat(f.Members, f.tuple)
	for _, p := range f.patterns {
		parts = append(parts, p.field)
	}
	for _, part := range [...]*Field{f.extra, f.rest} {
		if part != nil {
			parts = append(parts, part)
		}
	}
	return parts
}

// finish fills in what follows from the merged declarations.
func (f *Field) finish() error {
	for _, part := range f.parts() {
		if err := part.finish(); err != nil {
			return err
		}
	}
	for _, m := range f.Members {
		if m.Default.Present() {
			f.defaulted = append(f.defaulted, m)
		}
	}
	if f.loose && f.kinds == 0 {
		f.kinds = allKinds
	}
	f.Type = f.declaredType()
	if f.Type != Integer {
		f.Min, f.Max = nil, nil
	}
	if f.Type == Array {
		f.Items = f.rest
		if f.Items == nil || len(f.tuple) > 0 {
			f.Items = anyField("")
		}
	}
	f.finishEnum()
	return f.finishDefault()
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
		case len(f.Members) > 0:
			return Object
		case f.rest != nil:
			return Array
		}
		return f.format
	}
	return Any
}

func (f *Field) finishEnum() {
	var enum []value.Value
	var seen names
	for _, e := range f.Enum {
		if id := identity(&e); e.Present() && f.kinds&kindOf(&e) != 0 && seen.search(id) < 0 {
			seen.add(id)
			if f.Type == Integer {
				e.Text, _ = readInteger(e.Text)
			}
			enum = append(enum, value.Value{Kind: e.Kind, Text: e.Text})
		}
	}
	f.Enum = enum
}

func (f *Field) finishDefault() error {
	if !f.Default.Present() {
		return nil
	}
	f.retype(&f.Default)
	var c checker
	for _, n := range f.nodes {
		c.check(n, &f.Default)
	}
	cause := f.mismatch(&f.Default) // which sees through anyOf, as the checker does not
	if len(c.faults) > 0 {
		cause = c.faults[0].Cause
		if field := c.faults[0].Field; field != "" {
			cause = field + ": " + cause
		}
	}
	if cause != "" {
		return f.defaultFrom.src.errorf(f.defaultFrom.fallback.Line, "the default of %q breaks its own rules: %s", f.Name, cause)
	}
	f.Default.Name = ""
	clearLines(&f.Default)
	return nil
}

// clearLines keeps a line of the schema from being taken for one of a document.
func clearLines(v *value.Value) {
	v.Line = 0
	for i := range v.Items {
		clearLines(&v.Items[i])
	}
}
