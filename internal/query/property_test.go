package query_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

// generator makes documents and queries from one small vocabulary, so that they meet.
type generator struct {
	*rand.Rand
	values map[string][]string // as a header spells them, by field
	asked  map[string][]string // as a query does, by path
}

func (g generator) pick(from ...string) string { return from[g.IntN(len(from))] }

func (g generator) document() string {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(g.values)) {
		if g.IntN(4) > 0 {
			lines = append(lines, name+": "+g.pick(g.values[name]...))
		}
	}
	g.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	return dbtest.Headed(lines...)
}

func (g generator) path() string { return g.pick(slices.Sorted(maps.Keys(g.asked))...) }

func (g generator) condition(depth int) string {
	path := g.path()
	literal := func() string { return g.pick(g.asked[path]...) }
	switch n := g.IntN(12); {
	case depth > 0 && n < 4:
		return "(" + g.condition(depth-1) + g.pick(" and ", " or ") + g.condition(depth-1) + ")"
	case depth > 0 && n == 4:
		return "not " + g.condition(depth-1)
	case n == 10 && g.IntN(4) == 0 && len(g.asked[path+".x"]) > 0:
		return g.pick("any(", "all(") + path + ", x" + g.pick("=", "!=", ">") + g.pick(g.asked[path+".x"]...) + ")"
	case n == 10:
		return g.pick("empty("+path+")", "len("+path+")>1", "len("+path+")=1")
	case n == 11:
		return g.aboutTheFile()
	case n == 5 || len(g.asked[path]) == 0:
		return "has " + path
	case n == 6:
		return path + " in (" + literal() + ", " + literal() + ")"
	}
	return path + g.pick("=", "=", "!=", "<", "<=", ">", ">=", "~") + literal()
}

func (g generator) aboutTheFile() string {
	return g.pick("under(x)", "under(x/y/)", "file.folder=x", "file.name>d2", "file.key<x", "file.path~1.md", "file.size>200", "file.mtime>today-1y")
}

// nthKey spreads documents over folders, in the order of their numbers.
func nthKey(i int) string { return fmt.Sprintf("%sd%02d", []string{"", "x/", "x/y/", "xy/"}[i/10], i) }

func (g generator) query(t *testing.T) (mddb.Query, string) {
	text := g.condition(3)
	q := mddb.Query{Where: dbtest.Expr(t, text)}
	subject := func() string { return g.pick(g.path(), g.path(), g.path(), mddb.Len(g.path()), "file.name") }
	switch g.IntN(5) {
	case 0:
		q.Sort, q.Limit, q.Offset = []string{g.pick("", "-") + subject(), subject()}, g.IntN(6), g.IntN(3)
		q.Natural = g.IntN(2) == 0
	case 1:
		q.Fields = []string{subject(), subject()}
	case 2:
		q.CountBy = subject()
	}
	return q, text
}

var (
	texts = []string{"a", "b", "tea", "Tea", "crème", "cre\u0300me", `"10"`, `""`, "2031-07-01", "a rather longer piece of text", strings.Repeat("wide", 70)}
	days  = []string{"2031-07-01", "2031-07-02", "1492-10-12", "9999-12-31"}
	times = []string{"2031-07-01T23:30:00-02:00", "2031-07-02T01:30:00Z", "2031-07-01T09:30:00.25+05:45", "0001-01-01T00:00:00Z"}
	whole = []string{"0", "-1", "10", "127", "128", "-32769", "9007199254740993", "123456789012345678901234567890"}
	// No document's date is near the present, so these give one answer all through a test.
	spans  = []string{"2031", "2031-07", "1492-1", "today-100y", "now+200y-2h", `"July 2, 2031"`}
	others = []string{"Jul 1 2031", "2031/7/2 1:30 UTC", "1.9.0", "v1.10.0", `"9"`, `"0128"`, `"#tea"`, "tea/green", `"a, tea"`, "yes"}
)

func quoted(values []string) (all []string) {
	for _, v := range values {
		all = append(all, `"`+strings.Trim(v, `"`)+`"`)
	}
	return all
}

func untypedGenerator(seed uint64) generator {
	anything := slices.Concat(texts, days, times, whole, others, []string{"", "{}", `["", null]`, "true", "1.50", "[]", "[a, 10, [tea]]", "{x: a, y: {z: 10}}", "[{x: b}, {x: tea}]", "{X: 10}"})
	literals := slices.Concat(quoted(texts), days, times, whole, spans, []string{"1.9.1", "true", "1.5", "null", "a", "tea"})
	g := generator{rand.New(rand.NewPCG(seed, 1)), map[string][]string{}, map[string][]string{}}
	for _, name := range []string{"f", "F", "g", "g.x", "h"} {
		g.values[name] = anything
	}
	g.values["short"] = []string{"a", "b", "tea"}
	for _, path := range []string{"f", "F", "G", "g.x", "h.y.z", "h.x", "short", "rare"} {
		g.asked[path] = literals
	}
	return g
}

func typedGenerator(seed uint64) generator {
	colours := []string{"red", "green", "blue"}
	return generator{rand.New(rand.NewPCG(seed, 2)), map[string][]string{
		"text": texts, "int": whole, "small": {"0", "4", "0042"}, "num": {"1.50", "-2e3", "10", "0.000000000000000000001"},
		"flag": {"yes", "false", ""}, "day": days, "time": append(times[:4:4], "2031-07-01"), "Colour": colours,
		"colours": {"[]", "red", "blue, red", "[red, red, green, blue]"}, "list": {"[]", "a, b", "[tea, a rather longer piece of text]"},
		"obj":  {"{}", "{n: 10}", "{n: 0, in: {s: tea}}", "{in: {s: a}, more: 1}", "{in.s: b}"},
		"free": {"10", "tea", "{x: a}", "[a, {x: b}]"}, "undeclared": {"1"},
	}, map[string][]string{
		"text": quoted(texts), "int": append(whole[:8:8], "9.5"), "small": {"4", "42", "300"}, "num": {"1.5", "-2000", "0"},
		"flag": {"true", "no"}, "day": slices.Concat(days, times, spans), "time": slices.Concat(days, times, spans), "colour": colours, "colours": colours,
		"list": {"a", "tea"}, "obj": nil, "obj.n": {"0", "10"}, "obj.in.s": {"a", "b", "tea"}, "free": {"10", "a"}, "free.x": {"a", "b"},
	}}
}

func typedSchema(width int) string {
	return strings.ReplaceAll(`{"x-mddb": {"suffix": ".md"}, "properties": {
		"text": {"type": "string", W}, "int": {"type": "integer"}, "small": {"type": "integer", "minimum": 0, "maximum": 99, "default": 4},
		"num": {"type": "number", W}, "flag": {"type": "boolean"},
		"day": {"type": "string", "format": "date"}, "time": {"type": "string", "format": "date-time"},
		"colour": {"enum": ["red", "green", "blue"]}, "colours": {"type": "array", "items": {"enum": ["red", "green", "blue"]}, W},
		"list": {"type": "array", "items": {"type": "string"}, W}, "free": {W},
		"obj": {"type": "object", "properties": {"n": {"type": "integer"}, "in": {"type": "object", "properties": {"s": {"type": "string", W}}}}}
	}}`, "W", fmt.Sprintf(`"x-mddb-width": %d`, width))
}

// plainly evaluates a condition on each parsed document, with no cache.
func plainly(t *testing.T, db *mddb.DB, keys []string, where mddb.Expr) []mddb.Row {
	tx, err := db.Begin(t.Context())
	dbtest.Must(t, err)
	defer tx.Abort()
	rows := []mddb.Row{}
	for _, key := range keys {
		if err := tx.Require(key, where); !errors.Is(err, mddb.ErrCondition) {
			dbtest.Must(t, err)
			doc, err := tx.Get(t.Context(), key)
			dbtest.Must(t, err)
			delete(doc.Fields, "undeclared") // a row has it only if asked
			rows = append(rows, doc.Row)
		}
	}
	return rows
}

func TestFilterEqualsPlainEvaluation(t *testing.T) {
	for title, c := range map[string]struct {
		g      generator
		schema string
	}{
		"no schema": {untypedGenerator(1), ""}, "narrow": {typedGenerator(2), typedSchema(2)}, "wide": {typedGenerator(3), typedSchema(200)},
	} {
		t.Run(title, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			var keys []string
			for i := range 40 {
				keys = append(keys, nthKey(i))
				dbtest.Write(t, dir, keys[i]+".md", c.g.document())
			}
			if c.schema != "" {
				dbtest.Write(t, dir, "mddb.schema.json", c.schema)
			}
			db, matched := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}}), 0
			for range sharedtest.Rounds(100, 300) {
				text := c.g.condition(3)
				res := dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, text), Cached: true})
				dbtest.WantEqual(t, text, res.Rows, plainly(t, db, keys, dbtest.Expr(t, text)))
				spelled := dbtest.Expr(t, text).String()
				dbtest.WantEqual(t, spelled, dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, spelled), Cached: true}), res)
				matched += res.Total
			}
			if matched < sharedtest.Rounds(100, 300)*4 || matched > sharedtest.Rounds(100, 300)*36 {
				t.Errorf("%d matches in all: the queries hardly tell documents apart", matched)
			}
		})
	}
}

func TestNoAnswerDependsOnCellWidths(t *testing.T) {
	t.Parallel()
	g, dir := typedGenerator(4), t.TempDir()
	for i := range 40 {
		dbtest.Write(t, dir, nthKey(i)+".md", g.document())
	}
	narrow := dbtest.Open(t, dir, mddb.Options{Schema: dbtest.ParseSchema(t, typedSchema(1))})
	wide := dbtest.Open(t, dir, mddb.Options{Schema: dbtest.ParseSchema(t, typedSchema(255)), Cache: ".wide"})
	for range sharedtest.Rounds(100, 300) {
		q, text := g.query(t)
		dbtest.WantEqual(t, text, dbtest.Filter(t, narrow, q), dbtest.Filter(t, wide, q))
	}
}

// The warm cache's layout was inferred from other documents than are there now.
func TestNoAnswerDependsOnTheInferredLayoutOrOnPastEdits(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		g, dir := untypedGenerator(10+seed), t.TempDir()
		for i := range int(seed) * 10 {
			dbtest.Write(t, dir, nthKey(i)+".md", dbtest.Headed("f: 1", "short: b"))
		}
		db := dbtest.Open(t, dir, mddb.Options{})
		for range sharedtest.Rounds(20, 60) {
			file := nthKey(g.IntN(30)) + ".md"
			switch g.IntN(8) {
			case 0:
				dbtest.Must(t, os.RemoveAll(filepath.Join(dir, file)))
			case 1:
				dbtest.Write(t, dir, file, dbtest.Headed("rare: tea"))
			default:
				dbtest.Write(t, dir, file, g.document())
			}
			q, text := g.query(t)
			want := dbtest.Cold(t, dir, mddb.Options{}, q)
			dbtest.WantEqual(t, text, dbtest.Filter(t, db, q), want)
			q.Cached = true
			dbtest.WantEqual(t, "cached, "+text, dbtest.Filter(t, db, q), want)
		}
	}
}
