package mddb_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

func TestRowsRefusesCounts(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("state: old")}), mddb.Options{})
	for _, q := range []mddb.Query{{CountOnly: true}, {CountBy: "state"}} {
		var last error
		for _, err := range mddb.Rows[mddb.Row](t.Context(), db, q) {
			last = err
		}
		if !errors.Is(last, mddb.ErrQuery) {
			t.Errorf("%+v gave %v, want ErrQuery", q, last)
		}
	}
}

func TestDescribeShowsNoHalfOfACommit(t *testing.T) {
	t.Parallel()
	const kept = "../testdata/journal/format1"
	dir := t.TempDir()
	dbtest.Must(t, os.CopyFS(dir, os.DirFS(kept+"/before")))
	dbtest.Write(t, dir, ".wal", dbtest.Read(t, kept, "journal.bin"))
	db := dbtest.Open(t, dir, mddb.Options{Lazy: true, Warn: func(string) {}})
	first, err := db.Describe(t.Context())
	dbtest.Must(t, err)
	dbtest.Filter(t, db, mddb.Query{})
	afterRecovery, err := db.Describe(t.Context())
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "the description", first, afterRecovery)
}

func TestResolveTakesAKeyBeforeAReference(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{
		"a.md": "", "x/a.md": dbtest.Headed("id: T-1"), "x/b.md": "", "y/b.md": "", "y/t-2 - Sow.md": "",
	}), mddb.Options{})
	for name, want := range map[string]string{"a": "a", "x/a.md": "x/a", "t-1": "x/a", "T-2": "y/t-2 - Sow", "[[y/b]]": "y/b", "b": "", "c": ""} {
		rows, err := db.Resolve(t.Context(), name)
		if key := dbtest.KeysOf(&mddb.Result{Rows: rows}); key != want || errors.Is(err, mddb.ErrNotFound) != (want == "") {
			t.Errorf("%s gave %q, %v; want %q", name, key, err, want)
		}
	}
	rows, err := db.Resolve(t.Context(), "[[y/b]]", "a", "t-1")
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "several names", dbtest.KeysOf(&mddb.Result{Rows: rows}), "y/b a x/a")
	_, err = db.Resolve(t.Context(), "c", "../a")
	dbtest.WantError(t, "a missing name before an invalid one", err, mddb.ErrNotFound)
	_, err = db.Resolve(t.Context(), "t-1", "../a", "c")
	dbtest.WantError(t, "an invalid name before a missing one", err, mddb.ErrInvalidKey)
	_, err = db.Get(t.Context(), "T-1")
	dbtest.WantError(t, "Get of a reference", err, mddb.ErrNotFound)
}

func TestCheckWithLooksOnlyAtWhatIsNamed(t *testing.T) {
	t.Parallel()
	const invalid = "---\nx: 1\nx: 2\n---\n"
	dir := dbtest.Folder(t, map[string]string{"bad.md": invalid, "x/bad.md": invalid, "x/good.md": "[[bad]] [[gone]]", "old/a.md": invalid, "note.mdx": "", "README.mdx": ""})
	db := dbtest.Open(t, dir, mddb.Options{Suffix: ".md", Exclude: []string{"old"}})
	for names, want := range map[string]string{
		"x/good": "1 checked; x/good.md;", "x": "2 checked; x/bad.md x/good.md;", ".": "3 checked; bad.md x/bad.md x/good.md;",
		dir + "/bad.md": "1 checked; bad.md;", "old/a.md": "0 checked;; old/a.md", "note.mdx": "0 checked; note.mdx; note.mdx",
		os.Args[0]: "0 checked;; " + os.Args[0], "note.mdx bad": "1 checked; bad.md; note.mdx",
	} {
		found, err := db.CheckWith(t.Context(), mddb.CheckOptions{Only: strings.Fields(names), Links: true})
		dbtest.Must(t, err)
		got := fmt.Sprint(found.Documents, " checked")
		for _, faults := range []mddb.Faults{found.Faults, found.Warnings} {
			got += ";"
			for _, f := range faults {
				got += " " + f.Path
			}
		}
		dbtest.WantEqual(t, names, got, want)
	}
	_, err := db.CheckWith(t.Context(), mddb.CheckOptions{Only: []string{"gone"}})
	dbtest.WantError(t, "a key that is not there", err, mddb.ErrNotFound)
}
