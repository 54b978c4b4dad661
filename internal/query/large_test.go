package query_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

// A query works through a folder in segments of at least 256 documents, and sorts a short
// page by another path than a long one. The folders here are large enough for both.

func TestAPageIsPartOfTheWholeOrder(t *testing.T) {
	t.Parallel()
	g, dir := untypedGenerator(20), t.TempDir()
	for i := range 600 {
		dbtest.Write(t, dir, fmt.Sprintf("d%03d.md", i), g.document())
	}
	db := dbtest.Open(t, dir, mddb.Options{})
	for range sharedtest.Rounds(33, 100) {
		q := mddb.Query{Sort: []string{g.pick("", "-") + g.path(), g.path()}, Natural: g.IntN(2) == 0, KeysOnly: true, Cached: true}
		want := dbtest.Filter(t, db, q)
		q.Offset, q.Limit = g.IntN(3), 1+g.IntN(9)
		want.Rows = want.Rows[q.Offset:][:q.Limit]
		dbtest.WantEqual(t, fmt.Sprintf("%+v", q), dbtest.Filter(t, db, q), want)
	}
}

// Only a document far down the order shows that 1.10 is a section's number.
func TestALimitDoesNotChangeHowASecondFieldSorts(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("part: 1", "section: 1.10"), "b.md": dbtest.Headed("part: 1", "section: 1.9")})
	for i := range 30 {
		dbtest.Write(t, dir, fmt.Sprintf("d%02d.md", i), dbtest.Headed(fmt.Sprint("part: ", 2+i), "section: 1"))
	}
	dbtest.Write(t, dir, "last.md", dbtest.Headed("part: 99", "section: 1.9.1"))
	db := dbtest.Open(t, dir, mddb.Options{})
	for _, natural := range []bool{true, false} {
		q := mddb.Query{Sort: []string{"part", "section"}, Natural: natural, KeysOnly: true}
		want := dbtest.Filter(t, db, q)
		q.Limit, want.Rows = 2, want.Rows[:2]
		dbtest.WantEqual(t, fmt.Sprint("the first two, with Natural ", natural), dbtest.Filter(t, db, q), want)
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
		dbtest.Write(t, dir, fmt.Sprintf("d%03d.md", i), g.document())
	}
	db := dbtest.Open(t, dir, mddb.Options{})
	for range 3 {
		queries := []mddb.Query{
			{Where: dbtest.Expr(t, "not empty(file.backlinks) or any(up, short=tea)"), Fields: []string{"file.backlinks", "file.broken"}},
		}
		for len(queries) < 12 {
			q, _ := g.query(t)
			q.KeysOnly = len(q.Fields) == 0 // whole rows take long to compare
			queries = append(queries, q)
		}
		staged := make([]*mddb.Result, len(queries))
		dbtest.Commit(t, db, func(tx *mddb.Tx) (err error) {
			for range 3 {
				for range 8 {
					name := key()
					if _, err := tx.Get(t.Context(), name); err != nil {
						dbtest.Must(t, tx.Create(name, mddb.Set("short", g.pick("a", "tea")), mddb.Set("f", g.IntN(200)), mddb.Set("up", "[["+key()+"]]")))
					} else if g.IntN(2) == 0 {
						dbtest.Must(t, tx.Delete(name))
					} else {
						dbtest.Must(t, tx.Update(name, mddb.Set("short", g.pick("b", "Tea"))))
					}
				}
				for i, q := range queries {
					staged[i], err = tx.Filter(t.Context(), q)
					dbtest.Must(t, err)
				}
			}
			return nil
		})
		elsewhere := filepath.Join(t.TempDir(), ".cache")
		fresh := dbtest.Open(t, dir, mddb.Options{Cache: elsewhere})
		for i, q := range queries {
			want, what := dbtest.Filter(t, fresh, q), fmt.Sprintf("%+v", q)
			dbtest.WantEqual(t, "staged, "+what, staged[i], want)
			dbtest.WantEqual(t, "warm, "+what, dbtest.Filter(t, db, q), want)
			q.Cached = true
			for range 3 { // columns are kept from the first, and their values from the second
				dbtest.WantEqual(t, "cached, "+what, dbtest.Filter(t, db, q), want)
			}
		}
	}
}

func TestATransactionsQueriesEqualThoseAfterItsCommit(t *testing.T) {
	g, dir := untypedGenerator(21), t.TempDir()
	db := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}})
	for round := range sharedtest.Rounds(6, 20) {
		tx := dbtest.Begin(t, db)
		var inside *mddb.Result
		var q mddb.Query
		for range 1 + round*round {
			key := fmt.Sprint(strings.Repeat("d", 1+g.IntN(2)*g.IntN(2)*90), g.IntN(200))
			err := tx.Delete(key)
			if g.IntN(4) > 0 {
				err = tx.Create(key, mddb.SetSource([]byte(g.document())))
			}
			if !errors.Is(err, mddb.ErrNotFound) {
				dbtest.Must(t, err)
			}
			q, _ = g.query(t)
			q.Cached = true
			inside, err = tx.Filter(t.Context(), q)
			dbtest.Must(t, err)
		}
		dbtest.Must(t, tx.Commit(t.Context()))
		dbtest.WantEqual(t, q.Where.String(), inside, dbtest.Filter(t, db, q))
	}
}
