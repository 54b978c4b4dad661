package mddb_test

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rounds thins a long test out under -short, as the race detector needs.
func rounds(n int) int {
	if testing.Short() {
		return n / 10
	}
	return n
}

func headed(lines ...string) string { return "---\n" + strings.Join(lines, "\n") + "\n---\nText\n" }

func write(t testing.TB, dir, name, content string) {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, []byte(content), 0o666))
}

func read(t testing.TB, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	must(t, err)
	return string(data)
}

func mtime(t testing.TB, dir, name string) int64 {
	t.Helper()
	info, err := os.Stat(filepath.Join(dir, name))
	must(t, err)
	return sys.FileTime(info.ModTime().UnixNano())
}

func folder(t testing.TB, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		write(t, dir, name, content)
	}
	return dir
}

// open fails the test at any warning that the caller does not ask for.
func open(t testing.TB, dir string, o mddb.Options) *mddb.DB {
	t.Helper()
	o.NoSync = true
	if o.Warn == nil {
		o.Warn = func(message string) { t.Error("warning:", message) }
	}
	db, err := mddb.Open(t.Context(), dir, o)
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	return db
}

func expr(t testing.TB, text string) mddb.Expr {
	t.Helper()
	e, err := mddb.ParseExpr(text)
	must(t, err)
	return e
}

func filter(t testing.TB, db *mddb.DB, q mddb.Query) *mddb.Result {
	t.Helper()
	res, err := db.Filter(t.Context(), q)
	must(t, err)
	return res
}

func keysOf(res *mddb.Result) string {
	keys := make([]string, len(res.Rows))
	for i, row := range res.Rows {
		keys[i] = row.Key
	}
	return strings.Join(keys, " ")
}

func wantKeys(t testing.TB, db *mddb.DB, where, want string) {
	t.Helper()
	if got := keysOf(filter(t, db, mddb.Query{Where: expr(t, where)})); got != want {
		t.Errorf("%q gave %q, want %q", where, got, want)
	}
}

func wantEqual[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// cold answers from a new cache of its own.
func cold(t testing.TB, dir string, o mddb.Options, q mddb.Query) *mddb.Result {
	t.Helper()
	o.Cache = filepath.Join(dir, ".cold", ".cache")
	must(t, os.MkdirAll(filepath.Dir(o.Cache), 0o777))
	db := open(t, dir, o)
	res := filter(t, db, q)
	must(t, db.InvalidateCache(t.Context()))
	must(t, db.Close())
	return res
}

// onRead calls f before each read of a document, one call at a time, until the
// test ends or stop is called. Tests that use it cannot be parallel.
func onRead(t testing.TB, f func(name string)) (stop func()) {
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

// reads returns the documents that work reads.
func reads(t testing.TB, work func()) (names []string) {
	defer onRead(t, func(name string) { names = append(names, name) })()
	work()
	return names
}

func commit(t testing.TB, db *mddb.DB, stage func(*mddb.Tx) error) {
	t.Helper()
	tx, err := db.Begin(t.Context())
	must(t, err)
	defer tx.Abort()
	must(t, stage(tx))
	must(t, tx.Commit(t.Context()))
}
