package rules

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/value"
)

// generator draws from small pools, so that schemas and headers often meet.
type generator struct {
	*rand.Rand
	draft int
	rare  bool // also use the keywords that few schemas have
	novel bool // also use recursion and defaults
}

func newGenerator(seed int) *generator {
	return &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) scalar() value.Value {
	v := value.Value{Kind: value.Plain, Text: g.pick(
		"", "null", "a", "ab", "é", "e\u0301", "a, ab", "0", "-0", "1", "1.0", "01", "2", "2.5", "-1", "1e1", "9007199254740993", "true", "no",
		"2031-07-01", "2031/07/01", "2031-02-30", "2031-07-01 09:30", "2031-07-01T09:30:00Z")}
	switch g.IntN(6) {
	case 0:
		v.Kind = value.Text
	case 1:
		v.Resolve() // as from TOML or JSON
	}
	return v
}

func (g *generator) value(depth int) value.Value {
	switch n := g.IntN(6); {
	case depth > 0 && n == 0:
		return g.header(depth - 1)
	case depth > 0 && n == 1:
		list := value.Value{Kind: value.List}
		for range g.IntN(4) {
			list.Items = append(list.Items, g.value(depth-1))
		}
		return list
	}
	return g.scalar()
}

func (g *generator) header(depth int) value.Value {
	doc, names := object(""), []string{"a", "b", "c", "A"}
	for _, i := range g.Perm(len(names))[:g.IntN(4)] {
		m := g.value(depth)
		m.Name = names[i]
		doc.Items = append(doc.Items, m)
	}
	return doc
}

func (g *generator) schema(depth int, mayRefer bool) string {
	if g.draft > 4 && g.IntN(20) == 0 {
		return g.pick("true", "false")
	}
	sub := func() string { return g.schema(depth-1, mayRefer) }
	pair := func() string { return "[" + sub() + "," + sub() + "]" }
	part := func() string { // of a member or an item, where a reference may lead back
		if g.novel && g.IntN(3) == 0 {
			return g.pick(`{"$ref": "#"}`, `{"$ref": "#/definitions/d"}`)
		}
		return sub()
	}
	number, count := g.pick("0", "1", "1.0", "2.5", "-1", "9007199254740992"), g.pick("0", "1", "2")
	exclusive := number
	if g.draft == 4 {
		exclusive = g.pick("true", "false") + `, "%s": ` + number
	}
	keywords := map[string]func() string{}
	for keyword, text := range map[string]string{
		"type": g.pick(`"string"`, `"integer"`, `"number"`, `"boolean"`, `"array"`, `"object"`,
			`["string", "null"]`, `["integer", "string"]`, `["number", "array"]`),
		"enum":  g.pick(`["a", "é"]`, `[1, 2]`, `[1.0, 2.5, "1", true, null]`, `[[1], {"a": 1}, "a"]`),
		"const": g.pick(`"a"`, "1", "false", "[]"), "format": g.pick(`"date"`, `"date-time"`, `"colour"`),
		"minLength": count, "maxLength": count, "minItems": count, "maxItems": count,
		"uniqueItems": "true", "pattern": `"^a"`, "required": g.pick(`["a"]`, `["b", "c"]`),
		"exclusiveMinimum": strings.Replace(exclusive, "%s", "minimum", 1),
		"exclusiveMaximum": strings.Replace(exclusive, "%s", "maximum", 1),
	} {
		keywords[keyword] = func() string { return text }
	}
	if g.draft > 4 {
		keywords["minimum"], keywords["maximum"] = func() string { return number }, func() string { return number }
	}
	if mayRefer {
		keywords["$ref"] = func() string { return `"#/definitions/d"` }
	}
	if g.novel {
		keywords["default"] = func() string { return g.pick(`"a"`, "1", "[]", "{}", `{"a": 1}`) }
	}
	if depth > 0 {
		keywords["items"], keywords["additionalProperties"], keywords["allOf"] = part, part, pair
		keywords["properties"] = func() string { return `{"a": ` + part() + `, "b": ` + part() + "}" }
	}
	if depth > 0 && g.rare {
		for _, keyword := range []string{"not", "if", "then", "else", "contains", "propertyNames", "unevaluatedProperties", "unevaluatedItems", "additionalItems"} {
			keywords[keyword] = sub
		}
		keywords["anyOf"], keywords["oneOf"], keywords["prefixItems"] = pair, pair, pair
		keywords["patternProperties"] = func() string { return `{"^[bc]": ` + sub() + "}" }
		keywords["dependentSchemas"] = func() string { return `{"a": ` + sub() + "}" }
		keywords["dependencies"] = func() string { return `{"a": ["c"], "b": ` + sub() + "}" }
		for keyword, text := range map[string]string{
			"minContains": count, "maxContains": count, "maxProperties": count, "multipleOf": "2", "dependentRequired": `{"b": ["a"]}`,
		} {
			keywords[keyword] = func() string { return text }
		}
		if g.draft < 2020 && g.IntN(2) == 0 {
			keywords["items"] = pair
		}
	}
	var names, members []string
	for name := range keywords {
		names = append(names, name)
	}
	slices.Sort(names)
	for _, i := range g.Perm(len(names))[:g.IntN(2+len(names)/5)] {
		members = append(members, fmt.Sprintf("%q: %s", names[i], keywords[names[i]]()))
	}
	return "{" + strings.Join(members, ", ") + "}"
}

func (g *generator) wholeSchema() string {
	g.draft = []int{4, 7, 2019, 2020}[g.IntN(4)]
	draft := map[int]string{4: "draft-04", 7: "draft-07", 2019: "draft/2019-09", 2020: "draft/2020-12"}[g.draft]
	return fmt.Sprintf(`{"$schema": "https://json-schema.org/%s/schema", "definitions": {"d": %s}, "properties": {"a": %s, "b": %s}}`,
		draft, g.schema(1, false), g.schema(2, true), g.schema(2, true))
}

func hasPlain(v value.Value) bool {
	return v.Kind == value.Plain || slices.ContainsFunc(v.Items, hasPlain)
}

// wholeValidator compiles a schema with the library alone, as the checker's oracle.
func wholeValidator(s *Schema) (validator *jsonschema.Schema, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%v", r)
		}
	}()
	const url = "mddb://schema/whole"
	c := newCompiler(2020)
	for _, name := range []string{"date", "date-time"} {
		c.Formats[name] = func(v any) bool {
			text, isText := v.(string)
			return !isText || hasFormat(text, dateFormats[name])
		}
	}
	if err := c.AddResource(url, bytes.NewReader(s.JSON())); err != nil {
		return nil, err
	}
	return c.Compile(url)
}

func TestVerdictsEqualTheValidators(t *testing.T) {
	verdicts := make(map[bool]int)
	seeds := sharedtest.Rounds(400, 2000)
	for seed := range seeds {
		g := newGenerator(seed)
		g.rare, g.novel = seed%2 == 1, seed%4 >= 2
		text := g.wholeSchema()
		s := mustParse(t, text)
		validator, err := wholeValidator(s)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for range 40 {
			doc := g.header(2)
			bare := doc.Clone()
			new(typer).retype(s.root, &bare)
			faults := s.Apply(&doc)
			if faults != nil && validator.Validate(bare.Go()) == nil {
				t.Fatalf("seed %d: %s\n%s is valid until it becomes %s", seed, text, spell(&bare), spell(&doc))
			}
			if err := validator.Validate(doc.Go()); (err == nil) != (faults == nil) || hasPlain(doc) {
				t.Fatalf("seed %d: %s\n%s\nfaults: %s\nvalidator: %v", seed, text, spell(&doc), listFaults(faults), err)
			}
			again := doc.Clone()
			s.Apply(&again)
			if faults == nil && !g.novel && !value.Equal(&doc, &again) {
				t.Fatalf("seed %d: %s\ntyping %s again gives %s", seed, text, spell(&doc), spell(&again))
			}
			if faults == nil && !keepsPromises(s.Root(), &doc) {
				t.Fatalf("seed %d: %s\n%s is valid, but outside %s", seed, text, spell(&doc), summary(s.Root()))
			}
			verdicts[faults == nil]++
		}
	}
	if min(verdicts[true], verdicts[false]) < seeds*5/2 {
		t.Errorf("the verdicts are too one-sided to show much: %v", verdicts)
	}
}

// keepsPromises holds a valid value to the enums, bounds and required members
// of its field, on which cells and queries rely.
func keepsPromises(f *Field, v *value.Value) bool {
	outside := func(limit *int64, side int) bool {
		return limit != nil && v.Kind == value.Number && value.CompareNumbers(v.Text, fmt.Sprint(*limit)) == side
	}
	if v.Present() && f.Enum != nil && among(f.Enum, v) == nil || outside(f.Min, -1) || outside(f.Max, +1) {
		return false
	}
	for _, declared := range f.Members {
		if m := exactMember(v, declared.Name); m == nil && declared.Required && v.Kind == value.Map || m != nil && !keepsPromises(declared, m) {
			return false
		}
	}
	return f.Items == nil || v.Kind != value.List ||
		!slices.ContainsFunc(v.Items, func(item value.Value) bool { return !keepsPromises(f.Items, &item) })
}

func wantTreeOfFromJSON(t *testing.T, src *source) {
	t.Helper()
	want, err := value.FromJSON(src.text)
	if err != nil || !reflect.DeepEqual(src.tree, want) {
		t.Fatalf("got %+v, want %+v, %v", src.tree, want, err)
	}
}

func TestTreeEqualsFromJSON(t *testing.T) {
	texts := []string{"true", ticketSchema, `{"a\"\\": ["\ud83d\ude00\ud800", "", null, -0.0e+1, false, [], {}]
,
"":
	1}`}
	for seed := range 50 {
		texts = append(texts, strings.ReplaceAll(newGenerator(seed).wholeSchema(), " ", "\n"))
	}
	for _, text := range texts {
		wantTreeOfFromJSON(t, mustParse(t, text).sources[0])
	}
}

func FuzzParse(f *testing.F) {
	f.Add(ticketSchema)
	f.Add(chain(3, `{"anyOf": [%s, {"$anchor": "a", "default": 1}]}`))
	for seed := range 10 {
		g := newGenerator(seed)
		g.rare, g.novel = true, true
		f.Add(g.wholeSchema())
	}
	var known []string
	for _, draft := range []string{"draft-04", "draft-07", "draft/2019-09", "draft/2020-12"} {
		known = append(known, `"$schema": "https://json-schema.org/`+draft+`/schema"`, "")
	}
	drafts := strings.NewReplacer(known...)
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ContainsRune(text, '\\') || strings.Contains(drafts.Replace(text), "//") {
			t.Skip("only TestNothingIsFetched names a host, and that is its own")
		}
		s, err := Parse([]byte(text))
		if err == nil {
			wantTreeOfFromJSON(t, s.sources[0])
			err = s.Compile()
		}
		if err != nil {
			wantRefusal(t, err)
			return
		}
		s.Warnings()
		validator, err := wholeValidator(s)
		if err != nil {
			return // we take some schemas that the library does not
		}
		g := newGenerator(len(text))
		for range 10 {
			doc := g.header(2)
			if faults := s.Apply(&doc); (faults == nil) != (validator.Validate(doc.Go()) == nil) {
				t.Fatalf("%s: %s", spell(&doc), listFaults(faults))
			}
		}
	})
}
