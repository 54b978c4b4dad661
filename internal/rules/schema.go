// Package rules compiles a JSON Schema to the rules by which a header is typed
// and validated.
//
// A schema's files (source.go, parse.go) become a graph with one node a
// subschema (link.go, refs.go, node.go). A header then takes three passes:
//
//  1. typing.go gives its values their types. What is declared about each place
//     is merged into one Field when first needed (part.go, declare.go, merge.go).
//  2. complete.go drops its nulls and fills its defaults (defaults.go).
//  3. check.go walks the graph as it stands (choice.go, conditions.go), and
//     leaves formats and the rarer assertions to a library (validator.go).
package rules

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// ErrSchema is wrapped by every error about a bad schema.
var ErrSchema = errors.New("invalid schema")

// Schema is a compiled JSON Schema. It is immutable and safe for concurrent use.
type Schema struct {
	sources  []*source // the schema itself, then the files it refers to
	graph    *node
	fields   *merger
	root     *Field
	settings Settings
	hash     uint64
	compile  func() error // these two work on the first call
	warnings func() []value.Fault
}

// Load reads a schema and the local files that it refers to. The error is
// fs.ErrNotExist only if path itself is missing, so that a broken reference is
// never taken for a folder without a schema.
func Load(path string) (*Schema, error) {
	absolute, err := sys.Abs(path)
	if err != nil {
		return nil, err
	}
	return load(path, absolute)
}

func load(name, path string) (*Schema, error) {
	src, err := readSource(name, path)
	if err != nil {
		return nil, err
	}
	return build(src)
}

// Parse reads a schema that refers to no file.
func Parse(data []byte) (*Schema, error) {
	src := &source{raw: bytes.Clone(data)}
	if err := src.parse(); err != nil {
		return nil, err
	}
	return build(src)
}

func build(src *source) (*Schema, error) {
	nodes, sources, err := link(src)
	if err != nil {
		return nil, err
	}
	s := &Schema{sources: sources, graph: nodes[0], fields: newMerger()}
	s.settings, err = readSettings(src)
	if err != nil {
		return nil, err
	}
	if err := s.makeRoot(); err != nil {
		return nil, err
	}
	compact := make([]byte, 0, len(src.text))
	for _, src := range sources {
		compact = append(appendJSON(compact, &src.tree, ""), '\n')
	}
	s.hash = xxhash.Sum64(compact)
	s.compile = sync.OnceValue(func() error { return holdToDrafts(nodes) })
	s.warnings = sync.OnceValue(func() []value.Fault { return brokenDefaults(s.graph) })
	return s, nil
}

func (s *Schema) makeRoot() error {
	root := *s.fields.partFor(s.graph).field()
	if root.kinds&objects == 0 {
		return s.graph.src.errorf(s.graph.json.Line, `a header is a map, so the schema must allow "type": "object"`)
	}
	root.Type, root.kinds, root.Enum, root.Items = Object, objects, nil, nil
	s.root = &root
	list(s.root)
	return s.mergeError()
}

func (s *Schema) mergeError() error {
	if !s.fields.exhausted() {
		return nil
	}
	return s.graph.src.errorf(s.graph.json.Line, "merging its declarations copies more than the limit of %d members and values", maxMerged)
}

// Compile holds the schema against its draft, which costs too much to do in
// Load. Only the first call does any work.
func (s *Schema) Compile() error { return s.compile() }

// Warnings lists the defaults that are left out, each at its line in the
// schema's file. It goes through the whole schema, as Load does not.
func (s *Schema) Warnings() []value.Fault { return slices.Clone(s.warnings()) }

// Hash identifies the JSON of the schema and of the files it refers to,
// wherever they lie and however they are spaced or encoded.
func (s *Schema) Hash() uint64 { return s.hash }

// Reload reads the schema's files again. It returns s itself if no byte changed.
func (s *Schema) Reload() (*Schema, error) {
	first := s.sources[0]
	if first.path == "" {
		return s, nil
	}
	for _, src := range s.sources {
		raw, err := readFile(src.name, src.path)
		if err != nil && !errors.Is(err, ErrSchema) {
			return nil, err
		}
		if err != nil || !bytes.Equal(raw, src.raw) {
			return load(first.name, first.path)
		}
	}
	return s, nil
}

// Files returns the absolute paths that were read, the schema's own first.
func (s *Schema) Files() []string {
	var paths []string
	for _, src := range s.sources {
		if src.path != "" {
			paths = append(paths, src.path)
		}
	}
	return paths
}

// JSON returns the schema's own text, in UTF-8.
func (s *Schema) JSON() []byte { return bytes.Clone(s.sources[0].text) }

// Settings returns what the schema gives under "x-mddb".
func (s *Schema) Settings() Settings {
	settings := s.settings
	settings.Suffixes, settings.Exclude = slices.Clone(settings.Suffixes), slices.Clone(settings.Exclude)
	return settings
}

// Root describes the header as a whole. Its Type is Object.
func (s *Schema) Root() *Field { return s.root }

// Apply types a header in place, fills its defaults and validates it. It
// returns the faults in line order, or nil.
func (s *Schema) Apply(doc *value.Value) []value.Fault {
	if !doc.Present() {
		doc.Kind = value.Map
	}
	var t typer
	t.retype(s.root, doc)
	c := completion{matcher: t.matcher}
	if t.incomplete {
		c.complete(s.root, doc)
	}
	faults := s.check(&c.matcher, doc)
	if faults != nil && len(c.saved) > 0 && c.slow == nil {
		faults = s.completeInPart(c, doc, faults)
	}
	if s.fields.exhausted() {
		return []value.Fault{{Line: 1, Cause: s.mergeError().Error()}}
	}
	return faults
}

// check validates a typed header. A pattern that ran out of time in an earlier
// pass is a fault too.
func (s *Schema) check(m *matcher, doc *value.Value) []value.Fault {
	c := newChecker(s.fields, doc)
	c.check(s.graph, doc)
	c.slow = cmp.Or(c.slow, m.slow)
	c.noteTimeout(doc)
	m.slow = c.slow
	if len(c.faults) == 0 {
		return nil
	}
	slices.SortFunc(c.faults, func(a, b value.Fault) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Field, b.Field), cmp.Compare(a.Cause, b.Cause))
	})
	return slices.Compact(c.faults)
}
