package rules

import (
	"slices"

	"github.com/mddb-go/mddb/internal/value"
)

// fallback is a field's default, ready to be filled in.
type fallback struct {
	value   value.Value // typed, with the defaults inside it; absent if it is left out
	size    int
	cause   string // why it is left out
	endless bool   // as is every default that would hold it
}

var endlessFallback = &fallback{cause: "filling the defaults inside it would pass the limit of 1 MiB or 64 levels", endless: true}

// defaultValue returns the default of a part that declares one.
func (p *part) defaultValue() *fallback {
	if known := p.fallback.Load(); known != nil {
		return known
	}
	p.merger.defaultsMu.Lock()
	defer p.merger.defaultsMu.Unlock()
	return p.defaultWithin(0)
}

// defaultWithin is defaultValue for a default that is needed inside so many others.
func (p *part) defaultWithin(depth int) *fallback {
	if known := p.fallback.Load(); known != nil {
		return known
	}
	if depth == value.MaxDepth || p.merger.exhausted() {
		return endlessFallback
	}
	f := p.field()
	d := &fallback{value: f.defaultFrom.fallback.Clone()}
	d.value.Name = ""
	d.value.ClearLines()
	var t typer
	t.retype(f, &d.value)
	c := completion{depth: depth + 1, size: jsonLength(&d.value)}
	written := c.size
	c.complete(f, &d.value)
	if c.endless {
		p.merger.charge(written / smallestValue)
		if depth == 0 { // deeper down, the limit may have been reached through the outer ones
			p.fallback.Store(endlessFallback)
		}
		return endlessFallback
	}
	d.size = c.size
	p.merger.charge(d.size / smallestValue)
	if cause := f.objection(&d.value); cause != "" {
		d = &fallback{cause: "it breaks its own rules: " + cause}
	}
	p.fallback.Store(d)
	return d
}

// objection says why a typed value is not valid in the field, or returns "".
func (f *Field) objection(v *value.Value) string {
	c := newChecker(f.part.merger, nil)
	for _, n := range f.part.rules() {
		c.check(n, v)
	}
	if len(c.faults) > 0 {
		return fieldAndCause(c.faults[0])
	}
	return f.mismatch(&c.matcher, v) // a union of members has no rules of its own
}

const smallestValue = len(`"",`)

// jsonLength returns about the length of v as JSON.
func jsonLength(v *value.Value) int {
	length := len(v.Name) + len(v.Text) + smallestValue
	for i := range v.Items {
		length += jsonLength(&v.Items[i])
	}
	return length
}

// brokenDefaults returns a warning for each default that is left out, under
// the shortest path that leads to it.
func brokenDefaults(graph *node) []value.Fault {
	type place struct {
		part  *part
		path  string
		depth int
	}
	var warnings []value.Fault
	g := newMerger() // its own, so that this search uses up nobody's limit
	queue := []place{{part: g.partFor(graph)}}
	seen, warned := map[*part]bool{nil: true, queue[0].part: true}, make(map[*node]bool)
	for ; len(queue) > 0 && !g.exhausted(); queue = queue[1:] {
		at := queue[0]
		f := at.part.field()
		if n := f.defaultFrom; n != nil && at.depth > 0 && !warned[n] {
			if cause := at.part.defaultValue().cause; cause != "" && !g.exhausted() {
				warned[n] = true
				warnings = append(warnings, value.Fault{
					Path: n.src.name, Line: int(n.fallback.Line), Field: at.path, Cause: "the default is left out, since " + cause,
				})
			}
		}
		visit := func(name string, p *part) {
			if !seen[p] && at.depth < value.MaxDepth && len(at.path) < value.MaxPath {
				seen[p] = true
				queue = append(queue, place{p, joinPath(at.path, name), at.depth + 1})
			}
		}
		for i := range f.members.count() {
			visit(f.members.names.list[i], f.members.parts[i])
		}
		for _, p := range f.patterns {
			visit("*", p.part)
		}
		visit("*", f.extra)
		for _, item := range append(slices.Clip(f.tuple), f.rest) {
			visit("", item)
		}
	}
	return value.SortFaults(warnings)
}
