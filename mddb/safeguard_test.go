package mddb_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// The fault hook lets a test act at one exact point of a commit. It runs in any
// goroutine, so it reports with t.Error.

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

// save is atomic, so that a watcher sees one change however slow the machine.
func save(t *testing.T, dir, name, content string) {
	t.Helper()
	write(t, dir, ".swap", content)
	must(t, os.Rename(dir+"/.swap", dir+"/"+name))
}
