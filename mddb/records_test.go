package mddb_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

// However narrow the cells are, and whichever fields have none, the cache has every value.
func TestACachedQueryOpensNoDocument(t *testing.T) {
	for name, c := range map[string]struct {
		g      generator
		schema string
	}{"no schema": {untypedGenerator(5), ""}, "narrow": {typedGenerator(6), typedSchema(1)}} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			if c.schema != "" {
				write(t, dir, "mddb.schema.json", c.schema)
			}
			write(t, dir, "first.md", headed("short: a")) // from which the layout is inferred
			db := open(t, dir, mddb.Options{Warn: func(string) {}})
			for i := range 40 {
				write(t, dir, fmt.Sprintf("d%02d.md", i), c.g.document())
			}
			everything := mddb.Query{Where: expr(t, "empty(file.backlinks)")}
			if opened := reads(t, func() { filter(t, db, everything) }); len(opened) < 40 {
				t.Fatalf("only %d documents were seen to be read by a sweep", len(opened))
			}
			wantEqual(t, "documents opened", reads(t, func() {
				for range rounds(200) {
					q, _ := c.g.query(t)
					q.Cached = true
					filter(t, db, q)
					q.CountBy, q.Where = "", mddb.Or(q.Where, mddb.Func(func(r mddb.Row) bool { return len(r.Fields) > 3 }))
					_, err := db.Print(t.Context(), io.Discard, q, mddb.JSON)
					must(t, err)
				}
			}), nil)
		})
	}
}

func cacheSize(t *testing.T, dir string) int64 {
	t.Helper()
	info, err := os.Stat(filepath.Join(dir, ".cache"))
	must(t, err)
	return info.Size()
}

func TestEditsNeverDoubleTheCache(t *testing.T) {
	t.Parallel()
	const documents, batch = 200, 20
	random, dir := rand.New(rand.NewPCG(7, 7)), t.TempDir()
	edit := func(i int) {
		write(t, dir, fmt.Sprintf("d%03d.md", i), headed(fmt.Sprint("n: ", random.IntN(100)), "notes: "+strings.Repeat("long ", 60+random.IntN(400))))
	}
	for i := range documents {
		edit(i)
	}
	db, largest, inPlace := open(t, dir, mddb.Options{}), int64(0), 0
	for range rounds(10_000) / batch {
		for range batch {
			edit(random.IntN(documents))
		}
		res := filter(t, db, mddb.Query{Where: expr(t, "notes~long"), CountOnly: true})
		wantEqual(t, "the matches", res.Total, documents)
		garbage, err := db.GC(t.Context(), mddb.GCOptions{DryRun: true})
		must(t, err)
		if garbage.Bytes > 0 {
			inPlace++
		}
		largest = max(largest, cacheSize(t, dir))
	}
	if inPlace < rounds(10_000)/batch/2 {
		t.Errorf("only %d updates appended to the records", inPlace)
	}
	verified, err := db.Verify(t.Context())
	must(t, err)
	wantEqual(t, "the problems", len(verified.Problems), 0)
	t.Run("another implementation finds it sound", func(t *testing.T) { sharedtest.CheckSLC1(t, filepath.Join(dir, ".cache")) })

	_, err = db.GC(t.Context(), mddb.GCOptions{})
	must(t, err)
	collected := cacheSize(t, dir)
	must(t, db.Rebuild(t.Context()))
	fresh := cacheSize(t, dir)
	t.Logf("at its largest the cache was %.2f times a new one", float64(largest)/float64(fresh))
	if largest > 2*fresh || collected > fresh+fresh/20 {
		t.Errorf("a new cache has %d bytes; this one had up to %d, and %d after gc", fresh, largest, collected)
	}
}

func TestRowsRefusesCounts(t *testing.T) {
	t.Parallel()
	db := open(t, folder(t, map[string]string{"a.md": headed("state: old")}), mddb.Options{})
	for _, q := range []mddb.Query{{CountOnly: true}, {CountBy: "state"}} {
		var last error
		for _, err := range mddb.Rows[mddb.Row](t.Context(), db, q) {
			last = err
		}
		if !errors.Is(last, mddb.ErrQuery) {
			t.Errorf("%+v gave %v, want ErrQuery", q, last)
		}
	}
}

// Our own writers replace a file that is being streamed from. Other programs, such as cp, write into it.
func TestRowsFailIfTheCacheIsOverwrittenUnderThem(t *testing.T) {
	t.Parallel()
	for name, overwrite := range map[string]func(old string) string{
		"cut short":    func(old string) string { return old[:1000] },
		"zeroed":       func(old string) string { return string(make([]byte, len(old))) },
		"other values": func(old string) string { return strings.ReplaceAll(old, "old", "new") },
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			for i := range 300 { // two chunks
				write(t, dir, fmt.Sprintf("d%03d.md", i), headed("state: old"))
			}
			db := open(t, dir, mddb.Options{})
			var last error
			seen := 0
			for _, err := range mddb.Rows[mddb.Row](t.Context(), db, mddb.Query{}) {
				if seen == 0 {
					write(t, dir, ".cache", overwrite(read(t, dir, ".cache")))
					must(t, os.Chtimes(filepath.Join(dir, ".cache"), time.Time{}, time.Now().Add(time.Minute))) // however coarse the clock
				}
				seen, last = seen+1, err
			}
			if last == nil {
				t.Errorf("%d rows ended with no error", seen)
			}
			wantEqual(t, "the next answer", filter(t, db, mddb.Query{Where: mddb.Eq("state", "old")}).Total, 300)
		})
	}
}

func TestRowsAreOfOneMomentWhateverTheLoopWrites(t *testing.T) {
	t.Parallel()
	const documents = 700 // several chunks
	dir := t.TempDir()
	for i := range documents {
		write(t, dir, fmt.Sprintf("d%03d.md", i), headed("state: old"))
	}
	db, seen := open(t, dir, mddb.Options{}), 0
	for row, err := range mddb.Rows[struct{ State string }](t.Context(), db, mddb.Query{}) {
		must(t, err)
		wantEqual(t, "the state", row.State, "old")
		if seen%300 == 0 {
			commit(t, db, func(tx *mddb.Tx) error {
				return tx.Update(fmt.Sprintf("d%03d", documents-1-seen/300), mddb.Set("state", "new"))
			})
			wantEqual(t, "a query in the loop", filter(t, db, mddb.Query{Where: mddb.Eq("state", "new")}).Total, 1+seen/300)
		}
		seen++
	}
	wantEqual(t, "the rows", seen, documents)
}
