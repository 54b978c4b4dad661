package tx_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

func TestATransactionSeesItsOwnWritesAndNobodyElseDoes(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "b.md": dbtest.Headed("n: 2"), "c.md": dbtest.Headed("n: 3")})
	db := dbtest.Open(t, dir, mddb.Options{LockTimeout: 10 * time.Millisecond})
	tx, long := dbtest.Begin(t, db), "new/"+strings.Repeat("k", 200)
	dbtest.Must(t, tx.Update("a", mddb.Set("n", 9), mddb.Set("wide", strings.Repeat("x", 300)), mddb.SetBody("New\n")))
	dbtest.Must(t, tx.Delete("b"))
	dbtest.Must(t, tx.Create(long, mddb.Set("n", 5)))
	dbtest.Must(t, tx.Create("empty"))
	res, err := tx.Filter(t.Context(), mddb.Query{Where: dbtest.Expr(t, "n>1 or wide~x"), Sort: []string{"-n"}})
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "inside", dbtest.KeysOf(res), "a "+long+" c")
	doc, err := tx.Get(t.Context(), "a")
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "the body", doc.Body, "New\n")
	_, err = tx.Get(t.Context(), "b")
	dbtest.WantError(t, "Get of a deleted document", err, mddb.ErrNotFound)

	// The lock is taken, so this query cannot update the cache; it is fresh all the same.
	dbtest.Write(t, dir, "c.md", dbtest.Headed("n: 0"))
	dbtest.WantKeys(t, db, "n>0", "a b")
	_, err = db.Begin(t.Context())
	dbtest.WantError(t, "a second Begin", err, mddb.ErrLockTimeout)

	dbtest.Must(t, tx.Commit(t.Context()))
	dbtest.WantEqual(t, "afterwards", dbtest.KeysOf(dbtest.Filter(t, db, mddb.Query{Cached: true})), "a c empty "+long)
	dbtest.WantError(t, "a second Commit", tx.Commit(t.Context()), mddb.ErrTxClosed)
}

func TestAConflictWritesNothing(t *testing.T) {
	for name, meddle := range map[string]func(dir string){
		"an edit to a staged document": func(dir string) { dbtest.Write(t, dir, "b.md", dbtest.Headed("n: 7")) },
		"an edit to one that was read": func(dir string) { dbtest.Write(t, dir, "read.md", dbtest.Headed("n: 7")) },
		"a delete":                     func(dir string) { dbtest.Must(t, os.Remove(dir+"/b.md")) },
		"a create":                     func(dir string) { dbtest.Write(t, dir, "sub/new.md", "") },
		"a link in the way":            func(dir string) { dbtest.Must(t, os.Symlink(t.TempDir(), dir+"/sub")) },
	} {
		dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "b.md": dbtest.Headed("n: 1"), "read.md": dbtest.Headed("n: 1")})
		tx := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{}))
		dbtest.Must(t, errors.Join(tx.Update("a", mddb.Set("n", 2)), tx.Delete("b"), tx.Create("sub/new"), tx.Require("read", mddb.Eq("n", 1))))
		meddle(dir)
		dbtest.WantError(t, name, tx.Commit(t.Context()), mddb.ErrConflict)
		dbtest.WantEqual(t, name, dbtest.Read(t, dir, "a.md"), dbtest.Headed("n: 1"))
		if _, err := os.Stat(dir + "/.wal"); err == nil {
			t.Errorf("%s left a journal", name)
		}
	}
}

func TestStagingValidatesAndTypes(t *testing.T) {
	before := dbtest.Headed("Draft: yes", "tags: a, b", "id: x")
	dir := dbtest.Folder(t, map[string]string{"a.mddb.md": before, "mddb.schema.json": `{"required": ["id"], "properties": {
		"id": {"type": "string"}, "draft": {"type": "boolean"}, "tags": {"type": "array", "items": {"type": "string"}}}}`})
	dbtest.Must(t, os.Chmod(dir+"/a.mddb.md", 0o640))
	db := dbtest.Open(t, dir, mddb.Options{})
	parsed := func(text string) mddb.Edit {
		e, err := mddb.ParseEdit(text)
		dbtest.Must(t, err)
		return e
	}
	written := dbtest.Mtime(t, dir, "a.mddb.md")
	dbtest.Commit(t, db, func(tx *mddb.Tx) error {
		dbtest.WantError(t, "a missing field", tx.Create("b"), mddb.ErrFieldValue)
		dbtest.WantError(t, "a wrong type", tx.Update("a", mddb.Set("id", "y"), parsed("draft=perhaps")), mddb.ErrFieldValue)
		dbtest.WantError(t, "a taken key", tx.Create("a", mddb.Set("id", "y")), mddb.ErrExists)
		dbtest.WantError(t, "a value that JSON lacks", tx.Update("a", mddb.Set("id", func() {})), mddb.ErrQuery)
		return tx.Update("a", mddb.Set("draft", true), mddb.AddItem("tags", "b"), mddb.Unset("none"))
	})
	dbtest.WantEqual(t, "the mtime after no change", dbtest.Mtime(t, dir, "a.mddb.md"), written)
	dbtest.Commit(t, db, func(tx *mddb.Tx) error {
		return tx.Update("a", parsed("id=1.10"), parsed("tags-=a"), parsed("tags+=7"), parsed("draft=no"))
	})
	dbtest.WantKeys(t, db, "id=1.10 tags=7 tags=b tags!=a draft=false", "a")
	info, err := os.Stat(dir + "/a.mddb.md")
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "the mode", info.Mode(), 0o640)
}

func TestInvalidKeys(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": "", "folder.md/b.md": ""})
	dbtest.Must(t, errors.Join(os.Symlink(t.TempDir(), dir+"/link"), os.Symlink("a.md", dir+"/alias.md")))
	db := dbtest.Open(t, dir, mddb.Options{Exclude: []string{"drafts", "/top/*.md"}})
	tx := dbtest.Begin(t, db)
	for _, key := range []string{
		"", ".", "/a", "../a", "x/../a", "x//a", "x/", ".hidden", "x/.git/a", "node_modules/a", "x/drafts/a", "top/a", "a\x00b",
		"link/a", "alias", "folder", "a.md/b", strings.Repeat("k", 254), strings.Repeat("k/", 256) + "k",
	} {
		dbtest.WantError(t, fmt.Sprintf("Create(%.20q)", key), tx.Create(key), mddb.ErrInvalidKey)
		_, err := db.Get(t.Context(), key)
		dbtest.WantError(t, fmt.Sprintf("Get(%.20q)", key), err, mddb.ErrInvalidKey)
	}
	dbtest.Must(t, tx.Create("x/top/a..b"))
}

func TestGoroutinesShareADB(t *testing.T) {
	const writers, rounds = 4, 15
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 0"), "b.md": dbtest.Headed("n: 0")})
	db := dbtest.Open(t, dir, mddb.Options{})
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
	dbtest.WantKeys(t, db, fmt.Sprint("n=", writers*rounds), "a b")
}

func TestEditsTakeTheFormThatTheirTypeImplies(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"mddb.schema.json": `{"properties": {"due": {"format": "date"}, "tags": {"type": "array"}}}`})
	var warnings []string
	db := dbtest.Open(t, dir, mddb.Options{Warn: func(message string) { warnings = append(warnings, message) }})
	list, err := mddb.ParseEdit("tags=[a, 2]")
	dbtest.Must(t, err)
	dbtest.Commit(t, db, func(tx *mddb.Tx) error {
		midnight := time.Date(2031, 7, 1, 0, 0, 0, 0, time.FixedZone("", 9*3600))
		dbtest.WantError(t, "a time for a day", tx.Create("a", mddb.Set("due", midnight.Add(time.Minute))), mddb.ErrFieldValue)
		return errors.Join(tx.Create("a", mddb.Set("due", midnight), list, mddb.Set("tgas", 1)), tx.Create("b", mddb.Set("tgas", 1)))
	})
	dbtest.WantEqual(t, "the document", dbtest.Read(t, dir, "a.mddb.md"), "---\ndue: 2031-07-01\ntags: [a, 2]\ntgas: 1\n---\n")
	dbtest.WantEqual(t, "warnings", warnings, []string{`the schema does not declare "tgas", so nothing checks it; did you mean "tags"?`})
}

// A link makes the folder look as one does where names fold case.
func TestOneFileIsStagedOnceWhereNamesFoldCase(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{".locks/writer": ""})
	if _, err := os.Stat(dir + "/.LOCKS"); err != nil {
		dbtest.Must(t, os.Symlink(".locks", dir+"/.LOCKS"))
	}
	tx := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{Exclude: []string{"drafts"}}))
	dbtest.Must(t, tx.Create("Task"))
	dbtest.WantError(t, "another spelling", tx.Create("task"), mddb.ErrExists)
	dbtest.WantError(t, "an excluded folder's other spelling", tx.Create("Drafts/a"), mddb.ErrInvalidKey)
}

func TestDiffShowsUTF16AsText(t *testing.T) {
	utf16 := "\xff\xfe" + strings.Join(strings.Split(dbtest.Headed("n: 1"), ""), "\x00") + "\x00"
	tx := dbtest.Begin(t, dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": utf16}), mddb.Options{}))
	dbtest.Must(t, tx.Update("a", mddb.Set("n", 2)))
	dbtest.WantEqual(t, "the diff", tx.Diff(), "--- a/a.md\n+++ b/a.md\n@@ -1,4 +1,4 @@\n ---\n-n: 1\n+n: 2\n ---\n Text\n")
}
