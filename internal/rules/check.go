package rules

import (
	"fmt"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// checker enforces the everyday keywords on a typed header, in place and
// without allocating. Where no node is foreign its verdict is the validator's.
type checker struct {
	root   *value.Value
	faults []value.Fault
}

// fail records a fault at v. Its field is spelled on the way back up, so that
// a valid header pays nothing for paths.
func (c *checker) fail(v *value.Value, field, cause string) {
	line := max(1, int(v.Line))
	if v == c.root {
		line = 1
	}
	c.faults = append(c.faults, value.Fault{Line: line, Field: field, Cause: cause})
}

// under puts the faults from the given one on under a member's name.
func (c *checker) under(name string, from int) {
	for i := from; i < len(c.faults); i++ {
		c.faults[i].Field = joinPath(name, c.faults[i].Field)
	}
}

func joinPath(parent, child string) string {
	if parent == "" || child == "" {
		return parent + child
	}
	return parent + "." + child
}

func (c *checker) check(n *node, v *value.Value) {
	for _, enum := range n.enums {
		if among(enum, v) == nil {
			c.fail(v, "", enumCause(v, enum))
			return
		}
	}
	if n.kinds&kindOf(v) == 0 {
		c.fail(v, "", typeCause(v, n.kinds, n.format))
		return
	}
	switch v.Kind {
	case value.Text:
		c.checkText(n, v)
	case value.Number:
		for _, b := range n.bounds {
			if !b.admits(v.Text) {
				c.fail(v, "", boundCause(v, b))
			}
		}
	case value.List:
		c.checkList(n, v)
	case value.Map:
		c.checkMap(n, v)
	}
	for _, also := range n.also {
		c.check(also, v)
	}
}

func (c *checker) checkText(n *node, v *value.Value) {
	if n.length.min > 0 || len(v.Text) > n.length.max {
		if cause := n.length.cause(utf8.RuneCountInString(v.Text), "character"); cause != "" {
			c.fail(v, "", show(v)+cause)
		}
	}
	if n.format != Any && !hasFormat(v.Text, n.format) {
		c.fail(v, "", dateCause(v, n.format))
	}
	if n.pattern != nil && !n.pattern.MatchString(v.Text) {
		c.fail(v, "", fmt.Sprintf("%s does not match the pattern %s", show(v), n.pattern))
	}
}

func (c *checker) checkList(n *node, v *value.Value) {
	if cause := n.count.cause(len(v.Items), "item"); cause != "" {
		c.fail(v, "", show(v)+cause)
	}
	if n.unique {
		if again := firstRepeat(v.Items); again != nil {
			c.fail(again, "", show(again)+" is listed twice; the items must differ")
		}
	}
	if n.items != nil {
		for i := len(n.tuple); i < len(v.Items); i++ {
			c.check(n.items, &v.Items[i])
		}
	}
}

func firstRepeat(items []value.Value) *value.Value {
	const longestScan = 16
	if len(items) <= longestScan {
		for i := range items {
			if among(items[:i], &items[i]) != nil {
				return &items[i]
			}
		}
		return nil
	}
	seen := make(map[string]bool, len(items))
	for i := range items {
		id := identity(&items[i])
		if seen[id] {
			return &items[i]
		}
		seen[id] = true
	}
	return nil
}

func (c *checker) checkMap(n *node, v *value.Value) {
	for _, name := range n.required {
		if exactMember(v, name) == nil {
			c.fail(v, name, "this required field is missing")
		}
	}
	next := 0
	for i := range v.Items {
		m, before := &v.Items[i], len(c.faults)
		if at := n.names.find(m.Name, next); at >= 0 {
			c.check(n.properties[at], m)
			next = at + 1
		} else if rule := n.additionalFor(m.Name); rule != nil && rule.kinds == 0 {
			c.fail(m, "", "the schema allows no such field"+hintOrList(m.Name, n.names.list))
		} else if rule != nil {
			c.check(rule, m)
		}
		c.under(m.Name, before)
	}
}

// cause ends a message about a count outside the span, or is empty.
func (s span) cause(count int, noun string) string {
	if s.min <= count && count <= s.max {
		return ""
	}
	if count != 1 {
		noun += "s"
	}
	if count < s.min {
		return fmt.Sprintf(" has %d %s, below the minimum of %d", count, noun, s.min)
	}
	return fmt.Sprintf(" has %d %s, above the maximum of %d", count, noun, s.max)
}
