package header

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

func eachDocument(t testing.TB, corpus string, visit func(path string, doc []byte)) {
	t.Helper()
	if _, isTest := t.(*testing.T); isTest && !sharedtest.Long() && (corpus == "eips" || corpus == "hugo-docs") {
		t.Skip("the large folders are read only in a long run")
	}
	err := filepath.WalkDir(sharedtest.Corpus(t, corpus), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".md") {
			return err
		}
		doc, err := os.ReadFile(path)
		if err == nil {
			visit(path, doc)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestPublicFolders(t *testing.T) {
	for _, corpus := range []string{"backlog", "hugo-docs", "eips"} {
		t.Run(corpus, func(t *testing.T) {
			t.Parallel()
			eachDocument(t, corpus, func(path string, doc []byte) {
				h, err := parse(string(doc))
				if err != nil {
					t.Fatalf("%s: %v", path, err)
				}
				for _, fault := range Lint(doc) {
					t.Errorf("%s: %v", path, &fault)
				}
				body, _ := Body(doc)
				for _, sound := range [][]byte{doc, []byte("# Title\n" + body)} {
					if fault, ok := Hazard(sound); ok {
						t.Errorf("%s: %v", path, &fault)
					}
				}
				if len(h.Raw) == 0 {
					if bytes.HasPrefix(doc, []byte("---")) {
						t.Errorf("%s: the header was taken for prose", path)
					}
					return
				}
				checkRestores(t, string(doc), "brand_new", plain("x"))
			})
		})
	}
}

func TestYAMLSuite(t *testing.T) {
	page, err := os.ReadFile("../../docs/internals/headers.md")
	if err != nil {
		t.Fatal(err)
	}
	eachDocument(t, "yaml-suite", func(path string, doc []byte) {
		path = strings.TrimSuffix(path, ".md")
		checkScanner(t, doc)
		h, err := parse(string(doc))
		if err != nil {
			if !bytes.Contains(page, []byte(filepath.Base(path))) {
				t.Errorf("%s is refused, and docs/internals/headers.md does not list it: %v", filepath.Base(path), err)
			}
			return
		}
		h.Fields.Resolve()
		gotJSON, _ := json.Marshal(h.Fields.Go())
		wantJSON, _ := os.ReadFile(path + ".json")
		var got, want any
		if json.Unmarshal(gotJSON, &got) != nil || json.Unmarshal(wantJSON, &want) != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\n got %s\nwant %s", filepath.Base(path), gotJSON, wantJSON)
		}
		checkRestores(t, string(doc), "brand_new", plain("x"))
	})
}
