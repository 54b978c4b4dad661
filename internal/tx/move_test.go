package tx_test

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// filesIn returns every file under a folder, by path.
func filesIn(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			var data []byte
			data, err = os.ReadFile(filepath.Join(dir, name))
			files[name] = string(data)
		}
		return err
	})
	if err != nil {
		t.Error(err) // a hook may call this, from any goroutine
	}
	return files
}

func documentsIn(t *testing.T, dir string) map[string]string {
	files := filesIn(t, dir)
	maps.DeleteFunc(files, func(name, _ string) bool { return !strings.HasSuffix(name, ".md") })
	return files
}

// targets finds those of the links in linkingDocument, where each follows an arrow.
var targets = regexp.MustCompile(`(→!?\[\[)([^#|\]]+)|(→\[l\]\()([^#)]+)`)

type generator struct{ *rand.Rand }

func (g generator) pick(from ...string) string { return from[g.IntN(len(from))] }

func (g generator) key() string {
	return g.pick("", "", "x/", "y z/") + g.pick("", "", "x/", "é/") + g.pick("a", "b", "c d", "it's", "v1.2")
}

func (g generator) linkingDocument(from string, keys []string) string {
	spell := func() string {
		key := g.pick(keys...)
		relative, _ := filepath.Rel(path.Dir(from), key) // both are relative
		return g.pick(key, "/"+key, path.Base(key), strings.ToUpper(path.Base(key)), "./"+relative, relative)
	}
	text := "---\nup:   \"→[[" + spell() + "]]\" # [[a]]\n---\n`[[a]]` \\[[b]] <!-- [l](a.md) -->\n\n    [[a]]\n\n"
	for range 3 {
		text += fmt.Sprintf(g.pick("→[[%s]] ", "→![[%s#part]] ", "→[[%s.md|a]]\n"), spell())
		text += fmt.Sprintf(g.pick("→[l](%s.md) ", "→[l](%s.md#a)\n"), (&url.URL{Path: spell()}).EscapedPath())
	}
	return strings.ReplaceAll(text, "\n", g.pick("\n", "\r\n"))
}

// destinations returns, for each document, the paths that its links lead to; "" for nowhere.
func destinations(files map[string]string) map[string][]string {
	paths := slices.Sorted(maps.Keys(files))
	keys := make([]string, len(paths))
	for i, name := range paths {
		keys[i] = strings.TrimSuffix(name, ".md")
	}
	names, all := link.NewNames(keys, paths), map[string][]string{}
	for i, name := range paths {
		for _, m := range targets.FindAllStringSubmatch(files[name], -1) {
			destination := ""
			if to := names.Resolve(i, link.Link{Target: m[2] + m[4], Kind: body.Kind(min(len(m[4]), 1))}); to >= 0 {
				destination = paths[to]
			}
			all[name] = append(all[name], destination)
		}
	}
	return all
}

func TestAfterAnyMoveLinksLeadWhereTheyDidAndNothingElseChanged(t *testing.T) {
	t.Parallel()
	g, dir := generator{Rand: rand.New(rand.NewPCG(1, 6))}, t.TempDir()
	var keys []string
	for range 12 {
		keys = append(keys, g.key())
	}
	for _, key := range keys {
		dbtest.Write(t, dir, key+".md", g.linkingDocument(key, keys))
	}
	db := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}}) // of the likes of links in code
	for range sharedtest.Rounds(26, 80) {
		before := documentsIn(t, dir)
		from, to := g.pick(slices.Sorted(maps.Keys(before))...), g.key()+".md"
		if before[to] != "" {
			tx := dbtest.Begin(t, db)
			dbtest.WantError(t, "a move onto "+to, tx.Move(t.Context(), from, to), mddb.ErrExists)
			tx.Abort()
			continue
		}
		dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Move(t.Context(), from, to) })
		moved := func(name string) string { return cmp.Or(map[string]string{from: to}[name], name) }
		after := documentsIn(t, dir)
		led, leads := destinations(before), destinations(after)
		dbtest.WantEqual(t, "the number of documents", len(after), len(before))
		for name, text := range before {
			what := fmt.Sprintf("after %s became %s, %q became %q", from, to, text, after[moved(name)])
			dbtest.WantEqual(t, what, targets.ReplaceAllString(after[moved(name)], "$1$3"), targets.ReplaceAllString(text, "$1$3"))
			for i, destination := range led[name] {
				if destination != "" && leads[moved(name)][i] != moved(destination) {
					t.Fatalf("%s: link %d led to %s, and leads to %q", what, i, destination, leads[moved(name)][i])
				}
			}
		}
	}
}

func TestAMoveCutShortIsAllOrNothing(t *testing.T) {
	cutShort(t, "a", "y/new",
		map[string]string{"a.md": "[b](x/b.md)", "x/b.md": "[[a]]", "c.md": dbtest.Headed(`up: "[[a]]"`)},
		map[string]string{"y/new.md": "[b](../x/b.md)", "x/b.md": "[[new]]", "c.md": dbtest.Headed(`up: "[[new]]"`)})
}

func TestAFoldersMoveCutShortIsAllOrNothing(t *testing.T) {
	cutShort(t, "d/", "y/z/",
		map[string]string{"d/a.md": "[c](../c.md)", "d/b.md": "[[a]]", "d/p.png": "1", "d/e/q.png": "2", "c.md": "[[d/a]] ![](d/p.png)"},
		map[string]string{"y/z/a.md": "[c](../../c.md)", "y/z/b.md": "[[a]]", "y/z/p.png": "1", "y/z/e/q.png": "2", "c.md": "[[y/z/a]] ![](y/z/p.png)"})
}

// cutShort stops a move at each operation, by a kill and by an error. One document has two backlinks.
// A copy of the folder, taken before an operation, is what a kill at that moment leaves.
func cutShort(t *testing.T, from, to string, old, moved map[string]string) {
	quiet := mddb.Options{Warn: func(string) {}}
	move := func(dir string, hook func() error) error {
		db := dbtest.Open(t, dir, quiet)
		defer func() { dbtest.Must(t, db.Close()) }()
		defer sys.SetHook(func(sys.Op) error { return hook() })()
		tx, err := db.Begin(t.Context())
		if err != nil {
			return err
		}
		defer tx.Abort()
		if err := tx.Move(t.Context(), from, to); err != nil {
			return err
		}
		return tx.Commit(t.Context())
	}
	isMoved := func(dir string) bool {
		db := dbtest.Open(t, dir, quiet)
		linked := dbtest.KeysOf(dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, "len(file.backlinks)=2")}))
		dbtest.Must(t, db.Close())
		_, stayed := old[linked+".md"]
		got, want := filesIn(t, dir), map[bool]map[string]string{true: old, false: moved}[stayed]
		maps.DeleteFunc(got, func(name, _ string) bool { return strings.Contains("/"+name, "/.") })
		if _, there := want[linked+".md"]; !there || !maps.Equal(got, want) {
			t.Fatalf("the folder holds %q, and %q is linked to", got, linked)
		}
		return !stayed
	}

	var mu sync.Mutex
	var images []map[string]string
	dir := dbtest.Folder(t, old)
	dbtest.Must(t, move(dir, func() error {
		mu.Lock()
		defer mu.Unlock()
		images = append(images, filesIn(t, dir))
		return nil
	}))
	outcomes := map[bool]int{}
	for n, image := range images {
		outcomes[isMoved(dbtest.Folder(t, image))]++
		var count atomic.Int64
		dir := dbtest.Folder(t, old)
		err := move(dir, func() error {
			if count.Add(1) == int64(n+1) {
				return syscall.EIO
			}
			return nil
		})
		if !isMoved(dir) && err == nil {
			t.Errorf("with operation %d failing, the move gave %v", n, err)
		}
	}
	if outcomes[false] == 0 || outcomes[true] == 0 {
		t.Errorf("the kills left only %v", outcomes)
	}
}

func TestAMoveNamesTheReferencesThatItBreaks(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		needs, to string
		breaks    bool
	}{
		{"a", "new", true}, {"[b, x/a]", "a", true}, {"b, a", "new", true}, {"[[b, a], b]", "new", true},
		{"b", "x/b", true}, {"T-2", "t-2", true},
		{"a", "y/a", false}, {"T-1", "new", false}, {`"[[a]]"`, "new", false}, {"b", "new", false},
	} {
		dir := dbtest.Folder(t, map[string]string{"x/a.md": dbtest.Headed("id: T-1", "title: a"), "y/b.md": dbtest.Headed("id: T-2"), "c.md": dbtest.Headed("needs: " + c.needs)})
		tx := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}}))
		dbtest.Must(t, tx.Move(t.Context(), "x/a", c.to))
		if said := strings.Join(tx.Warnings(), "\n"); c.breaks != (said != "") || c.breaks != strings.Contains(said, ": needs in c.md") {
			t.Errorf("with needs: %s, a move to %s said %q", c.needs, c.to, said)
		}
	}
}

func TestLinksToASitesAddressesLeadToPagesAndMoveWithThem(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{
		"a.md": "[1](/docs/start/) [2](/docs/#top) [3](/blog) [4](/) [5](/gone/) [6](//blog.org/)\n", "_index.md": "",
		"docs/start.md": "", "docs/_index.md": "", "blog/index.md": "",
	})
	db := dbtest.Open(t, dir, mddb.Options{})
	dbtest.WantKeys(t, db, "file.backlinks=a", "_index blog/index docs/_index docs/start")
	dbtest.Commit(t, db, func(tx *mddb.Tx) error {
		return errors.Join(tx.Move(t.Context(), "docs/start", "guide/First"), tx.Move(t.Context(), "docs/_index", "guide/_index"), tx.Move(t.Context(), "blog/index", "news"))
	})
	dbtest.WantEqual(t, "the links", dbtest.Read(t, dir, "a.md"), "[1](/guide/first/) [2](/guide/#top) [3](/news) [4](/) [5](/gone/) [6](//blog.org/)\n")
}

func TestAMoveNamesAHardLinkOnlyIfItBreaksIt(t *testing.T) {
	for text, want := range map[string][]string{"Text": nil, "[[a]]": {"b.md:1: it was a hard link, and its other names keep the old content"}} {
		dir := dbtest.Folder(t, map[string]string{"a.md": text})
		dbtest.Must(t, os.Link(dir+"/a.md", t.TempDir()+"/a.txt"))
		tx := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}}))
		dbtest.Must(t, tx.Move(t.Context(), "a", "b"))
		dbtest.Must(t, tx.Commit(t.Context()))
		dbtest.WantEqual(t, "the warnings", tx.Warnings(), want)
	}
}

func TestADocumentTakesNothingOverFromOneThatPassedThroughItsKey(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": "", "plain.md": ""})
	dbtest.Must(t, os.Chmod(dir+"/a.md", 0o600))
	dbtest.Commit(t, dbtest.Open(t, dir, mddb.Options{}), func(tx *mddb.Tx) error {
		return errors.Join(tx.Move(t.Context(), "a", "b"), tx.Move(t.Context(), "b", "c"), tx.Create("b"))
	})
	mode := func(name string) fs.FileMode {
		info, err := os.Stat(filepath.Join(dir, name))
		dbtest.Must(t, err)
		return info.Mode()
	}
	dbtest.WantEqual(t, "the modes", []fs.FileMode{mode("b.md"), mode("c.md")}, []fs.FileMode{mode("plain.md"), 0o600})
}
