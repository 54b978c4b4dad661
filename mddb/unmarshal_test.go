package mddb_test

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"reflect"
	"strings"
	"testing"

	"github.com/adrg/frontmatter"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

func ExampleDocument_Unmarshal() {
	type Post struct {
		Title string   `yaml:"title" toml:"title"`
		Also  []string `yaml:"see_also" toml:"see_also"`
	}
	for _, source := range []string{
		"---\ntitle: Kettle\nsee_also: [pot]\n---\nText\n",
		"+++\ntitle = 'Pot'\nsee_also = ['kettle', 'cup']\n+++\nText\n",
	} {
		doc := mddb.Document{Source: []byte(source)} // as DB.Get returns it
		var post Post
		if err := doc.Unmarshal(&post); err != nil {
			log.Fatal(err)
		}
		fmt.Println(post.Title, post.Also)
	}
	// Output:
	// Kettle [pot]
	// Pot [kettle cup]
}

func TestUnmarshalNeverOverlooksAHeader(t *testing.T) {
	const sound = "---\nthe_title: Kettle\n---\nText\n"
	for _, c := range []struct{ source, title, fault string }{
		{source: "\uFEFF" + sound, title: "Kettle"},
		{source: "\xFF\xFE" + strings.Join(strings.Split(sound, ""), "\x00") + "\x00", title: "Kettle"},
		{source: strings.ReplaceAll(sound, "\n", "\r"), title: "Kettle"},
		{source: "{\n\"the_title\": \"Kettle\"\n}\nText\n", title: "Kettle"},
		{source: "<!-- x -->\n" + sound, title: "Kettle"},
		{source: "the_title: Kettle\nn: 1\n---\n", fault: "fences"},
		{source: "Text\n"},
		{source: "---\nProse under a rule.\n---\n"},
		{source: "\n---\nthe_title: Kettle\n...\n", fault: "a.md:2: Unmarshal does not know"},
		{source: `{"the_title": "Kettle"}`, fault: "fences"},
		{source: "---\nmemo: |\n  ---\nthe_title: Kettle\n---\n", fault: "indented fence"},
		{source: "---\nthe_title: [a]\n---\n", fault: "cannot decode"},
		{source: "---\nthe_title: Kettle\n", fault: "never closed"},
	} {
		var got struct {
			Title string `yaml:"the_title" json:"the_title"`
		}
		doc := mddb.Document{Row: mddb.Row{Path: "a.md"}, Source: []byte(c.source)}
		err := doc.Unmarshal(&got)
		if c.fault == "" && (err != nil || got.Title != c.title) {
			t.Errorf("%q: %+v, %v", c.source, got, err)
		}
		if c.fault != "" && (!errors.Is(err, mddb.ErrFieldValue) || !strings.Contains(err.Error(), c.fault)) {
			t.Errorf("%q: got %v, want %q", c.source, err, c.fault)
		}
		if doc.Unmarshal(got) == nil {
			t.Errorf("%q: a struct that is no pointer is accepted", c.source)
		}
	}
}

func TestPublicFoldersReadAsInFrontmatter(t *testing.T) {
	for _, corpus := range []string{"backlog", "hugo-docs", "eips"} {
		t.Run(corpus, func(t *testing.T) {
			db, err := mddb.Open(t.Context(), sharedtest.Corpus(t, corpus), mddb.Options{NoSync: true})
			if err != nil {
				t.Fatal(err)
			}
			defer db.Close() //nolint:errcheck // nothing was written
			all, err := db.Filter(t.Context(), mddb.Query{})
			if err != nil {
				t.Fatal(err)
			}
			compared := 0
			for _, row := range all.Rows {
				doc, err := db.Get(t.Context(), row.Key)
				if err != nil {
					t.Fatal(err)
				}
				var want, got map[string]any
				body, wantErr := frontmatter.Parse(bytes.NewReader(doc.Source), &want)
				if err := doc.Unmarshal(&got); (err == nil) != (wantErr == nil) || !reflect.DeepEqual(got, want) {
					t.Errorf("%s: got %v, %v; want %v, %v", row.Key, got, err, want, wantErr)
				}
				if wantErr != nil {
					continue // it takes a lenient reading
				}
				compared++
				if doc.Body != string(body) || !agreesWithLibrary(doc.Fields, want) {
					t.Errorf("%s: the bodies differ, or the fields:\n got %v\nwant %v", row.Key, doc.Fields, want)
				}
			}
			if compared == 0 || compared < len(all.Rows)*9/10 {
				t.Errorf("only %d of %d documents were compared", compared, len(all.Rows))
			}
		})
	}
}

// agreesWithLibrary compares structure and text. YAML 1.1, which the library
// follows, has more spellings of numbers and booleans, so any scalar may match those.
func agreesWithLibrary(ours, theirs any) bool {
	a, b := reflect.ValueOf(ours), reflect.ValueOf(theirs)
	switch b.Kind() {
	case reflect.Map:
		members, same := ours.(map[string]any)
		for name, member := range b.Seq2() {
			same = same && agreesWithLibrary(members[fmt.Sprint(name)], member.Interface())
		}
		return same && len(members) == b.Len()
	case reflect.Slice:
		same := a.Kind() == reflect.Slice && a.Len() == b.Len()
		for i := range b.Len() {
			same = same && agreesWithLibrary(a.Index(i).Interface(), b.Index(i).Interface())
		}
		return same
	case reflect.String, reflect.Invalid:
		return ours == theirs
	}
	return a.Kind() == reflect.String || a.Kind() == reflect.Bool
}
