package schema

import (
	"errors"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// ErrSchema is wrapped by every error about a schema that cannot be used: bad
// JSON, a bad keyword, setting or struct tag, a missing file, or a limit passed.
var ErrSchema = rules.ErrSchema

// Schema is a JSON Schema of a document's header. Use one that [Load], [Parse]
// or [For] returned; the zero value is not a schema.
type Schema rules.Schema

func (s *Schema) rules() *rules.Schema { return (*rules.Schema)(s) }

// Load reads a schema, and the files that its "$ref" keywords name by relative
// paths. If path does not exist, the error is also [io/fs.ErrNotExist].
//
// Load is quick because it leaves the full check of the schema against its
// draft to the first validation, which may therefore also fail with [ErrSchema].
func Load(path string) (*Schema, error) {
	s, err := rules.Load(path)
	return (*Schema)(s), err
}

// Parse is [Load] for a schema in memory, which cannot refer to files.
func Parse(data []byte) (*Schema, error) {
	s, err := rules.Parse(data)
	return (*Schema)(s), err
}

// JSON returns the schema's text in UTF-8, without the files it refers to.
// Saved as mddb.schema.json, it gives the command the same rules and [Schema.Hash].
func (s *Schema) JSON() []byte { return s.rules().JSON() }

// Hash identifies the schema together with the files it refers to. It does not
// depend on their location, white space or encoding.
func (s *Schema) Hash() uint64 { return s.rules().Hash() }

// Validate reads the header of a whole document, and returns its fields typed
// by the schema: each a bool, [encoding/json.Number], string, []any or
// map[string]any; or nil inside an undeclared value or a list, and for a required
// field that may be null.
//
// If the header is invalid, fields is nil and err has one line for each fault,
// in the form "line 3: status: cause".
func (s *Schema) Validate(document []byte) (fields map[string]any, err error) {
	typed, err := s.read(document)
	if err != nil {
		return nil, err
	}
	return typed.GoMap(), nil
}

func (s *Schema) read(document []byte) (*value.Value, error) {
	if err := s.rules().Compile(); err != nil {
		return nil, err
	}
	var p header.Parser
	h, err := p.Parse(document, true)
	if err != nil {
		return nil, err
	}
	var faults []error
	for _, fault := range s.rules().Apply(&h.Fields) {
		faults = append(faults, &fault)
	}
	return &h.Fields, errors.Join(faults...)
}
