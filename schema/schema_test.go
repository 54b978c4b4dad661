package schema_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/schema"
)

type readingCase struct {
	Name, Text string
	Properties json.RawMessage
	Required   []string
	Fields     map[string]any
	Error      []string
}

func TestReadingCases(t *testing.T) {
	data, err := os.ReadFile("../testdata/cases/reading.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []readingCase
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode(&cases); err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		if c.Properties == nil {
			continue
		}
		required, _ := json.Marshal(append([]string{}, c.Required...))
		declared := `{"required": ` + string(required) + `, "properties": ` + string(c.Properties) + "}"
		for name, text := range map[string]string{
			"as given":           declared,
			"by reference":       `{"$ref": "#/$defs/d", "$defs": {"d": ` + declared + "}}",
			"in allOf":           `{"allOf": [{}, ` + declared + "]}",
			"with the validator": `{"maxProperties": 99, ` + declared[1:],
		} {
			t.Run(c.Name+"/"+name, func(t *testing.T) {
				s, err := schema.Parse([]byte(text))
				if err != nil {
					t.Fatal(err)
				}
				c.check(t, s, c.Text)
				c.check(t, s, "\ufeff"+strings.ReplaceAll(c.Text, "\n", "\r\n"))
			})
		}
	}
}

func (c readingCase) check(t *testing.T, s *schema.Schema, document string) {
	t.Helper()
	fields, err := s.Validate([]byte(document))
	if diff := cmp.Diff(c.Fields, fields); diff != "" || (err != nil) != (c.Error != nil) {
		t.Fatalf("error: %v\n%s", err, diff)
	}
	for _, part := range c.Error {
		if line, ok := strings.CutPrefix(part, ":"); ok {
			part = "line " + line + ":"
		}
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

func TestOtherDialects(t *testing.T) {
	s, err := schema.Parse([]byte(`{"properties": {
		"rank": {"type": "integer"}, "tags": {"type": "array"}, "due": {"format": "date-time"}, "v": {"type": "string"}}}`))
	if err != nil {
		t.Fatal(err)
	}
	typed := readingCase{Fields: map[string]any{"rank": json.Number("2"), "tags": []any{"a, b"}, "due": "2031-07-01T00:00:00Z"}}
	typed.check(t, s, "+++\nRank = 2.0\ntags = \"a, b\"\ndue = 2031-07-01\n+++\n")
	typed.check(t, s, "{\n\"rank\": 2,\n\"tags\": \"a, b\",\n\"due\": \"July 1, 2031\",\n\"v\": null\n}\n")
	readingCase{Error: []string{":3", "put it in quotes"}}.check(t, s, "+++\nrank = 1\nv = 1.5\n+++\n")
	readingCase{Error: []string{":3", "rank"}}.check(t, s, "---\nrank: 1\nrank: 2\n---\n")
	readingCase{Fields: map[string]any{}}.check(t, s, "No header.\n")
}

func TestErrors(t *testing.T) {
	s, err := schema.Load(filepath.Join(t.TempDir(), "none.json"))
	if s != nil || !errors.Is(err, schema.ErrSchema) || !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: got %v, %v", s, err)
	}
	s, err = schema.Parse([]byte(`{"title": 1}`))
	if err == nil {
		_, err = s.Validate(nil)
	}
	if !errors.Is(err, schema.ErrSchema) {
		t.Errorf("a schema that breaks its draft: got %v", err)
	}
}
