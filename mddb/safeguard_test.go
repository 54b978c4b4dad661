package mddb_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// These tests use the fault hook to act at one exact point of a commit or an
// update. The hook runs in any goroutine, so it reports with t.Error.

func TestASaveAfterTheJournalIsWrittenIsKept(t *testing.T) {
	before, saved := headed("n: 1"), headed("n: 1", "by: editor")
	dir := folder(t, map[string]string{"a.md": before, "b.md": before})
	db := open(t, dir, mddb.Options{})
	tx, err := db.Begin(t.Context())
	must(t, err)
	defer tx.Abort()
	must(t, tx.Update("a", mddb.Set("n", 2)))
	must(t, tx.Update("b", mddb.Set("n", 2)))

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
	wantEqual(t, "the saved document", read(t, dir, "b.md"), saved)
	wantEqual(t, "the commit's other document", read(t, dir, "a.md"), before)
	if _, err := os.Stat(journal); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the journal is still there: %v", err)
	}
	wantKeys(t, db, "n=1", "a b")
}

// An edit made as the watcher is about to read the clock is dated at or below
// the stamp, and its event still waits in the kernel's queue. Only the watcher's
// own cookie brings it into that update.
func TestAWatchersStampHidesNoEdit(t *testing.T) {
	dir, db, w := watchOneDocument(t)
	var stamped atomic.Bool
	checked := make(chan struct{})
	defer close(checked)
	saveOnce := sync.OnceFunc(func() { saveInHook(t, dir, "late.md", headed("n: 2")) })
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

	save(t, dir, "a.md", headed("n: 2"))
	_, err := w.Next(unlessHung(t))
	must(t, err)

	if mtime(t, dir, "late.md") > mtime(t, dir, ".cache") {
		t.Fatal("the edit is dated above the stamp, so this test shows nothing")
	}
	cached := filter(t, db, mddb.Query{Where: expr(t, "n=2"), Cached: true})
	wantEqual(t, "the edits in the stamped cache", keysOf(cached), "a late")
}

// A query's sweep sees a document that is gone again when the watcher looks.
// The watcher has nothing to write, so the cache's generation stays, and only
// the epoch tells the query that its sweep is the older one.
func TestAnOlderSweepYieldsToTheWatcher(t *testing.T) {
	dir, db, w := watchOneDocument(t)
	ctx := unlessHung(t)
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

	save(t, dir, "brief1.md", headed("n: 1"))
	save(t, dir, "brief2.md", headed("n: 1"))
	watcherHeld.await(t) // it has the writer lock, and answers no cookie

	var answer *mddb.Result
	done := make(chan error, 1)
	go func() {
		var err error
		answer, err = db.Filter(ctx, mddb.Query{})
		done <- err
	}()
	queryHeld.await(t)

	must(t, os.Remove(filepath.Join(dir, "brief1.md")))
	must(t, os.Remove(filepath.Join(dir, "brief2.md")))
	watcherHeld.release()
	tx, err := db.Begin(ctx) // the lock is free once the watcher's update is over
	must(t, err)
	tx.Abort()
	w.Close() // or it would mend the cache before the test looks

	queryHeld.release()
	must(t, <-done)
	cached := filter(t, db, mddb.Query{Cached: true})
	wantEqual(t, "the answer, and the cache", []string{keysOf(answer), keysOf(cached)}, []string{"a", "a"})
}

func watchOneDocument(t *testing.T) (dir string, db *mddb.DB, w *mddb.Watcher) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("a watcher vouches for the cache only on Linux")
	}
	dir = folder(t, map[string]string{"a.md": headed("n: 1")})
	db = open(t, dir, mddb.Options{})
	w, err := db.Watch(t.Context(), mddb.Expr{})
	must(t, err)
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

// unlessHung returns a context that ends only if the test would never finish.
func unlessHung(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx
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
