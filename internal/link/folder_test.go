package link

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/value"
)

// folder is a set of documents, by path, with their links resolved.
type folder struct {
	*Names
	files                    map[string]string
	links, backlinks, broken map[string][]string // by key
	tags                     map[string][]string
}

func newFolder(t *testing.T, files map[string]string) *folder {
	t.Helper()
	f := &folder{namesOf(slices.Sorted(maps.Keys(files))...), files, map[string][]string{}, map[string][]string{}, map[string][]string{}, map[string][]string{}}
	for from, key := range f.keys {
		links, tags := extract(t, files[f.paths[from]])
		f.tags[key] = tags
		for _, l := range links {
			to := f.Resolve(from, l)
			if filesOf(f.Names).IsBroken(from, l) {
				f.broken[key] = append(f.broken[key], l.Target)
			}
			if to != none && to != from && !slices.Contains(f.links[key], f.keys[to]) {
				f.links[key] = append(f.links[key], f.keys[to])
				f.backlinks[f.keys[to]] = append(f.backlinks[f.keys[to]], key)
			}
		}
		slices.Sort(f.links[key])
	}
	return f
}

// field returns the texts of a document's field.
func (f *folder) field(doc int, name string) (texts []string) {
	head, _ := new(header.Parser).Parse([]byte(f.files[f.paths[doc]]), true)
	if field := head.Fields.Member(name); field != nil {
		eachScalar(field, func(v *value.Value) { texts = append(texts, v.Text) })
	}
	return texts
}

func (f *folder) references(id string) *References {
	ids := make([][]string, len(f.keys))
	for doc := range ids {
		ids[doc] = f.field(doc, id)
	}
	return NewReferences(f.Names, ids)
}

// where returns the keys of the documents that pass a test.
func (f *folder) where(test func(doc int) bool) (keys []string) {
	for doc, key := range f.keys {
		if test(doc) {
			keys = append(keys, key)
		}
	}
	return keys
}

// allHave reports whether each reference leads to a document with that status.
func (f *folder) allHave(r *References, from int, references []string, status string) bool {
	return !slices.ContainsFunc(references, func(text string) bool {
		to, fits := r.Find(from, text)
		return fits != 1 || !slices.Contains(f.field(to, "status"), status)
	})
}

func check(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEIPs(t *testing.T) {
	root, files := os.DirFS(sharedtest.Corpus(t, "eips")), map[string]string{}
	err := fs.WalkDir(root, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".md") {
			return err
		}
		data, err := fs.ReadFile(root, path)
		files[path] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	f, links := newFolder(t, files), 0
	for _, to := range f.links {
		links += len(to)
	}
	r := f.references("eip")
	ready := f.where(func(doc int) bool {
		requires := strings.FieldsFunc(strings.Join(f.field(doc, "requires"), ","), func(r rune) bool { return r == ',' })
		return slices.Contains(f.field(doc, "status"), "Draft") && f.allHave(r, doc, requires, "Final")
	})
	got := [...]int{links, len(f.backlinks["eip-1559"]), len(f.keys) - len(f.backlinks), len(ready)}
	if want := [...]int{1344, 51, 596, 72}; got != want {
		t.Errorf("links, links to eip-1559, documents with no backlink, ready drafts: got %v, want %v", got, want)
	}
	check(t, f.links["eip-4844"], "eip-1559", "eip-2718", "eip-5793")

	for _, old := range []string{"eip-1559", "eip-1"} {
		moved := f.moved(t, old, "final/New name")
		for key, to := range f.links {
			if key == old {
				key = "final/New name"
			}
			if len(moved.links[key]) != len(to) {
				t.Errorf("moving %s: %s links to %q, and did to %q", old, key, moved.links[key], to)
			}
		}
	}
}

// moved returns the folder after a move.
func (f *folder) moved(t *testing.T, old, key string) *folder {
	t.Helper()
	m, files := moveOf(f.Names, slices.Index(f.keys, old), key, key+".md"), map[string]string{}
	for from, path := range f.paths {
		doc, err := m.Rewrite(from, []byte(f.files[path]))
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		files[m.After.Documents.paths[from]] = string(doc)
	}
	return newFolder(t, files)
}

// TestSharedCases asks of the files in linking.json what its commands do.
func TestSharedCases(t *testing.T) {
	var cases []struct {
		Name  string
		Files map[string]string
		Steps []struct{ Files map[string]string }
	}
	data, err := os.ReadFile(sharedtest.Path(t, "cases/linking.json"))
	if err == nil {
		err = json.Unmarshal(data, &cases)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			f := newFolder(t, c.Files)
			tagged := func(wanted string) []string {
				return f.where(func(doc int) bool {
					return slices.ContainsFunc(f.tags[f.keys[doc]], func(tag string) bool { return HasTag(tag, wanted) })
				})
			}
			switch c.Name {
			case "links in every form":
				check(t, f.links["a"], "B", "C", "D", "F", "sub/E x")
				check(t, f.broken["a"])
			case "code holds no links or tags":
				check(t, append(f.links["a"], f.tags["a"]...))
			case "a link in a table, and one in the header":
				check(t, f.backlinks["B"], "a", "c")
			case "backlinks follow a body's edit":
				check(t, f.backlinks["b"], "a")
			case "a new file mends a broken link":
				check(t, f.broken["a"], "Later")
				c.Files["sub/later.md"] = ""
				check(t, newFolder(t, c.Files).links["a"], "sub/later")
			case "two files of one name":
				check(t, append(f.links["x/a"], f.links["z/b"]...), "x/N", "y/N")
			case "links compare by where they lead":
				check(t, f.backlinks["work/Apollo"], "a", "b", "c")
				check(t, append(f.broken["c"], f.broken["d"]...), "Gemini", "Gemini")
			case "tags, wherever and however written":
				check(t, tagged("tea"), "a", "b", "c", "d", "f")
				check(t, tagged("tea/green"), "d")
				check(t, tagged("42"))
			case "tasks that are ready":
				r := f.references("id")
				check(t, f.where(func(doc int) bool { return f.allHave(r, doc, f.field(doc, "needs"), "done") }), "t-1 - Dig", "t-2 - Sow", "t-5 - Rest")
			case "those that refer to a document":
				r := f.references("id")
				check(t, f.where(func(doc int) bool {
					to, _ := r.Find(doc, strings.Join(f.field(doc, "parent"), ""))
					return to == slices.Index(f.keys, "e2--two")
				}), "b", "c")
			case "a move mends the links":
				files := f.moved(t, "Old", "sub/New name").files
				for path, want := range c.Steps[1].Files {
					check(t, []string{files[path]}, want)
				}
			}
		})
	}
}
