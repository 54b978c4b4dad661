package mddb_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mddb-go/mddb/mddb"
)

func wantError(t testing.TB, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s gave %v, want %v", what, err, want)
	}
}

func begin(t testing.TB, db *mddb.DB) *mddb.Tx {
	t.Helper()
	tx, err := db.Begin(t.Context())
	must(t, err)
	t.Cleanup(tx.Abort)
	return tx
}

func TestATransactionSeesItsOwnWritesAndNobodyElseDoes(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": headed("n: 1"), "b.md": headed("n: 2"), "c.md": headed("n: 3")})
	db := open(t, dir, mddb.Options{LockTimeout: 10 * time.Millisecond})
	tx, long := begin(t, db), "new/"+strings.Repeat("k", 200)
	must(t, tx.Update("a", mddb.Set("n", 9), mddb.Set("wide", strings.Repeat("x", 300)), mddb.SetBody("New\n")))
	must(t, tx.Delete("b"))
	must(t, tx.Create(long, mddb.Set("n", 5)))
	must(t, tx.Create("empty"))
	res, err := tx.Filter(t.Context(), mddb.Query{Where: expr(t, "n>1 or wide~x"), Sort: []string{"-n"}})
	must(t, err)
	wantEqual(t, "inside", keysOf(res), "a "+long+" c")
	doc, err := tx.Get(t.Context(), "a")
	must(t, err)
	wantEqual(t, "the body", doc.Body, "New\n")
	_, err = tx.Get(t.Context(), "b")
	wantError(t, "Get of a deleted document", err, mddb.ErrNotFound)

	// The lock is taken, so this query cannot update the cache; it is fresh all the same.
	write(t, dir, "c.md", headed("n: 0"))
	wantKeys(t, db, "n>0", "a b")
	_, err = db.Begin(t.Context())
	wantError(t, "a second Begin", err, mddb.ErrLockTimeout)

	must(t, tx.Commit(t.Context()))
	wantEqual(t, "afterwards", keysOf(filter(t, db, mddb.Query{Cached: true})), "a c empty "+long)
	wantError(t, "a second Commit", tx.Commit(t.Context()), mddb.ErrTxClosed)
}

func TestAConflictWritesNothing(t *testing.T) {
	for name, meddle := range map[string]func(dir string){
		"an edit to a staged document": func(dir string) { write(t, dir, "b.md", headed("n: 7")) },
		"an edit to one that was read": func(dir string) { write(t, dir, "read.md", headed("n: 7")) },
		"a delete":                     func(dir string) { must(t, os.Remove(dir+"/b.md")) },
		"a create":                     func(dir string) { write(t, dir, "sub/new.md", "") },
		"a link in the way":            func(dir string) { must(t, os.Symlink(t.TempDir(), dir+"/sub")) },
	} {
		dir := folder(t, map[string]string{"a.md": headed("n: 1"), "b.md": headed("n: 1"), "read.md": headed("n: 1")})
		tx := begin(t, open(t, dir, mddb.Options{}))
		must(t, errors.Join(tx.Update("a", mddb.Set("n", 2)), tx.Delete("b"), tx.Create("sub/new"), tx.Require("read", mddb.Eq("n", 1))))
		meddle(dir)
		wantError(t, name, tx.Commit(t.Context()), mddb.ErrConflict)
		wantEqual(t, name, read(t, dir, "a.md"), headed("n: 1"))
		if _, err := os.Stat(dir + "/.wal"); err == nil {
			t.Errorf("%s left a journal", name)
		}
	}
}

func TestStagingValidatesAndTypes(t *testing.T) {
	before := headed("Draft: yes", "tags: a, b", "id: x")
	dir := folder(t, map[string]string{"a.mddb.md": before, "mddb.schema.json": `{"required": ["id"], "properties": {
		"id": {"type": "string"}, "draft": {"type": "boolean"}, "tags": {"type": "array", "items": {"type": "string"}}}}`})
	must(t, os.Chmod(dir+"/a.mddb.md", 0o640))
	db := open(t, dir, mddb.Options{})
	parsed := func(text string) mddb.Edit {
		e, err := mddb.ParseEdit(text)
		must(t, err)
		return e
	}
	written := mtime(t, dir, "a.mddb.md")
	commit(t, db, func(tx *mddb.Tx) error {
		wantError(t, "a missing field", tx.Create("b"), mddb.ErrFieldValue)
		wantError(t, "a wrong type", tx.Update("a", mddb.Set("id", "y"), parsed("draft=perhaps")), mddb.ErrFieldValue)
		wantError(t, "a taken key", tx.Create("a", mddb.Set("id", "y")), mddb.ErrExists)
		wantError(t, "a value that JSON lacks", tx.Update("a", mddb.Set("id", func() {})), mddb.ErrQuery)
		return tx.Update("a", mddb.Set("draft", true), mddb.AddItem("tags", "b"), mddb.Unset("none"))
	})
	wantEqual(t, "the mtime after no change", mtime(t, dir, "a.mddb.md"), written)
	commit(t, db, func(tx *mddb.Tx) error {
		return tx.Update("a", parsed("id=1.10"), parsed("tags-=a"), parsed("tags+=7"), parsed("draft=no"))
	})
	wantKeys(t, db, "id=1.10 tags=7 tags=b tags!=a draft=false", "a")
	info, err := os.Stat(dir + "/a.mddb.md")
	must(t, err)
	wantEqual(t, "the mode", info.Mode(), 0o640)
}

func TestInvalidKeys(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": "", "folder.md/b.md": ""})
	must(t, errors.Join(os.Symlink(t.TempDir(), dir+"/link"), os.Symlink("a.md", dir+"/alias.md")))
	db := open(t, dir, mddb.Options{Exclude: []string{"drafts", "/top/*.md"}})
	tx := begin(t, db)
	for _, key := range []string{
		"", ".", "/a", "../a", "x/../a", "x//a", "x/", ".hidden", "x/.git/a", "node_modules/a", "x/drafts/a", "top/a", "a\x00b",
		"link/a", "alias", "folder", "a.md/b", strings.Repeat("k", 254), strings.Repeat("k/", 256) + "k",
	} {
		wantError(t, fmt.Sprintf("Create(%.20q)", key), tx.Create(key), mddb.ErrInvalidKey)
		_, err := db.Get(t.Context(), key)
		wantError(t, fmt.Sprintf("Get(%.20q)", key), err, mddb.ErrInvalidKey)
	}
	must(t, tx.Create("x/top/a..b"))
}

func TestGoroutinesShareADB(t *testing.T) {
	const writers, rounds = 4, 15
	dir := folder(t, map[string]string{"a.md": headed("n: 0"), "b.md": headed("n: 0")})
	db := open(t, dir, mddb.Options{})
	increment := func() error {
		tx, err := db.Begin(t.Context())
		if err != nil {
			return err
		}
		defer tx.Abort()
		var counter struct{ N int }
		doc, err := tx.Get(t.Context(), "a")
		if err != nil {
			return err
		}
		return errors.Join(doc.Decode(&counter), tx.Update("a", mddb.Set("n", counter.N+1)), tx.Update("b", mddb.Set("n", counter.N+1)), tx.Commit(t.Context()))
	}
	query := func(cached bool) func() error {
		return func() error {
			res, err := db.Filter(t.Context(), mddb.Query{CountBy: "n", Cached: cached})
			if err == nil && (len(res.Counts) != 1 || res.Total != 2) {
				return fmt.Errorf("half a commit: %v", res.Counts)
			}
			return err
		}
	}
	var wg sync.WaitGroup
	for range writers {
		for _, work := range []func() error{
			increment, query(false), query(true),
			func() error { return db.InvalidateCache(t.Context()) }, func() error { return db.Rebuild(t.Context()) },
		} {
			wg.Go(func() {
				for range rounds {
					if err := work(); err != nil {
						t.Error(err)
					}
				}
			})
		}
	}
	wg.Wait()
	wantKeys(t, db, fmt.Sprint("n=", writers*rounds), "a b")
}

func TestEditsTakeTheFormThatTheirTypeImplies(t *testing.T) {
	dir := folder(t, map[string]string{"mddb.schema.json": `{"properties": {"due": {"format": "date"}, "tags": {"type": "array"}}}`})
	var warnings []string
	db := open(t, dir, mddb.Options{Warn: func(message string) { warnings = append(warnings, message) }})
	list, err := mddb.ParseEdit("tags=[a, 2]")
	must(t, err)
	commit(t, db, func(tx *mddb.Tx) error {
		midnight := time.Date(2031, 7, 1, 0, 0, 0, 0, time.FixedZone("", 9*3600))
		wantError(t, "a time for a day", tx.Create("a", mddb.Set("due", midnight.Add(time.Minute))), mddb.ErrFieldValue)
		return errors.Join(tx.Create("a", mddb.Set("due", midnight), list, mddb.Set("tgas", 1)), tx.Create("b", mddb.Set("tgas", 1)))
	})
	wantEqual(t, "the document", read(t, dir, "a.mddb.md"), "---\ndue: 2031-07-01\ntags: [a, 2]\ntgas: 1\n---\n")
	wantEqual(t, "warnings", warnings, []string{`the schema does not declare "tgas", so nothing checks it; did you mean "tags"?`})
}

// A link makes the folder look as one does where names fold case.
func TestOneFileIsStagedOnceWhereNamesFoldCase(t *testing.T) {
	dir := folder(t, map[string]string{".locks/writer": ""})
	if _, err := os.Stat(dir + "/.LOCKS"); err != nil {
		must(t, os.Symlink(".locks", dir+"/.LOCKS"))
	}
	tx := begin(t, open(t, dir, mddb.Options{Exclude: []string{"drafts"}}))
	must(t, tx.Create("Task"))
	wantError(t, "another spelling", tx.Create("task"), mddb.ErrExists)
	wantError(t, "an excluded folder's other spelling", tx.Create("Drafts/a"), mddb.ErrInvalidKey)
}

func TestDiffShowsUTF16AsText(t *testing.T) {
	utf16 := "\xff\xfe" + strings.Join(strings.Split(headed("n: 1"), ""), "\x00") + "\x00"
	tx := begin(t, open(t, folder(t, map[string]string{"a.md": utf16}), mddb.Options{}))
	must(t, tx.Update("a", mddb.Set("n", 2)))
	wantEqual(t, "the diff", tx.Diff(), "--- a/a.md\n+++ b/a.md\n@@ -1,4 +1,4 @@\n ---\n-n: 1\n+n: 2\n ---\n Text\n")
}
