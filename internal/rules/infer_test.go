package rules

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/value"
)

func TestInferenceReadsWell(t *testing.T) {
	var in Inference
	for i := range 30 {
		in.Add(yaml(t, fmt.Sprintf("title: note %d\nstate: %s\nrank: %[1]d\ntags: [t%[1]d]", i, []string{"open", "done"}[i%2])))
	}
	in.Add(yaml(t, "Title: x\nid: 0042\ndue: 2031-07-01\nat: 2031-07-01T09:30:00Z\nseen: 2031-07-01\nv: 1.0\nwho: a\npot: {lid: true}\nblank:"))
	in.Add(yaml(t, "seen: 2031-07-01 09:30\nv: 2\nwho: [a]"))
	const want = `{
  "$schema": "https://json-schema.org/draft/2020-12/schema",
  "x-mddb": {"suffix": ".md"},
  "type": "object",
  "properties": {
    "title": {"type": "string"},
    "rank": {"type": "integer"},
    "state": {"enum": ["done", "open"]},
    "tags": {"type": "array", "items": {"type": "string"}},
    "seen": {"type": "string"},
    "v": {"type": "number"},
    "who": {},
    "at": {"type": "string", "format": "date-time"},
    "due": {"type": "string", "format": "date"},
    "id": {"type": "string"},
    "pot": {
      "type": "object",
      "properties": {
        "lid": {"type": "boolean"}
      }
    },
    "blank": {}
  }
}
`
	if got := string(in.JSON(Settings{Suffixes: []string{".md"}})); got != want {
		t.Errorf("got %s", got)
	}
}

// bare removes what an inferred schema may change: null members and letter case.
func bare(v value.Value) string {
	if v.Kind != value.List && v.Kind != value.Map {
		return spell(&v)
	}
	var parts []string
	for _, item := range v.Items {
		if v.Kind == value.List || item.Present() {
			parts = append(parts, value.Fold(item.Name)+":"+bare(item))
		}
	}
	return fmt.Sprint(brackets(&v), parts)
}

func checkInference(t *testing.T, docs []value.Value) *Schema {
	t.Helper()
	var in, reversed Inference
	for i := range docs {
		in.Add(&docs[i])
		reversed.Add(&docs[len(docs)-1-i])
	}
	text := string(in.JSON(Settings{}))
	if len(in.root.members) < mostFields && text != string(reversed.JSON(Settings{})) {
		t.Fatalf("the order of documents changed %s", text)
	}
	s, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	for _, doc := range docs {
		with, without := doc.Clone(), doc.Clone()
		without.Resolve()
		if faults := s.Apply(&with); faults != nil || bare(with) != bare(without) {
			t.Fatalf("%s\n%s reads as\n%s\n%s", text, spell(&without), spell(&with), listFaults(faults))
		}
	}
	return s
}

func TestInferenceOnRandomHeaders(t *testing.T) {
	for seed := range sharedtest.Rounds(400, 2000) {
		g := newGenerator(seed)
		var docs []value.Value
		for range 1 + g.IntN(4) {
			docs = append(docs, slices.Repeat([]value.Value{g.header(3)}, 1+g.IntN(2)*15)...)
		}
		checkInference(t, docs)
	}
}

func TestInferenceStaysWithinTheLimits(t *testing.T) {
	var wide, keyed []string
	for i := range 3 * mostFields {
		wide = append(wide, fmt.Sprintf("f%d: [[1]]", i))
		keyed = append(keyed, fmt.Sprintf("  k%d: 1", i))
	}
	for _, text := range []string{
		strings.Join(wide, "\n"),
		"byKey:\n" + strings.Join(keyed, "\n"),
		"a: " + strings.Repeat("{a: ", 60) + "1" + strings.Repeat("}", 60),
		`"a\"\\\t\u0085 ~/.": 1e999999999`,
	} {
		checkInference(t, []value.Value{*yaml(t, text)})
	}
}

func readCorpus(t *testing.T, name string) []value.Value {
	t.Helper()
	var docs []value.Value
	err := filepath.WalkDir(sharedtest.Corpus(t, name), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".md" {
			return err
		}
		data, err := os.ReadFile(path)
		if h, unreadable := new(header.Parser).Parse(data, true); unreadable == nil {
			docs = append(docs, h.Fields)
		}
		return err
	})
	if err != nil || len(docs) == 0 {
		t.Fatalf("%d documents: %v", len(docs), err)
	}
	return docs
}

func TestInferenceOnPublicFolders(t *testing.T) {
	for _, name := range []string{"backlog", "hugo-docs", "eips", "yaml-suite"} {
		t.Run(name, func(t *testing.T) {
			if err := checkInference(t, readCorpus(t, name)).Compile(); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestEIPsPassTheirSchema(t *testing.T) {
	s := mustLoad(t, sharedtest.Path(t, "corpora/eips.schema.json"))
	requiring := 0
	for _, doc := range readCorpus(t, "eips") {
		if faults := s.Apply(&doc); faults != nil {
			t.Errorf("%s: %s", spell(&doc), listFaults(faults))
		}
		if among(doc.Lookup("requires").Items, &value.Value{Kind: value.Number, Text: "1559"}) != nil {
			requiring++
		}
	}
	if requiring != 26 {
		t.Errorf("%d documents require 1559, want 26", requiring)
	}
}

func TestInferenceOnOddHeaders(t *testing.T) {
	odd := []string{
		"", " ", "$ref", "$id", "x-mddb", "properties", "a.b", "\x00", "\u2028\ufeff\x7f", "\xff", "\ufffd", "é", "e\u0301", "İ", "ß",
		strings.Repeat("k", longestName), strings.Repeat("\u212a", longestName), strings.Repeat("\x01", longestName), strings.Repeat("n", 9000),
		"1e1001", strings.Repeat("9", 3000), "0." + strings.Repeat("1", 3000), "-0", "2031-07-01T09:30:00+00:00", "9999-12-31T23:59:59-23:59",
	}
	for seed := range sharedtest.Rounds(20, 150) {
		g := newGenerator(seed)
		var draw func(depth int) value.Value
		draw = func(depth int) value.Value {
			if depth == 0 || g.IntN(8) == 0 {
				return value.Value{Kind: []value.Kind{value.Plain, value.Text}[g.IntN(2)], Text: g.pick(odd...)}
			}
			v := value.Value{Kind: []value.Kind{value.Map, value.Map, value.List}[g.IntN(3)]}
			for _, i := range g.Perm(len(odd))[:1+g.IntN(2)] {
				item := draw(depth - 1)
				if v.Kind == value.Map {
					item.Name = odd[i]
				}
				v.Items = append(v.Items, item)
			}
			return v
		}
		var docs []value.Value
		for range 1 + g.IntN(3) {
			field := draw(g.IntN(inferredDepth + 2))
			field.Name = g.pick(odd...)
			docs = append(docs, slices.Repeat([]value.Value{object("", field)}, 1+g.IntN(2)*usesPerEnumValue)...)
		}
		if err := checkInference(t, docs).Compile(); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

func TestInferenceWithOddSettings(t *testing.T) {
	sharedtest.SkipUnlessLong(t)
	paths := func(count, length int) []string {
		return slices.Repeat([]string{strings.Repeat("\x01", length)}, count)
	}
	for name, c := range map[string]struct{ given, want Settings }{
		"a long list":         {Settings{SkipPaths: paths(50_000, 20)}, Settings{SkipPaths: paths(50_000, 20)}},
		"too many bytes":      {Settings{SkipPaths: paths(10_000, 500)}, Settings{SkipInvalid: true}},
		"too many paths":      {Settings{SkipPaths: paths(maxValues, 0)}, Settings{SkipInvalid: true}},
		"a path not in UTF-8": {Settings{SkipPaths: []string{"a.md", "\xff.md"}}, Settings{SkipInvalid: true}},
		"globs made of names": {Settings{Exclude: []string{"!old/**", "[a", "cr\xe8me/**"}}, Settings{Exclude: []string{`\!old/**`, "cr*me/**"}}},
	} {
		if got := mustParse(t, string(new(Inference).JSON(c.given))).Settings(); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %.200s", name, fmt.Sprint(got))
		}
	}
}
