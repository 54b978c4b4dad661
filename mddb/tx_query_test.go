package mddb_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

func TestWhatATransactionReadIsCheckedAsLateAsItsWrites(t *testing.T) {
	files := map[string]string{"a.md": headed("n: 1"), "b.md": headed("n: 1")}
	t.Run("a row that it changes", func(t *testing.T) {
		for saved, want := range map[string]error{"a.md": mddb.ErrConflict, "b.md": nil} {
			dir := folder(t, files)
			err := open(t, dir, mddb.Options{}).Update(t.Context(), func(tx *mddb.Tx) error {
				_, err := tx.Filter(t.Context(), mddb.Query{})
				write(t, dir, saved, headed("n: 7"))
				return errors.Join(err, tx.Update("a", mddb.Set("n", 2)))
			})
			wantError(t, "a save of "+saved, err, want)
			wantEqual(t, saved, read(t, dir, saved), headed("n: 7"))
		}
	})
	t.Run("a row that a later query shows anew", func(t *testing.T) {
		dir := folder(t, files)
		err := open(t, dir, mddb.Options{}).Update(t.Context(), func(tx *mddb.Tx) error {
			_, first := tx.Filter(t.Context(), mddb.Query{})
			write(t, dir, "a.md", headed("n: 7"))
			_, second := tx.Filter(t.Context(), mddb.Query{})
			return errors.Join(first, second, tx.Update("a", mddb.Set("n", 2)))
		})
		wantError(t, "Update", err, mddb.ErrConflict)
		wantEqual(t, "a", read(t, dir, "a.md"), headed("n: 7"))
	})
	t.Run("a document that it requires", func(t *testing.T) {
		dir := folder(t, files)
		tx := begin(t, open(t, dir, mddb.Options{}))
		must(t, errors.Join(tx.Require("b", mddb.Eq("n", 1)), tx.Update("a", mddb.Set("n", 2))))
		defer sys.SetHook(func(op sys.Op) error {
			if op.To == dir+"/a.md" {
				saveInHook(t, dir, "b.md", headed("n: 7"))
			}
			return nil
		})()
		wantError(t, "Commit", tx.Commit(t.Context()), mddb.ErrConflict)
		wantEqual(t, "a", read(t, dir, "a.md"), files["a.md"])
	})
}

func TestACancelledCommitWritesNothingThenOrLater(t *testing.T) {
	for nth, cancelled := int32(1), 0; ; nth++ {
		dir := folder(t, map[string]string{"a.md": headed("n: 1"), "b.md": headed("n: 1")})
		db := open(t, dir, mddb.Options{})
		tx := begin(t, db)
		must(t, errors.Join(tx.Update("a", mddb.Set("n", 2)), tx.Update("b", mddb.Set("n", 2))))
		ctx, cancel := context.WithCancel(t.Context())
		var ops atomic.Int32
		restore := sys.SetHook(func(sys.Op) error {
			if ops.Add(1) == nth {
				cancel()
			}
			return nil
		})
		err := tx.Commit(ctx)
		restore()
		cancel()
		if err == nil {
			wantKeys(t, db, "n=2", "a b")
			wantEqual(t, "some were cancelled after the renames", cancelled > 10, true)
			return
		}
		cancelled++
		wantError(t, "Commit", err, context.Canceled)
		wantKeys(t, db, "n=1", "a b")
	}
}

func TestAFuncMayCallItsTransaction(t *testing.T) {
	tx := begin(t, open(t, folder(t, map[string]string{"a.md": headed("n: 1"), "b.md": headed("n: 2")}), mddb.Options{}))
	must(t, tx.Create("c", mddb.Set("n", 3)))
	isLargest := mddb.Func(func(row mddb.Row) bool {
		doc, err := tx.Get(t.Context(), row.Key)
		must(t, err)
		res, err := tx.Filter(t.Context(), mddb.Query{Where: mddb.Gt("n", doc.Fields["n"])})
		must(t, err)
		return res.Total == 0
	})
	res, err := tx.Filter(t.Context(), mddb.Query{Where: isLargest})
	must(t, errors.Join(err, tx.Require("c", isLargest)))
	wantEqual(t, "the largest", keysOf(res), "c")
	_, err = tx.Filter(t.Context(), mddb.Query{Where: mddb.Func(func(mddb.Row) bool { tx.Abort(); return true })})
	wantError(t, "a query whose Func aborts", err, mddb.ErrTxClosed)
}

// Were it to wait for the lock, it would wait for an hour.
func TestAQueryWithNoCacheDoesNotWaitForAnOpenTransaction(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": headed("n: 1")})
	o := mddb.Options{Lazy: true, LockTimeout: time.Hour}
	begin(t, open(t, dir, o))
	res, err := open(t, dir, o).Filter(unlessHung(t), mddb.Query{})
	must(t, err)
	wantEqual(t, "the answer", keysOf(res), "a")
}

func TestATransactionsQueriesEqualThoseAfterItsCommit(t *testing.T) {
	g, dir := untypedGenerator(21), t.TempDir()
	db := open(t, dir, mddb.Options{Warn: func(string) {}})
	for round := range rounds(20) {
		tx := begin(t, db)
		var inside *mddb.Result
		var q mddb.Query
		for range 1 + round*round {
			key := fmt.Sprint(strings.Repeat("d", 1+g.IntN(2)*g.IntN(2)*90), g.IntN(200))
			err := tx.Delete(key)
			if g.IntN(4) > 0 {
				err = tx.Create(key, mddb.SetSource([]byte(g.document())))
			}
			if !errors.Is(err, mddb.ErrNotFound) {
				must(t, err)
			}
			q, _ = g.query(t)
			q.Cached = true
			inside, err = tx.Filter(t.Context(), q)
			must(t, err)
		}
		must(t, tx.Commit(t.Context()))
		wantEqual(t, q.Where.String(), inside, filter(t, db, q))
	}
}

func TestWhichConditionsStopAWrite(t *testing.T) {
	db := open(t, folder(t, map[string]string{"a.md": headed("status: do not merge", "owners: [kim]", "q12: 1")}), mddb.Options{Warn: func(string) {}})
	for condition, stops := range map[string]bool{
		"stauts!=x": true, "not has staus": true, "not has statuss": true, "status!=done not archived": true,
		"not has owner": true, "not has tatus": true, "has owner or q12=1": false, "not has zzz": false,
		"not has satus":       false, // which is set
		"status=do not merge": false, `status!="done not archived"`: false,
	} {
		for _, forced := range []bool{false, true} {
			tx := begin(t, db)
			if forced {
				tx.Force()
			}
			err := errors.Join(tx.Require("a", expr(t, condition)), tx.Update("a", mddb.Set("satus", 1)))
			tx.Abort()
			if errors.Is(err, mddb.ErrQuery) != (stops && !forced) {
				t.Errorf("%s, forced %v: %v", condition, forced, err)
			}
		}
	}
}

// Ten times the work should cost about ten times as much.
func BenchmarkTransaction(b *testing.B) {
	for _, n := range []int{1000, 10_000} {
		b.Run(fmt.Sprint("tags in one update/", n), func(b *testing.B) {
			db, edits := open(b, b.TempDir(), mddb.Options{}), make([]mddb.Edit, n)
			for i := range edits {
				edits[i] = mddb.AddItem("tags", fmt.Sprint("tag", i))
			}
			for b.Loop() {
				tx := begin(b, db)
				must(b, tx.Create("a", edits...))
				tx.Abort()
			}
		})
		b.Run(fmt.Sprint("filter then create/", n), func(b *testing.B) {
			db := open(b, folder(b, map[string]string{"a.md": headed("id: 0")}), mddb.Options{})
			for b.Loop() {
				tx := begin(b, db)
				for i := 1; i <= n; i++ {
					res, err := tx.Filter(b.Context(), mddb.Query{Where: mddb.Eq("id", i)})
					must(b, errors.Join(err, tx.Create(fmt.Sprint("t", i+res.Total), mddb.Set("id", i))))
				}
				tx.Abort()
			}
		})
	}
}

func TestATransactionGoesOnAfterARefusedBulkWrite(t *testing.T) {
	db := open(t, folder(t, map[string]string{"a.md": headed("status: open")}), mddb.Options{})
	tx, slip, sound := begin(t, db), expr(t, "stauts!=done"), expr(t, "status=open")
	// Often enough that a condition is no longer vetted as a matter of course.
	for range 20 {
		_, err := tx.UpdateWhere(t.Context(), slip, mddb.Expr{}, mddb.Set("n", 1))
		wantError(t, "a slip in where", err, mddb.ErrQuery)
		_, err = tx.DeleteWhere(t.Context(), sound, slip)
		wantError(t, "a slip in the condition", err, mddb.ErrQuery)
	}
	must(t, tx.Update("a", mddb.Set("n", 2)))
	must(t, tx.Commit(t.Context()))
	wantKeys(t, db, "n=2", "a")
}

func TestAFirstClaimNeedsNoDeclaration(t *testing.T) {
	t.Parallel()
	dir := folder(t, map[string]string{"a.md": headed("n: 1"), "mddb.schema.json": `{"x-mddb": {"suffix": ".md"}, "properties": {"n": {}}}`})
	db := open(t, dir, mddb.Options{})
	claim := func(edit mddb.Edit) error {
		return db.Update(t.Context(), func(tx *mddb.Tx) error {
			if err := tx.Require("a", mddb.Empty("owner")); err != nil {
				return err
			}
			return tx.Update("a", edit)
		})
	}
	wantError(t, "a write that does not set the field", claim(mddb.Set("n", 2)), mddb.ErrQuery)
	must(t, claim(mddb.Set("owner", "kim")))
	wantError(t, "a second claim", claim(mddb.Set("owner", "sam")), mddb.ErrCondition)
}

func TestDescribeShowsNoHalfOfACommit(t *testing.T) {
	t.Parallel()
	const kept = "../testdata/journal/format1"
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(kept+"/before")))
	write(t, dir, ".wal", read(t, kept, "journal.bin"))
	db := open(t, dir, mddb.Options{Lazy: true, Warn: func(string) {}})
	first, err := db.Describe(t.Context())
	must(t, err)
	filter(t, db, mddb.Query{})
	afterRecovery, err := db.Describe(t.Context())
	must(t, err)
	wantEqual(t, "the description", first, afterRecovery)
}
