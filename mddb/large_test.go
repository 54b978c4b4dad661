package mddb_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/mddb-go/mddb/mddb"
)

// A query works through a folder in segments of at least 256 documents, and sorts a short
// page by another path than a long one. The folders here are large enough for both.

func TestAPageIsPartOfTheWholeOrder(t *testing.T) {
	t.Parallel()
	g, dir := untypedGenerator(20), t.TempDir()
	for i := range 600 {
		write(t, dir, fmt.Sprintf("d%03d.md", i), g.document())
	}
	db := open(t, dir, mddb.Options{})
	for range rounds(100) {
		q := mddb.Query{Sort: []string{g.pick("", "-") + g.path(), g.path()}, Natural: g.IntN(2) == 0, KeysOnly: true, Cached: true}
		want := filter(t, db, q)
		q.Offset, q.Limit = g.IntN(3), 1+g.IntN(9)
		want.Rows = want.Rows[q.Offset:][:q.Limit]
		wantEqual(t, fmt.Sprintf("%+v", q), filter(t, db, q), want)
	}
}

// Only a document far down the order shows that 1.10 is a section's number.
func TestALimitDoesNotChangeHowASecondFieldSorts(t *testing.T) {
	t.Parallel()
	dir := folder(t, map[string]string{"a.md": headed("part: 1", "section: 1.10"), "b.md": headed("part: 1", "section: 1.9")})
	for i := range 30 {
		write(t, dir, fmt.Sprintf("d%02d.md", i), headed(fmt.Sprint("part: ", 2+i), "section: 1"))
	}
	write(t, dir, "last.md", headed("part: 99", "section: 1.9.1"))
	db := open(t, dir, mddb.Options{})
	for _, natural := range []bool{true, false} {
		q := mddb.Query{Sort: []string{"part", "section"}, Natural: natural, KeysOnly: true}
		want := filter(t, db, q)
		q.Limit, want.Rows = 2, want.Rows[:2]
		wantEqual(t, fmt.Sprint("the first two, with Natural ", natural), filter(t, db, q), want)
	}
}

// Edits leave the warm cache's slots, and a transaction's, in another order than a new cache's.
func TestALargeFolderAnswersAlikeStagedWarmRepeatedAndCold(t *testing.T) {
	t.Parallel()
	const documents = 600
	g, dir := untypedGenerator(21), t.TempDir()
	key := func() string { return fmt.Sprintf("d%03d", g.IntN(documents+100)) }
	g.values["up"] = []string{`"[[d001]]"`, `"[[d650]]"`, "d300", "[d599, d620]"}
	for i := range documents {
		write(t, dir, fmt.Sprintf("d%03d.md", i), g.document())
	}
	db := open(t, dir, mddb.Options{})
	for range 3 {
		queries := []mddb.Query{
			{Where: expr(t, "not empty(file.backlinks) or any(up, short=tea)"), Fields: []string{"file.backlinks", "file.broken"}},
		}
		for len(queries) < 12 {
			q, _ := g.query(t)
			q.KeysOnly = len(q.Fields) == 0 // whole rows take long to compare
			queries = append(queries, q)
		}
		staged := make([]*mddb.Result, len(queries))
		commit(t, db, func(tx *mddb.Tx) (err error) {
			for range 3 {
				for range 8 {
					name := key()
					if _, err := tx.Get(t.Context(), name); err != nil {
						must(t, tx.Create(name, mddb.Set("short", g.pick("a", "tea")), mddb.Set("f", g.IntN(200)), mddb.Set("up", "[["+key()+"]]")))
					} else if g.IntN(2) == 0 {
						must(t, tx.Delete(name))
					} else {
						must(t, tx.Update(name, mddb.Set("short", g.pick("b", "Tea"))))
					}
				}
				for i, q := range queries {
					staged[i], err = tx.Filter(t.Context(), q)
					must(t, err)
				}
			}
			return nil
		})
		elsewhere := filepath.Join(t.TempDir(), ".cache")
		fresh := open(t, dir, mddb.Options{Cache: elsewhere})
		for i, q := range queries {
			want, what := filter(t, fresh, q), fmt.Sprintf("%+v", q)
			wantEqual(t, "staged, "+what, staged[i], want)
			wantEqual(t, "warm, "+what, filter(t, db, q), want)
			q.Cached = true
			for range 3 { // columns are kept from the first, and their values from the second
				wantEqual(t, "cached, "+what, filter(t, db, q), want)
			}
		}
	}
}

func numbered(t testing.TB, n int) string {
	dir := t.TempDir()
	for i := range n {
		must(t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("d%05d.md", i)), []byte(headed("n: 1")), 0o666))
	}
	return dir
}
