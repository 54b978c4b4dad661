package rules

import (
	"strings"
	"testing"
)

// These schemas have the habits of those that generators write and that are published for editors.
func TestSchemasThatPeopleBring(t *testing.T) {
	for name, c := range map[string]struct {
		schema, header, want, bad string
		warnings                  int
	}{
		"zod-to-json-schema": {
			`{"$schema": "http://json-schema.org/draft-07/schema#", "$ref": "#/definitions/post", "definitions": {"post": {
				"type": "object", "additionalProperties": false, "required": ["due"], "properties": {
					"due": {"anyOf": [{"type": "string", "format": "date"}, {"type": "null"}]},
					"icon": {"anyOf": [{"not": {}}, {"type": "string", "pattern": "^(\\p{Extended_Pictographic}|\\p{Emoji_Component})+$"}]},
					"slug": {"type": "string", "minLength": 3, "default": ""},
					"menu": {"type": "object", "properties": {"rank": {"type": "integer", "default": 0},
						"sub": {"type": "array", "items": {"$ref": "#/definitions/post/properties/menu"}}}}}}}}`,
			"due:\nicon: 🍮\nmenu: {sub: [{rank: 02}]}", `{"due": null, "icon": "🍮", "menu": {"sub": [{"rank": 2}], "rank": 0}}`, "due:\nicon: x", 1,
		},
		"zod-to-json-schema for 2019-09": {
			`{"$schema": "https://json-schema.org/draft/2019-09/schema#", "properties": {
				"n": {"type": "number", "exclusiveMinimum": true, "minimum": 0}, "pair": {"type": "array", "items": [{"type": "string"}, {"type": "number"}]}}}`,
			"n: .5\npair: [1, 1]", `{"n": 0.5, "pair": ["1", 1]}`, "n: 0", 0,
		},
		"z.toJSONSchema": {
			`{"$schema": "https://json-schema.org/draft/2020-12/schema", "type": "object", "additionalProperties": false, "properties": {
				"mail": {"type": "string", "format": "email", "pattern": "^(?!\\.)(?!.*\\.\\.)[\\w.]+@[\\w.]+$", "maxLength": 9007199254740991},
				"counts": {"type": "object", "propertyNames": {"type": "string"}, "additionalProperties": {"type": "integer", "maximum": 9007199254740991}},
				"parent": {"$ref": "#"},
				"kind": {"oneOf": [
					{"type": "object", "properties": {"t": {"const": "a"}, "x": {"type": ["string", "null"]}}, "required": ["t", "x"]},
					{"type": "object", "properties": {"t": {"const": "b"}}, "required": ["t"]}]}}}`,
			"parent: {counts: {a: 01}}\nkind: {t: a, x: ~}", `{"parent": {"counts": {"a": 1}}, "kind": {"t": "a", "x": null}}`, "kind: {t: a}", 0,
		},
		"pydantic": {
			`{"$ref": "#/$defs/Page", "$defs": {"State": {"enum": ["a", "b"], "type": "string"}, "Page": {"type": "object", "title": "Page", "properties": {
				"state": {"$ref": "#/$defs/State", "default": "a"}, "n": {"type": "integer", "default": null},
				"price": {"anyOf": [{"type": "number"}, {"type": "string", "pattern": "^(?!^[-+.]*$)[+-]?\\d*\\.?\\d*$"}]},
				"match": {"anyOf": [{"type": "string", "format": "regex"}, {"type": "null"}], "default": null},
				"parent": {"anyOf": [{"$ref": "#/$defs/Page"}, {"type": "null"}], "default": null}}}}}`,
			"match: (?!x)\nparent: {parent: ~, price: '1.5'}", `{"match": "(?!x)", "parent": {"price": "1.5", "state": "a"}, "state": "a"}`, "parent: {price: '-'}", 0,
		},
		"a site generator's": {
			`{"$schema": "http://json-schema.org/draft-07/schema#", "$id": "urn:site", "type": "object", "definitions": {
				"entry": {"type": "object", "properties": {"weight": {"type": "integer", "default": ""}, "children": {"type": "array", "items": {"$ref": "#/definitions/entry"}}}}},
				"properties": {
					"layout": {"type": "string", "default": false, "markdownDescription": "…", "x-intellij-html-description": "…"},
					"tags": {"oneOf": [{"type": "string"}, {"type": "array", "uniqueItems": true, "items": {"type": "string"}}]},
					"menu": {"type": "object", "patternProperties": {"^(?!_).+": {"$ref": "#/definitions/entry"}}, "additionalProperties": false},
					"cascade": {"oneOf": [{"$ref": "#"}, {"type": "array", "items": {"$ref": "#"}}]}}}`,
			"cascade: [{tags: 1, menu: {main: {children: {weight: 01}}}}]", `{"cascade": [{"tags": "1", "menu": {"main": {"children": [{"weight": 1}]}}}]}`, "cascade: {menu: {_x: {}}}", 2,
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, doc := mustParse(t, c.schema), yaml(t, c.header)
			if faults := s.Apply(doc); faults != nil || spell(doc) != c.want {
				t.Errorf("got %s, %v", spell(doc), faults)
			}
			if faults := listFaults(s.Apply(yaml(t, c.bad))); faults == "" || strings.Contains(faults, "\n") {
				t.Errorf("%q: got %q, want one fault", c.bad, faults)
			}
			if got := s.Warnings(); len(got) != c.warnings {
				t.Errorf("got the warnings %v", got)
			}
		})
	}
}
