package tx_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

func TestWhatATransactionReadIsCheckedAsLateAsItsWrites(t *testing.T) {
	files := map[string]string{"a.md": dbtest.Headed("n: 1"), "b.md": dbtest.Headed("n: 1")}
	t.Run("a row that it changes", func(t *testing.T) {
		for saved, want := range map[string]error{"a.md": mddb.ErrConflict, "b.md": nil} {
			dir := dbtest.Folder(t, files)
			err := dbtest.Open(t, dir, mddb.Options{}).Update(t.Context(), func(tx *mddb.Tx) error {
				_, err := tx.Filter(t.Context(), mddb.Query{})
				dbtest.Write(t, dir, saved, dbtest.Headed("n: 7"))
				return errors.Join(err, tx.Update("a", mddb.Set("n", 2)))
			})
			dbtest.WantError(t, "a save of "+saved, err, want)
			dbtest.WantEqual(t, saved, dbtest.Read(t, dir, saved), dbtest.Headed("n: 7"))
		}
	})
	t.Run("a row that a later query shows anew", func(t *testing.T) {
		dir := dbtest.Folder(t, files)
		err := dbtest.Open(t, dir, mddb.Options{}).Update(t.Context(), func(tx *mddb.Tx) error {
			_, first := tx.Filter(t.Context(), mddb.Query{})
			dbtest.Write(t, dir, "a.md", dbtest.Headed("n: 7"))
			_, second := tx.Filter(t.Context(), mddb.Query{})
			return errors.Join(first, second, tx.Update("a", mddb.Set("n", 2)))
		})
		dbtest.WantError(t, "Update", err, mddb.ErrConflict)
		dbtest.WantEqual(t, "a", dbtest.Read(t, dir, "a.md"), dbtest.Headed("n: 7"))
	})
	t.Run("a document that it requires", func(t *testing.T) {
		dir := dbtest.Folder(t, files)
		tx := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{}))
		dbtest.Must(t, errors.Join(tx.Require("b", mddb.Eq("n", 1)), tx.Update("a", mddb.Set("n", 2))))
		defer sys.SetHook(func(op sys.Op) error {
			if op.To == dir+"/a.md" {
				saveInHook(t, dir, "b.md", dbtest.Headed("n: 7"))
			}
			return nil
		})()
		dbtest.WantError(t, "Commit", tx.Commit(t.Context()), mddb.ErrConflict)
		dbtest.WantEqual(t, "a", dbtest.Read(t, dir, "a.md"), files["a.md"])
	})
}

func TestACancelledCommitWritesNothingThenOrLater(t *testing.T) {
	for nth, cancelled := int32(1), 0; ; nth++ {
		dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "b.md": dbtest.Headed("n: 1")})
		db := dbtest.Open(t, dir, mddb.Options{})
		tx := dbtest.Begin(t, db)
		dbtest.Must(t, errors.Join(tx.Update("a", mddb.Set("n", 2)), tx.Update("b", mddb.Set("n", 2))))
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
			dbtest.WantKeys(t, db, "n=2", "a b")
			dbtest.WantEqual(t, "some were cancelled after the renames", cancelled > 10, true)
			return
		}
		cancelled++
		dbtest.WantError(t, "Commit", err, context.Canceled)
		dbtest.WantKeys(t, db, "n=1", "a b")
	}
}

func TestAFuncMayCallItsTransaction(t *testing.T) {
	tx := dbtest.Begin(t, dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "b.md": dbtest.Headed("n: 2")}), mddb.Options{}))
	dbtest.Must(t, tx.Create("c", mddb.Set("n", 3)))
	isLargest := mddb.Func(func(row mddb.Row) bool {
		doc, err := tx.Get(t.Context(), row.Key)
		dbtest.Must(t, err)
		res, err := tx.Filter(t.Context(), mddb.Query{Where: mddb.Gt("n", doc.Fields["n"])})
		dbtest.Must(t, err)
		return res.Total == 0
	})
	res, err := tx.Filter(t.Context(), mddb.Query{Where: isLargest})
	dbtest.Must(t, errors.Join(err, tx.Require("c", isLargest)))
	dbtest.WantEqual(t, "the largest", dbtest.KeysOf(res), "c")
	_, err = tx.Filter(t.Context(), mddb.Query{Where: mddb.Func(func(mddb.Row) bool { tx.Abort(); return true })})
	dbtest.WantError(t, "a query whose Func aborts", err, mddb.ErrTxClosed)
}

// Were it to wait for the lock, it would wait for an hour.
func TestAQueryWithNoCacheDoesNotWaitForAnOpenTransaction(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1")})
	o := mddb.Options{Lazy: true, LockTimeout: time.Hour}
	dbtest.Begin(t, dbtest.Open(t, dir, o))
	res, err := dbtest.Open(t, dir, o).Filter(dbtest.UnlessHung(t), mddb.Query{})
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "the answer", dbtest.KeysOf(res), "a")
}

func TestWhichConditionsStopAWrite(t *testing.T) {
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("status: do not merge", "owners: [kim]", "q12: 1")}), mddb.Options{Warn: func(string) {}})
	for condition, stops := range map[string]bool{
		"stauts!=x": true, "not has staus": true, "not has statuss": true, "status!=done not archived": true,
		"not has owner": true, "not has tatus": true, "has owner or q12=1": false, "not has zzz": false,
		"not has satus":       false, // which is set
		"status=do not merge": false, `status!="done not archived"`: false,
	} {
		for _, forced := range []bool{false, true} {
			tx := dbtest.Begin(t, db)
			if forced {
				tx.Force()
			}
			err := errors.Join(tx.Require("a", dbtest.Expr(t, condition)), tx.Update("a", mddb.Set("satus", 1)))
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
			db, edits := dbtest.Open(b, b.TempDir(), mddb.Options{}), make([]mddb.Edit, n)
			for i := range edits {
				edits[i] = mddb.AddItem("tags", fmt.Sprint("tag", i))
			}
			for b.Loop() {
				tx := dbtest.Begin(b, db)
				dbtest.Must(b, tx.Create("a", edits...))
				tx.Abort()
			}
		})
		b.Run(fmt.Sprint("filter then create/", n), func(b *testing.B) {
			db := dbtest.Open(b, dbtest.Folder(b, map[string]string{"a.md": dbtest.Headed("id: 0")}), mddb.Options{})
			for b.Loop() {
				tx := dbtest.Begin(b, db)
				for i := 1; i <= n; i++ {
					res, err := tx.Filter(b.Context(), mddb.Query{Where: mddb.Eq("id", i)})
					dbtest.Must(b, errors.Join(err, tx.Create(fmt.Sprint("t", i+res.Total), mddb.Set("id", i))))
				}
				tx.Abort()
			}
		})
	}
}

func TestATransactionGoesOnAfterARefusedBulkWrite(t *testing.T) {
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("status: open")}), mddb.Options{})
	tx, slip, sound := dbtest.Begin(t, db), dbtest.Expr(t, "stauts!=done"), dbtest.Expr(t, "status=open")
	// Often enough that a condition is no longer vetted as a matter of course.
	for range 20 {
		_, err := tx.UpdateWhere(t.Context(), slip, mddb.Expr{}, mddb.Set("n", 1))
		dbtest.WantError(t, "a slip in where", err, mddb.ErrQuery)
		_, err = tx.DeleteWhere(t.Context(), sound, slip)
		dbtest.WantError(t, "a slip in the condition", err, mddb.ErrQuery)
	}
	dbtest.Must(t, tx.Update("a", mddb.Set("n", 2)))
	dbtest.Must(t, tx.Commit(t.Context()))
	dbtest.WantKeys(t, db, "n=2", "a")
}

func TestAFirstClaimNeedsNoDeclaration(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "mddb.schema.json": `{"x-mddb": {"suffix": ".md"}, "properties": {"n": {}}}`})
	db := dbtest.Open(t, dir, mddb.Options{})
	claim := func(edit mddb.Edit) error {
		return db.Update(t.Context(), func(tx *mddb.Tx) error {
			if err := tx.Require("a", mddb.Empty("owner")); err != nil {
				return err
			}
			return tx.Update("a", edit)
		})
	}
	dbtest.WantError(t, "a write that does not set the field", claim(mddb.Set("n", 2)), mddb.ErrQuery)
	dbtest.Must(t, claim(mddb.Set("owner", "kim")))
	dbtest.WantError(t, "a second claim", claim(mddb.Set("owner", "sam")), mddb.ErrCondition)
}

func TestASaveAfterTheJournalIsWrittenIsKept(t *testing.T) {
	before, saved := dbtest.Headed("n: 1"), dbtest.Headed("n: 1", "by: editor")
	dir := dbtest.Folder(t, map[string]string{"a.md": before, "b.md": before})
	db := dbtest.Open(t, dir, mddb.Options{})
	tx, err := db.Begin(t.Context())
	dbtest.Must(t, err)
	defer tx.Abort()
	dbtest.Must(t, tx.Update("a", mddb.Set("n", 2)))
	dbtest.Must(t, tx.Update("b", mddb.Set("n", 2)))

	journal := filepath.Join(dir, ".wal")
	saveOnce := sync.OnceFunc(func() { saveInHook(t, dir, "b.md", saved) })
	restore := sys.SetHook(func(sys.Op) error {
		if info, err := os.Stat(journal); err == nil && info.Size() > 0 {
			saveOnce()
		}
		return nil
	})
	err = tx.Commit(t.Context())
	restore()

	if !errors.Is(err, mddb.ErrConflict) {
		t.Errorf("the commit gave %v, want a conflict", err)
	}
	dbtest.WantEqual(t, "the saved document", dbtest.Read(t, dir, "b.md"), saved)
	dbtest.WantEqual(t, "the commit's other document", dbtest.Read(t, dir, "a.md"), before)
	if _, err := os.Stat(journal); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the journal is still there: %v", err)
	}
	dbtest.WantKeys(t, db, "n=1", "a b")
}

func saveInHook(t *testing.T, dir, name, content string) {
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
		t.Error(err)
	}
}

// The transaction has swept before the save, so only its own check of what it reads can notice.
func TestADocumentThatIsSavedAfterTheSweepIsJudgedAsItIsNow(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"first.md": dbtest.Headed("status: done"), "second.md": dbtest.Headed("needs: [first]")})
	tx, ready := dbtest.Begin(t, dbtest.Open(t, dir, mddb.Options{})), dbtest.Expr(t, "all(needs, status=done)")
	dbtest.Must(t, tx.RequireNone(t.Context(), mddb.Eq("status", "held")))
	dbtest.Write(t, dir, "first.md", dbtest.Headed("status: reopened"))
	dbtest.WantError(t, "Require", tx.Require("second", ready), mddb.ErrCondition)
}

func TestAMatchThatIsSavedBeforeItIsReadIsJudgedAgain(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("status: old"), "b.md": dbtest.Headed("status: old")})
	db := dbtest.Open(t, dir, mddb.Options{})
	save := sync.OnceFunc(func() { dbtest.Write(t, dir, "a.md", dbtest.Headed("status: wanted")) })
	where := mddb.And(mddb.Eq("status", "old"), mddb.Func(func(mddb.Row) bool { save(); return true }))
	dbtest.Commit(t, db, func(tx *mddb.Tx) error {
		_, err := tx.DeleteWhere(t.Context(), where, mddb.Expr{})
		return err
	})
	dbtest.WantKeys(t, db, "", "a")
}
