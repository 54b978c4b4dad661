package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// choice is an anyOf or a oneOf.
type choice struct {
	branches []*node
	onlyOne  bool
}

func (c *checker) checkChoice(n *node, ch choice, v *value.Value) {
	passing := 0
	for _, branch := range ch.branches {
		if c.passes(branch, v) {
			passing++
		}
		if passing == 1 && !ch.onlyOne {
			return
		}
	}
	switch {
	case passing == 1:
	case passing > 1:
		c.fail(v, func() string { return c.subject(v) + ` fits more than one of the alternatives of "oneOf"` })
	case c.report == verdictOnly:
		c.failures++
	default:
		c.explainChoice(n, ch.branches, v)
	}
}

// explainChoice lists the faults of the branch that was plainly meant, or else
// one fault with what each branch objects to.
func (c *checker) explainChoice(n *node, branches []*node, v *value.Value) {
	meant := slices.DeleteFunc(slices.Clone(branches), func(branch *node) bool { return !c.seemsMeant(branch, v) })
	if len(meant) == 1 {
		c.check(meant[0], v)
		return
	}
	cause := ""
	if len(v.Items) == 0 {
		cause = c.fields.partFor(n).field().mismatch(&c.matcher, v)
	}
	if cause == "" {
		cause = c.subject(v) + " fits none of the alternatives" + c.summarize(branches, v)
	}
	c.fail(v, func() string { return cause })
}

// seemsMeant reports whether a branch takes values of v's kind, and whether v
// has the tags of that branch: the members to which it allows just one value.
func (c *checker) seemsMeant(branch *node, v *value.Value) bool {
	f := c.fields.partFor(branch).field()
	if f.kinds&kindOf(v) == 0 {
		return false
	}
	return v.Kind != value.Map || !slices.ContainsFunc(v.Items, func(m value.Value) bool {
		at := f.members.search(m.Name)
		if at < 0 {
			return false
		}
		enum := f.members.field(at).Enum
		return len(enum) == 1 && m.Present() && among(enum, &m) == nil
	})
}

// summarize returns some objections of the branches, in parentheses. One
// summary holds no other, or their size would double at every level.
func (c *checker) summarize(branches []*node, v *value.Value) string {
	const mostBranches, mostObjections = 32, 6
	if c.report != mainReport {
		return ""
	}
	var objections []string
	for _, fault := range c.objections(branches[:min(len(branches), mostBranches)], v) {
		objections = append(objections, fieldAndCause(fault))
	}
	slices.Sort(objections)
	objections = slices.Compact(objections)
	if len(objections) > mostObjections {
		objections = append(objections[:mostObjections], "…")
	}
	return " (" + strings.Join(objections, " | ") + ")"
}

// objections returns the faults of v under some subschemas as a report of
// their own, which does not count against the header.
func (c *checker) objections(nodes []*node, v *value.Value) []value.Fault {
	report, failures, faults := c.report, c.failures, c.faults
	c.lastReport++
	c.report, c.faults = c.lastReport, nil
	for _, n := range nodes {
		c.check(n, v)
	}
	found := c.faults
	c.report, c.failures, c.faults = report, failures, faults
	if c.timedOut && len(found) > 0 {
		c.faults = append(c.faults, found[len(found)-1])
	}
	return found
}

func fieldAndCause(fault value.Fault) string {
	if fault.Field == "" {
		return fault.Cause
	}
	return fmt.Sprintf("%s: %s", fault.Field, fault.Cause)
}

func (c *checker) subject(v *value.Value) string {
	if v == c.root {
		return "the header"
	}
	return show(v)
}
