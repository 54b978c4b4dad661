package header

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mddb-go/mddb/internal/value"
)

// form is how a value is written.
type form uint8

const (
	scalar      form = iota // or an alias
	blockScalar             // under | or >
	flow                    // between brackets, in any syntax
	block                   // a YAML list or map, an item a line
	table                   // the top of a TOML header, or a [table]
	implied                 // a TOML table that only dotted names spell
	tableList               // a TOML [[list]]
)

type span struct{ start, end int }

// node is a value with its place in the source.
type node struct {
	kind   value.Kind
	form   form
	name   string
	parent *node
	items  []*node

	entry      int    // where its key or its dash starts, else the value
	after      int    // past the colon, the equals sign or the dash
	start, end int    // the value; a table ends with its last own field
	keys       []span // where its name is spelled; more than once only in TOML

	// Between brackets only: the changes that a writer has queued.
	gone  []*node
	added []string

	// YAML only.
	properties int // where its anchor or tag starts, else start
	anchor     string
	aliasOf    *node
	merges     bool // its key is <<
	quote      byte // also TOML; 0 for a bare scalar

	// TOML only, whose values are read from its layout.
	text        string
	line, depth int
	dotted      bool // the key of a pair made it, and not a [table] line
}

func (n *node) tree() value.Value {
	v := value.Value{Kind: n.kind, Line: int32(n.line), Name: n.name, Text: n.text}
	for _, item := range n.items {
		v.Items = append(v.Items, item.tree())
	}
	return v
}

// path returns the dotted path of the field that n is, or is an item of.
func (n *node) path() string {
	return strings.Join(slices.DeleteFunc(pathTo(n, nil), func(name string) bool { return name == "" }), ".")
}

func (n *node) lastItem() *node {
	if len(n.items) == 0 {
		return nil
	}
	return n.items[len(n.items)-1]
}

// itemQuote returns the quote that a new item of a list should follow.
func (n *node) itemQuote() byte {
	if n.kind == value.List && len(n.items) > 0 {
		return n.lastItem().quote
	}
	return n.quote
}

// layout maps a header that is known to read without error.
func (s syntax) layout(src source) (*node, error) {
	switch s {
	case tomlSyntax:
		return layoutTOML(src)
	case jsonSyntax:
		if start := skipSpace(src.text, 0); start < len(src.text) {
			return layoutJSON(src.text, start), nil
		}
	default:
		t, err := parseYAML(src)
		if err != nil {
			return nil, err
		}
		if t.root != nil {
			t.anchors = map[*yaml.Node]*node{}
			return t.layout(t.root, -1, 0), nil
		}
	}
	return &node{kind: value.Map, form: block}, nil
}

func layoutJSON(s string, start int) *node {
	n := &node{entry: start, start: start}
	switch s[start] {
	case '"':
		n.quote, n.end = '"', jsonStringEnd(s, start)
		return n
	case '[':
		n.kind, n.form = value.List, flow
	case '{':
		n.kind, n.form = value.Map, flow
	default:
		n.end = start + strings.IndexAny(s[start:], ",]} \t\n")
		return n
	}
	at := skipSpace(s, start+1)
	for s[at] != ']' && s[at] != '}' {
		name, after := "", at
		var keys []span
		if n.kind == value.Map {
			end := jsonStringEnd(s, at)
			_ = json.Unmarshal([]byte(s[at:end]), &name) // it was decoded once already
			keys, after = []span{{at, end}}, skipSpace(s, end)+len(":")
		}
		item := layoutJSON(s, skipSpace(s, after))
		item.name, item.keys, item.parent, item.entry, item.after = name, keys, n, at, after
		n.items = append(n.items, item)
		at = pastComma(s, item.end)
	}
	n.end = at + 1
	return n
}

// layout finds where y ends, which the library does not say. Its key or dash is
// in column parent and ends at after.
func (t *yamlTree) layout(y *yaml.Node, parent, after int) *node {
	n := &node{after: after, properties: after, start: after, end: after, anchor: y.Anchor}
	if y.Kind == yaml.ScalarNode && y.Value == "" && y.Style == 0 && y.Anchor == "" {
		return n
	}
	n.properties, n.start = t.offset(y), t.contentOffset(y)
	if y.Anchor != "" {
		t.anchors[y] = n
	}
	switch {
	case y.Kind == yaml.AliasNode:
		n.end, n.aliasOf = n.start+len("*")+len(y.Value), t.anchors[y.Alias]
	case y.Kind != yaml.ScalarNode:
		t.layoutItems(n, y)
	case y.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0:
		n.quote, n.end = t.text[n.start], max(quotedEnd(t.text, n.start), n.start)
	case y.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0:
		end, next := blockEnd(t.text, n.start, parent)
		if keepsBlankLines(t.text, n.start) {
			end = next - 1
		}
		n.form, n.end = blockScalar, end
	default:
		// Folding changes only the white space of a plain scalar.
		n.end = n.start
		for i := range len(y.Value) {
			if !isSpace(y.Value[i]) {
				n.end = min(skipSpace(t.masked, n.end)+1, len(t.text))
			}
		}
	}
	return n
}

func (t *yamlTree) layoutItems(n *node, y *yaml.Node) {
	n.kind, n.form, n.end = value.List, block, n.start
	step, column := 1, y.Column-1
	if y.Kind == yaml.MappingNode {
		n.kind, step = value.Map, 2
	}
	bracketed := false // a map of one pair in a flow list has no brackets of its own
	if y.Style&yaml.FlowStyle != 0 {
		n.form = flow
		bracketed = n.kind == value.List || t.text[n.start] == '{' && t.masked[n.start] == '{'
		if bracketed {
			n.end++
		}
	} else if n.properties != n.start {
		column = n.start - startOfLine(t.text, n.start)
	}
	for i := 0; i < len(y.Content); i += step {
		name, entry := "", pastComma(t.text, n.end)
		after := entry
		var keys []span
		if n.kind == value.Map {
			key := t.layout(y.Content[i], column, entry)
			name = cmp.Or(t.masks[key.start].text, cmp.Or(y.Content[i].Alias, y.Content[i]).Value)
			keys, after = []span{{key.start, key.end}}, key.end
			if colon := skipComments(t.text, after); strings.HasPrefix(t.text[colon:], ":") {
				after = colon + 1
			}
		} else if n.form == block {
			after = min(entry+len("-"), len(t.text))
		}
		item := t.layout(y.Content[i+step-1], column, after)
		item.name, item.keys, item.parent, item.entry = name, keys, n, entry
		item.merges = n.kind == value.Map && isMergeKey(y.Content[i])
		n.items, n.end = append(n.items, item), item.end
	}
	if bracketed {
		n.end = min(pastComma(t.text, n.end)+1, len(t.text))
	}
}

// keepsBlankLines reports whether the block indicator at i has a +.
func keepsBlankLines(s string, i int) bool {
	return strings.Contains(withoutComment(s[i:endOfLine(s, i)]), "+")
}
