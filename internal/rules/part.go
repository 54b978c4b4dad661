package rules

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/mddb-go/mddb/internal/value"
)

// part is a recipe for the Field at some place in a header: one subschema, or
// a merger of other parts. It is worked out when first needed, one level deep,
// so recursion costs nothing until a header or a query goes there. Equal
// recipes are one part, so a shared subschema is worked out once.
type part struct {
	recipe
	merger *merger
	origin *node // the first subschema in the recipe

	merged   *Field                // guarded by the merger's mu
	finished atomic.Pointer[Field] // merged, with what follows from it
	fallback atomic.Pointer[fallback]
}

type recipe struct {
	step step
	node *node // for declared
	a, b *part // b is nil for typesOnly
}

type step uint8

const (
	declared     step = iota // what a subschema declares
	intersection             // what both a and b allow
	union                    // what a or b allows
	typesOnly                // only the types of a
)

// merger makes and works out the parts of one schema.
type merger struct {
	mu       sync.Mutex
	parts    map[recipe]*part
	enums    map[enumKey][]value.Value // see distinct
	anything *node

	defaultsMu sync.Mutex // is taken before mu
	copied     atomic.Int64
}

// enumKey identifies a slice that is never changed.
type enumKey struct {
	first  *value.Value
	length int
}

func newMerger() *merger {
	return &merger{parts: make(map[recipe]*part), enums: make(map[enumKey][]value.Value), anything: newNode()}
}

func (g *merger) charge(copied int) { g.copied.Add(int64(copied)) }

// exhausted reports whether maxMerged was passed, after which Fields declare nothing.
func (g *merger) exhausted() bool { return g.copied.Load() > maxMerged }

// partFor returns the part for a subschema. The caller must not hold mu.
func (g *merger) partFor(n *node) *part {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.declared(n)
}

func (g *merger) part(r recipe) *part {
	p := g.parts[r]
	if p == nil {
		p = &part{recipe: r, merger: g, origin: r.node}
		if r.a != nil {
			p.origin = r.a.origin
		}
		if p.origin == g.anything && r.b != nil {
			p.origin = r.b.origin
		}
		g.parts[r] = p
		g.charge(2)
	}
	return p
}

// In the four makers of parts, nil stands for no declaration.

func (g *merger) declared(n *node) *part {
	if n == nil {
		return nil
	}
	return g.part(recipe{step: declared, node: n})
}

func (g *merger) intersection(a, b *part) *part {
	if a == nil || b == nil || a == b {
		return cmp.Or(a, b)
	}
	return g.part(recipe{step: intersection, a: a, b: b})
}

func (g *merger) union(a, b *part) *part {
	switch {
	case a == nil || b == nil:
		return nil
	case a == b && a.step == union: // or a recursive union would have new parts at every level
		return a
	}
	return g.part(recipe{step: union, a: a, b: b})
}

func (g *merger) typesOnly(a *part) *part {
	if a == nil || a.step == typesOnly {
		return a
	}
	return g.part(recipe{step: typesOnly, a: a})
}

// merge returns a fieldBuilder of the part's Field, which the caller may change.
func (g *merger) merge(p *part) fieldBuilder {
	if p.merged == nil {
		d := g.follow(p)
		d.Enum, d.patterns = g.distinct(d.Enum), slices.Clip(d.patterns)
		p.merged = &d.Field
		g.charge(3)
	}
	return fieldBuilder{Field: *p.merged, merger: g}
}

// follow carries out a recipe. A union of many branches is a long chain of
// first operands, which is folded into one fieldBuilder instead of being copied at each link.
func (g *merger) follow(p *part) fieldBuilder {
	if g.exhausted() {
		return g.fromSubschema(g.anything)
	}
	if p.step == declared {
		return g.fromSubschema(p.node)
	}
	var chain []*part
	for ; p.step != declared && p.merged == nil; p = p.a {
		chain = append(chain, p)
	}
	d := g.merge(p)
	for _, link := range slices.Backward(chain) {
		switch link.step {
		case intersection:
			d.intersect(g.merge(link.b))
		case union:
			d.unite(g.merge(link.b))
		default:
			d.keepTypesOnly()
		}
	}
	return d
}

// field returns the part's Field, which has no name and lists no Members. It
// is nil for a nil part.
func (p *part) field() *Field {
	if p == nil {
		return nil
	}
	if f := p.finished.Load(); f != nil {
		return f
	}
	return p.finishOnce()
}

func (p *part) finishOnce() *Field {
	p.merger.mu.Lock()
	defer p.merger.mu.Unlock()
	return p.merger.finish(p, nil)
}

// rules returns the subschemas that every value of the part must pass.
func (p *part) rules() []*node {
	var nodes []*node
	seen := make(map[*part]bool)
	for pending := []*part{p}; len(pending) > 0; pending = pending[1:] {
		switch p := pending[0]; {
		case seen[p]:
		case p.step == declared:
			nodes = append(nodes, p.node)
		case p.step == intersection:
			pending = append(pending, p.a, p.b)
		}
		seen[pending[0]] = true
	}
	return nodes
}
