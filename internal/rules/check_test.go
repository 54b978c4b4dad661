package rules

import (
	"strings"
	"sync"
	"testing"

	"github.com/mddb-go/mddb/internal/value"
)

func TestFaults(t *testing.T) {
	for name, c := range map[string]struct{ schema, header, want string }{
		"every fault, in line order": {
			`{"required": ["id"], "additionalProperties": false, "properties": {
				"id": {}, "rank": {"exclusiveMinimum": 0, "maximum": 4}, "title": {"maxLength": 3, "pattern": "^[A-Z]"},
				"tags": {"maxItems": 2, "uniqueItems": true, "items": {"enum": ["a", "b"]}},
				"crew": {"items": {"required": ["name"], "properties": {"age": {"minimum": 0}}}}}}`,
			"title: crème\ntags:\n  - a\n  - 789\n  - a\nrnak: 1\nrank: 0\ncrew:\n  - name: x\n  - age: -1", `
1: id: this required field is missing
2: title: "crème" does not match the pattern ^[A-Z]
2: title: "crème" has 5 characters, above the maximum of 3
3: tags: ["a", "789", "a"] has 3 items, above the maximum of 2
5: tags: "789" is not one of "a", "b"
6: tags: "a" is listed twice; the items must differ
7: rnak: the schema allows no such field; did you mean "rank"?
8: rank: 0 is not above 0
11: crew.age: -1 is below the minimum of 0
11: crew.name: this required field is missing`},
		"found by both, listed once": {
			`{"required": ["a", "b"], "properties": {"n": {"type": "integer", "multipleOf": 2, "maximum": 1}, "a/~ é": {"format": "email"}}}`,
			"n: 3\na/~ é: nobody", `
1: a: this required field is missing
1: b: this required field is missing
2: n: 3 breaks "multipleOf": 3 not multipleOf 2
2: n: 3 is above the maximum of 1
3: a/~ é: "nobody" breaks "format": 'nobody' is not valid 'email'`},
		"a condition": {
			`{"if": {"properties": {"state": {"const": "done"}}}, "then": {"required": ["closed"], "properties": {"left": {"maximum": 0}}}}`,
			"state: done\nleft: 2", `
1: closed: this required field is missing
3: left: 2 is above the maximum of 0`},
		"alternatives": {
			`{"anyOf": [{"required": ["a"]}, {"required": ["b"]}], "properties": {
				"s": {"oneOf": [{"const": "open"}, {"const": "done"}]},
				"n": {"anyOf": [{"type": "integer", "maximum": 1}, {"type": "null"}]},
				"m": {"anyOf": [{"maximum": 1}, {"minimum": 9}]}}}`,
			"s: opn\nn: 2\nm: 5", `
1: : the header fits none of the alternatives (a: this required field is missing | b: this required field is missing)
2: s: "opn" is not one of "open", "done"; did you mean "open"?
3: n: 2 is above the maximum of 1
4: m: 5 fits none of the alternatives (5 is above the maximum of 1 | 5 is below the minimum of 9)`},
		"other keywords": {
			`{"propertyNames": {"maxLength": 1}, "dependentRequired": {"a": ["z"]}, "unevaluatedProperties": false,
				"properties": {"a": {"not": {"const": 1}}, "b": {"contains": {"const": 1}}}}`,
			"a: 1\nb: [2]\ncc: 1", `
1: : the header breaks "dependentRequired": property 'z' is required, if 'a' property exists
2: a: 1 matches what "not" forbids
3: b: [2] has 0 "contains" items, below the minimum of 1
4: cc: 1 is not allowed here
4: cc: the name is not allowed: "cc" has 2 characters, above the maximum of 1`},
		"a tagged union": {
			`{"properties": {"f": {"items": {"oneOf": [
				{"properties": {"t": {"const": "a"}, "n": {"maximum": 1}}}, {"properties": {"t": {"const": "b"}, "n": {"minimum": 9}}}]}}}}`,
			"f:\n- {t: a, n: 5}\n- {n: 0, t: b}\n- {}", `
3: f.n: 5 is above the maximum of 1
4: f.n: 0 is below the minimum of 9
5: f: {} fits more than one of the alternatives of "oneOf"`},
		"a missing field is at line 1": {`{"required": ["a"]}`, "\n\nb: 1", "\n1: a: this required field is missing"},
	} {
		t.Run(name, func(t *testing.T) {
			s := mustParse(t, c.schema)
			for range 10 { // the validator walks maps
				if got := "\n" + listFaults(s.Apply(yaml(t, c.header))); got != c.want {
					t.Fatalf("got%s\nwant%s", got, c.want)
				}
			}
		})
	}
}

func TestHugeNumbers(t *testing.T) {
	s := withField(t, `{"uniqueItems": true, "items": {"multipleOf": 2, "minimum": 1}}`)
	for text, valid := range map[string]bool{
		"f: [1e999999999, 1e999999998]":            true,
		"f: [1e999999999, 1e999998999]":            true,
		"f: [1e99999999999999999999999]":           true,
		"commit: 73e45678":                         true,
		"f: [1e999999999, 10e999999998]":           false,
		"f: [-1e999999999]":                        false,
		"f: [1e-999999999]":                        false,
		"f: [0." + strings.Repeat("3", 9000) + "]": false,
	} {
		if faults := s.Apply(yaml(t, text)); (faults == nil) != valid {
			t.Errorf("%.40s: got %q", text, listFaults(faults))
		}
	}
}

const ticketSchema = `{
  "type": "object",
  "required": ["title", "status"],
  "properties": {
    "title": {"type": "string", "maxLength": 64},
    "status": {"enum": ["open", "in_progress", "closed"]},
    "priority": {"type": "integer", "minimum": 0, "maximum": 4},
    "blocked": {"type": "boolean"},
    "assignee": {"type": "string", "maxLength": 16},
    "tags": {"type": "array", "items": {"enum": ["bug", "feature", "docs", "perf", "ui"]}},
    "created": {"type": "string", "format": "date-time"}
  }
}`

const ticket = `title: cache index lock retry parser
status: closed
priority: 3
blocked: false
assignee: user7
tags: [docs, bug]
created: 2026-03-14T10:00:00Z`

// applyAfresh returns a function that applies the schema to an untyped ticket.
func applyAfresh(tb testing.TB, s *Schema) func() {
	untyped := yaml(tb, ticket)
	doc := new(untyped.Clone())
	tags := doc.Member("tags")
	items, untypedItems := tags.Items, untyped.Member("tags").Items
	return func() {
		copy(doc.Items, untyped.Items)
		copy(items, untypedItems)
		tags.Items = items
		if faults := s.Apply(doc); faults != nil {
			tb.Fatal(listFaults(faults))
		}
	}
}

func TestAValidHeaderAllocatesNothing(t *testing.T) {
	if n := testing.AllocsPerRun(10, applyAfresh(t, mustParse(t, ticketSchema))); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestConcurrentUse(t *testing.T) {
	s, err := Parse([]byte(`{"properties": {"f": {"anyOf": [{"enum": [1]}, {"enum": [2]}]}, "g": {"default": [1]}}}`))
	if err != nil {
		t.Fatal(err)
	}
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			doc := object("", value.Value{Kind: value.Plain, Name: "f", Text: "3"})
			if faults := s.Apply(&doc); len(faults) != 1 {
				t.Errorf("got %v", faults)
			}
		})
	}
	wg.Wait()
}

func BenchmarkApply(b *testing.B) {
	for name, text := range map[string]string{
		"checker":   ticketSchema,
		"validator": `{"minProperties": 1,` + ticketSchema[1:],
		"union":     strings.Replace(ticketSchema, `{"type": "boolean"}`, `{"anyOf": [{"type": "null"}, {"type": "boolean"}]}`, 1),
	} {
		b.Run(name, func(b *testing.B) {
			apply := applyAfresh(b, mustParse(b, text))
			for b.Loop() {
				apply()
			}
		})
	}
}

func BenchmarkStartUp(b *testing.B) {
	path := folder(b, map[string]string{"s.json": ticketSchema})
	s := mustLoad(b, path)
	nodes, _, _ := link(s.sources[0])
	for name, step := range map[string]func() error{
		"Load":    func() error { _, err := Load(path); return err },
		"Reload":  func() error { _, err := s.Reload(); return err },
		"Compile": func() error { return holdToDrafts(nodes) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := step(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
