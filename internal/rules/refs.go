package rules

import (
	"errors"
	"io/fs"
	"math"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

const (
	// maxSubschemas holds with every reference written out, since that is what
	// gathering the fields, or validating one header, can cost.
	maxSubschemas = 5000
	maxTotalSize  = 4 << 20
)

// place is a subschema in its file.
type place struct {
	src   *source
	scope *value.Value // what "#" means here: the nearest schema with an $id, or the file
	json  *value.Value
}

// at moves to a value below p.
func (p place) at(v *value.Value) place {
	if id := p.src.idOf(v); id != "" && id[0] != '#' {
		p.scope = v
	}
	p.json = v
	return p
}

func (s *source) top() place { return place{s, &s.tree, &s.tree} }

func (s *source) idOf(v *value.Value) string {
	keyword := "$id"
	if s.draft == 4 {
		keyword = "id"
	}
	if m := exactMember(v, keyword); m != nil && m.Kind == value.Text {
		return strings.TrimSuffix(m.Text, "#")
	}
	return ""
}

// linker builds the graph of a schema, reading the files that it refers to.
type linker struct {
	sources []*source
	size    int
	nodes   map[*value.Value]*node // nil while a node is being built
	pending []place                // definitions and files, which are vetted even if unused
	labels  map[label]place
	indexed map[*source]bool
}

// label is an $id in a file, or an anchor in a scope.
type label struct {
	within *value.Value
	name   string
}

func link(src *source) (*node, []*source, error) {
	l := linker{sources: []*source{src}, size: len(src.raw), nodes: make(map[*value.Value]*node)}
	root, err := l.node(src.top(), 1)
	for i := 0; i < len(l.pending) && err == nil; i++ {
		_, err = l.node(l.pending[i], 1)
	}
	return root, l.sources, err
}

func (l *linker) node(p place, depth int) (*node, error) {
	v := p.json
	n, seen := l.nodes[v]
	switch {
	case seen && n == nil:
		return nil, p.src.errorf(v.Line, "a $ref cycle leads back here; a schema cannot contain itself, even through properties or items")
	case depth > value.MaxDepth || seen && depth+n.height > value.MaxDepth:
		return nil, p.src.errorf(v.Line, "nested deeper than the limit of %d levels, counting each $ref", value.MaxDepth)
	case seen:
		return n, nil
	case v.Kind != value.Map && v.Kind != value.Bool:
		return nil, p.src.errorf(v.Line, `%s is not a schema; write an object such as {"type": "string"}`, show(v))
	}
	n = &node{kinds: allKinds, length: span{max: math.MaxInt}, count: span{max: math.MaxInt}, size: 1, src: p.src, json: v}
	if v.Text == "false" {
		n.kinds = 0
	}
	l.nodes[v] = nil
	onlyRef := p.src.draft < 2019 && exactMember(v, "$ref") != nil // as those drafts demand
	for i := range v.Items {
		m := &v.Items[i]
		err := n.readAnnotation(m)
		if err == nil && knows(p.src.draft, m.Name) && (!onlyRef || m.Name == "$ref") {
			err = l.keyword(n, p, m, depth)
		}
		if err != nil {
			return nil, err
		}
	}
	l.nodes[v] = n
	return n, l.measure(n)
}

// measure adds a node's own cost to that of its subschemas, and holds it to the limits.
func (l *linker) measure(n *node) error {
	for i := range n.json.Items {
		switch m := &n.json.Items[i]; m.Name {
		case "enum", "const", "default", "required":
			n.bytes += weigh(m)
		}
	}
	for _, name := range n.required {
		if n.additional != nil && n.names.search(name) < 0 { // it becomes a field of its own
			n.size, n.bytes = n.size+n.additional.size, n.bytes+n.additional.bytes
		}
	}
	switch {
	case n.size > maxSubschemas || len(l.nodes) > maxSubschemas:
		return n.src.errorf(n.json.Line, "larger than the limit of %d subschemas, with every $ref written out", maxSubschemas)
	case n.bytes > maxFileSize:
		return n.src.errorf(n.json.Line, "its enums, defaults and required names pass the limit of 1 MiB, with every $ref written out")
	}
	return nil
}

// weigh returns about the length of v as JSON.
func weigh(v *value.Value) int {
	length := len(v.Name) + len(v.Text) + len(`"",`)
	for i := range v.Items {
		length += weigh(&v.Items[i])
	}
	return length
}

func (l *linker) keyword(n *node, p place, m *value.Value, depth int) (err error) {
	follow := func(key string, to place) error {
		child, err := l.node(to, depth+1)
		if err != nil {
			return err
		}
		return n.attach(edge{m.Name, key, child})
	}
	keyword := m.Name
	if keyword == "items" && m.Kind == value.List && p.src.draft < 2020 {
		keyword = "prefixItems"
	}
	switch keyword {
	case "$ref":
		to, err := l.resolve(p, m)
		if err != nil {
			return err
		}
		err = follow("", to)
		if p.src.refs == nil {
			p.src.refs = make(map[*value.Value]*node)
		}
		p.src.refs[m] = l.nodes[to.json]
		return err
	case "items", "additionalProperties", "additionalItems", "contains", "propertyNames",
		"not", "if", "then", "else", "unevaluatedProperties", "unevaluatedItems":
		return follow("", p.at(m))
	case "allOf", "anyOf", "oneOf", "prefixItems":
		err = n.want(m, m.Kind == value.List && len(m.Items) > 0, "a list of one schema or more")
		for i := 0; i < len(m.Items) && err == nil; i++ {
			err = follow(strconv.Itoa(i), p.at(&m.Items[i]))
		}
	case "properties", "patternProperties", "dependentSchemas", "dependencies", "$defs", "definitions":
		err = n.want(m, m.Kind == value.Map, "an object that holds schemas by name")
		for i := 0; i < len(m.Items) && err == nil; i++ {
			switch item := &m.Items[i]; {
			case keyword == "$defs" || keyword == "definitions":
				l.pending = append(l.pending, p.at(item))
			case keyword == "dependencies" && item.Kind == value.List:
				n.foreign = true
			default:
				err = follow(item.Name, p.at(item))
			}
		}
	default:
		err = n.readAssertion(m)
	}
	return err
}

// resolve finds what a $ref names. A path is relative to the file that holds
// it, whatever that file's $id says.
func (l *linker) resolve(from place, ref *value.Value) (place, error) {
	refuse := func(cause string) (place, error) {
		return place{}, from.src.errorf(ref.Line, "$ref %s %s", show(ref), cause)
	}
	u, err := url.Parse(ref.Text)
	if err != nil || ref.Kind != value.Text {
		return refuse("is not a URL")
	}
	p := place{from.src, from.scope, from.scope}
	if base, _, _ := strings.Cut(ref.Text, "#"); base != "" {
		var embedded bool
		p, embedded = l.labelled(from.src, label{&from.src.tree, base})
		switch {
		case embedded:
		case u.Scheme == "file" || u.Scheme == "" && u.Host == "" && filepath.IsAbs(u.Path):
			return refuse("is an absolute path; give one relative to this file")
		case u.Scheme != "" || u.Host != "":
			return refuse("is remote, and nothing is fetched from the network; save the file beside the schema and give its relative path")
		case from.src.path == "":
			return refuse("names a file, which only a schema loaded from a file can do")
		default:
			p, err = l.open(from.src, u.Path)
			if errors.Is(err, fs.ErrNotExist) {
				return refuse("names a file that does not exist")
			} else if err != nil {
				return p, err
			}
			if l.size > maxTotalSize {
				return refuse("takes the schema's files past the limit of 4 MiB in all")
			}
		}
	}
	p, ok := l.fragment(p, u.Fragment)
	if !ok {
		return refuse("points at nothing")
	}
	return p, nil
}

func (l *linker) open(from *source, relative string) (place, error) {
	path := filepath.Join(filepath.Dir(from.path), relative)
	for _, src := range l.sources {
		if src.path == path {
			return src.top(), nil
		}
	}
	src, err := readSource(filepath.Join(filepath.Dir(from.name), relative), path)
	if err != nil {
		return place{}, err
	}
	l.sources, l.pending, l.size = append(l.sources, src), append(l.pending, src.top()), l.size+len(src.raw)
	return src.top(), nil
}

func (l *linker) fragment(p place, fragment string) (place, bool) {
	if fragment != "" && fragment[0] != '/' {
		return l.labelled(p.src, label{p.scope, "#" + fragment})
	}
	for _, token := range strings.Split(fragment, "/")[1:] {
		next := step(p.json, unescapeToken(token))
		if next == nil {
			return p, false
		}
		p = p.at(next)
	}
	return p, true
}

func (l *linker) labelled(src *source, name label) (place, bool) {
	if l.labels == nil {
		l.labels, l.indexed = make(map[label]place), make(map[*source]bool)
	}
	if !l.indexed[src] {
		l.indexed[src] = true
		l.index(src.top())
	}
	p, ok := l.labels[name]
	return p, ok
}

func (l *linker) index(p place) {
	if id := p.src.idOf(p.json); strings.HasPrefix(id, "#") {
		l.labels[label{p.scope, id}] = p
	} else if id != "" {
		l.labels[label{&p.src.tree, id}] = p
	}
	if anchor := exactMember(p.json, "$anchor"); anchor != nil {
		l.labels[label{p.scope, "#" + anchor.Text}] = p
	}
	for i := range p.json.Items {
		l.index(p.at(&p.json.Items[i]))
	}
}

// step follows one token of a JSON pointer, or returns nil.
func step(v *value.Value, token string) *value.Value {
	if i, err := strconv.Atoi(token); v.Kind == value.List && err == nil && 0 <= i && i < len(v.Items) {
		return &v.Items[i]
	}
	return exactMember(v, token)
}

func unescapeToken(token string) string {
	return strings.ReplaceAll(strings.ReplaceAll(token, "~1", "/"), "~0", "~")
}
