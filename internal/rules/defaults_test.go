package rules

import (
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/value"
)

func TestBrokenDefaultsAreLeftOut(t *testing.T) {
	for declaration, want := range map[string]string{
		`{"type": "integer", "default": "x"}`:                                `"x" is not an integer`,
		`{"enum": ["open"], "default": "opne"}`:                              "opne",
		`{"allOf": [{"maximum": 3}], "default": 4}`:                          "maximum",
		`{"allOf": [{"default": 4}], "maximum": 3}`:                          "maximum",
		`{"anyOf": [{"type": "integer"}, {"type": "null"}], "default": "x"}`: "not an integer",
		`{"required": ["a"], "default": {}}`:                                 "a: this required",
		`{"format": "email", "default": ""}`:                                 "email",
		`{"not": {"const": 1}, "default": 1}`:                                "forbids",
		`{"$ref": "#", "default": {}}`:                                       "limit",
	} {
		path := folder(t, map[string]string{"s.json": "{\"properties\": {\n\"f\": " + declaration + "}}"})
		s := mustLoad(t, path)
		var doc value.Value
		if faults := s.Apply(&doc); faults != nil || len(doc.Items) > 0 || s.Root().Member("f").Default.Present() {
			t.Errorf("%s: got %s, %v", declaration, spell(&doc), faults)
		}
		w := s.Warnings()
		if len(w) != 1 || w[0].Path != path || w[0].Line != 2 || w[0].Field != "f" || !strings.Contains(w[0].Cause, want) {
			t.Errorf("%s: got the warnings %v", declaration, w)
		}
	}
}

func TestWarningsReachPastTheListing(t *testing.T) {
	deep := strings.Replace(chain(40, `{"properties": {"a": %s, "b": %[2]s}}`), "{}", `{"type": "integer", "default": "x"}`, 1)
	if w := mustParse(t, deep).Warnings(); len(w) == 0 || strings.Count(w[0].Field, "a") != 40 {
		t.Errorf("got %v", w)
	}
}

func TestDefaultsThatDoubleAreCut(t *testing.T) {
	s := mustParse(t, chain(40, `{"default": {}, "properties": {"a": %s, "b": %[2]s}}`))
	var doc value.Value
	if faults := s.Apply(&doc); faults != nil || jsonLength(&doc) > 2*maxDefaultSize || len(s.Warnings()) == 0 {
		t.Errorf("got %d bytes, %v, %v", jsonLength(&doc), faults, s.Warnings())
	}
}

// Each case is a header, then its JSON once complete, or "!" and a part of its fault.
func TestCompletion(t *testing.T) {
	const nullable = `{"type": ["string", "null"]}`
	for schema, cases := range map[string][][2]string{
		`{"properties": {"a": {"default": 1}, "b": {"default": 2}, "c": {"maximum": 1}}, "dependentRequired": {"a": ["z"]}, "required": ["b"]}`: {
			{"", `{"b": 2}`}, {"z: 0", `{"z": 0, "a": 1, "b": 2}`}, {"a: 1", "!dependentRequired"}, {"c: 2", "!above the maximum"},
		},
		`{"properties": {"a": {"default": 1}, "b": {}}, "oneOf": [{"required": ["a"]}, {"required": ["b"]}]}`: {{"", `{"a": 1}`}, {"b: 1", `{"b": 1}`}},
		`{"properties": {"l": {"uniqueItems": true, "items": {"properties": {"a": {"default": 1}}}}}}`: {
			{"l: [{}, {a: 2}]", `{"l": [{"a": 1}, {"a": 2}]}`}, {"l: [{}, {a: 1}]", `{"l": [{}, {"a": 1}]}`},
		},
		`{"properties": {"sub": {"$ref": "#"}, "kids": {"items": {"$ref": "#"}, "default": []}}}`: {
			{"sub: {sub: {}}", `{"sub": {"sub": {"kids": []}, "kids": []}, "kids": []}`},
		},

		`{"properties": {"a": ` + nullable + `, "b": ` + nullable + `}, "required": ["a"]}`: {
			{"a:\nb:", `{"a": null}`}, {"A: ~", `{"a": null}`}, {"a:\nA: x", `{"a": "x"}`}, {"A:\na:", `{"a": null}`}, {"b: x", "!missing"},
		},
		`{"properties": {"a": {"anyOf": [{"type": "integer"}, {"type": "null"}]}}, "required": ["a"]}`:    {{"a:", `{"a": null}`}},
		`{"properties": {"a": {"enum": ["x", null]}}, "required": ["a"]}`:                                 {{"a:", `{"a": null}`}},
		`{"properties": {"a": {"type": ["string", "null"], "default": "x"}}, "required": ["a"]}`:          {{"a:", `{"a": "x"}`}},
		`{"properties": {"a": {"type": ["string", "null"], "enum": ["x"]}}, "required": ["a"]}`:           {{"a:", "!missing"}},
		`{"properties": {"a": {}}, "required": ["a"]}`:                                                    {{"a:", "!missing"}},
		`{"properties": {"a": ` + nullable + `}, "if": {"required": ["k"]}, "then": {"required": ["a"]}}`: {{"a:", "{}"}, {"a:\nk: 1", `{"a": null, "k": 1}`}},
		`{"properties": {"a": ` + nullable + `}, "oneOf": [{"required": ["a"]}, {"required": ["b"]}]}`:    {{"a:\nb: 1", `{"b": 1}`}},
	} {
		s := mustParse(t, schema)
		for _, c := range cases {
			doc := yaml(t, c[0])
			faults := s.Apply(doc)
			if part, refused := strings.CutPrefix(c[1], "!"); refused && (len(faults) != 1 || !strings.Contains(faults[0].Cause, part)) {
				t.Errorf("%s, %q: got faults %v, want %q", schema, c[0], faults, part)
			} else if !refused && (spell(doc) != c[1] || faults != nil) {
				t.Errorf("%s, %q: got %s, want %s\n%v", schema, c[0], spell(doc), c[1], faults)
			}
		}
	}
}

func TestCoerceFillsNoDefaultThatBreaksTheValue(t *testing.T) {
	f := withField(t, `{"properties": {"a": {"default": 1}}, "maxProperties": 1}`).Root().Member("f")
	if v := yaml(t, "b: 1"); f.Coerce(v) != nil || spell(v) != `{"b": 1}` {
		t.Errorf("got %s", spell(v))
	}
}
