package watch_test

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// These tests use the fault hook to act at one exact point of an
// update. The hook runs in any goroutine, so it reports with t.Error.

// An edit made as the watcher is about to read the clock is dated at or below
// the stamp, and its event still waits in the kernel's queue. Only the watcher's
// own cookie brings it into that update.
func TestAWatchersStampHidesNoEdit(t *testing.T) {
	dir, db, w := watchOneDocument(t)
	var stamped atomic.Bool
	checked := make(chan struct{})
	defer close(checked)
	saveOnce := sync.OnceFunc(func() { saveInHook(t, dir, "late.md", dbtest.Headed("n: 2")) })
	defer sys.SetHook(func(op sys.Op) error {
		switch {
		case readsClock(op) && stamped.Load():
			<-checked // a second update would mend the cache before the test looks
		case readsClock(op):
			saveOnce()
		case op.Verb == sys.OpChtimes && filepath.Base(op.Path) == ".cache", filepath.Base(op.To) == ".cache":
			stamped.Store(true)
		}
		return nil
	})()

	dbtest.Save(t, dir, "a.md", dbtest.Headed("n: 2"))
	_, err := w.Next(dbtest.UnlessHung(t))
	dbtest.Must(t, err)

	if dbtest.Mtime(t, dir, "late.md") > dbtest.Mtime(t, dir, ".cache") {
		t.Fatal("the edit is dated above the stamp, so this test shows nothing")
	}
	cached := dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, "n=2"), Cached: true})
	dbtest.WantEqual(t, "the edits in the stamped cache", dbtest.KeysOf(cached), "a late")
}

// A query's sweep sees a document that is gone again when the watcher looks.
// The watcher has nothing to write, so the cache's generation stays, and only
// the epoch tells the query that its sweep is the older one.
func TestAnOlderSweepYieldsToTheWatcher(t *testing.T) {
	dir, db, w := watchOneDocument(t)
	ctx := dbtest.UnlessHung(t)
	watcherHeld, queryHeld := newHold(ctx), newHold(ctx)
	defer watcherHeld.release()
	defer queryHeld.release()
	var briefReads atomic.Int32
	defer sys.SetHook(func(op sys.Op) error {
		if readsClock(op) {
			watcherHeld.stopFirstCaller()
		}
		if brief, _ := filepath.Match("brief?.md", filepath.Base(op.Path)); brief && op.Verb == sys.OpRead {
			// The hook comes before a read, so at the second the first is done.
			nth := briefReads.Add(1)
			if nth == 2 {
				queryHeld.stopFirstCaller()
			}
		}
		return nil
	})()

	dbtest.Save(t, dir, "brief1.md", dbtest.Headed("n: 1"))
	dbtest.Save(t, dir, "brief2.md", dbtest.Headed("n: 1"))
	watcherHeld.await(t) // it has the writer lock, and answers no cookie

	var answer *mddb.Result
	done := make(chan error, 1)
	go func() {
		var err error
		answer, err = db.Filter(ctx, mddb.Query{})
		done <- err
	}()
	queryHeld.await(t)

	dbtest.Must(t, os.Remove(filepath.Join(dir, "brief1.md")))
	dbtest.Must(t, os.Remove(filepath.Join(dir, "brief2.md")))
	watcherHeld.release()
	tx, err := db.Begin(ctx) // the lock is free once the watcher's update is over
	dbtest.Must(t, err)
	tx.Abort()
	w.Close() // or it would mend the cache before the test looks

	queryHeld.release()
	dbtest.Must(t, <-done)
	cached := dbtest.Filter(t, db, mddb.Query{Cached: true})
	dbtest.WantEqual(t, "the answer, and the cache", []string{dbtest.KeysOf(answer), dbtest.KeysOf(cached)}, []string{"a", "a"})
}

func watchOneDocument(t *testing.T) (dir string, db *mddb.DB, w *mddb.Watcher) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("a watcher vouches for the cache only on Linux")
	}
	dir = dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1")})
	db = dbtest.Open(t, dir, mddb.Options{})
	w, err := db.Watch(t.Context(), mddb.Expr{})
	dbtest.Must(t, err)
	return dir, db, w
}

func readsClock(op sys.Op) bool {
	return op.Verb == sys.OpChtimes && filepath.Base(op.Path) == "clock"
}

func saveInHook(t *testing.T, dir, name, content string) {
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
		t.Error(err)
	}
}

// hold stops one goroutine in the hook until the test releases it.
type hold struct {
	hung     <-chan struct{}
	taken    atomic.Bool
	reached  chan struct{}
	released <-chan struct{}
	release  func()
}

func newHold(ctx context.Context) *hold {
	held, release := context.WithCancel(ctx)
	return &hold{hung: ctx.Done(), reached: make(chan struct{}), released: held.Done(), release: release}
}

func (h *hold) stopFirstCaller() {
	first := h.taken.CompareAndSwap(false, true)
	if first {
		close(h.reached)
		<-h.released
	}
}

func (h *hold) await(t *testing.T) {
	t.Helper()
	select {
	case <-h.reached:
	case <-h.hung:
		t.Fatal("nothing came to the point at which it was to be held")
	}
}

func TestAWatcherWaitsForTheFirstQueryOfItsOwnProcess(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1")})
	db, building := dbtest.Open(t, dir, mddb.Options{Lazy: true}), make(chan struct{})
	dbtest.OnRead(t, func(string) {
		select {
		case <-building:
		default:
			close(building)
			time.Sleep(1200 * time.Millisecond) // longer than a watcher waits for another process
		}
	})
	answered := make(chan error)
	go func() {
		_, err := db.Filter(t.Context(), mddb.Query{})
		answered <- err
	}()
	<-building
	dbtest.Watch(t, db, "") // a warning would fail the test
	dbtest.Must(t, <-answered)
}

func TestDamageBesideAWatcherIsFoundAlthoughTheMtimeIsPutBack(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("state: open")})
	db := dbtest.Open(t, dir, mddb.Options{})
	dbtest.Watch(t, db, "")
	for _, cached := range []bool{false, true} {
		dbtest.WantKeys(t, db, "state=open", "a")
		dbtest.WantKeys(t, db, "state=open", "a")
		stamp := time.Unix(0, dbtest.Mtime(t, dir, ".cache"))
		dbtest.OverwriteInCache(t, dir, "open", "shut")
		dbtest.Must(t, os.Chtimes(dir+"/.cache", stamp, stamp))
		got := dbtest.Filter(t, db, mddb.Query{Cached: cached})
		dbtest.WantEqual(t, "the fields", got.Rows[0].Fields, map[string]any{"state": "open"})
	}
}
