package query_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

var mixed = map[string]string{
	"a.md":     dbtest.Headed("v: 10", "tags: [x, 2]", "at: 2031-07-01T23:30:00-02:00", "who: [{name: kim}, {name: sam}]"),
	"b.md":     dbtest.Headed("v: 9.0", "tags: x", "at: 2031-07-02", "due date: soon"),
	"c.md":     dbtest.Headed(`v: "10"`, "tags: []", "at: never", "who.name: kim"),
	"d.md":     dbtest.Headed("V: TRUE", "tags:", "not: 1"),
	"sub/e.md": dbtest.Headed("v: Éclair", "V: 10"),
}

func TestWhatQueriesMean(t *testing.T) {
	db := dbtest.Open(t, dbtest.Folder(t, mixed), mddb.Options{})
	for where, want := range map[string]string{
		"":                          "a b c d sub/e",
		"v=10":                      "a c",
		"v==1e1":                    "a",
		"v=9":                       "b",
		`v="9"`:                     "",
		"V=10":                      "a c sub/e",
		"v!=10":                     "b d sub/e",
		"v>9":                       "a c",
		`v>"1"`:                     "c sub/e",
		"v=True":                    "d",
		"v~ÉCL":                     "sub/e",
		"v=E\u0301clair":            "sub/e",
		`v=~"^\d+$"`:                "a c",
		"v in (9, true)":            "b d",
		"v not in (9, true)":        "a c sub/e",
		"tags=x":                    "a b",
		"tags>=2":                   "a",
		"has tags":                  "a b c",
		"tags=null":                 "d sub/e",
		"at=2031-07-01":             "a",
		"at=2031-07-02T01:30:00Z":   "a b",
		"at>2031-07-01":             "b",
		"at<2031-07-02T02:00+00:00": "a",
		"at>a":                      "c",
		"who.name=kim":              "a c",
		`"due date"=soon`:           "b",
		"not=1":                     "d",
		"not not=1 and has tags":    "a b c",
		"v=9 or v=10 and tags=2":    "a b",
		"!(v=9||v=10)&&has at":      "",
		"file.folder=.":             "a b c d",
		"file.path=sub/e.md":        "sub/e",
		"file.key>c file.size<40":   "d sub/e",
		"file.mtime>2001-01-01":     "a b c d sub/e",
	} {
		dbtest.WantKeys(t, db, where, want)
	}
	for sort, want := range map[string]string{
		"v": "b a c sub/e d", "-at": "c a b d sub/e", "tags,-file.key": "b a sub/e d c",
	} {
		dbtest.WantEqual(t, sort, dbtest.KeysOf(dbtest.Filter(t, db, mddb.Query{Sort: strings.Split(sort, ",")})), want)
	}
}

func TestBuiltExpressions(t *testing.T) {
	db := dbtest.Open(t, dbtest.Folder(t, mixed), mddb.Options{})
	for i, c := range []struct {
		where mddb.Expr
		want  string
	}{
		{mddb.And(mddb.Eq("tags", "x"), mddb.Gte("v", 10)), "a"},
		{mddb.Or(mddb.Lt("v", 9.5), mddb.Eq("v", true)), "b d"},
		{mddb.Or(), ""},
		{mddb.In("v", 9, 11), "b"},
		{mddb.Ne("tags", nil), "a b c"},
		{mddb.Gt("at", time.Date(2031, 7, 1, 1, 0, 0, 0, time.UTC)), "a b"},
		{mddb.And(mddb.Contains("v", "CLAIR"), mddb.Matches("v", "r$"), mddb.Lte("file.key", "z")), "sub/e"},
		{mddb.And(mddb.Has("at"), mddb.Not(mddb.Func(func(r mddb.Row) bool { return len(r.Fields) == 4 && r.Key != "b" }))), "b"},
	} {
		dbtest.WantEqual(t, fmt.Sprint("case ", i), dbtest.KeysOf(dbtest.Filter(t, db, mddb.Query{Where: c.where})), c.want)
	}
	for i, q := range []mddb.Query{
		{Where: mddb.Eq("v", []int{1})}, {Where: mddb.Matches("v", "(")}, {Where: mddb.Func(nil)}, {Limit: -1}, {Sort: []string{"-"}},
	} {
		if _, err := db.Filter(t.Context(), q); !errors.Is(err, mddb.ErrQuery) {
			t.Errorf("bad query %d gave %v", i, err)
		}
	}
}

// However often an editor saves, a row never mixes a slot with a later file.
func TestAnAnswerNeverMixesTwoVersions(t *testing.T) {
	version := func(n int) string {
		return dbtest.Headed(fmt.Sprint("n: ", n), fmt.Sprint("title: spilled version ", n))
	}
	dir := dbtest.Folder(t, map[string]string{"a.mddb.md": version(0)})
	s := dbtest.ParseSchema(t, `{"properties": {"n": {"type": "integer"}, "title": {"type": "string", "x-mddb-width": 4}}}`)
	db, saves := dbtest.Open(t, dir, mddb.Options{Schema: s}), 0
	dbtest.OnRead(t, func(string) {
		saves++
		dbtest.Write(t, dir, "a.mddb.md", version(saves))
	})
	for _, cached := range []bool{false, true} {
		row := dbtest.Filter(t, db, mddb.Query{Fields: []string{"n", "title"}, Cached: cached}).Rows[0]
		dbtest.WantEqual(t, "the title", row.Fields["title"], any(fmt.Sprint("spilled version ", row.Fields["n"])))
	}
}

func TestInvalidDocumentsLeaveTheCacheAsItWas(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"mddb.schema.json": `{"properties": {"n": {"type": "integer"}}}`, "a.mddb.md": dbtest.Headed("n: 1")})
	db := dbtest.Open(t, dir, mddb.Options{})
	bytes, stamp := dbtest.Read(t, dir, ".cache"), dbtest.Mtime(t, dir, ".cache")
	dbtest.Write(t, dir, "b.mddb.md", dbtest.Headed("m: 1", "n: x"))
	dbtest.Write(t, dir, "c.mddb.md", "---\nn: 1\n")
	_, refreshErr := db.Refresh(t.Context())
	_, filterErr := db.Filter(t.Context(), mddb.Query{})
	for _, err := range []error{db.Rebuild(t.Context()), refreshErr, filterErr} {
		faults, _ := errors.AsType[mddb.Faults](err)
		first, _ := errors.AsType[*mddb.Fault](err)
		if !errors.Is(err, mddb.ErrFieldValue) || len(faults) != 2 || first.Path != "b.mddb.md" || first.Line != 3 || first.Field != "n" {
			t.Errorf("got %v", err)
		}
	}
	if dbtest.Read(t, dir, ".cache") != bytes || dbtest.Mtime(t, dir, ".cache") != stamp {
		t.Error("the cache changed")
	}
	dbtest.Must(t, db.InvalidateCache(t.Context()))
	if _, err := mddb.Open(t.Context(), dir, mddb.Options{}); !errors.Is(err, mddb.ErrFieldValue) {
		t.Errorf("Open gave %v", err)
	}
}

func TestUseAfterClose(t *testing.T) {
	db := dbtest.Open(t, dbtest.Folder(t, mixed), mddb.Options{})
	res := dbtest.Filter(t, db, mddb.Query{})
	tx, err := db.Begin(t.Context())
	dbtest.Must(t, err)
	dbtest.Must(t, db.Close())
	_, filterErr := db.Filter(t.Context(), mddb.Query{})
	_, getErr := db.Get(t.Context(), "a")
	_, beginErr := db.Begin(t.Context())
	_, watchErr := db.Watch(t.Context(), mddb.Expr{})
	for i, err := range []error{filterErr, getErr, beginErr, watchErr, db.Rebuild(t.Context())} {
		if !errors.Is(err, mddb.ErrClosed) {
			t.Errorf("call %d gave %v", i, err)
		}
	}
	if err := tx.Delete("a"); !errors.Is(err, mddb.ErrTxClosed) {
		t.Errorf("the transaction gave %v", err)
	}
	dbtest.WantEqual(t, "a row after the cache was unmapped", res.Rows[4].Fields["v"], any("Éclair"))
}

// A cached query that is asked again is answered from columns, and a long scan on several cores.
func TestRepeatedCachedQueriesFollowEachCommit(t *testing.T) {
	db := dbtest.Open(t, dbtest.Numbered(t, 9000), mddb.Options{})
	var want []string
	for _, key := range []string{"d00000", "d00255", "d08191", "d08192", "d08999"} {
		dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Update(key, mddb.Set("n", "x")) })
		want = append(want, key)
		for range 3 {
			dbtest.WantEqual(t, "the matches", dbtest.KeysOf(dbtest.Filter(t, db, mddb.Query{Where: mddb.Eq("n", "x"), Cached: true})), strings.Join(want, " "))
		}
	}
}

// Two new caches have one generation, and now and then one size.
func TestCachedQueriesFollowACacheThatIsCopiedOver(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("v: x"), "b.md": dbtest.Headed("v: y")})
	db, q := dbtest.Open(t, dir, mddb.Options{}), mddb.Query{Where: mddb.Eq("v", "x"), Cached: true}
	for i := range 12 {
		for range 3 {
			dbtest.WantEqual(t, "the match", dbtest.KeysOf(dbtest.Filter(t, db, q)), "ab"[i%2:][:1])
		}
		dbtest.Write(t, dir, "a.md", dbtest.Headed("v: "+"yx"[i%2:][:1]))
		dbtest.Write(t, dir, "b.md", dbtest.Headed("v: "+"xy"[i%2:][:1]))
		dbtest.Must(t, dbtest.Open(t, dir, mddb.Options{Cache: ".other", Lazy: true}).Rebuild(t.Context()))
		dbtest.Write(t, dir, ".cache", dbtest.Read(t, dir, ".other"))
	}
}

func TestNestedQuantifiersAreBoundInLittleMemory(t *testing.T) {
	db := dbtest.Open(t, dbtest.Folder(t, map[string]string{
		"a.md": dbtest.Headed("x: a") + "[[b]]", "b.md": dbtest.Headed("x: b") + "[[a]]",
		"mddb.schema.json": `{"x-mddb": {"suffix": ".md"}, "properties": {"x": {}}}`,
	}), mddb.Options{})
	where := strings.Repeat("any(x, any(file.links, ", 14) + "has x" + strings.Repeat("))", 14)
	if size := sharedtest.AllocatedBy(func() { dbtest.WantKeys(t, db, where, "a b") }); size > 4<<20 {
		t.Errorf("the query allocated %d bytes", size)
	}
}

// However narrow the cells are, and whichever fields have none, the cache has every value.
func TestACachedQueryOpensNoDocument(t *testing.T) {
	for name, c := range map[string]struct {
		g      generator
		schema string
	}{"no schema": {untypedGenerator(5), ""}, "narrow": {typedGenerator(6), typedSchema(1)}} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			if c.schema != "" {
				dbtest.Write(t, dir, "mddb.schema.json", c.schema)
			}
			dbtest.Write(t, dir, "first.md", dbtest.Headed("short: a")) // from which the layout is inferred
			db := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}})
			for i := range 40 {
				dbtest.Write(t, dir, fmt.Sprintf("d%02d.md", i), c.g.document())
			}
			everything := mddb.Query{Where: dbtest.Expr(t, "empty(file.backlinks)")}
			if opened := dbtest.Reads(t, func() { dbtest.Filter(t, db, everything) }); len(opened) < 40 {
				t.Fatalf("only %d documents were seen to be read by a sweep", len(opened))
			}
			dbtest.WantEqual(t, "documents opened", dbtest.Reads(t, func() {
				for range sharedtest.Rounds(66, 200) {
					q, _ := c.g.query(t)
					q.Cached = true
					dbtest.Filter(t, db, q)
					q.CountBy, q.Where = "", mddb.Or(q.Where, mddb.Func(func(r mddb.Row) bool { return len(r.Fields) > 3 }))
					_, err := db.Print(t.Context(), io.Discard, q, mddb.JSON)
					dbtest.Must(t, err)
				}
			}), nil)
		})
	}
}
