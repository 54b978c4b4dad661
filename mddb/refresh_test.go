package mddb_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

func numbered(t testing.TB, n int) string {
	dir := t.TempDir()
	for i := range n {
		must(t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("d%05d.md", i)), []byte(headed("n: 1")), 0o666))
	}
	return dir
}

func refresh(t testing.TB, db *mddb.DB) *mddb.Report {
	t.Helper()
	report, err := db.Refresh(t.Context())
	must(t, err)
	return report
}

func TestOneEditAmongTenThousandReadsOne(t *testing.T) {
	dir := numbered(t, 10000)
	db := open(t, dir, mddb.Options{Lazy: true})
	refresh(t, db)
	stamp := mtime(t, dir, ".cache")
	wantEqual(t, "documents read with no edit", reads(t, func() { wantKeys(t, db, "n=2", "") }), nil)
	wantEqual(t, "the stamp after no edit", mtime(t, dir, ".cache"), stamp)
	write(t, dir, "d01234.md", headed("n: 2"))
	wantEqual(t, "documents read", reads(t, func() { wantKeys(t, db, "n=2", "d01234") }), []string{"d01234.md"})
}

// Just before each read in turn, every document is edited: those already read
// are then out of date in the cache, and a poller must be able to tell.
func TestAnEditDuringAnUpdateIsIndexedOrNewerThanTheStamp(t *testing.T) {
	const documents = 4
	for _, tick := range []time.Duration{0, 10 * time.Millisecond} {
		for name, update := range map[string]func(*mddb.DB){
			"rebuild": func(db *mddb.DB) { must(t, db.Rebuild(t.Context())) },
			"refresh": func(db *mddb.DB) { refresh(t, db) },
			"query":   func(db *mddb.DB) { filter(t, db, mddb.Query{}) },
		} {
			t.Run(fmt.Sprint(name, " ", tick), func(t *testing.T) {
				defer sys.SetTick(tick)()
				dir, missed := numbered(t, documents), 0
				db := open(t, dir, mddb.Options{Schema: parseSchema(t, `{"properties": {"n": {}}}`), Suffix: ".md"})
				editAll := func(n int) {
					for i := range documents {
						write(t, dir, fmt.Sprintf("d%05d.md", i), headed(fmt.Sprint("n: ", n)))
					}
				}
				for at := range documents {
					editAll(2)
					seen := 0
					stop := onRead(t, func(string) {
						seen++
						if seen == at+1 {
							editAll(3)
						}
					})
					update(db)
					stop()
					for _, row := range filter(t, db, mddb.Query{Where: mddb.Ne("n", 3), Cached: true}).Rows {
						missed++
						if mtime(t, dir, row.Path) <= mtime(t, dir, ".cache") {
							t.Errorf("the stamp hides the edit to %s", row.Path)
						}
					}
					wantKeys(t, db, "n!=3", "")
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
		dir := numbered(t, 2)
		db := open(t, dir, mddb.Options{})
		nextYear := time.Now().AddDate(1, 0, 0)
		write(t, dir, "future.md", "")
		must(t, os.Chtimes(dir+"/future.md", nextYear, nextYear))
		for i := range 10 {
			write(t, dir, "d00001.md", headed(fmt.Sprint("outside: ", i)))
			commit(t, db, func(tx *mddb.Tx) error { return tx.Update("d00000", mddb.Set("n", i)) })
			if stamp := mtime(t, dir, ".cache"); stamp < mtime(t, dir, "d00000.md") || stamp > time.Now().UnixNano() {
				t.Fatalf("the stamp %d is below the commit, or in the future", stamp)
			}
			wantEqual(t, "the outside edit", keysOf(filter(t, db, mddb.Query{Where: mddb.Eq("outside", i), Cached: true})), "d00001")
		}
		must(t, os.Chtimes(dir+"/.cache", nextYear, nextYear))
		filter(t, db, mddb.Query{})
		if mtime(t, dir, ".cache") > time.Now().UnixNano() {
			t.Error("a query left the stamp in the future")
		}
		wantEqual(t, "changes", refresh(t, db).Stale(), false)
		restore()
	}
}

func TestTheCacheRebuildsItselfWhenFull(t *testing.T) {
	for name, change := range map[string]func(dir string){
		"a longer key": func(dir string) { write(t, dir, strings.Repeat("k", 65)+".md", "") },
		"no free slot": func(dir string) {
			for i := range 65 {
				write(t, dir, fmt.Sprint("new", i, ".md"), "")
			}
		},
		"dead slots": func(dir string) {
			for i := range 90 {
				must(t, os.Remove(filepath.Join(dir, fmt.Sprintf("d%05d.md", i))))
			}
		},
		"spilled values": func(dir string) {
			for i := range 70 {
				write(t, dir, fmt.Sprintf("d%05d.md", i), headed("n: now much wider"))
			}
		},
	} {
		dir := numbered(t, 100)
		db := open(t, dir, mddb.Options{})
		change(dir)
		wantEqual(t, name, refresh(t, db).Rebuild, "full")
		stats, err := db.Stats(t.Context())
		must(t, err)
		wantEqual(t, name+": dead and spilled", stats.DeadSlots+stats.Fields[0].Spilled, 0)
		wantEqual(t, name, filter(t, db, mddb.Query{Cached: true}), cold(t, dir, mddb.Options{}, mddb.Query{}))
	}
}

func TestADamagedSlotIsNamed(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": headed("v: kettle"), "b.md": headed("v: teapot")})
	db := open(t, dir, mddb.Options{})
	write(t, dir, ".cache", strings.Replace(read(t, dir, ".cache"), "teapot", "teacup", 1))
	damaged := []mddb.Change{{Key: "b", Reason: mddb.Damaged}}
	v, err := db.Verify(t.Context())
	must(t, err)
	wantEqual(t, "Verify", v.Changes, damaged)
	in, err := db.Inspect(t.Context(), "b")
	must(t, err)
	wantEqual(t, "Inspect", []any{in.Reason, in.Slot.Fields["v"], in.File.Fields["v"]}, []any{mddb.Damaged, "teacup", "teapot"})
	wantEqual(t, "Refresh", refresh(t, db), &mddb.Report{Changes: damaged, Rebuild: "corrupt", Skipped: mddb.Faults{}})
	wantKeys(t, db, "v=teapot", "b")
}
