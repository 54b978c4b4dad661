package graph_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

const ready = "status=todo and all(needs, status=done)"

func twoTasks(t *testing.T) (dir string, db *mddb.DB) {
	dir = dbtest.Folder(t, map[string]string{"first.md": dbtest.Headed("status: done"), "second.md": dbtest.Headed("status: todo", "needs: [first]"), "other.md": ""})
	return dir, dbtest.Open(t, dir, mddb.Options{})
}

// awaitRest returns once no document is so new that a query must read it again.
func awaitRest(t *testing.T, db *mddb.DB, where string) {
	for ctx := dbtest.UnlessHung(t); len(dbtest.Reads(t, func() { dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, where)}) })) > 0; {
		dbtest.Must(t, ctx.Err())
	}
}

func TestOnlyAChangedDocumentIsReadAgainForItsLinks(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": "[[b]] [[new]]", "b.md": "", "c.md": "[[a]]"})
	db := dbtest.Open(t, dir, mddb.Options{})
	for _, step := range []struct{ file, where, want string }{{"b.md", "file.links=c", "b"}, {"new.md", "file.links=new", "a"}} {
		awaitRest(t, db, step.where)
		dbtest.Write(t, dir, step.file, "[[c]]")
		got := dbtest.Reads(t, func() { dbtest.WantKeys(t, db, step.where, step.want) })
		dbtest.WantEqual(t, "the documents read", slices.Compact(got), []string{step.file})
	}
}

func TestABodyIsSearchedOnlyWhereTheRestLeavesDoubt(t *testing.T) {
	_, db := twoTasks(t)
	awaitRest(t, db, "")
	got := dbtest.Reads(t, func() { dbtest.WantKeys(t, db, "file.body~text and status=todo", "second") })
	dbtest.WantEqual(t, "the documents read", got, []string{"second.md"})
}

func TestAFolderThatNeverAsksForLinksReadsNoBody(t *testing.T) {
	const bodySize = 8 << 20
	bytesRead := func() (n int) {
		counts, err := os.ReadFile("/proc/self/io")
		if err != nil {
			t.Skip("this system does not count the bytes that a process reads")
		}
		_, err = fmt.Sscanf(string(counts), "rchar: %d", &n)
		dbtest.Must(t, err)
		return n
	}
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1", "needs: a") + strings.Repeat("word\n", bodySize/5) + "#tea"})
	start := bytesRead()
	db := dbtest.Open(t, dir, mddb.Options{})
	dbtest.WantKeys(t, db, "all(needs, n=1) and len(referrers(needs))=1", "a")
	withoutLinks := bytesRead() - start
	dbtest.WantKeys(t, db, "file.tags=tea", "a")
	if withLinks := bytesRead() - start; withoutLinks > bodySize/8 || withLinks < bodySize {
		t.Errorf("%d bytes were read for the header, and %d with the tags", withoutLinks, withLinks)
	}
}

func TestAHugeBodyIsRefusedByName(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"huge.md": dbtest.Headed("n: 1") + "[[small]] #tea\n", "small.md": "Text #tea"})
	dbtest.Must(t, os.Truncate(filepath.Join(dir, "huge.md"), body.MaxFile+1))
	db := dbtest.Open(t, dir, mddb.Options{})
	for _, where := range []string{"file.tags=tea", "file.body~text"} {
		res := dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, where)})
		if said := strings.Join(res.Warnings, "\n"); dbtest.KeysOf(res) != "small" || !strings.Contains(said, "huge.md") || !strings.Contains(said, "16 MiB") {
			t.Errorf("%s gave %q and said %q", where, dbtest.KeysOf(res), said)
		}
	}
	dbtest.WantKeys(t, db, "n=1", "huge")
}

// Were each path followed, there would be 3^40 of them.
func TestReferenceCyclesEnd(t *testing.T) {
	t.Parallel()
	all := dbtest.Headed("needs: [a, b, c]") + "[[a]] [[b]] [[c]]"
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": all, "b.md": all, "c.md": all}), mddb.Options{})
	for _, field := range []string{"needs", "referrers(needs)", "file.backlinks"} {
		dbtest.WantKeys(t, db, strings.Repeat("all("+field+", ", 40)+"has needs"+strings.Repeat(")", 40), "a b c")
	}
}

func TestAWatchReportsATaskThatAnotherMadeReady(t *testing.T) {
	dir, db := twoTasks(t)
	dbtest.Save(t, dir, "first.md", dbtest.Headed("status: doing"))
	w, err := db.Watch(t.Context(), dbtest.Expr(t, ready))
	dbtest.Must(t, err)
	for _, status := range []string{"done", "doing"} {
		dbtest.Save(t, dir, "first.md", dbtest.Headed("status: "+status))
		e, err := w.Next(dbtest.UnlessHung(t))
		if err != nil || e.Key != "second" || e.Matches != (status == "done") {
			t.Fatalf("with the first %s, got %v, %v", status, e, err)
		}
	}
}

func TestAConditionGuardsTheDocumentsThatItFollowed(t *testing.T) {
	t.Parallel()
	claim := mddb.Set("status", "doing")
	for name, stage := range map[string]func(*mddb.Tx) error{
		"Require": func(tx *mddb.Tx) error {
			dbtest.Must(t, tx.Require("second", dbtest.Expr(t, ready)))
			return tx.Update("second", claim)
		},
		"UpdateWhere": func(tx *mddb.Tx) error {
			_, err := tx.UpdateWhere(t.Context(), dbtest.Expr(t, ready), mddb.Expr{}, claim)
			return err
		},
	} {
		for edited, want := range map[string]error{"first.md": mddb.ErrConflict, "other.md": nil} {
			dir, db := twoTasks(t)
			tx := dbtest.Begin(t, db)
			dbtest.Must(t, stage(tx))
			dbtest.Write(t, dir, edited, dbtest.Headed("status: reopened"))
			dbtest.WantError(t, name+" with "+edited+" edited", tx.Commit(t.Context()), want)
			dbtest.WantEqual(t, "claimed", strings.Contains(dbtest.Read(t, dir, "second.md"), "doing"), want == nil)
		}
	}
}

func TestAnEmptyMapInAListIsAnItem(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"item.md": dbtest.Headed("runs: [{ok: true}, {}]"), "none.md": dbtest.Headed("runs: {}")}), mddb.Options{})
	dbtest.WantKeys(t, db, "all(runs, ok=true)", "none")
	dbtest.WantKeys(t, db, "any(runs, not has ok)", "item")
}

func TestANameWithTheWordNotIsNoSlipIfItLeadsSomewhere(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed(`up: "[[x/Do not enter]]"`), "x/Do not enter.md": ""}), mddb.Options{})
	for _, where := range []string{"file.links=Do not enter", "up=[[Do not enter]]"} {
		if res := dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, where)}); dbtest.KeysOf(res) != "a" || len(res.Warnings) > 0 {
			t.Errorf("%s gave %q and said %q", where, dbtest.KeysOf(res), res.Warnings)
		}
	}
}
