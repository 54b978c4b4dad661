package mddb_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/mddb"
)

const ready = "status=todo and all(needs, status=done)"

func twoTasks(t *testing.T) (dir string, db *mddb.DB) {
	dir = folder(t, map[string]string{"first.md": headed("status: done"), "second.md": headed("status: todo", "needs: [first]"), "other.md": ""})
	return dir, open(t, dir, mddb.Options{})
}

// awaitRest returns once no document is so new that a query must read it again.
func awaitRest(t *testing.T, db *mddb.DB, where string) {
	for ctx := unlessHung(t); len(reads(t, func() { filter(t, db, mddb.Query{Where: expr(t, where)}) })) > 0; {
		must(t, ctx.Err())
	}
}

func TestOnlyAChangedDocumentIsReadAgainForItsLinks(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": "[[b]] [[new]]", "b.md": "", "c.md": "[[a]]"})
	db := open(t, dir, mddb.Options{})
	for _, step := range []struct{ file, where, want string }{{"b.md", "file.links=c", "b"}, {"new.md", "file.links=new", "a"}} {
		awaitRest(t, db, step.where)
		write(t, dir, step.file, "[[c]]")
		got := reads(t, func() { wantKeys(t, db, step.where, step.want) })
		wantEqual(t, "the documents read", slices.Compact(got), []string{step.file})
	}
}

func TestABodyIsSearchedOnlyWhereTheRestLeavesDoubt(t *testing.T) {
	_, db := twoTasks(t)
	awaitRest(t, db, "")
	got := reads(t, func() { wantKeys(t, db, "file.body~text and status=todo", "second") })
	wantEqual(t, "the documents read", got, []string{"second.md"})
}

func TestAFolderThatNeverAsksForLinksReadsNoBody(t *testing.T) {
	const bodySize = 8 << 20
	bytesRead := func() (n int) {
		counts, err := os.ReadFile("/proc/self/io")
		if err != nil {
			t.Skip("this system does not count the bytes that a process reads")
		}
		_, err = fmt.Sscanf(string(counts), "rchar: %d", &n)
		must(t, err)
		return n
	}
	dir := folder(t, map[string]string{"a.md": headed("n: 1", "needs: a") + strings.Repeat("word\n", bodySize/5) + "#tea"})
	start := bytesRead()
	db := open(t, dir, mddb.Options{})
	wantKeys(t, db, "all(needs, n=1) and len(referrers(needs))=1", "a")
	withoutLinks := bytesRead() - start
	wantKeys(t, db, "file.tags=tea", "a")
	if withLinks := bytesRead() - start; withoutLinks > bodySize/8 || withLinks < bodySize {
		t.Errorf("%d bytes were read for the header, and %d with the tags", withoutLinks, withLinks)
	}
}

func TestAHugeBodyIsRefusedByName(t *testing.T) {
	t.Parallel()
	dir := folder(t, map[string]string{"huge.md": headed("n: 1") + "[[small]] #tea\n", "small.md": "Text #tea"})
	must(t, os.Truncate(filepath.Join(dir, "huge.md"), cache.MaxBody+1))
	db := open(t, dir, mddb.Options{})
	for _, where := range []string{"file.tags=tea", "file.body~text"} {
		res := filter(t, db, mddb.Query{Where: expr(t, where)})
		if said := strings.Join(res.Warnings, "\n"); keysOf(res) != "small" || !strings.Contains(said, "huge.md") || !strings.Contains(said, "16 MiB") {
			t.Errorf("%s gave %q and said %q", where, keysOf(res), said)
		}
	}
	wantKeys(t, db, "n=1", "huge")
}

// Were each path followed, there would be 3^40 of them.
func TestReferenceCyclesEnd(t *testing.T) {
	t.Parallel()
	all := headed("needs: [a, b, c]") + "[[a]] [[b]] [[c]]"
	db := open(t, folder(t, map[string]string{"a.md": all, "b.md": all, "c.md": all}), mddb.Options{})
	for _, field := range []string{"needs", "referrers(needs)", "file.backlinks"} {
		wantKeys(t, db, strings.Repeat("all("+field+", ", 40)+"has needs"+strings.Repeat(")", 40), "a b c")
	}
}

func TestAWatchReportsATaskThatAnotherMadeReady(t *testing.T) {
	dir, db := twoTasks(t)
	save(t, dir, "first.md", headed("status: doing"))
	w, err := db.Watch(t.Context(), expr(t, ready))
	must(t, err)
	for _, status := range []string{"done", "doing"} {
		save(t, dir, "first.md", headed("status: "+status))
		e, err := w.Next(unlessHung(t))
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
			must(t, tx.Require("second", expr(t, ready)))
			return tx.Update("second", claim)
		},
		"UpdateWhere": func(tx *mddb.Tx) error {
			_, err := tx.UpdateWhere(t.Context(), expr(t, ready), mddb.Expr{}, claim)
			return err
		},
	} {
		for edited, want := range map[string]error{"first.md": mddb.ErrConflict, "other.md": nil} {
			dir, db := twoTasks(t)
			tx := begin(t, db)
			must(t, stage(tx))
			write(t, dir, edited, headed("status: reopened"))
			wantError(t, name+" with "+edited+" edited", tx.Commit(t.Context()), want)
			wantEqual(t, "claimed", strings.Contains(read(t, dir, "second.md"), "doing"), want == nil)
		}
	}
}

func TestAnEmptyMapInAListIsAnItem(t *testing.T) {
	t.Parallel()
	db := open(t, folder(t, map[string]string{"item.md": headed("runs: [{ok: true}, {}]"), "none.md": headed("runs: {}")}), mddb.Options{})
	wantKeys(t, db, "all(runs, ok=true)", "none")
	wantKeys(t, db, "any(runs, not has ok)", "item")
}

func TestANameWithTheWordNotIsNoSlipIfItLeadsSomewhere(t *testing.T) {
	t.Parallel()
	db := open(t, folder(t, map[string]string{"a.md": headed(`up: "[[x/Do not enter]]"`), "x/Do not enter.md": ""}), mddb.Options{})
	for _, where := range []string{"file.links=Do not enter", "up=[[Do not enter]]"} {
		if res := filter(t, db, mddb.Query{Where: expr(t, where)}); keysOf(res) != "a" || len(res.Warnings) > 0 {
			t.Errorf("%s gave %q and said %q", where, keysOf(res), res.Warnings)
		}
	}
}
