package view_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

// dice makes documents and formulas.
type dice struct{ *rand.Rand }

const documents = 40

func (d dice) one(of ...string) string { return of[d.IntN(len(of))] }

func (d dice) key() string { return fmt.Sprintf("n%02d", d.IntN(documents)) }

func (d dice) document() string {
	lines := []string{"s: " + d.one("open", "done", "Open", "''"), fmt.Sprintf("due: 2031-07-%02d", 1+d.IntN(28)), fmt.Sprintf(`up: "[[%s]]"`, d.key())}
	lines = append(lines, "n: "+d.one("1", "2", "3.5", "-7", "40", "many", ""), "tags: "+d.one("[]", "[a]", "[a/b, c]"))
	d.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	return dbtest.Headed(lines[d.IntN(3):]...) + d.one("", "#c", "[["+d.key()+"]]")
}

// number returns a formula that gives a number or null, or fails.
func (d dice) number(depth int) string {
	if depth == 0 {
		return d.one("n.abs()", "n * 1", "s.length", "due.day", "tags.length", "file.backlinks.length", "file.links.length", "up.asFile().size", "3")
	}
	a, b := d.number(depth-1), d.number(d.IntN(depth))
	return d.one("("+a+" + "+b+")", "("+a+" * "+b+")", "max("+a+", "+b+")", "if("+d.test()+", "+a+", "+b+")", "list(tags).map(index + "+a+").sum()")
}

func (d dice) test() string {
	return d.one(`s == "open"`, `due < date("2031-07-20")`, `file.hasTag("a")`, `!file.hasLink("`+d.key()+`")`, "n > 1", "up.asFile()", "true")
}

func TestAViewEqualsTheSameFilterWarmAndCold(t *testing.T) {
	t.Parallel()
	d, dir, rowsSeen := dice{rand.New(rand.NewPCG(1, 2))}, t.TempDir(), 0
	for range 2 * documents {
		dbtest.Write(t, dir, d.key()+".md", d.document())
	}
	warm := dbtest.Open(t, dir, mddb.Options{})
	for round := range 150 {
		dbtest.Write(t, dir, d.key()+".md", d.document())
		if round%5 == 0 {
			dbtest.Must(t, os.RemoveAll(filepath.Join(dir, d.key()+".md")))
		}
		test, number, limit, direction := d.test()+d.one(" && ", " || ")+d.test(), d.number(d.IntN(3)), d.IntN(3)*7, d.IntN(2)
		base := fmt.Sprintf("filters: %q\nformulas: {f: %q}\nviews: [{order: [formula.f], limit: %d, sort: [{property: formula.f, direction: %s}]}]",
			test, number, limit, []string{"ASC", "DESC"}[direction])
		q := mddb.Query{
			Where: dbtest.Expr(t, "formula.test=true"), Formulas: []string{"test=" + test, "f=" + number},
			Fields: []string{"formula.f"}, Sort: []string{"-formula.f"[1-direction:]}, Limit: limit,
		}
		want, res := shown(t, warm, mddb.ViewQuery{Source: []byte(base)})
		rowsSeen += len(res.Rows)
		cold, _ := shown(t, dbtest.Open(t, dir, mddb.Options{Cache: filepath.Join(t.TempDir(), "cache")}), mddb.ViewQuery{Source: []byte(base)})
		dbtest.WantEqual(t, "the cold view "+base, cold, want)
		for _, res := range []*mddb.Result{dbtest.Filter(t, warm, q), dbtest.Cold(t, dir, mddb.Options{}, q)} {
			var rows []string
			for _, row := range res.Rows {
				rows = append(rows, row.Key+" "+render.Compact(row.Fields["formula.f"]))
			}
			dbtest.WantEqual(t, "the filter for "+base, strings.Join(rows, "; "), want)
		}
	}
	if rowsSeen < 1000 {
		t.Errorf("the views had only %d rows", rowsSeen)
	}
}
