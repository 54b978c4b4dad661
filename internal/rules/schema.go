// Package rules compiles a JSON Schema to the rules by which a header is typed
// and validated.
//
// A schema's files (source.go) become a graph with one node a subschema
// (node.go, refs.go). The graph has two uses. Gathered into one Field a place
// in the header (gather.go), it says how to type values (typing.go). Walked as
// it stands, it checks them (check.go); the validator library is called only
// for keywords that this check does not know (validator.go).
package rules

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"
	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// ErrSchema is wrapped by every error about a bad schema.
var ErrSchema = errors.New("invalid schema")

// Schema is a compiled JSON Schema. It is immutable and safe for concurrent use.
type Schema struct {
	sources   []*source // the schema itself, then the files it refers to
	graph     *node
	root      *Field
	settings  Settings
	hash      uint64
	validator func() (*jsonschema.Schema, error) // compiles on the first call
}

// Load reads a schema and the local files that it refers to. The error is
// fs.ErrNotExist only if path itself is missing, so that a broken reference is
// never taken for a folder without a schema.
func Load(path string) (*Schema, error) {
	absolute, err := sys.Abs(path)
	if err != nil {
		return nil, err
	}
	src, err := readSource(path, absolute)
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
	graph, sources, err := link(src)
	if err != nil {
		return nil, err
	}
	s := &Schema{sources: sources, graph: graph}
	s.settings, err = readSettings(src)
	if err != nil {
		return nil, err
	}
	s.root, err = rootField(graph)
	if err != nil {
		return nil, err
	}
	var compact []byte
	for _, src := range sources {
		compact = append(appendJSON(compact, &src.tree, ""), '\n')
	}
	s.hash = xxhash.Sum64(compact)
	s.validator = sync.OnceValues(s.compileValidator)
	return s, nil
}

// Compile holds the schema against its draft, which costs too much to do in
// Load, and prepares the validator. Only the first call does any work.
func (s *Schema) Compile() error {
	_, err := s.validator()
	return err
}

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
			first, err = readSource(first.name, first.path)
			if err != nil {
				return nil, err
			}
			return build(first)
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

// Type gives each value of a header its declared type, in place. A value that
// cannot have it is typed as if undeclared.
func (s *Schema) Type(doc *value.Value) {
	if !doc.Present() {
		doc.Kind = value.Map
	}
	s.root.retype(doc)
}

// Apply types a header in place and validates it. It returns the faults in
// line order, or nil.
func (s *Schema) Apply(doc *value.Value) []value.Fault {
	s.Type(doc)
	c := checker{root: doc}
	c.check(s.graph, doc)
	faults := c.faults
	if s.graph.foreign {
		faults = append(faults, s.validate(doc)...)
	}
	if len(faults) == 0 {
		return nil
	}
	slices.SortFunc(faults, func(a, b value.Fault) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Field, b.Field), cmp.Compare(a.Cause, b.Cause))
	})
	return slices.Compact(faults)
}
