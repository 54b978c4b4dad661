package rules

import (
	"math"

	"github.com/mddb-go/mddb/internal/value"
)

// conditions are the keywords that hold subschemas and that few subschemas have.
type conditions struct {
	not                   *node
	when, then, otherwise *node // if, then and else
	dependents            []dependent
	propertyNames         *node
	contains              *node
	containsCount         span
	unevaluatedProperties *node
	unevaluatedItems      *node
}

// dependent is a subschema that holds for a map that has the named member.
type dependent struct {
	name string
	node *node
}

// editConditions returns the node's conditions, which it makes on the first call.
func (n *node) editConditions() *conditions {
	if n.conditions == nil {
		n.conditions = &conditions{containsCount: span{1, math.MaxInt}}
	}
	return n.conditions
}

func (c *checker) checkConditions(n *node, v *value.Value) {
	k := n.conditions
	if k.not != nil && c.passes(k.not, v) {
		c.fail(v, func() string { return c.subject(v) + ` matches what "not" forbids` })
	}
	for _, consequence := range c.consequences(k, v) {
		c.check(consequence, v)
	}
	if v.Kind == value.Map && k.propertyNames != nil {
		c.checkNames(k.propertyNames, v)
	}
	if v.Kind == value.List && k.contains != nil {
		c.checkContains(k, v)
	}
	if rule := k.unevaluated(v); rule != nil {
		c.checkUnevaluated(n, rule, v)
	}
}

// consequences returns the subschemas whose condition v meets.
func (c *checker) consequences(k *conditions, v *value.Value) []*node {
	var nodes []*node
	for _, d := range k.dependents {
		if exactMember(v, d.name) != nil {
			nodes = append(nodes, d.node)
		}
	}
	switch {
	case k.when == nil:
		return nodes
	case c.passes(k.when, v):
		return append(nodes, k.then)
	}
	return append(nodes, k.otherwise)
}

func (c *checker) checkNames(rule *node, v *value.Value) {
	for _, m := range v.Items {
		name, before := &value.Value{Kind: value.Text, Line: m.Line, Text: m.Name}, len(c.faults)
		c.check(rule, name)
		for i := before; i < len(c.faults); i++ {
			c.faults[i].Cause = "the name is not allowed: " + c.faults[i].Cause
		}
		c.under(m.Name, before)
	}
}

func (c *checker) checkContains(k *conditions, v *value.Value) {
	count := 0
	for i := range v.Items {
		if c.passes(k.contains, &v.Items[i]) {
			count++
		}
	}
	if !k.containsCount.holds(count) {
		c.fail(v, func() string { return show(v) + k.containsCount.cause(count, `"contains" item`) })
	}
}

// unevaluated returns the rule for the members or items of v that no other keyword covers, or nil.
func (k *conditions) unevaluated(v *value.Value) *node {
	switch {
	case k != nil && v.Kind == value.Map:
		return k.unevaluatedProperties
	case k != nil && v.Kind == value.List:
		return k.unevaluatedItems
	}
	return nil
}

func (c *checker) checkUnevaluated(n, rule *node, v *value.Value) {
	covered := make([]bool, len(v.Items))
	c.cover(n, v, covered, make(map[*node]bool))
	for i := range v.Items {
		if item, before := &v.Items[i], len(c.faults); !covered[i] {
			c.check(rule, item)
			if v.Kind == value.Map {
				c.under(item.Name, before)
			}
		}
	}
}

// cover marks the members or items of v that n has a rule for, or that one has
// of the subschemas which apply to v itself and which v passes.
func (c *checker) cover(n *node, v *value.Value, covered []bool, seen map[*node]bool) {
	coversAll := len(seen) > 0 && n.conditions.unevaluated(v) != nil // but for the one that asks
	seen[n] = true
	for i := range v.Items {
		covered[i] = covered[i] || coversAll || c.covers(n, v, i)
	}
	applying := append([]*node(nil), n.also...)
	for _, ch := range n.choices {
		applying = append(applying, ch.branches...)
	}
	if k := n.conditions; k != nil {
		applying = append(append(applying, k.when), c.consequences(k, v)...)
	}
	for _, sub := range applying {
		if sub != nil && !seen[sub] && c.passes(sub, v) {
			c.cover(sub, v, covered, seen)
		}
	}
}

func (c *checker) covers(n *node, v *value.Value, i int) bool {
	item := &v.Items[i]
	if v.Kind == value.Map {
		return n.additional != nil || n.names.search(item.Name) >= 0 || n.matchesName(&c.matcher, item.Name)
	}
	k := n.conditions
	return n.item(i) != nil || n.src.draft >= 2020 && k != nil && k.contains != nil && c.passes(k.contains, item)
}
