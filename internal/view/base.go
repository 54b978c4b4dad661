// Package view runs the saved views of Obsidian's Bases, and gives queries their formulas.
// It is where package formula meets a table.
package view

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mddb-go/mddb/internal/formula"
)

// These bound a base: its bytes, and its parts once its aliases are followed.
const MaxSize, mostParts = 1 << 20, 100_000

// View is a saved one, not yet compiled.
type View struct {
	Name string

	base     *base
	settings *yaml.Node
}

// base is a .base file, or a code block. Only what a view needs of it is read, when that is run.
type base struct {
	path      string
	firstLine int // of the file, on which it starts
	top       *yaml.Node
}

// Parse returns the views of a base, which starts on some line of a file. A base with none has one, as in Obsidian.
func Parse(path string, firstLine int, text []byte) ([]View, error) {
	b := &base{path: path, firstLine: firstLine, top: &yaml.Node{Kind: yaml.MappingNode}}
	if len(text) > MaxSize {
		return nil, refusal(fmt.Errorf("%s is larger than the limit of %d MiB", path, MaxSize>>20))
	}
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, b.badYAML(err)
	}
	if len(document.Content) > 0 {
		b.top = document.Content[0]
	}
	if room := mostParts; !fits(b.top, &room) {
		return nil, b.refuse(b.top, "with its aliases, it has more than the limit of %d parts", mostParts)
	} else if b.top.Kind != yaml.MappingNode {
		return nil, b.refuse(b.top, "a base is a map with the likes of filters, formulas and views")
	}
	items, err := b.list(b.top, "views")
	if len(items) == 0 {
		items = []*yaml.Node{{Kind: yaml.MappingNode}}
	}
	views := make([]View, len(items))
	for i, settings := range items {
		if settings.Kind != yaml.MappingNode {
			return nil, b.refuse(settings, "a view is a map with the likes of type, name and order")
		}
		views[i] = View{textAt(settings, "name"), b, settings}
	}
	return views, err
}

// fits also ends on an alias that lies inside its own anchor.
func fits(n *yaml.Node, room *int) bool {
	*room--
	if *room < 0 || n.Alias != nil && !fits(n.Alias, room) {
		return false
	}
	for _, part := range n.Content {
		if !fits(part, room) {
			return false
		}
	}
	return true
}

func (b *base) badYAML(err error) error {
	line, cause := 1, strings.TrimPrefix(err.Error(), "yaml: ")
	if number, rest, found := strings.Cut(strings.TrimPrefix(cause, "line "), ": "); found {
		if n, err := strconv.Atoi(number); err == nil {
			line, cause = n, rest
		}
	}
	return b.refuse(&yaml.Node{Line: line}, `this is not YAML: %s. A formula that holds ": " or " #", or starts with a sign or a quote, needs quotes around it`, cause)
}

func (b *base) place(n *yaml.Node) string {
	return fmt.Sprintf("%s:%d", b.path, b.firstLine+max(n.Line, 1)-1)
}

func (b *base) refuse(n *yaml.Node, format string, args ...any) error {
	return refusal(errors.New(b.place(n) + ": " + fmt.Sprintf(format, args...)))
}

func resolved(n *yaml.Node) *yaml.Node {
	if n.Alias != nil {
		return n.Alias
	}
	return n
}

// members yields those of a map, but none that is null. Anything but a map has none.
func members(n *yaml.Node) func(yield func(string, *yaml.Node) bool) {
	return func(yield func(string, *yaml.Node) bool) {
		for i := 1; n != nil && n.Kind == yaml.MappingNode && i < len(n.Content); i += 2 {
			if member := resolved(n.Content[i]); member.Tag != "!!null" && !yield(n.Content[i-1].Value, member) {
				return
			}
		}
	}
}

// member returns nil if there is none.
func member(n *yaml.Node, name string) (found *yaml.Node) {
	for key, m := range members(n) {
		if key == name {
			found = m
		}
	}
	return found
}

func textAt(n *yaml.Node, name string) string {
	if m := member(n, name); m != nil {
		return m.Value
	}
	return ""
}

// list returns the items of a member that must be a list if it is there.
func (b *base) list(n *yaml.Node, name string) (items []*yaml.Node, err error) {
	list := member(n, name)
	if list == nil {
		return nil, nil
	} else if list.Kind != yaml.SequenceNode {
		return nil, b.refuse(list, "%s must be a list, with a - before each item", name)
	}
	for _, item := range list.Content {
		if item := resolved(item); item.Tag != "!!null" {
			items = append(items, item)
		}
	}
	return items, nil
}

// source returns the formula that a node holds. What YAML has taken for something else is spelled so as to be refused with a hint.
func (b *base) source(n *yaml.Node, what string) (formula.Source, error) {
	switch {
	case n.Kind != yaml.ScalarNode:
		return formula.Source{}, b.refuse(n, "%s is read as a YAML list or map; put quotes around it", what)
	case strings.HasPrefix(n.Tag, "!") && !strings.HasPrefix(n.Tag, "!!"):
		return formula.Source{}, b.refuse(n, "%s starts with !, which YAML takes for a tag; put quotes around it", what)
	}
	return formula.Source{Place: b.place(n) + ": " + what, Text: n.Value}, nil
}
