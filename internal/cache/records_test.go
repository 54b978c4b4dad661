package cache_test

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

func cacheSize(t *testing.T, dir string) int64 {
	t.Helper()
	info, err := os.Stat(filepath.Join(dir, ".cache"))
	dbtest.Must(t, err)
	return info.Size()
}

func TestEditsNeverDoubleTheCache(t *testing.T) {
	t.Parallel()
	const documents, batch = 200, 20
	random, dir := rand.New(rand.NewPCG(7, 7)), t.TempDir()
	edit := func(i int) {
		dbtest.Write(t, dir, fmt.Sprintf("d%03d.md", i), dbtest.Headed(fmt.Sprint("n: ", random.IntN(100)), "notes: "+strings.Repeat("long ", 60+random.IntN(400))))
	}
	for i := range documents {
		edit(i)
	}
	db, largest, inPlace := dbtest.Open(t, dir, mddb.Options{}), int64(0), 0
	updates := sharedtest.Rounds(50, 500)
	for range updates {
		for range batch {
			edit(random.IntN(documents))
		}
		res := dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, "notes~long"), CountOnly: true})
		dbtest.WantEqual(t, "the matches", res.Total, documents)
		garbage, err := db.GC(t.Context(), mddb.GCOptions{DryRun: true})
		dbtest.Must(t, err)
		if garbage.Bytes > 0 {
			inPlace++
		}
		largest = max(largest, cacheSize(t, dir))
	}
	if inPlace < updates/2 {
		t.Errorf("only %d updates appended to the records", inPlace)
	}
	verified, err := db.Verify(t.Context())
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "the problems", len(verified.Problems), 0)
	t.Run("another implementation finds it sound", func(t *testing.T) { sharedtest.CheckSLC1(t, filepath.Join(dir, ".cache")) })

	_, err = db.GC(t.Context(), mddb.GCOptions{})
	dbtest.Must(t, err)
	collected := cacheSize(t, dir)
	dbtest.Must(t, db.Rebuild(t.Context()))
	fresh := cacheSize(t, dir)
	t.Logf("at its largest the cache was %.2f times a new one", float64(largest)/float64(fresh))
	if largest > 2*fresh || collected > fresh+fresh/20 {
		t.Errorf("a new cache has %d bytes; this one had up to %d, and %d after gc", fresh, largest, collected)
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
				dbtest.Write(t, dir, fmt.Sprintf("d%03d.md", i), dbtest.Headed("state: old"))
			}
			db := dbtest.Open(t, dir, mddb.Options{})
			var last error
			seen := 0
			for _, err := range mddb.Rows[mddb.Row](t.Context(), db, mddb.Query{}) {
				if seen == 0 {
					dbtest.Write(t, dir, ".cache", overwrite(dbtest.Read(t, dir, ".cache")))
					dbtest.Must(t, os.Chtimes(filepath.Join(dir, ".cache"), time.Time{}, time.Now().Add(time.Minute))) // however coarse the clock
				}
				seen, last = seen+1, err
			}
			if last == nil {
				t.Errorf("%d rows ended with no error", seen)
			}
			dbtest.WantEqual(t, "the next answer", dbtest.Filter(t, db, mddb.Query{Where: mddb.Eq("state", "old")}).Total, 300)
		})
	}
}

func TestRowsAreOfOneMomentWhateverTheLoopWrites(t *testing.T) {
	t.Parallel()
	const documents = 700 // several chunks
	dir := t.TempDir()
	for i := range documents {
		dbtest.Write(t, dir, fmt.Sprintf("d%03d.md", i), dbtest.Headed("state: old"))
	}
	db, seen := dbtest.Open(t, dir, mddb.Options{}), 0
	for row, err := range mddb.Rows[struct{ State string }](t.Context(), db, mddb.Query{}) {
		dbtest.Must(t, err)
		dbtest.WantEqual(t, "the state", row.State, "old")
		if seen%300 == 0 {
			dbtest.Commit(t, db, func(tx *mddb.Tx) error {
				return tx.Update(fmt.Sprintf("d%03d", documents-1-seen/300), mddb.Set("state", "new"))
			})
			dbtest.WantEqual(t, "a query in the loop", dbtest.Filter(t, db, mddb.Query{Where: mddb.Eq("state", "new")}).Total, 1+seen/300)
		}
		seen++
	}
	dbtest.WantEqual(t, "the rows", seen, documents)
}

// Each commit moves a mark from one document to another, so every answer has exactly one.
func TestQueriesBesideEveryKindOfWriteOnOneDB(t *testing.T) {
	t.Parallel()
	const documents = 600
	dir, long := t.TempDir(), strings.Repeat("long ", 60)
	key := func(i int) string { return fmt.Sprintf("d%03d", i*37%documents) }
	for i := range documents {
		dbtest.Write(t, dir, key(i)+".md", dbtest.Headed(fmt.Sprint("marked: ", i == 0), "notes: "+long, `up: "[[`+key(i+1)+`]]"`))
	}
	db, done := dbtest.Open(t, dir, mddb.Options{}), make(chan struct{})
	var readers sync.WaitGroup
	defer readers.Wait()
	defer close(done)
	for reader := range 4 {
		q := mddb.Query{Where: dbtest.Expr(t, "marked=true notes~long len(file.backlinks)=1 any(up, has notes)"), Sort: []string{"up"}, Cached: reader > 0}
		readers.Go(func() {
			for {
				ask := db.Filter
				if reader == 1 {
					ask = func(ctx context.Context, q mddb.Query) (*mddb.Result, error) {
						return db.Print(ctx, io.Discard, q, mddb.CSV)
					}
				}
				if res, err := ask(t.Context(), q); err != nil || res.Total != 1 {
					t.Errorf("reader %d got %+v, %v", reader, res, err)
					return
				}
				select {
				case <-done:
					return
				default:
				}
			}
		})
	}
	for i := range sharedtest.Rounds(10, 20) {
		dbtest.Commit(t, db, func(tx *mddb.Tx) error {
			dbtest.Must(t, tx.Update(key(i), mddb.Set("marked", false), mddb.Set("notes", fmt.Sprint(long, i))))
			return tx.Update(key(i+1), mddb.Set("marked", true))
		})
		switch i % 10 {
		case 3:
			dbtest.Must(t, db.Rebuild(t.Context()))
		case 6:
			dbtest.Must(t, db.InvalidateCache(t.Context()))
		default:
			_, err := db.GC(t.Context(), mddb.GCOptions{DryRun: i%2 == 0})
			dbtest.Must(t, err)
		}
	}
}

// The damaged record is that of a document which the answer would leave out.
func TestACachedQueryTestsEachRecordThatItUses(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("long ", 100)
	for where, spoilt := range map[string]string{"notes~wanted": "wanted", "file.tags=tea": "tea", "file.links=target": "0target", "any(runs, ok=yep)": "yep"} {
		dir := dbtest.Folder(t, map[string]string{
			"a.md":      dbtest.Headed("notes: wanted "+long, "runs: [{ok: yep, log: "+long+"}]") + "#tea [[target]]\n",
			"target.md": "",
		})
		dbtest.WantKeys(t, dbtest.Open(t, dir, mddb.Options{}), "has file.tags and "+where, "a")
		sound := dbtest.Read(t, dir, ".cache")
		at := strings.LastIndex(sound, spoilt) + 1
		dbtest.Write(t, dir, ".cache", sound[:at]+"!"+sound[at+1:])
		res := dbtest.Filter(t, dbtest.Open(t, dir, mddb.Options{}), mddb.Query{Where: dbtest.Expr(t, where), Cached: true, KeysOnly: true})
		dbtest.WantEqual(t, where, dbtest.KeysOf(res), "a")
	}
}

// The damage follows a commit, so the DB cannot tell by the file's times that another program has written it.
func TestALongLivedDBGivesNoDamagedRow(t *testing.T) {
	t.Parallel()
	for spoilt, q := range map[string]mddb.Query{"cell": {}, "record": {}, "kettle": {KeysOnly: true}} {
		dir := dbtest.Folder(t, map[string]string{"a.md": "", "kettle.md": dbtest.Headed("s: cell", "notes: record"+strings.Repeat(" long", 100))})
		db := dbtest.Open(t, dir, mddb.Options{})
		for range 3 {
			dbtest.Filter(t, db, q)
		}
		dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Update("a", mddb.Set("s", "new")) })
		dbtest.OverwriteInCache(t, dir, spoilt, "!")
		want := dbtest.Cold(t, dir, mddb.Options{}, q)
		q.Cached = true
		dbtest.WantEqual(t, "with a damaged "+spoilt, dbtest.Filter(t, db, q), want)
	}
}

func TestAColumnOfDamagedCellsDoesNotOutliveTheirRepair(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("s: one"), "b.md": dbtest.Headed("s: two")})
	db := dbtest.Open(t, dir, mddb.Options{})
	dbtest.OverwriteInCache(t, dir, "one", "two")
	dbtest.Filter(t, db, mddb.Query{Where: mddb.Eq("s", "six"), Cached: true, CountOnly: true})
	dbtest.OverwriteInCache(t, dir, "two", "one")
	dbtest.WantKeys(t, db, "s=two", "b")
}
