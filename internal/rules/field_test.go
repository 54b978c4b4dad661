package rules

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/value"
)

// summary spells all that is exported of a field, but its name.
func summary(f *Field) string {
	parts := []string{[...]string{"any", "boolean", "integer", "number", "string", "date", "date-time", "array", "object"}[f.Type]}
	add := func(given bool, format string, args ...any) {
		if given {
			parts = append(parts, fmt.Sprintf(format, args...))
		}
	}
	add(f.Required, "required")
	add(f.Enum != nil, "%s", spell(&value.Value{Kind: value.List, Items: f.Enum}))
	if f.Min != nil {
		add(true, ">=%d", *f.Min)
	}
	if f.Max != nil {
		add(true, "<=%d", *f.Max)
	}
	add(f.MaxLength != 0, "length %d", f.MaxLength)
	add(f.MaxItems != 0, "items %d", f.MaxItems)
	add(f.Width != 0, "width %d", f.Width)
	add(f.Default.Present(), "default %s", spell(&f.Default))
	add(f.Description != "", "%q", f.Description)
	if f.Items != nil {
		add(true, "of %s", summary(f.Items))
	}
	for _, m := range f.Members {
		add(true, "(%s: %s)", m.Name, summary(m))
	}
	return strings.Join(parts, " ")
}

func TestGather(t *testing.T) {
	for declaration, want := range map[string]string{
		`true`: "any",
		`{"type": "string", "maxLength": 9, "x-mddb-width": 4, "description": "d", "default": "x"}`: `string length 9 width 4 default "x" "d"`,
		`{"type": "array", "maxItems": 3}`:                                                 "array items 3 of any",
		`{"type": "integer", "exclusiveMinimum": 0, "maximum": 4.5}`:                       "integer >=1 <=4",
		`{"type": "integer", "minimum": -1.5, "exclusiveMaximum": -0.5}`:                   "integer >=-1 <=-1",
		`{"type": "integer", "minimum": 0, "maximum": 1e30}`:                               "integer >=0",
		`{"type": "number", "minimum": 0}`:                                                 "number",
		`{"enum": ["b", null, "a"]}`:                                                       `string ["b", "a"]`,
		`{"enum": [2, 1.0]}`:                                                               "integer [2, 1]",
		`{"enum": [1, 2.5]}`:                                                               "number [1, 2.5]",
		`{"enum": [1, "a"]}`:                                                               `any [1, "a"]`,
		`{"enum": [[1], "a"]}`:                                                             "any",
		`{"type": "string", "enum": [1, "a"]}`:                                             `string ["a"]`,
		`{"const": true}`:                                                                  "boolean [true]",
		`{"type": ["integer", "string"]}`:                                                  "any",
		`{"oneOf": [{"const": "b"}, {"const": "a"}, {"type": "null"}]}`:                    `string ["b", "a"]`,
		`{"anyOf": [{"const": "b"}, {"type": "string"}]}`:                                  "string",
		`{"anyOf": [{"type": "null"}, {"type": "integer", "minimum": 1}]}`:                 "integer >=1",
		`{"anyOf": [{"type": "string", "format": "date"}, {"type": "null"}]}`:              "date",
		`{"type": "string", "anyOf": [{"format": "date"}, {"format": "date-time"}]}`:       "string",
		`{"allOf": [{"type": "number", "minimum": 1}, {"type": "integer", "minimum": 2}]}`: "integer >=2",
		`{"enum": ["a", "b", "c"], "allOf": [{"enum": ["c", "a"]}]}`:                       `string ["a", "c"]`,

		`{"properties": {"b": {}}, "required": ["a", "c"], "allOf": [{"properties": {"a": {"type": "string"}}}]}`: "object (b: any) (a: string required) (c: any required)",
		`{"allOf": [{"required": ["a"]}, {"properties": {"a": {"enum": ["x"], "default": "x"}}}]}`:                `object (a: string required ["x"] default "x")`,
		`{"anyOf": [{"type": "null"}, {"required": ["a"], "properties": {"a": {"default": 1}}}]}`:                 "object (a: any required default 1)",

		`{"oneOf": [
			{"required": ["k", "a"], "properties": {"k": {"const": "x"}, "a": {"enum": [1], "default": 1}, "c": {"type": "string"}}},
			{"required": ["k"], "properties": {"k": {"const": "y"}, "c": {"type": "integer"}}}
		]}`: `object (k: string required ["x", "y"]) (a: integer) (c: any)`,
		`{"properties": {"k": {"enum": ["x", "y"]}, "a": {}},
			"if": {"properties": {"k": {"const": "x"}, "j": {"const": "x"}}},
			"then": {"required": ["b"], "properties": {"a": {"type": "integer"}, "b": {"type": "string"}, "c": {"type": "string"}}},
			"else": {"properties": {"b": false, "c": {"type": "boolean"}}}
		}`: `object (k: string ["x", "y"]) (a: integer) (j: string) (b: string) (c: any)`,
	} {
		if got := summary(withField(t, declaration).Root().Member("f")); got != want {
			t.Errorf("%s:\n got %s\nwant %s", declaration, got, want)
		}
	}
}

func TestFind(t *testing.T) {
	root := mustParse(t, `{"properties": {
		"Title": {"type": "string"}, "a.b": {"type": "integer"}, "a": {"properties": {"b": {}, "c": {"type": "boolean"}}},
		"crew": {"type": "array", "items": {"properties": {"name": {"type": "string"}}}},
		"tags": {"type": "array", "items": {"type": "string"}},
		"free": {}, "params": {"type": "object"}
	}}`).Root()
	for path, want := range map[string]string{
		"title": "Title string", "A.B": "a.b integer", "a.C": "a.c boolean", "CREW.Name": "crew.name string",
		"tags": "tags array of string", "Free.X.y": "free.X.y any", "params.x": "params.x any",
		"": "", "other": "", "title.x": "", "a.d": "", "tags.x": "", "crew.age": "", "free.": "",
	} {
		got := ""
		if f, canonical, ok := root.Find(path); ok {
			got = canonical + " " + summary(f)
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", path, got, want)
		}
	}
}

func TestAllows(t *testing.T) {
	const closed = `"additionalProperties": false`
	for schema, paths := range map[string]map[string]bool{
		`{"properties": {"title": {"type": "string"}, "never": false, "open": {"properties": {"a": {}}},
			"shut": {"properties": {"a": {}}, ` + closed + `}, "crew": {"items": {"$ref": "#/properties/shut"}}, "tags": {"items": {"type": "string"}}}}`: {
			"other": true, "other.x": true, "title": true, "open.b.c": true, "shut.a": true, "shut.a.b": true, "crew.a": true,
			"": false, "title.x": false, "never": false, "shut.b": false, "SHUT.b": false, "crew.b": false, "tags.x": false,
		},
		`{"patternProperties": {"^x-(?!no)": {"type": "string"}}, ` + closed + `}`:      {"x-a": true, "x-no": false, "y": false},
		`{"additionalProperties": {"properties": {"a": {}}, ` + closed + `}}`:           {"k": true, "k.a": true},
		`{"allOf": [{"properties": {"a": {}}, ` + closed + `}]}`:                        {"a": true, "b": false},
		`{"anyOf": [{"properties": {"a": {}}, ` + closed + `}, {"required": ["b"]}]}`:   {"c": true},
		`{"anyOf": [{"properties": {"a": {}}, ` + closed + `}, {` + closed + `}]}`:      {"a": true, "c": false},
		`{"if": {"required": ["a"]}, "then": {` + closed + `}}`:                         {"c": true},
		`{"properties": {"sub": {"$ref": "#"}, "free": {}}, ` + closed + `}`:            {"sub.sub.sub.free.x": true, "sub.sub.sub.x": false},
		`{"properties": {"l": {"type": "array", "items": {"$ref": "#/properties/l"}}}}`: {"l.x": false},
	} {
		root := mustParse(t, schema).Root()
		for path, want := range paths {
			if root.Allows(path) != want {
				t.Errorf("%s: %q: want %v", schema, path, want)
			}
		}
	}
}
