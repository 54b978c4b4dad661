package watch_test

import (
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

func TestWatchReportsChanges(t *testing.T) {
	for _, polling := range []bool{false, true} {
		t.Run(fmt.Sprint("polling ", polling), func(t *testing.T) {
			defer sys.SetHook(func(op sys.Op) error {
				if polling && op.Verb == sys.OpWatch {
					return syscall.ENOSPC
				}
				return nil
			})()
			dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "other.md": dbtest.Headed("n: 0"), ".new/deep/b.md": dbtest.Headed("n: 1")})
			warnings := make(chan string, 16)
			db := dbtest.Open(t, dir, mddb.Options{Warn: func(message string) { warnings <- message }})
			w, err := db.Watch(t.Context(), mddb.Eq("n", 1))
			dbtest.Must(t, err)
			if polling && (len(warnings) != 1 || !strings.Contains(<-warnings, "polling")) {
				t.Error("the watcher did not say that it polls")
			}

			dbtest.Save(t, dir, "other.md", dbtest.Headed("n: 5"))
			dbtest.Save(t, dir, "a.md~", dbtest.Headed("n: 1"))
			dbtest.Save(t, dir, "a.md", dbtest.Headed("n: 1")+"More\n")
			dbtest.Must(t, os.Rename(dir+"/.new", dir+"/new"))
			dbtest.WantEvents(t, w, "a touched true 0", "new/deep/b added true 0")

			dbtest.Must(t, os.Rename(dir+"/new", dir+"/moved"))
			dbtest.Save(t, dir, "a.md", "---\nn: 1\n")
			dbtest.WantEvents(t, w, "new/deep/b removed false 0", "moved/deep/b added true 0", "a frontmatter false 1")

			// A change is reported even if someone else puts it into the cache first.
			dbtest.Save(t, dir, "moved/deep/b.md", dbtest.Headed("m: 1"))
			dbtest.Refresh(t, db)
			dbtest.WantEvents(t, w, "moved/deep/b frontmatter false 0")

			dbtest.Save(t, dir, "mddb.schema.json", `{"x-mddb": {"suffix": ".md", "skipInvalid": true}, "properties": {"n": {"default": 1}}}`)
			dbtest.WantEvents(t, w, "moved/deep/b frontmatter true 0")
			dbtest.WantEqual(t, "the cache", dbtest.KeysOf(dbtest.Filter(t, db, mddb.Query{Where: mddb.Eq("n", 1), Cached: true})), "moved/deep/b")

			w.Close()
			_, err = w.Next(t.Context())
			dbtest.WantError(t, "Next after Close", err, io.EOF)
		})
	}
}

func TestASlowConsumerBlocksNobody(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 0")})
	db := dbtest.Open(t, dir, mddb.Options{})
	w, err := db.Watch(t.Context(), mddb.Expr{})
	dbtest.Must(t, err)
	for i := range 100 {
		dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Update("a", mddb.Set("n", i+1)) })
		if dbtest.Mtime(t, dir, ".cache") < dbtest.Mtime(t, dir, "a.md") {
			t.Fatal("the stamp is below the commit")
		}
		dbtest.WantKeys(t, db, fmt.Sprint("n=", i+1), "a")
	}
	dbtest.Save(t, dir, "z.md", "")
	events := 0
	for e := (mddb.Event{}); e.Key != "z"; events++ {
		e, err = w.Next(t.Context())
		dbtest.Must(t, err)
	}
	if events > 3 {
		t.Errorf("%d events: those that waited were not merged", events)
	}
}

func TestWatchEndsWithItsFolder(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"db/a.md": ""})
	w, err := dbtest.Open(t, dir+"/db", mddb.Options{Warn: func(string) {}}).Watch(t.Context(), mddb.Expr{})
	dbtest.Must(t, err)
	dbtest.Must(t, os.Rename(dir+"/db", dir+"/gone"))
	_, err = w.Next(t.Context())
	dbtest.WantError(t, "Next", err, os.ErrNotExist)
}

func TestASchemaWithNoSuffixSaysWhatItHides(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"mddb.schema.json": "{}", "a.mddb.md": "", "README.md": "", "b.md": ""})
	db := dbtest.Open(t, dir, mddb.Options{})
	dbtest.Watch(t, db, "")
	dbtest.WantEqual(t, "the warnings beside as many documents", len(dbtest.Filter(t, db, mddb.Query{}).Warnings), 0)
	dbtest.Write(t, dir, "c.md", "")
	want := []string{`the schema sets no suffix, so only .mddb.md files count, which hides 2 markdown files, such as b.md; say which files count with "suffix" under "x-mddb", such as ".md" or ".mddb.md"`}
	dbtest.WantEqual(t, "the warnings", dbtest.Filter(t, db, mddb.Query{}).Warnings, want)
	dbtest.WantEqual(t, "the warnings with no cache", dbtest.Cold(t, dir, mddb.Options{}, mddb.Query{}).Warnings, want)
	given := dbtest.Open(t, dir, mddb.Options{Suffix: ".mddb.md"})
	dbtest.WantEqual(t, "the warnings of a caller who chose", len(dbtest.Filter(t, given, mddb.Query{}).Warnings), 0)
}
