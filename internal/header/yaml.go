package header

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/mddb-go/mddb/internal/value"
)

// yamlTree is a header as the YAML library parses it.
type yamlTree struct {
	*masker
	root    *yaml.Node           // nil when there are only comments
	anchors map[*yaml.Node]*node // those that are laid out so far
	cursor  struct{ line, column, offset int }
}

func parseYAML(src source) (*yamlTree, error) {
	m, err := newMasker(src)
	if err != nil {
		return nil, err
	}
	t := &yamlTree{masker: m}
	decoder := yaml.NewDecoder(bytes.NewReader(m.masked))
	var document, more yaml.Node
	if err = decoder.Decode(&document); err == nil {
		t.root = document.Content[0]
		// The library stops at the end of the first node, whatever follows it.
		if err = decoder.Decode(&more); err == nil {
			return nil, errorAt(t.lineOf(&more), "", "a second YAML document starts inside the header; remove its marker")
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, cmp.Or(falseBlank(src), yamlError(src, err))
	}
	return t, nil
}

const falseBlankCause = "%U looks like a space, but is a no-break or wide one, which YAML takes for text; type a plain space"

// falseBlank explains a header that does not parse by a character that looks
// like a space, if one stands where YAML needs a real one.
func falseBlank(src source) error {
	for at, r := range src.text {
		if !startsWithFalseBlank(src.text[at:]) {
			continue
		}
		if before := strings.TrimRight(src.text[:at], " "); at == 0 || strings.IndexByte(":-", src.text[at-1]) >= 0 || strings.HasSuffix(before, "\n") {
			return errorAt(src.lineAt(at), "", falseBlankCause, r)
		}
	}
	return nil
}

// YAMLProblem recovers the line, from 1, and the rest from a message of the library, which has no error type.
func YAMLProblem(err error) (line int, problem string) {
	problem = strings.TrimPrefix(err.Error(), "yaml: ")
	rest, hasLine := strings.CutPrefix(problem, "line ")
	if !hasLine {
		return 1, problem
	}
	number, problem, _ := strings.Cut(rest, ": ")
	line, _ = strconv.Atoi(number)
	// Its scanner counts lines from 1, and its parser from 0.
	for _, expected := range []string{"key", "node content", "'-'", "','", "<document start>"} {
		if strings.HasPrefix(problem, "did not find expected "+expected) {
			line++
		}
	}
	return line, problem
}

func yamlError(src source, err error) error {
	line, problem := YAMLProblem(err)
	line += src.line - 1
	advice := "check the indentation and the colon after each name, and put text with punctuation in quotes"
	switch {
	case strings.HasPrefix(problem, "exceeded max depth"):
		return tooDeep(line)
	case strings.HasPrefix(problem, "unknown anchor '"):
		name, _, _ := strings.Cut(strings.TrimPrefix(problem, "unknown anchor '"), "'")
		line, advice = src.lineAt(max(0, strings.Index(src.text, "*"+name))), "if it is text, put it in quotes"
	case strings.Contains(problem, "escape"), strings.Contains(problem, "hexdecimal"):
		advice = "between double quotes write a backslash twice, or use single quotes"
	}
	return errorAt(min(line, src.lineAt(len(src.text))), "", "the header is not valid YAML: %s; %s", problem, advice)
}

func (t *yamlTree) lineOf(n *yaml.Node) int { return t.line + n.Line - 1 }

// offset returns where a node starts. Nodes are asked for in document order, so
// moving on from the last one keeps the total linear.
func (t *yamlTree) offset(n *yaml.Node) int {
	c := &t.cursor
	if c.line == 0 || n.Line < c.line || n.Line == c.line && n.Column < c.column {
		c.line, c.column, c.offset = 1, 1, 0
	}
	for ; c.line < n.Line; c.line++ {
		c.column, c.offset = 1, nextLine(t.text, c.offset)
	}
	for ; c.column < n.Column; c.column++ {
		_, size := utf8.DecodeRune(t.masked[c.offset:])
		c.offset += size
	}
	return c.offset
}

// contentOffset returns where a node starts, past its anchor and its tag.
func (t *yamlTree) contentOffset(n *yaml.Node) int {
	i := t.offset(n)
	for _, has := range [...]bool{n.Anchor != "", n.Style&yaml.TaggedStyle != 0} {
		if !has {
			continue
		}
		for i = skipComments(t.text, i); !endsToken(t.text, i) && (n.Anchor == "" || strings.IndexByte(",]}", t.text[i]) < 0); {
			i++
		}
		if n.Kind != yaml.ScalarNode || n.Value != "" || n.Style&^yaml.TaggedStyle != 0 {
			i = skipComments(t.text, i)
		}
	}
	return i
}

// skipComments passes over blanks, line ends and comments.
func skipComments(s string, i int) int {
	for i = skipSpace(s, i); i < len(s) && s[i] == '#'; {
		i = skipSpace(s, endOfLine(s, i))
	}
	return i
}

// converter turns the library's nodes into values.
type converter struct {
	*yamlTree
	path     []string
	warnings []value.Fault
	anchored map[*yaml.Node]value.Value // finished nodes only, so a cycle finds nothing
	size     int                        // of the header, with the aliases so far expanded
}

func readYAML(src source) (Header, error) {
	t, err := parseYAML(src)
	if err != nil || t.root == nil {
		return Header{}, err
	}
	if t.root.Kind != yaml.MappingNode {
		return Header{}, cmp.Or[error](falseBlank(src),
			errorAt(t.lineOf(t.root), "", `the header holds no fields; write each as "name: value", with a space after the colon (TOML goes between +++ lines)`))
	}
	c := converter{yamlTree: t, anchored: map[*yaml.Node]value.Value{}, size: len(src.text)}
	root, err := c.convert(t.root, 1)
	if err != nil {
		return Header{}, err
	}
	// A mask that no scalar began with has overwritten part of something else.
	if len(t.masks) > 0 {
		at := slices.Min(slices.Collect(maps.Keys(t.masks)))
		return Header{}, errorAt(src.lineAt(at), "", "it is unclear what %q belongs to; put the value in quotes", excerpt(t.masks[at].text))
	}
	warnings := value.SortFaults(append(c.warnings, t.warnings...))
	return Header{Fields: root, Warnings: warnings[:min(len(warnings), mostWarnings)]}, nil
}

func (c *converter) fail(n *yaml.Node, format string, args ...any) error {
	return errorAt(c.lineOf(n), strings.Join(c.path, "."), format, args...)
}

func (c *converter) convert(n *yaml.Node, depth int) (v value.Value, err error) {
	v.Line = int32(c.lineOf(n))
	if n.Style&yaml.TaggedStyle != 0 && !slices.Contains(standardTags, n.Tag) {
		return v, c.fail(n, "YAML takes %s for a tag, and it is none of the standard ones; if it is text, put the value in quotes", excerpt(n.Tag))
	}
	switch {
	case n.Kind == yaml.ScalarNode:
		v.Kind, v.Text = c.scalar(n)
	case n.Kind == yaml.AliasNode:
		return c.expand(n, depth)
	case depth > value.MaxDepth:
		return v, tooDeep(c.lineOf(n))
	case n.Kind == yaml.MappingNode:
		v.Kind = value.Map
		v.Items, err = c.members(n, depth)
	default:
		v.Kind, v.Items = value.List, make([]value.Value, len(n.Content))
		for i := 0; i < len(n.Content) && err == nil; i++ {
			v.Items[i], err = c.convert(n.Content[i], depth+1)
		}
	}
	if n.Anchor != "" {
		c.anchored[n] = v
	}
	return v, err
}

var standardTags = []string{"!!str", "!!binary", "!!int", "!!float", "!!bool", "!!null", "!!timestamp", "!!map", "!!seq", "!!set", "!!omap", "!!pairs", "!!merge"}

func (c *converter) scalar(n *yaml.Node) (value.Kind, string) {
	kind, text := value.Plain, n.Value
	if n.Style&^yaml.TaggedStyle != 0 {
		kind = value.Text
	}
	if len(c.masks) > 0 && text != "" {
		kind, text = c.unmask(n, kind)
	}
	switch {
	case n.Style&yaml.TaggedStyle == 0:
		return kind, text
	case n.Tag == "!!str" || n.Tag == "!!binary":
		return value.Text, text
	}
	return value.Plain, text
}

// unmask gives back what the masker hid of a scalar.
func (c *converter) unmask(n *yaml.Node, kind value.Kind) (value.Kind, string) {
	at := c.contentOffset(n)
	m, ok := c.masks[at]
	if !ok || kind == value.Plain && len(m.text) > len(n.Value) {
		return kind, n.Value
	}
	delete(c.masks, at)
	if kind == value.Text {
		return kind, m.text
	}
	text := m.text + n.Value[len(m.text):] // the lines that continue it were not hidden
	if !m.lenient {
		return kind, text
	}
	if len(c.warnings) < mostWarnings && !isRCode(text) {
		c.warnings = append(c.warnings, lenientWarning(c.lineOf(n), c.path, text))
	}
	return value.Text, text
}

func (c *converter) expand(alias *yaml.Node, depth int) (value.Value, error) {
	v, ok := c.anchored[alias.Alias]
	if !ok {
		return v, c.fail(alias, "the alias *%s is inside the value that it names, so it never ends; remove it", alias.Value)
	}
	size, levels := measure(&v)
	c.size += size
	if c.size > MaxSize {
		return v, c.fail(alias, "with its aliases expanded the header is over the limit of 1 MiB; use fewer aliases")
	}
	if depth-1+levels > value.MaxDepth {
		return v, tooDeep(c.lineOf(alias))
	}
	v = v.Clone()
	v.Line = int32(c.lineOf(alias))
	return v, nil
}

// measure returns about the fewest bytes that spell v, and its levels of nesting.
func measure(v *value.Value) (size, levels int) {
	const punctuation = 2
	for i := range v.Items {
		s, l := measure(&v.Items[i])
		size, levels = size+s, max(levels, l)
	}
	if isCollection(v) {
		levels++
	}
	return size + len(v.Name) + len(v.Text) + punctuation, levels
}

func isMergeKey(key *yaml.Node) bool { return key.Kind == yaml.ScalarNode && key.Tag == "!!merge" }

func (c *converter) members(n *yaml.Node, depth int) ([]value.Value, error) {
	members := make([]value.Value, 0, len(n.Content)/2)
	merge := -1
	for i := 0; i < len(n.Content); i += 2 {
		key, err := c.convert(n.Content[i], depth+1)
		if err != nil {
			return nil, err
		}
		if isCollection(&key) {
			return nil, c.fail(n.Content[i], "a list or a map cannot name a field; if it is text, put it in quotes")
		}
		c.path = append(c.path, key.Text)
		member, err := c.convert(n.Content[i+1], depth+1)
		if err != nil {
			return nil, err
		}
		c.path = c.path[:len(c.path)-1]
		if isMergeKey(n.Content[i]) {
			merge = len(members)
		}
		member.Name, member.Line = key.Text, key.Line
		members = append(members, member)
	}
	if err := checkNames(members, c.path); err != nil || merge < 0 {
		return members, err
	}
	return c.merge(members, merge)
}

// merge replaces the member << by the members of its maps. A map's own members
// win, and then those of the earlier map.
func (c *converter) merge(members []value.Value, at int) ([]value.Value, error) {
	from := members[at : at+1]
	if members[at].Kind == value.List {
		from = members[at].Items
	}
	taken := make(map[string]bool, len(members))
	for i := range members {
		taken[members[i].Name] = i != at
	}
	var merged []value.Value
	for _, m := range from {
		if m.Kind != value.Map {
			return nil, errorAt(int(members[at].Line), strings.Join(c.path, "."), "<< merges a map or a list of maps, and this is neither; if << is a name, put it in quotes")
		}
		for _, member := range m.Items {
			if !taken[member.Name] {
				taken[member.Name], merged = true, append(merged, member)
			}
		}
	}
	return slices.Replace(members, at, at+1, merged...), nil
}
