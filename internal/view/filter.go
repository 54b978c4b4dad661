package view

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mddb-go/mddb/internal/formula"
	"github.com/mddb-go/mddb/internal/value"
)

type filter func(e *formula.Evaluator) bool

func (p *Plan) compileFilters() (err error) {
	// Plugins add keys of their own, but a slip in this one would let every file in.
	for _, m := range slices.Concat(members(p.base.top), members(p.settings)) {
		if m.key != "filters" && value.Within(1, "filters", m.key) {
			p.warn(fmt.Sprintf(`%s: %q is passed over; did you mean "filters"?`, p.base.place(m.value), m.key))
		}
	}
	both := []*yaml.Node{member(p.base.top, "filters"), member(p.settings, "filters")}
	p.filter, err = p.joined("and", slices.DeleteFunc(both, func(n *yaml.Node) bool { return n == nil }))
	p.filtered = slices.Clone(p.set.Fields)
	return err
}

var joiningWords = []string{"and", "or", "not"}

// joined compiles filters of which all must hold, or any, or none. With no filters, each holds.
func (p *Plan) joined(word string, nodes []*yaml.Node) (filter, error) {
	filters := make([]filter, len(nodes))
	for i, n := range nodes {
		var err error
		filters[i], err = p.compileFilter(n)
		if err != nil {
			return nil, err
		}
	}
	return func(e *formula.Evaluator) bool {
		decided := slices.ContainsFunc(filters, func(f filter) bool { return f(e) == (word != "and") })
		return len(filters) == 0 || decided == (word == "or")
	}, nil
}

func (p *Plan) compileFilter(n *yaml.Node) (filter, error) {
	if n.Kind == yaml.MappingNode {
		return p.compileFilterMap(n)
	}
	source, err := p.base.source(n, "the filter")
	if err != nil || strings.TrimSpace(source.Text) == "" {
		return func(*formula.Evaluator) bool { return true }, err
	}
	f, err := p.set.Compile(source)
	if err != nil {
		return nil, refusal(err)
	}
	return func(e *formula.Evaluator) bool { return new(e.Evaluate(f)).IsTruthy() }, nil
}

func (p *Plan) compileFilterMap(n *yaml.Node) (filter, error) {
	var filters []filter
	for _, m := range members(n) {
		if !slices.Contains(joiningWords, m.key) {
			p.warn(fmt.Sprintf("%s: %.40q is none of and, or and not, so it is passed over", p.base.place(m.value), m.key))
			continue
		}
		list := m.value
		if list.Kind != yaml.SequenceNode {
			list = &yaml.Node{Kind: yaml.SequenceNode, Content: []*yaml.Node{m.value}} // a lone filter needs no list
		}
		items, err := p.base.itemsOf(list, m.key)
		if err != nil {
			return nil, err
		}
		f, err := p.joined(m.key, items)
		if err != nil {
			return nil, err
		}
		filters = append(filters, f)
	}
	// Other keys are passed over, but not a whole filter: that would give more rows than were meant.
	if len(filters) == 0 && len(n.Content) > 0 && !slices.Contains(joiningWords, n.Content[0].Value) {
		return nil, p.base.refuse(n, "%.40q is none of and, or and not; if the filter is a formula, put quotes around it", n.Content[0].Value)
	}
	return func(e *formula.Evaluator) bool {
		return !slices.ContainsFunc(filters, func(f filter) bool { return !f(e) })
	}, nil
}
