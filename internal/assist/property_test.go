package assist_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

// allAnswers spells what an editor says of the buffer ask.md, at the end of each of its lines.
func allAnswers(t *testing.T, e mddb.Editor) (answers []string) {
	t.Helper()
	answers = append(answers, diagnosed(t, e, "ask.md"))
	text := e.Buffers["ask.md"]
	for at := range len(text) {
		if text[at] != '\n' {
			continue
		}
		suggestions, err := e.Complete(t.Context(), "ask.md", at)
		dbtest.Must(t, err)
		for _, s := range suggestions {
			answers = append(answers, fmt.Sprint(at, " ", s.With, " ", s.Detail))
		}
		_, hover, err := e.Hover(t.Context(), "ask.md", at)
		dbtest.Must(t, err)
		references, err := e.References(t.Context(), "ask.md", at)
		dbtest.Must(t, err)
		answers = append(answers, hover, spellPlaces(references))
	}
	return answers
}

func TestALongLivedEditorEqualsANewOne(t *testing.T) {
	const asked = "---\nstatus: opne\ntags: \nneeds: T-1\nparent: \n\n---\n[[a]]\n[[b#Top]]\n![](p.png)\n[[\n"
	for seed := range sharedtest.Rounds(2, 6) {
		r := rand.New(rand.NewPCG(uint64(seed), 1))
		pick := func(from ...string) string { return from[r.IntN(len(from))] }
		document := func() string {
			return dbtest.Headed(pick("id: T-1", "id: T-2", "title: Tea", "a: ["), pick("status: open", "status: open", "status: 7"), pick("needs: T-1", "parent: a", "tags: [x, y]")) +
				pick("# Top", "[[a]] #z", "![](p.png) [[b]]")
		}
		dir := dbtest.Folder(t, map[string]string{"seed.md": ""})
		e := mddb.Editor{DB: dbtest.Open(t, dir, mddb.Options{Lazy: true, NoSync: true}), Buffers: map[string]string{"ask.md": asked}}
		for step := range 40 {
			path := pick("a.md", "b.md", "c.md", "d.md", "sub/a.md", "sub/b.md")
			switch r.IntN(9) {
			case 0:
				e.Buffers[path] = document()
				diagnosed(t, e, path)
			case 1:
				delete(e.Buffers, path)
			case 2:
				dbtest.Must(t, os.RemoveAll(filepath.Join(dir, pick(path, path, "p.png", "mddb.schema.json"))))
			case 3:
				dbtest.Write(t, dir, pick("p.png", "mddb.schema.json"), `{"x-mddb": {"suffix": ".md"}, "properties": {"status": {"enum": ["open"]}}}`)
			default:
				dbtest.Write(t, dir, path, document())
			}
			fresh := mddb.Editor{DB: dbtest.Open(t, dir, mddb.Options{Lazy: true, NoSync: true, Cache: t.TempDir() + "/cache"}), Buffers: e.Buffers}
			want := allAnswers(t, fresh)
			dbtest.WantEqual(t, fmt.Sprintf("seed %d, step %d", seed, step), allAnswers(t, e), want)
			dbtest.Must(t, fresh.DB.Close())
			if !strings.Contains(strings.Join(want, "\n"), "seed]]") {
				t.Fatalf("no link was offered, so the test shows little: %q", want)
			}
		}
	}
}
