package rules

import (
	"math"
	"strconv"

	"github.com/mddb-go/mddb/internal/value"
)

// linker builds the graph of a schema, reading the files that it refers to.
type linker struct {
	resolver
	nodes       []*node // in the order in which they were found
	byJSON      map[*value.Value]*node
	patterns    map[string]*pattern
	patternSize int
	assertions  map[assertionKey]assertions
}

// link returns every subschema, the top one first, and every file.
// Definitions are vetted even if unused.
func link(src *source) ([]*node, []*source, error) {
	l := linker{
		resolver:   newResolver(src),
		byJSON:     make(map[*value.Value]*node),
		patterns:   make(map[string]*pattern),
		assertions: make(map[assertionKey]assertions),
	}
	_, err := l.nodeAt(src.top())
	for i := 0; i < len(l.nodes) && err == nil; i++ {
		err = l.read(l.nodes[i])
	}
	for i := 0; i < len(l.nodes) && err == nil; i++ {
		err = l.nodes[i].measure(1)
	}
	return l.nodes, l.sources, err
}

// nodeAt returns the node of a subschema. A new one is read later, in its turn.
func (l *linker) nodeAt(p place) (*node, error) {
	v := p.json
	switch n := l.byJSON[v]; {
	case n != nil:
		return n, nil
	case v.Kind != value.Map && v.Kind != value.Bool:
		return nil, p.src.errorf(v.Line, `%s is not a schema; write an object such as {"type": "string"}`, show(v))
	case len(l.nodes) == maxSubschemas:
		return nil, p.src.errorf(v.Line, "larger than the limit of %d subschemas", maxSubschemas)
	}
	n := newNode()
	n.place = p
	if v.Text == "false" {
		n.kinds = 0
	}
	l.nodes, l.byJSON[v] = append(l.nodes, n), n
	return n, nil
}

func (l *linker) read(n *node) error {
	onlyRef := n.isOnlyRef()
	var asserted []value.Value
	for i := range n.json.Items {
		m := &n.json.Items[i]
		if err := n.readAnnotation(m); err != nil {
			return err
		}
		if !knows(n.src.draft, m.Name) || onlyRef && m.Name != "$ref" {
			continue
		}
		if err := l.readKeyword(n, m); err != nil {
			return err
		}
		if assertion, ok := forLibrary(m); ok {
			asserted = append(asserted, assertion)
		}
	}
	if asserted != nil {
		n.assertions = l.shareAssertions(n, asserted)
	}
	return nil
}

// holding is the way in which a keyword holds subschemas.
type holding int

const (
	holdsNone holding = iota
	holdsOne
	holdsList
	holdsByName
)

func holdingOf(m *value.Value, draft int) holding {
	switch m.Name {
	case "items":
		if m.Kind == value.List && draft < 2020 {
			return holdsList
		}
		return holdsOne
	case "additionalProperties", "additionalItems", "contains", "propertyNames",
		"not", "if", "then", "else", "unevaluatedProperties", "unevaluatedItems":
		return holdsOne
	case "allOf", "anyOf", "oneOf", "prefixItems":
		return holdsList
	case "properties", "patternProperties", "dependentSchemas", "dependencies", "$defs", "definitions":
		return holdsByName
	}
	return holdsNone
}

func (l *linker) readKeyword(n *node, m *value.Value) (err error) {
	switch holdingOf(m, n.src.draft) {
	case holdsOne:
		return l.follow(n, m.Name, "", l.at(n.place, m))
	case holdsList:
		err = n.want(m, m.Kind == value.List && len(m.Items) > 0, "a list of one schema or more")
		for i := 0; i < len(m.Items) && err == nil; i++ {
			err = l.follow(n, m.Name, strconv.Itoa(i), l.at(n.place, &m.Items[i]))
		}
		return err
	case holdsByName:
		err = n.want(m, m.Kind == value.Map, "an object that holds schemas by name")
		for i := 0; i < len(m.Items) && err == nil; i++ {
			if item := &m.Items[i]; m.Name == "dependencies" && item.Kind == value.List {
				_, err = n.readNames(item)
			} else {
				err = l.follow(n, m.Name, item.Name, l.at(n.place, item))
			}
		}
		return err
	}
	switch m.Name {
	case "$ref":
		return l.readRef(n, m)
	case "pattern":
		err = n.want(m, m.Kind == value.Text, "text")
		if err == nil {
			n.pattern, err = l.sharePattern(n.src, m.Text, m.Line)
		}
		return err
	}
	return n.readAssertion(m)
}

func (l *linker) readRef(n *node, ref *value.Value) error {
	to, err := l.resolve(n.place, ref)
	if err != nil {
		return err
	}
	if _, err := l.nodeAt(to.src.top()); err != nil { // a file is vetted whole
		return err
	}
	return l.follow(n, ref.Name, "", to)
}

// follow attaches a subschema to n. The key is its name or position under the keyword.
func (l *linker) follow(n *node, keyword, key string, to place) error {
	child, err := l.nodeAt(to)
	if err != nil {
		return err
	}
	if keyword != "patternProperties" {
		n.attach(keyword, key, child)
		return nil
	}
	p, err := l.sharePattern(n.src, key, to.json.Line)
	n.patterns = append(n.patterns, patternNode{p, child})
	return err
}

func (l *linker) sharePattern(src *source, source string, line int32) (*pattern, error) {
	if p := l.patterns[source]; p != nil {
		return p, nil
	}
	p, err := newPattern(source, maxPatternSize-l.patternSize)
	if err != nil {
		return nil, src.errorf(line, "the pattern %s %v", show(new(text("", source))), err)
	}
	l.patterns[source], l.patternSize = p, l.patternSize+p.size
	return p, nil
}

// measure finds the height of n: the longest chain of subschemas that apply to
// one value. A cycle among those would never end, whereas one through members
// or items ends with the header.
func (n *node) measure(depth int) error {
	const measuring = math.MinInt
	switch {
	case n.height == measuring:
		return n.src.errorf(n.json.Line, "a $ref cycle leads back here without passing through a member or an item")
	case depth+n.height > value.MaxDepth+1:
		return n.src.errorf(n.json.Line, "%s, counting each $ref", value.TooDeep)
	case n.height > 0:
		return nil
	}
	n.height = measuring
	height := 1
	for _, sub := range n.inPlace {
		if err := sub.measure(depth + 1); err != nil {
			return err
		}
		height = max(height, sub.height+1)
	}
	n.height = height
	return nil
}
