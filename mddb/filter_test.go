package mddb_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/mddb"
	"github.com/mddb-go/mddb/schema"
)

var mixed = map[string]string{
	"a.md":     headed("v: 10", "tags: [x, 2]", "at: 2031-07-01T23:30:00-02:00", "who: [{name: kim}, {name: sam}]"),
	"b.md":     headed("v: 9.0", "tags: x", "at: 2031-07-02", "due date: soon"),
	"c.md":     headed(`v: "10"`, "tags: []", "at: never", "who.name: kim"),
	"d.md":     headed("V: TRUE", "tags:", "not: 1"),
	"sub/e.md": headed("v: Éclair", "V: 10"),
}

func TestWhatQueriesMean(t *testing.T) {
	db := open(t, folder(t, mixed), mddb.Options{})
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
		wantKeys(t, db, where, want)
	}
	for sort, want := range map[string]string{
		"v": "b a c sub/e d", "-at": "c a b d sub/e", "tags,-file.key": "b a sub/e d c",
	} {
		wantEqual(t, sort, keysOf(filter(t, db, mddb.Query{Sort: strings.Split(sort, ",")})), want)
	}
}

func TestBuiltExpressions(t *testing.T) {
	db := open(t, folder(t, mixed), mddb.Options{})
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
		wantEqual(t, fmt.Sprint("case ", i), keysOf(filter(t, db, mddb.Query{Where: c.where})), c.want)
	}
	for i, q := range []mddb.Query{
		{Where: mddb.Eq("v", []int{1})}, {Where: mddb.Matches("v", "(")}, {Where: mddb.Func(nil)}, {Limit: -1}, {Sort: []string{"-"}},
	} {
		if _, err := db.Filter(t.Context(), q); !errors.Is(err, mddb.ErrQuery) {
			t.Errorf("bad query %d gave %v", i, err)
		}
	}
}

func parseSchema(t testing.TB, text string) *schema.Schema {
	t.Helper()
	s, err := schema.Parse([]byte(text))
	must(t, err)
	return s
}

// However often an editor saves, a row never mixes a slot with a later file.
func TestAnAnswerNeverMixesTwoVersions(t *testing.T) {
	version := func(n int) string { return headed(fmt.Sprint("n: ", n), fmt.Sprint("title: spilled version ", n)) }
	dir := folder(t, map[string]string{"a.mddb.md": version(0)})
	s := parseSchema(t, `{"properties": {"n": {"type": "integer"}, "title": {"type": "string", "x-mddb-width": 4}}}`)
	db, saves := open(t, dir, mddb.Options{Schema: s}), 0
	onRead(t, func(string) {
		saves++
		write(t, dir, "a.mddb.md", version(saves))
	})
	for _, cached := range []bool{false, true} {
		row := filter(t, db, mddb.Query{Fields: []string{"n", "title"}, Cached: cached}).Rows[0]
		wantEqual(t, "the title", row.Fields["title"], any(fmt.Sprint("spilled version ", row.Fields["n"])))
	}
}

func TestInvalidDocumentsLeaveTheCacheAsItWas(t *testing.T) {
	dir := folder(t, map[string]string{"mddb.schema.json": `{"properties": {"n": {"type": "integer"}}}`, "a.mddb.md": headed("n: 1")})
	db := open(t, dir, mddb.Options{})
	bytes, stamp := read(t, dir, ".cache"), mtime(t, dir, ".cache")
	write(t, dir, "b.mddb.md", headed("m: 1", "n: x"))
	write(t, dir, "c.mddb.md", "---\nn: 1\n")
	_, refreshErr := db.Refresh(t.Context())
	_, filterErr := db.Filter(t.Context(), mddb.Query{})
	for _, err := range []error{db.Rebuild(t.Context()), refreshErr, filterErr} {
		faults, _ := errors.AsType[mddb.Faults](err)
		first, _ := errors.AsType[*mddb.Fault](err)
		if !errors.Is(err, mddb.ErrFieldValue) || len(faults) != 2 || first.Path != "b.mddb.md" || first.Line != 3 || first.Field != "n" {
			t.Errorf("got %v", err)
		}
	}
	if read(t, dir, ".cache") != bytes || mtime(t, dir, ".cache") != stamp {
		t.Error("the cache changed")
	}
	must(t, db.InvalidateCache(t.Context()))
	if _, err := mddb.Open(t.Context(), dir, mddb.Options{}); !errors.Is(err, mddb.ErrFieldValue) {
		t.Errorf("Open gave %v", err)
	}
}

func TestUseAfterClose(t *testing.T) {
	db := open(t, folder(t, mixed), mddb.Options{})
	res := filter(t, db, mddb.Query{})
	tx, err := db.Begin(t.Context())
	must(t, err)
	must(t, db.Close())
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
	wantEqual(t, "a row after the cache was unmapped", res.Rows[4].Fields["v"], any("Éclair"))
}

// A cached query that is asked again is answered from columns, and a long scan on several cores.
func TestRepeatedCachedQueriesFollowEachCommit(t *testing.T) {
	db := open(t, numbered(t, 9000), mddb.Options{})
	var want []string
	for _, key := range []string{"d00000", "d00255", "d08191", "d08192", "d08999"} {
		commit(t, db, func(tx *mddb.Tx) error { return tx.Update(key, mddb.Set("n", "x")) })
		want = append(want, key)
		for range 3 {
			wantEqual(t, "the matches", keysOf(filter(t, db, mddb.Query{Where: mddb.Eq("n", "x"), Cached: true})), strings.Join(want, " "))
		}
	}
}

// Two new caches have one generation, and now and then one size.
func TestCachedQueriesFollowACacheThatIsCopiedOver(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": headed("v: x"), "b.md": headed("v: y")})
	db, q := open(t, dir, mddb.Options{}), mddb.Query{Where: mddb.Eq("v", "x"), Cached: true}
	for i := range 12 {
		for range 3 {
			wantEqual(t, "the match", keysOf(filter(t, db, q)), "ab"[i%2:][:1])
		}
		write(t, dir, "a.md", headed("v: "+"yx"[i%2:][:1]))
		write(t, dir, "b.md", headed("v: "+"xy"[i%2:][:1]))
		must(t, open(t, dir, mddb.Options{Cache: ".other", Lazy: true}).Rebuild(t.Context()))
		write(t, dir, ".cache", read(t, dir, ".other"))
	}
}
