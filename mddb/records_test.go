package mddb_test

import (
	"errors"
	"fmt"
	"io"
	"testing"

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
