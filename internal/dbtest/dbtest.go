// Package dbtest lets the tests of inner packages drive a whole database, in a folder of real files.
package dbtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
	"github.com/mddb-go/mddb/schema"
)

// Must ends the test at an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Headed returns a document with these lines in its header.
func Headed(lines ...string) string { return "---\n" + strings.Join(lines, "\n") + "\n---\nText\n" }

// Write writes a file, and makes the folders above it.
func Write(t testing.TB, dir, name, content string) {
	t.Helper()
	path := filepath.Join(dir, name)
	Must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	Must(t, os.WriteFile(path, []byte(content), 0o666))
}

// Read returns the text of a file.
func Read(t testing.TB, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	Must(t, err)
	return string(data)
}

// Mtime returns the time of a file's last change, as the cache sees it.
func Mtime(t testing.TB, dir, name string) int64 {
	t.Helper()
	info, err := os.Stat(filepath.Join(dir, name))
	Must(t, err)
	return sys.FileTime(info.ModTime().UnixNano())
}

// Folder returns a new folder that holds these files.
func Folder(t testing.TB, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		Write(t, dir, name, content)
	}
	return dir
}

// Numbered returns a new folder of n documents that differ only in their names.
func Numbered(t testing.TB, n int) string {
	dir := t.TempDir()
	for i := range n {
		Must(t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("d%05d.md", i)), []byte(Headed("n: 1")), 0o666))
	}
	return dir
}

// Open fails the test at any warning that the caller does not ask for.
func Open(t testing.TB, dir string, o mddb.Options) *mddb.DB {
	t.Helper()
	o.NoSync = true
	if o.Warn == nil {
		o.Warn = func(message string) { t.Error("warning:", message) }
	}
	db, err := mddb.Open(t.Context(), dir, o)
	Must(t, err)
	t.Cleanup(func() { Must(t, db.Close()) })
	return db
}

// Expr parses a condition.
func Expr(t testing.TB, text string) mddb.Expr {
	t.Helper()
	e, err := mddb.ParseExpr(text)
	Must(t, err)
	return e
}

// Filter runs a query that must succeed.
func Filter(t testing.TB, db *mddb.DB, q mddb.Query) *mddb.Result {
	t.Helper()
	res, err := db.Filter(t.Context(), q)
	Must(t, err)
	return res
}

// KeysOf joins the keys of the rows with blanks.
func KeysOf(res *mddb.Result) string {
	keys := make([]string, len(res.Rows))
	for i, row := range res.Rows {
		keys[i] = row.Key
	}
	return strings.Join(keys, " ")
}

// WantKeys checks which documents meet a condition.
func WantKeys(t testing.TB, db *mddb.DB, where, want string) {
	t.Helper()
	if got := KeysOf(Filter(t, db, mddb.Query{Where: Expr(t, where)})); got != want {
		t.Errorf("%q gave %q, want %q", where, got, want)
	}
}

// WantEqual ends the test if two values differ.
func WantEqual[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// Cold answers from a new cache of its own.
func Cold(t testing.TB, dir string, o mddb.Options, q mddb.Query) *mddb.Result {
	t.Helper()
	o.Cache = filepath.Join(dir, ".cold", ".cache")
	Must(t, os.MkdirAll(filepath.Dir(o.Cache), 0o777))
	db := Open(t, dir, o)
	res := Filter(t, db, q)
	Must(t, db.InvalidateCache(t.Context()))
	Must(t, db.Close())
	return res
}

// OnRead calls f before each read of a document, one call at a time, until the
// test ends or stop is called. Tests that use it cannot be parallel.
func OnRead(t testing.TB, f func(name string)) (stop func()) {
	var mu sync.Mutex
	stop = sync.OnceFunc(sys.SetHook(func(op sys.Op) error {
		if op.Verb == sys.OpRead && strings.HasSuffix(op.Path, ".md") {
			mu.Lock()
			defer mu.Unlock()
			f(filepath.Base(op.Path))
		}
		return nil
	}))
	t.Cleanup(stop)
	return stop
}

// Reads returns the documents that work reads.
func Reads(t testing.TB, work func()) (names []string) {
	defer OnRead(t, func(name string) { names = append(names, name) })()
	work()
	return names
}

// Commit stages changes in a transaction, and commits it.
func Commit(t testing.TB, db *mddb.DB, stage func(*mddb.Tx) error) {
	t.Helper()
	tx, err := db.Begin(t.Context())
	Must(t, err)
	defer tx.Abort()
	Must(t, stage(tx))
	Must(t, tx.Commit(t.Context()))
}

// ParseSchema compiles a schema that must be sound.
func ParseSchema(t testing.TB, text string) *schema.Schema {
	t.Helper()
	s, err := schema.Parse([]byte(text))
	Must(t, err)
	return s
}

// WantError checks that an error wraps another.
func WantError(t testing.TB, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s gave %v, want %v", what, err, want)
	}
}

// Refresh brings the cache up to date.
func Refresh(t testing.TB, db *mddb.DB) *mddb.Report {
	t.Helper()
	report, err := db.Refresh(t.Context())
	Must(t, err)
	return report
}

// Save is atomic, so that a watcher sees one change however slow the machine.
func Save(t *testing.T, dir, name, content string) {
	t.Helper()
	Write(t, dir, ".swap", content)
	Must(t, os.Rename(dir+"/.swap", dir+"/"+name))
}

// Watch starts a watcher that ends with its database.
func Watch(t *testing.T, db *mddb.DB, where string) *mddb.Watcher {
	t.Helper()
	w, err := db.Watch(t.Context(), Expr(t, where))
	Must(t, err)
	return w
}

// WantEvents waits for events, each spelled "key reason matches faults".
func WantEvents(t *testing.T, w *mddb.Watcher, want ...string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	got := map[string]bool{}
	for len(got) < len(want) {
		e, err := w.Next(ctx)
		if err != nil {
			t.Fatalf("got %v, want %v: %v", got, want, err)
		}
		got[fmt.Sprint(e.Key, " ", e.Reason, " ", e.Matches, " ", len(e.Faults))] = true
	}
	for _, e := range want {
		if !got[e] {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

// Subfolder makes a folder, and returns its path.
func Subfolder(t *testing.T, dir, name string) string {
	t.Helper()
	Must(t, os.MkdirAll(filepath.Join(dir, name), 0o777))
	return filepath.Join(dir, name)
}

// Begin starts a transaction that the end of the test aborts.
func Begin(t testing.TB, db *mddb.DB) *mddb.Tx {
	t.Helper()
	tx, err := db.Begin(t.Context())
	Must(t, err)
	t.Cleanup(tx.Abort)
	return tx
}

// UnlessHung returns a context that ends only if the test would never finish.
func UnlessHung(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx
}

// OverwriteInCache damages the first occurrence of a text in a folder's cache, once the clock has moved on.
func OverwriteInCache(t *testing.T, dir, old, now string) {
	t.Helper()
	_, err := sys.ReadClock(t.Context(), dir+"/.locks/clock", sys.CoarsestTick)
	Must(t, err)
	f, err := os.OpenFile(dir+"/.cache", os.O_WRONLY, 0)
	Must(t, err)
	_, err = f.WriteAt([]byte(now), int64(strings.Index(Read(t, dir, ".cache"), old)))
	Must(t, errors.Join(err, f.Close()))
}
