package tx_test

import (
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

// operations has a line of apply for each kind of operation, with the number of its document.
var operations = map[string]string{
	"move":            `{"op": "move", "key": "t%d", "to": "done/moved-%[1]d"}`,
	"move of indexes": `{"op": "move", "key": "t%d", "to": "f%[1]d/index"}`,
	"if on a field":   `{"op": "update", "key": "t%d", "if": "status!=held and pinned!=true", "fields": {"status": "done"}}`,
	"if on needs":     `{"op": "update", "key": "t%d", "if": "all(needs, has status)", "fields": {"status": "done"}}`,
	"if on referrers": `{"op": "update", "key": "t%d", "if": "len(referrers(needs))<3", "fields": {"status": "done"}}`,
	"if on backlinks": `{"op": "delete", "key": "t%d", "if": "len(file.backlinks)<3"}`,
	"if on the body":  `{"op": "update", "key": "t%d", "if": "file.body~text", "append": "More"}`,
	"if on a name":    `{"op": "update", "key": "t%d", "if": "file.name!=q%[1]d and file.links!=nowhere", "fields": {"status": "done"}}`,
	"forced if":       `{"op": "update", "key": "t%d", "if": "empty(need)", "force": true, "fields": {"status": "done"}}`,
	"unless named":    `{"op": "create", "key": "n%d", "unless": "file.name=n%[1]d"}`,
	"unless":          `{"op": "create", "key": "n%d", "unless": "id=N-%[1]d", "fields": {"id": "N-%[1]d"}}`,
	"unless linked":   `{"op": "create", "key": "n%d", "unless": "file.links=t%[1]d and status=new", "body": "[[t%[1]d]]"}`,
}

// chain returns a folder in which each document needs the next, and links to it.
func chain(t testing.TB, size int) *mddb.DB {
	files := map[string]string{}
	for i := range size {
		next := (i + 1) % size
		files[fmt.Sprintf("t%d.md", i)] = dbtest.Headed(fmt.Sprint("id: T-", i), "status: open", fmt.Sprintf("needs: [T-%d]", next)) + fmt.Sprintf("[[t%d]] [l](t%[1]d.md)\n", next)
	}
	return dbtest.Open(t, dbtest.Folder(t, files), mddb.Options{Warn: func(string) {}})
}

func applyToEach(t testing.TB, db *mddb.DB, operation string, size int) {
	tx := dbtest.Begin(t, db)
	defer tx.Abort()
	for i := range size {
		dbtest.Must(t, tx.Apply(fmt.Appendf(nil, operation, i)))
	}
}

// Memory stands in for time here, since a pass over the folder allocates as it goes.
func TestAnOperationInApplyDoesNotCostTheWholeFolder(t *testing.T) {
	const few, many = 300, 1200
	small, large := chain(t, few), chain(t, many)
	for name, operation := range operations {
		less := sharedtest.AllocatedBy(func() { applyToEach(t, small, operation, few) })
		more := sharedtest.AllocatedBy(func() { applyToEach(t, large, operation, many) })
		if ratio := float64(more) / float64(less); ratio > 1.35*many/few {
			t.Errorf("%s: %d times the operations allocated %.1f times as much", name, many/few, ratio)
		}
	}
}

// Ten times the operations, on ten times the documents, should cost about ten times as much.
func BenchmarkApply(b *testing.B) {
	for _, size := range []int{1000, 10_000} {
		db := chain(b, size)
		for name, operation := range operations {
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				for b.Loop() {
					applyToEach(b, db, operation, size)
				}
			})
		}
	}
}

func TestTheDiffOfAHugeDocumentIsSmallInMemoryAndGitAppliesIt(t *testing.T) {
	lines := strings.Repeat("x\n", 1<<20)
	files := map[string]string{"top.md": dbtest.Headed("n: 1") + lines, "end.md": lines + "last", "middle.md": lines + "a b\n" + lines, "gone.md": lines}
	dir, patched := dbtest.Folder(t, files), dbtest.Folder(t, files)
	tx := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{}))
	dbtest.Must(t, errors.Join(
		tx.Update("top", mddb.Set("n", 2)), tx.Update("end", mddb.Append("", "more")), tx.Update("middle", mddb.Replace("a b", "a\nc b")),
		tx.Delete("gone"), tx.Create("new", mddb.SetBody(lines)),
	))
	var diff string
	if size := sharedtest.AllocatedBy(func() { diff = tx.Diff() }); size > 100<<20 {
		t.Errorf("the diff allocated %d MB", size>>20)
	}
	dbtest.Must(t, tx.Commit(t.Context()))
	apply := exec.CommandContext(t.Context(), "git", "apply")
	apply.Dir, apply.Stdin, apply.Stderr = patched, strings.NewReader(diff), t.Output()
	dbtest.Must(t, apply.Run())
	dbtest.WantEqual(t, "the patched files equal the committed ones", maps.Equal(documentsIn(t, patched), documentsIn(t, dir)), true)
}

func TestOnlyADoubtfulConditionOnOneDocumentSweeps(t *testing.T) {
	for condition, want := range map[string]int{"status=open and status!=done": 0, "status!=held": 1, "empty(owner)": 1} {
		dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("status: open"), "b.md": dbtest.Headed("status: done")})
		db := dbtest.Open(t, dir, mddb.Options{})
		dbtest.Must(t, db.Rebuild(t.Context()))
		dbtest.Write(t, dir, "new.md", "")
		tx := dbtest.Begin(t, db)
		dbtest.Must(t, tx.Require("a", dbtest.Expr(t, condition)))
		res, err := tx.Filter(t.Context(), mddb.Query{Where: mddb.Eq("file.key", "new"), Cached: true})
		dbtest.Must(t, err)
		dbtest.WantEqual(t, "new documents in the cache after "+condition, res.Total, want)
		tx.Abort()
	}
}
