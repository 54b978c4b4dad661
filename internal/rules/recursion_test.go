package rules

import (
	"fmt"
	"strings"
	"sync"
	"testing"
)

const menuSchema = `{"properties": {"menu": {"$ref": "#/$defs/item"}}, "$defs": {"item": {"type": "object", "properties": {
	"rank": {"type": "integer"}, "sub": {"$ref": "#/$defs/item"}, "all": {"type": "array", "items": {"$ref": "#/$defs/item"}}}}}}`

func nested(open, middle, shut string, levels int) string {
	return strings.Repeat(open, levels) + middle + strings.Repeat(shut, levels)
}

// numbered joins with commas the format's spelling of each number below count.
func numbered(count int, format string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(items, ",")
}

// countListed walks a field as the packages that lay out cells do.
func countListed(f *Field) int {
	count := 1
	if f.Type == Array {
		count += countListed(f.Items)
	}
	for _, m := range f.Members {
		count += countListed(m)
	}
	return count
}

func TestRecursionTypesAndValidatesAtAnyDepth(t *testing.T) {
	s := mustParse(t, menuSchema)
	var wg sync.WaitGroup // fields are worked out by whoever needs them first
	for _, levels := range []int{0, 3, 60} {
		good, bad := yaml(t, "menu: "+nested("{Sub: ", "{rank: 02}", "}", levels)), yaml(t, "menu: "+nested("{sub: ", "{rank: high}", "}", levels))
		wg.Go(func() {
			path := "menu" + strings.Repeat(".sub", levels) + ".rank"
			if faults := s.Apply(good); faults != nil || good.Lookup(path).Text != "2" {
				t.Errorf("got %s, %v", spell(good), faults)
			}
			if faults := s.Apply(bad); len(faults) != 1 || faults[0].Field != path {
				t.Errorf("%s: got %v", path, faults)
			}
			if f, canonical, ok := s.Root().Find(strings.ToUpper(path)); !ok || f.Type != Integer || f.Name != "rank" || canonical != path {
				t.Errorf("%s: found %v as %q", path, f, canonical)
			}
		})
	}
	wg.Wait()
	for path, want := range map[string]bool{"menu.all.sub.all.all.rank": true, "menu.sub.sub.sub.rnak": false, "menu.all.all.all.rnak": false} {
		if _, _, ok := s.Root().Find(path); ok != want {
			t.Errorf("%s: found is %v", path, ok)
		}
	}
}

func TestListOfItself(t *testing.T) {
	s := withField(t, `{"type": "array", "items": {"$ref": "#/properties/f"}}`)
	if s.Apply(yaml(t, "f: [[], [[]]]")) != nil || len(s.Apply(yaml(t, "f: x"))) != 1 || countListed(s.Root()) > 5 {
		t.Errorf("got %s", summary(s.Root()))
	}
}

func TestListingStaysSmall(t *testing.T) {
	toAll := `{"properties": {` + numbered(40, `"p%d": {"$ref": "#/$defs/%[1]d"}`) + `}}`
	for name, c := range map[string]struct {
		schema string
		most   int
	}{
		"a menu":               {menuSchema, 30},
		"all refer to all":     {`{"$ref": "#/$defs/0", "$defs": {` + numbered(40, `"%d": `+toAll) + `}}`, mostListed + 50},
		"doubling":             {chain(50, `{"properties": {"a": %s, "b": %[2]s}}`), mostListed + 5},
		"a long list of lists": {`{"properties": {"f": {"$ref": "#/$defs/0"}},` + strings.SplitN(chain(3000, `{"items": %s}`), ",", 2)[1], 200},
	} {
		if got := countListed(mustParse(t, c.schema).Root()); got > c.most {
			t.Errorf("%s: %d fields are listed", name, got)
		}
	}
	if root := mustParse(t, `{"properties": {`+numbered(2*mostListed, `"p%d": {}`)+`}}`).Root(); len(root.Members) != 2*mostListed || root.Member("P7") != root.Members[7] {
		t.Errorf("%d fields are listed at the top", len(root.Members))
	}
}

// Each of these would take years if a shared subschema were followed once for each way to it.
func TestSharingCostsLittle(t *testing.T) {
	const leaf = `{"properties": {"n": {"enum": [1, 2], "default": 1}}, "patternProperties": {"^x": true}}`
	doubled := func(link string) string { return strings.Replace(chain(30, link), "{}", leaf, 1) }
	union := `{"anyOf": [` + numbered(8, `{"properties": {"c": {"$ref": "#"}, "n": {"const": %d}}}`) + `]}`
	deep := func(n string) string { return "c: " + nested("{c: ", "{n: "+n+"}", "}", 60) }
	for name, c := range map[string][3]string{
		"allOf":       {doubled(`{"allOf": [%s, %[2]s]}`), "n: 02", "n: 3"},
		"anyOf":       {doubled(`{"anyOf": [%s, %[2]s]}`), "n: 02", "n: 3"},
		"if":          {doubled(`{"if": %s, "then": %[2]s, "else": %[2]s}`), "n: 02", "n: 3"},
		"unevaluated": {doubled(`{"allOf": [%s, %[2]s], "unevaluatedProperties": false}`), "n: 02", "m: 1"},
		"a union":     {union, deep("07"), deep("8")},
		"twice a member": {
			`{"allOf": [{"properties": {"c": {"$ref": "#"}}}, {"properties": {"c": {"$ref": "#"}, "n": {"maximum": 7}}}]}`, deep("7"), deep("8"),
		},
	} {
		s := mustParse(t, c[0])
		if faults := s.Apply(yaml(t, c[1])); faults != nil || s.Warnings() != nil {
			t.Errorf("%s: got %v, %v", name, faults, s.Warnings())
		}
		if faults := listFaults(s.Apply(yaml(t, c[2]))); faults == "" || len(faults) > 2000 || strings.Contains(faults, "limit") {
			t.Errorf("%s: got %.300q", name, faults)
		}
	}
	dotted := mustParse(t, `{"properties": {"a": {"$ref": "#"}, "a.a": {"$ref": "#"}}, "additionalProperties": false}`).Root()
	path := strings.Repeat("a.", 100) + "b"
	if _, _, ok := dotted.Find(path); ok || dotted.Allows(path) {
		t.Error("an undeclared path was found")
	}
}

// largeSchema has five subschemas and about 430 bytes for each definition.
func largeSchema(definitions int) string {
	definition := `"d%d": {"type": "object", "description": "%[1]d ` + strings.Repeat("words ", 30) + `", "additionalProperties": false, "properties": {
		"name": {"type": "string", "pattern": "^[a-z]+$"}, "kind": {"enum": ["a", "b%[1]d"], "default": "a"}, "next": {"$ref": "#/$defs/d7"}}}`
	return `{"properties": {` + numbered(100, `"p%d": {"$ref": "#/$defs/d%[1]d"}`) + `}, "$defs": {` + numbered(definitions, definition) + `}}`
}

func TestLargeSchema(t *testing.T) {
	s := mustParse(t, largeSchema(10_000))
	if faults := s.Apply(yaml(t, "p1: {next: {next: {name: 1}}}")); len(faults) != 1 || faults[0].Field != "p1.next.next.name" {
		t.Errorf("got %v", faults)
	}
}

func BenchmarkLargeSchema(b *testing.B) {
	text := []byte(largeSchema(10_000))
	b.Run("Parse", func(b *testing.B) {
		b.SetBytes(int64(len(text)))
		for b.Loop() {
			if _, err := Parse(text); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("Parse and Compile", func(b *testing.B) {
		for b.Loop() {
			mustParse(b, string(text))
		}
	})
}
