package view

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mddb-go/mddb/internal/formula"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/value"
)

// Plan is a view that has been compiled.
type Plan struct {
	View
	Columns []Column
	// Warnings tell of what in the base was not understood.
	Warnings []string

	set          *formula.Set
	displayNames map[string]string
	filter       filter
	filtered     []string // the fields of the header that the filter reads
	sort         []sorter
	group        *sorter
	limit        int // 0 for none
	summaries    []summary
}

// Column is a property that a view shows. A note's own has no "note." before its name.
type Column struct {
	Name, DisplayName string
	value             *formula.Formula
}

type sorter struct {
	value      *formula.Formula
	descending bool
}

type summary struct {
	Column
	name    string
	formula *formula.Formula
}

// Compile reads a view's settings and its base's. It passes over the keys that it does not know.
func (v View) Compile() (*Plan, error) {
	b, sources := v.base, map[string]formula.Source{}
	formulas, err := b.membersAt(b.top, "formulas")
	for i := 0; i < len(formulas) && err == nil; i++ {
		sources[formulas[i].key], err = b.source(formulas[i].value, formulaPrefix+formulas[i].key)
	}
	if err != nil {
		return nil, err
	}
	p := &Plan{View: v, set: formula.NewSet(sources), displayNames: map[string]string{}}
	for _, m := range members(member(b.top, "properties")) {
		p.displayNames[m.key] = textAt(m.value, "displayName")
	}
	p.set.Lenient = true
	for _, step := range []func() error{p.compileFilters, p.compileOrder, p.compileColumns, p.compileSummaries} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	for _, undefined := range p.set.Undefined {
		p.warn(undefined + "; it is taken for null")
	}
	return p, nil
}

// Needs returns what a query must be given, so that it prepares the table for the view and warns as it would.
// Only the filters' fields are worth a warning: an empty column speaks for itself.
func (p *Plan) Needs() *query.Computed {
	return &query.Computed{
		IsSaved: true,
		Bind:    func(string) (int, error) { return -1, nil },
		Needs:   func() (query.Needs, []string) { return query.Needs{NeedsLinks: p.set.NeedsLinks}, p.filtered },
		Start:   func(context.Context, query.Source) func() query.Computer { return nil },
	}
}

func (p *Plan) warn(warning string) {
	const most = 12
	if len(p.Warnings) < most && !slices.Contains(p.Warnings, warning) {
		p.Warnings = append(p.Warnings, warning)
	}
}

func (p *Plan) compileOrder() error {
	items, err := p.base.list(p.settings, "sort")
	for i := 0; i < len(items) && err == nil; i++ {
		var s *sorter
		s, err = p.compileSorter(items[i])
		if s != nil {
			p.sort = append(p.sort, *s)
		}
	}
	if group := member(p.settings, "groupBy"); group != nil && err == nil {
		p.group, err = p.compileSorter(group)
	}
	if limit := member(p.settings, "limit"); limit != nil && err == nil {
		p.limit, err = strconv.Atoi(limit.Value)
		if err != nil || p.limit < 0 {
			return p.base.refuse(limit, "the limit must be a whole number, not %q", limit.Value)
		}
	}
	return err
}

// compileSorter takes a property's name alone too.
func (p *Plan) compileSorter(n *yaml.Node) (*sorter, error) {
	name, direction := cmp.Or(textAt(n, "property"), textAt(n, "column"), n.Value), strings.ToUpper(textAt(n, "direction"))
	switch {
	case name == "":
		p.warn(p.base.place(n) + ": this names no property, so it is passed over")
		return nil, nil
	case direction != "" && direction != "ASC" && direction != "DESC":
		return nil, p.base.refuse(n, "the direction must be ASC or DESC, not %q", textAt(n, "direction"))
	}
	f, err := p.set.Property(p.base.place(n)+": "+name, name)
	if err != nil {
		return nil, refusal(err)
	}
	return &sorter{f, direction == "DESC"}, nil
}

func (p *Plan) compileColumns() error {
	items, err := p.base.list(p.settings, "order")
	if len(items) == 0 {
		items = []*yaml.Node{{Kind: yaml.ScalarNode, Value: "file.name"}}
	}
	for i := 0; i < len(items) && err == nil; i++ {
		var c Column
		c, err = p.compileColumn(items[i], items[i].Value)
		if !slices.ContainsFunc(p.Columns, func(earlier Column) bool { return earlier.Name == c.Name }) {
			p.Columns = append(p.Columns, c)
		}
	}
	return err
}

func (p *Plan) compileColumn(n *yaml.Node, name string) (c Column, err error) {
	if name == "" {
		return c, p.base.refuse(n, "a column is the name of a property, such as price or formula.worth")
	}
	c.Name = strings.TrimPrefix(name, "note.")
	c.DisplayName = cmp.Or(p.displayNames[c.Name], p.displayNames["note."+c.Name], c.Name)
	c.value, err = p.orNull(p.set.Property(p.base.place(n)+": "+name, name))
	return c, err
}

// orNull turns the lack of a function, which a plugin may add, into a warning.
func (p *Plan) orNull(f *formula.Formula, err error) (*formula.Formula, error) {
	if wrong, ok := errors.AsType[*formula.Error](err); ok && wrong.IsUnknown {
		p.warn(wrong.Error() + "; a plugin may add it, but here it gives null")
		return p.set.Compile(formula.Source{Text: "null"})
	} else if err != nil {
		return nil, refusal(err)
	}
	return f, nil
}

func (p *Plan) compileSummaries() error {
	asked, err := p.base.membersAt(p.settings, "summaries")
	for _, m := range asked {
		n := m.value
		column, err := p.compileColumn(n, m.key)
		source := formula.Source{Place: p.base.place(n) + ": the summary " + n.Value}
		known := formula.Summaries()
		for name, text := range known {
			if strings.EqualFold(name, n.Value) {
				source.Text = text
			}
		}
		if own := member(member(p.base.top, "summaries"), n.Value); own != nil && err == nil {
			source, err = p.base.source(own, "the summary "+n.Value)
		}
		if err != nil {
			return err
		} else if source.Text == "" {
			p.warn(fmt.Sprintf("%s is neither built in nor defined, so it gives null%s", source.Place, value.Hint(n.Value, slices.Sorted(maps.Keys(known)))))
			source.Text = "null"
		}
		f, err := p.orNull(p.set.CompileSummary(source))
		if err != nil {
			return err
		}
		p.summaries = append(p.summaries, summary{column, n.Value, f})
	}
	return err
}
