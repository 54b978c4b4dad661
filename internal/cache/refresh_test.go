package cache_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

func TestOneEditAmongThousandsReadsOne(t *testing.T) {
	dir := dbtest.Numbered(t, sharedtest.Rounds(1500, 10_000))
	db := dbtest.Open(t, dir, mddb.Options{Lazy: true})
	dbtest.Refresh(t, db)
	stamp := dbtest.Mtime(t, dir, ".cache")
	dbtest.WantEqual(t, "documents read with no edit", dbtest.Reads(t, func() { dbtest.WantKeys(t, db, "n=2", "") }), nil)
	dbtest.WantEqual(t, "the stamp after no edit", dbtest.Mtime(t, dir, ".cache"), stamp)
	dbtest.Write(t, dir, "d01234.md", dbtest.Headed("n: 2"))
	dbtest.WantEqual(t, "documents read", dbtest.Reads(t, func() { dbtest.WantKeys(t, db, "n=2", "d01234") }), []string{"d01234.md"})
}

// Just before each read in turn, every document is edited: those already read
// are then out of date in the cache, and a poller must be able to tell.
func TestAnEditDuringAnUpdateIsIndexedOrNewerThanTheStamp(t *testing.T) {
	const documents = 4
	for _, tick := range []time.Duration{0, 10 * time.Millisecond} {
		for name, update := range map[string]func(*mddb.DB){
			"rebuild": func(db *mddb.DB) { dbtest.Must(t, db.Rebuild(t.Context())) },
			"refresh": func(db *mddb.DB) { dbtest.Refresh(t, db) },
			"query":   func(db *mddb.DB) { dbtest.Filter(t, db, mddb.Query{}) },
		} {
			t.Run(fmt.Sprint(name, " ", tick), func(t *testing.T) {
				defer sys.SetTick(tick)()
				dir, missed := dbtest.Numbered(t, documents), 0
				db := dbtest.Open(t, dir, mddb.Options{Schema: dbtest.ParseSchema(t, `{"properties": {"n": {}}}`), Suffix: ".md"})
				editAll := func(n int) {
					for i := range documents {
						dbtest.Write(t, dir, fmt.Sprintf("d%05d.md", i), dbtest.Headed(fmt.Sprint("n: ", n)))
					}
				}
				for at := range documents {
					editAll(2)
					seen := 0
					stop := dbtest.OnRead(t, func(string) {
						seen++
						if seen == at+1 {
							editAll(3)
						}
					})
					update(db)
					stop()
					for _, row := range dbtest.Filter(t, db, mddb.Query{Where: mddb.Ne("n", 3), Cached: true}).Rows {
						missed++
						if dbtest.Mtime(t, dir, row.Path) <= dbtest.Mtime(t, dir, ".cache") {
							t.Errorf("the stamp hides the edit to %s", row.Path)
						}
					}
					dbtest.WantKeys(t, db, "n!=3", "")
				}
				if missed == 0 {
					t.Error("no edit came after its document was read")
				}
			})
		}
	}
}

func TestTheStampCoversACommitAndIsNeverInTheFuture(t *testing.T) {
	for _, tick := range []time.Duration{0, 10 * time.Millisecond} {
		restore := sys.SetTick(tick)
		dir := dbtest.Numbered(t, 2)
		db := dbtest.Open(t, dir, mddb.Options{})
		nextYear := time.Now().AddDate(1, 0, 0)
		dbtest.Write(t, dir, "future.md", "")
		dbtest.Must(t, os.Chtimes(dir+"/future.md", nextYear, nextYear))
		for i := range 10 {
			dbtest.Write(t, dir, "d00001.md", dbtest.Headed(fmt.Sprint("outside: ", i)))
			dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Update("d00000", mddb.Set("n", i)) })
			if stamp := dbtest.Mtime(t, dir, ".cache"); stamp < dbtest.Mtime(t, dir, "d00000.md") || stamp > time.Now().UnixNano() {
				t.Fatalf("the stamp %d is below the commit, or in the future", stamp)
			}
			dbtest.WantEqual(t, "the outside edit", dbtest.KeysOf(dbtest.Filter(t, db, mddb.Query{Where: mddb.Eq("outside", i), Cached: true})), "d00001")
		}
		dbtest.Must(t, os.Chtimes(dir+"/.cache", nextYear, nextYear))
		dbtest.Filter(t, db, mddb.Query{})
		if dbtest.Mtime(t, dir, ".cache") > time.Now().UnixNano() {
			t.Error("a query left the stamp in the future")
		}
		dbtest.WantEqual(t, "changes", dbtest.Refresh(t, db).Stale(), false)
		restore()
	}
}

func TestTheCacheRebuildsItselfWhenFull(t *testing.T) {
	for name, change := range map[string]func(dir string){
		"a longer key": func(dir string) { dbtest.Write(t, dir, strings.Repeat("k", 65)+".md", "") },
		"no free slot": func(dir string) {
			for i := range 65 {
				dbtest.Write(t, dir, fmt.Sprint("new", i, ".md"), "")
			}
		},
		"dead slots": func(dir string) {
			for i := range 90 {
				dbtest.Must(t, os.Remove(filepath.Join(dir, fmt.Sprintf("d%05d.md", i))))
			}
		},
		"spilled values": func(dir string) {
			for i := range 70 {
				dbtest.Write(t, dir, fmt.Sprintf("d%05d.md", i), dbtest.Headed("n: now much wider"))
			}
		},
	} {
		dir := dbtest.Numbered(t, 100)
		db := dbtest.Open(t, dir, mddb.Options{})
		change(dir)
		dbtest.WantEqual(t, name, dbtest.Refresh(t, db).Rebuild, "full")
		stats, err := db.Stats(t.Context())
		dbtest.Must(t, err)
		dbtest.WantEqual(t, name+": dead and spilled", stats.DeadSlots+stats.Fields[0].Spilled, 0)
		dbtest.WantEqual(t, name, dbtest.Filter(t, db, mddb.Query{Cached: true}), dbtest.Cold(t, dir, mddb.Options{}, mddb.Query{}))
	}
}

func TestADamagedSlotIsNamed(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("v: kettle"), "b.md": dbtest.Headed("v: teapot")})
	db := dbtest.Open(t, dir, mddb.Options{})
	dbtest.Write(t, dir, ".cache", strings.Replace(dbtest.Read(t, dir, ".cache"), "teapot", "teacup", 1))
	damaged := []mddb.Change{{Key: "b", Reason: mddb.Damaged}}
	v, err := db.Verify(t.Context())
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "Verify", v.Changes, damaged)
	in, err := db.Inspect(t.Context(), "b")
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "Inspect", []any{in.Reason, in.Slot.Fields["v"], in.File.Fields["v"]}, []any{mddb.Damaged, "teacup", "teapot"})
	dbtest.WantEqual(t, "Refresh", dbtest.Refresh(t, db), &mddb.Report{Changes: damaged, Rebuild: "corrupt", Skipped: mddb.Faults{}})
	dbtest.WantKeys(t, db, "v=teapot", "b")
}
