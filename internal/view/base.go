// Package view runs the saved views of Obsidian's Bases, and gives queries their formulas.
// It is where package formula meets a table.
package view

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mddb-go/mddb/internal/formula"
	"github.com/mddb-go/mddb/internal/header"
)

// These bound a base: its bytes and its depth, also once its aliases are followed, and each list or map that is read of it.
const maxSize, maxDepth, mostItems = 1 << 20, 100, 1000

const nullTag, mergeTag = "!!null", "!!merge"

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
	lines     [][]rune
}

// Parse returns the views of a base, which starts on some line of a file. A base with none has one, as in Obsidian.
func Parse(path string, firstLine int, text []byte) ([]View, error) {
	b := &base{path: path, firstLine: firstLine, top: &yaml.Node{Kind: yaml.MappingNode}}
	if len(text) > maxSize {
		return nil, refusal(fmt.Errorf("%s is larger than the limit of %d MiB", path, maxSize>>20))
	}
	for line := range strings.Lines(strings.TrimPrefix(string(text), "\uFEFF")) {
		b.lines = append(b.lines, []rune(line))
	}
	var document, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for _, each := range []*yaml.Node{&document, &second} {
		if err := decoder.Decode(each); err != nil && !errors.Is(err, io.EOF) {
			return nil, b.badYAML(err)
		}
	}
	if len(second.Content) > 0 && second.Content[0].Tag != nullTag {
		return nil, b.refuse(&second, "a base is one YAML document, and here a second starts")
	}
	if len(document.Content) > 0 && document.Content[0].Tag != nullTag {
		b.top = document.Content[0]
	}
	if err := b.check(b.top, 0, new(maxSize)); err != nil {
		return nil, err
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

// check refuses a key that a map has twice, and aliases that take more than some room or lie inside their own anchors.
func (b *base) check(n *yaml.Node, depth int, room *int) error {
	n = resolved(n)
	*room -= 1 + len(n.Value)
	if *room < 0 {
		return b.refuse(n, "with its aliases, it is larger than the limit of %d MiB", maxSize>>20)
	} else if depth > maxDepth {
		return b.refuse(n, "with its aliases, it is nested deeper than the limit of %d levels", maxDepth)
	}
	keys := map[string]bool{}
	for i, part := range n.Content {
		if n.Kind == yaml.MappingNode && i%2 == 0 && part.Kind == yaml.ScalarNode {
			if keys[part.Value] {
				return b.refuse(part, "the key %q is there twice", part.Value)
			}
			keys[part.Value] = true
		}
		if err := b.check(part, depth+1, room); err != nil {
			return err
		}
	}
	return nil
}

func (b *base) badYAML(err error) error {
	line, cause := header.YAMLProblem(err)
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

// pair is a member of a map.
type pair struct {
	key   string
	value *yaml.Node
}

// members lists those of a map, with any that it merges by <<, but none that is null. Anything but a map has none.
func members(n *yaml.Node) (all []pair) {
	maps, seen := []*yaml.Node{n}, map[string]bool{}
	for ; len(maps) > 0; maps = maps[1:] {
		for i := 1; maps[0] != nil && maps[0].Kind == yaml.MappingNode && i < len(maps[0].Content); i += 2 {
			key, member := maps[0].Content[i-1], resolved(maps[0].Content[i])
			switch {
			case key.Tag == mergeTag && member.Kind == yaml.SequenceNode:
				for _, merged := range member.Content {
					maps = append(maps, resolved(merged))
				}
			case key.Tag == mergeTag:
				maps = append(maps, member)
			case !seen[key.Value] && member.Tag != nullTag:
				all = append(all, pair{key.Value, member})
			}
			seen[key.Value] = true
		}
	}
	return all
}

// member returns nil if there is none.
func member(n *yaml.Node, name string) *yaml.Node {
	for _, m := range members(n) {
		if m.key == name {
			return m.value
		}
	}
	return nil
}

// membersAt returns those of a member that must be a map if it is there.
func (b *base) membersAt(n *yaml.Node, name string) ([]pair, error) {
	m := member(n, name)
	all := members(m)
	if m != nil && m.Kind != yaml.MappingNode && (m.Value != "" || len(m.Content) > 0) {
		return nil, b.refuse(m, "%s must be a map, with a name and a colon before each item", name)
	} else if len(all) > mostItems {
		return nil, b.refuse(m, "%s has more than the limit of %d items", name, mostItems)
	}
	return all, nil
}

func textAt(n *yaml.Node, name string) string {
	if m := member(n, name); m != nil {
		return m.Value
	}
	return ""
}

// list returns the items of a member that must be a list if it is there.
func (b *base) list(n *yaml.Node, name string) ([]*yaml.Node, error) {
	return b.itemsOf(member(n, name), name)
}

// itemsOf is list for a member that has been found, or is nil.
func (b *base) itemsOf(list *yaml.Node, name string) (items []*yaml.Node, err error) {
	switch {
	case list == nil:
		return nil, nil
	case list.Kind != yaml.SequenceNode:
		return nil, b.refuse(list, "%s must be a list, with a - before each item", name)
	case len(list.Content) > mostItems:
		return nil, b.refuse(list, "%s has more than the limit of %d items", name, mostItems)
	}
	for _, item := range list.Content {
		if item := resolved(item); item.Tag != nullTag {
			items = append(items, item)
		}
	}
	return items, nil
}

// source returns the formula that a node holds. It refuses one that YAML has taken for something else.
func (b *base) source(n *yaml.Node, what string) (formula.Source, error) {
	switch {
	case n.Kind != yaml.ScalarNode:
		return formula.Source{}, b.refuse(n, "%s is read as a YAML list or map; put quotes around it", what)
	case n.Style&yaml.TaggedStyle != 0 || b.firstCharacter(n) == '!':
		return formula.Source{}, b.refuse(n, "%s starts with !, which YAML takes for a tag; put quotes around it", what)
	}
	return formula.Source{Place: b.place(n) + ": " + what, Text: n.Value}, nil
}

// firstCharacter looks at the text, since the YAML library drops a lone ! without a trace.
func (b *base) firstCharacter(n *yaml.Node) rune {
	if n.Line < 1 || n.Line > len(b.lines) {
		return 0
	}
	if line := b.lines[n.Line-1]; n.Column >= 1 && n.Column <= len(line) {
		return line[n.Column-1]
	}
	return 0
}
