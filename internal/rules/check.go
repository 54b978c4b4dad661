package rules

import (
	"fmt"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// checker walks a typed header and the schema's graph together. A valid header
// of an everyday schema costs it no allocation.
type checker struct {
	matcher
	fields *merger
	root   *value.Value
	faults []value.Fault

	// report tells one list of faults from another. While it is verdictOnly,
	// no fault is worded, and the first one ends the walk.
	report, lastReport int
	failures           int
	timedOut           bool // the last of the faults says where

	// Shared references lead to one subschema by exponentially many ways, so
	// the verdict of each visit that took many steps is kept.
	steps    int
	verdicts map[visit]bool
}

const (
	verdictOnly = iota
	mainReport
)

type visit struct {
	node   *node
	value  *value.Value
	report int
}

func newChecker(fields *merger, root *value.Value) checker {
	return checker{fields: fields, root: root, report: mainReport, lastReport: mainReport}
}

// fail notes that v is invalid, and asks for the cause only if it will be listed.
func (c *checker) fail(v *value.Value, cause func() string) {
	c.failures++
	if c.report != verdictOnly && !c.timedOut && len(c.faults) < maxFaults {
		c.list(v, cause())
	}
}

// list adds a fault at v. Its field is spelled on the way back up, so that a
// valid header pays nothing for paths.
func (c *checker) list(v *value.Value, cause string) {
	line := max(1, int(v.Line))
	if v == c.root {
		line = 1
	}
	c.faults = append(c.faults, value.Fault{Line: line, Cause: cause})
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

// noteTimeout ends the walk if a pattern has run out of time. That is a fault
// even where a mismatch would be none, as under "not".
func (c *checker) noteTimeout(v *value.Value) {
	if c.slow != nil && !c.timedOut {
		c.list(v, c.timeoutCause())
		c.timedOut = true
	}
}

// passes reports whether v is valid, without counting that for or against the header.
func (c *checker) passes(n *node, v *value.Value) bool {
	report, failures := c.report, c.failures
	c.report, c.failures = verdictOnly, 0
	c.check(n, v)
	valid := c.failures == 0
	c.report, c.failures = report, failures
	return valid
}

// check holds v to a subschema. A nil one allows anything.
func (c *checker) check(n *node, v *value.Value) {
	if n == nil {
		return
	}
	c.steps++
	kind := kindOf(v)
	for _, enum := range n.enums {
		if among(enum, v) == nil {
			c.fail(v, func() string { return enumCause(v, enum) })
			return
		}
	}
	switch {
	case n.kinds&kind == 0:
		c.fail(v, func() string { return typeCause(v, n.kinds, n.format) })
		return
	case kind == strs:
		c.checkText(n, v)
	case kind&numbers != 0:
		for _, b := range n.bounds {
			if !b.admits(v.Text) {
				c.fail(v, func() string { return boundCause(v, b) })
			}
		}
	}
	if n.assertions != nil {
		c.checkAssertions(n.assertions, v)
	}
	if kind&(arrays|objects) != 0 || n.inPlace != nil {
		c.descend(n, v)
	}
}

// descend checks the keywords that can lead to other subschemas, unless their
// verdict is known or no longer matters.
func (c *checker) descend(n *node, v *value.Value) {
	const worthKeeping = 256 // steps
	if c.timedOut || c.failures > 0 && c.report == verdictOnly {
		return
	}
	if c.verdicts != nil {
		if valid, known := c.verdicts[visit{n, v, c.report}]; known {
			if !valid {
				c.failures++ // its faults are in this report already
			}
			return
		}
	}
	steps, failures := c.steps, c.failures
	switch v.Kind {
	case value.List:
		c.checkList(n, v)
	case value.Map:
		c.checkMap(n, v)
	}
	for _, also := range n.also {
		c.check(also, v)
	}
	for _, choice := range n.choices {
		c.checkChoice(n, choice, v)
	}
	if n.conditions != nil {
		c.checkConditions(n, v)
	}
	if c.steps-steps >= worthKeeping {
		if c.verdicts == nil {
			c.verdicts = make(map[visit]bool)
		}
		c.verdicts[visit{n, v, c.report}] = c.failures == failures
	}
}

func (c *checker) checkText(n *node, v *value.Value) {
	if n.length.min > 0 || len(v.Text) > n.length.max {
		if length := utf8.RuneCountInString(v.Text); !n.length.holds(length) {
			c.fail(v, func() string { return show(v) + n.length.cause(length, "character") })
		}
	}
	if n.format != Any && !hasFormat(v.Text, n.format) {
		c.fail(v, func() string { return dateCause(v, n.format) })
	}
	if n.pattern != nil && !c.matches(n.pattern, v.Text) {
		c.noteTimeout(v)
		c.fail(v, func() string { return fmt.Sprintf("%s does not match the pattern %s", show(v), n.pattern.source) })
	}
}

func (c *checker) checkList(n *node, v *value.Value) {
	if !n.count.holds(len(v.Items)) {
		c.fail(v, func() string { return show(v) + n.count.cause(len(v.Items), "item") })
	}
	if n.unique {
		if again := firstRepeat(v.Items); again != nil {
			c.fail(again, func() string { return show(again) + " is listed twice; the items must differ" })
		}
	}
	for i := range v.Items {
		c.check(n.item(i), &v.Items[i])
	}
}

func firstRepeat(items []value.Value) *value.Value {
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
			before := len(c.faults)
			c.fail(v, func() string { return MissingCause })
			c.under(name, before)
		}
	}
	next := 0
	for i := range v.Items {
		m, before := &v.Items[i], len(c.faults)
		at := n.names.find(m.Name, next)
		if at >= 0 {
			c.check(n.properties[at], m)
			next = at + 1
		}
		covered := at >= 0
		for _, p := range n.patterns {
			if c.matches(p.pattern, m.Name) {
				c.check(p.node, m)
				covered = true
			}
			c.noteTimeout(m)
		}
		switch {
		case covered || n.additional == nil:
		case n.additional.kinds == 0:
			c.fail(m, func() string { return UnknownCause + hintOrList(m.Name, n.names.list) })
		default:
			c.check(n.additional, m)
		}
		c.under(m.Name, before)
	}
}
