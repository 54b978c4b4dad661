package rules

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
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
	for seed := range 2000 {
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
