package header

import (
	"errors"
	"sort"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/mddb-go/mddb/internal/value"
)

// tomlBuilder lays out a TOML header. The parser of go-toml gives order, spelling
// and positions, but checks only syntax. Its decoder checks the rest in time
// quadratic in the number of keys, so it is asked only about single values, and
// the rules for defining a table are kept here.
type tomlBuilder struct {
	source
	lineStarts []int
	members    map[tomlMember]*node
	path       []string
}

type tomlMember struct {
	table *node
	name  string
}

func readTOML(src source) (Header, error) {
	root, err := layoutTOML(src)
	if err != nil {
		return Header{}, err
	}
	return Header{Fields: root.tree()}, nil
}

func tomlError(line int, problem string) error {
	return errorAt(line, "", `the header is not valid TOML: %s; write each field as name = value, with text in quotes`, problem)
}

func layoutTOML(src source) (*node, error) {
	b := tomlBuilder{source: src, members: map[tomlMember]*node{}}
	for at := 0; at < len(src.text); at = nextLine(src.text, at) {
		b.lineStarts = append(b.lineStarts, at)
	}
	root := &node{kind: value.Map, form: table, depth: 1}
	current := root
	var p unstable.Parser
	for p.Reset([]byte(src.text)); p.NextExpression(); {
		var err error
		if e := p.Expression(); e.Kind == unstable.KeyValue {
			err = b.keyValue(current, e)
		} else {
			current, err = b.table(root, e)
		}
		if err != nil {
			return nil, err
		}
	}
	if bad, ok := errors.AsType[*unstable.ParserError](p.Error()); ok {
		// The highlight is a slice of the input, so their capacities differ by its offset.
		at := cap(p.Data()) - cap(bad.Highlight)
		if strings.Contains(bad.Message, "nested more than") {
			return nil, tooDeep(b.lineOf(at))
		}
		return nil, tomlError(b.lineOf(at), bad.Message)
	}
	return root, nil
}

func (b *tomlBuilder) lineOf(offset int) int {
	return b.line + sort.SearchInts(b.lineStarts, offset+1) - 1
}

func (b *tomlBuilder) add(parent *node, entry int) *node {
	n := &node{kind: value.Map, form: implied, parent: parent, depth: parent.depth + 1, entry: entry, line: b.lineOf(entry)}
	parent.items = append(parent.items, n)
	return n
}

// walk follows the dotted key of an expression, adding the tables that it implies.
func (b *tomlBuilder) walk(n *node, e *unstable.Node) (last *node, isNew bool, err error) {
	inPair := e.Kind == unstable.KeyValue
	entry := -1
	for key := e.Key(); key.Next(); {
		part := key.Node()
		if entry < 0 {
			entry = int(part.Raw.Offset)
		} else if isKeyValue(n) || inPair && !n.dotted {
			// Nothing adds to a value, and a pair adds only to tables that pairs made.
			return nil, false, givenTwice(n.line, b.lineOf(entry), b.path)
		}
		if n.form == tableList {
			n = n.lastItem()
		}
		if n.depth > value.MaxDepth {
			return nil, false, tooDeep(b.lineOf(entry))
		}
		id := tomlMember{n, string(part.Data)}
		b.path = append(b.path, id.name)
		n, isNew = b.members[id], false
		if n == nil {
			n, isNew = b.add(id.table, entry), true
			n.name, n.dotted, b.members[id] = id.name, inPair, n
		}
		n.after = int(part.Raw.Offset + part.Raw.Length)
		n.keys = append(n.keys, span{int(part.Raw.Offset), n.after})
	}
	return n, isNew, nil
}

func (b *tomlBuilder) table(root *node, e *unstable.Node) (*node, error) {
	b.path = b.path[:0]
	n, isNew, err := b.walk(root, e)
	if err != nil {
		return nil, err
	}
	at := n.after
	switch {
	case e.Kind == unstable.ArrayTable && (isNew || n.form == tableList):
		n.kind, n.form = value.List, tableList
		n = b.add(n, at)
	case e.Kind == unstable.ArrayTable || n.form != implied || n.dotted:
		return nil, givenTwice(n.line, b.lineOf(at), b.path)
	}
	if n.depth > value.MaxDepth {
		return nil, tooDeep(n.line)
	}
	n.form, n.entry, n.end = table, startOfLine(b.text, at), at
	return n, nil
}

// keyValue adds a pair to a table, which then ends where the pair does.
func (b *tomlBuilder) keyValue(parent *node, e *unstable.Node) error {
	outer := len(b.path)
	n, isNew, err := b.walk(parent, e)
	if err != nil {
		return err
	}
	if !isNew {
		return givenTwice(n.line, b.lineOf(n.after), b.path)
	}
	n.after = skipBlanks(b.text, n.after) + len("=")
	err = b.value(n, e.Value(), skipBlanks(b.text, n.after))
	b.path, parent.end = b.path[:outer], n.end
	return err
}

func (b *tomlBuilder) value(n *node, e *unstable.Node, start int) error {
	n.start = start
	if e.Kind != unstable.Array && e.Kind != unstable.InlineTable {
		n.form, n.end = scalar, start+int(e.Raw.Length)
		n.kind, n.text = tomlScalar(e.Kind, string(e.Data))
		if e.Kind == unstable.String {
			n.quote = b.text[start]
		} else if err := checkTOMLScalar(string(e.Data)); err != nil {
			return tomlError(b.lineOf(start), strings.TrimPrefix(err.Error(), "toml: "))
		}
		return nil
	}
	n.form = flow
	if n.depth > value.MaxDepth {
		return tooDeep(n.line)
	}
	if e.Kind == unstable.Array {
		n.kind = value.List
	}
	at := skipComments(b.text, start+1)
	for children := e.Children(); children.Next(); {
		var err error
		if n.kind == value.Map {
			err = b.keyValue(n, children.Node())
		} else {
			err = b.value(b.add(n, at), children.Node(), at)
			n.end = n.lastItem().end
		}
		if err != nil {
			return err
		}
		at = pastComma(b.text, n.end)
	}
	n.end = at + 1
	return nil
}

// pastComma moves from the end of an item to the next one, or to the closing bracket.
func pastComma(s string, i int) int {
	i = skipComments(s, i)
	if i < len(s) && s[i] == ',' {
		return skipComments(s, i+1)
	}
	return i
}

// checkTOMLScalar refuses a number that is out of range, or a date that does not exist.
func checkTOMLScalar(spelling string) error {
	return toml.Unmarshal([]byte("v = "+spelling), new(struct{ V any }))
}

func tomlScalar(kind unstable.Kind, text string) (value.Kind, string) {
	switch kind {
	case unstable.Bool:
		return value.Bool, text
	case unstable.Integer, unstable.Float:
		number := strings.TrimPrefix(strings.ReplaceAll(text, "_", ""), "+")
		if value.IsNumber(number) {
			return value.Number, number
		}
		if n, err := strconv.ParseUint(number, 0, 64); err == nil {
			return value.Number, strconv.FormatUint(n, 10)
		}
	}
	return value.Text, text
}
