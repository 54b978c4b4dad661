package view_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/mddb"
)

var library = map[string]string{
	"Books/Dune.md":  "---\nkind: \"[[Novel]]\"\nprice: 12\nshelf: a10\ntags: [read/twice]\n---\nSee [[Emma|her]] and ![[cover.png]]. #sand\n",
	"Books/Emma.md":  dbtest.Headed(`kind: ["[[Novel]]"]`, "price: 5", "shelf: A2", "owner:"),
	"Books/Atlas.md": dbtest.Headed("price: many", "shelf: a10"),
	"Novel.md":       "![[Books.base#Of this kind]]\n\n> ```base\n> filters: file.ext == \"png\"\n> ```\n",
	"cover.png":      "x",
	".hidden/a.png":  "x",
	"Books.base":     "views:\n- name: All\n  plugin: {a: b}\n- name: Of this kind\n  filters: kind.contains(this)\n",
}

// shown spells each row as its key, its cells and any group.
func shown(t *testing.T, db *mddb.DB, q mddb.ViewQuery) (rows string, res *mddb.ViewResult) {
	t.Helper()
	res, err := db.View(t.Context(), q)
	dbtest.Must(t, err)
	var all []string
	for _, row := range res.Rows {
		cells := []string{row.Key}
		for _, c := range res.Columns {
			cells = append(cells, render.Compact(row.Fields[c.Name]))
		}
		if row.Group != nil {
			cells = append(cells, "in "+render.Compact(*row.Group))
		}
		all = append(all, strings.Join(cells, " "))
	}
	return strings.Join(all, "; "), res
}

func TestWhatAFormulaKnowsOfFiles(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		`[file.name, file.basename, file.fullname, file.ext, file.path, file.folder, file("cover.png").folder]`:                             `["Dune","Dune","Dune.md","md","Books/Dune.md","Books","/"]`,
		`[file("cover.png").size, file.mtime <= now(), file.ctime <= now(), file("nowhere"), this == file]`:                                 `[1,true,true,null,true]`,
		`[file.links.join(" "), file.embeds, file.tags]`:                                                                                    `["[[Novel|Novel]] [[Emma|her]] [[cover.png|cover.png]]",["cover.png"],["read/twice","sand"]]`,
		`[file.hasTag("x", "#read"), file.hasTag("twice"), file.inFolder("Books/"), file.inFolder("Boo"), tags.contains("#Read/twice")]`:    `[true,false,true,false,true]`,
		`[file.hasLink("Emma"), file.hasLink(file("cover.png")), file.hasLink("Atlas"), kind.linksTo("Books.base"), kind == file("Novel")]`: `[true,true,false,true,true]`,
		`[file("Novel").backlinks, file("cover.png").backlinks, file.asLink("x").toString()]`:                                               `[["Books/Dune.md","Books/Emma.md"],["Books/Dune.md"],"[[Books/Dune.md|x]]"]`,
		`[file("Emma").properties.price, file("Emma").hasProperty("owner"), file.hasProperty("owner"), note["price"], this.shelf]`:          `[5,true,false,12,"a10"]`,
	} {
		// Each starts with no cache, so that it must ask for all that it needs.
		db := dbtest.Open(t, dbtest.Folder(t, library), mddb.Options{})
		res := dbtest.Filter(t, db, mddb.Query{Where: dbtest.Expr(t, "price=12"), Formulas: []string{"f=" + text}, Fields: []string{"formula.f"}})
		dbtest.WantEqual(t, text, fmt.Sprint(render.Compact(res.Rows[0].Fields["formula.f"]), res.Warnings), want+"[]")
	}
}

func TestViews(t *testing.T) {
	t.Parallel()
	db := dbtest.Open(t, dbtest.Folder(t, library), mddb.Options{})
	const books = "filters: file.inFolder('Books')\nformulas: {twice: price * 2, far: price.km()}\nviews:\n- "
	for _, c := range []struct{ base, rows, warning string }{
		{"", `Books.base "Books.base"; Books/Atlas "Atlas"; Books/Dune "Dune"; Books/Emma "Emma"; Novel "Novel"; cover.png "cover.png"`, ""},
		{books + "{order: [note.price], sort: [{column: shelf}, {property: file.name, direction: DESC}], limit: 2}", "Books/Emma 5; Books/Dune 12", ""},
		{books + "{order: [price], groupBy: {property: shelf, direction: DESC}}", `Books/Atlas "many" in "a10"; Books/Dune 12 in "a10"; Books/Emma 5 in "A2"`, ""},
		{books + "{order: [price], filters: {not: [price == 5, {and: [shelf == 'a10', kind]}]}}", `Books/Atlas "many"`, ""},
		{books + "{order: [formula.twice], sort: [{property: formula.twice, direction: DESC}]}", "Books/Dune 24; Books/Emma 10; Books/Atlas null", "a formula fails on 1 document, such as Books/Atlas: the base:2: formula.twice, column 7"},
		{books + "{order: [formula.far], limit: 1}", "Books/Atlas null", `the base:2: formula.far, column 7: there is no function "km"`},
		{books + "{order: [shelfs], filters: pirce > 1}", "", `no document has a field "pirce"; did you mean "price"?`},
		{books + "{filters: kind == this && kind}", "", `"this" stands for nothing`},
		{"x: &x {limit: 1, order: [kind]}\n" + books + "{<<: *x, order: [price], filters: {and: , or: [price == 5, kind]}}", "Books/Dune 12", ""},
		{"formulas: {g: 'if(price == 12, [\"a\"], if(shelf, [\"A\"], if(file.size > 1, \"\")))'}\nviews: [{order: [x], groupBy: formula.g}]",
			`Books/Atlas null in ["A"]; Books/Emma null in ["A"]; Books/Dune null in ["a"]; Books.base null in null; Novel null in null; cover.png null in null`, ""},
	} {
		rows, res := shown(t, db, mddb.ViewQuery{Source: []byte(c.base)})
		if rows != c.rows || len(res.Warnings) != min(len(c.warning), 1) || !strings.HasPrefix(strings.Join(res.Warnings, ""), c.warning) {
			t.Errorf("%s\ngives %s\nand the warnings %q", c.base, rows, res.Warnings)
		}
	}
	_, res := shown(t, db, mddb.ViewQuery{Source: []byte("summaries: {Own: values.join('+')}\nproperties: {note.price: {displayName: Cost}}\n" + books + "{order: [price], summaries: {price: Sum, shelf: Own}}")})
	dbtest.WantEqual(t, "the summaries", render.Compact(res.Summaries), `{"price":17,"shelf":"a10+a10+A2"}`)
	dbtest.WantEqual(t, "the columns", res.Columns, []mddb.Column{{Name: "price", DisplayName: "Cost", Summary: "Sum"}})
}

func TestWhereAViewIsFound(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, library)
	db := dbtest.Open(t, dir, mddb.Options{})
	const novels = `Books/Dune "Dune"; Books/Emma "Emma"`
	for _, c := range []struct {
		q    mddb.ViewQuery
		rows string
	}{
		{mddb.ViewQuery{File: "Novel"}, novels},
		{mddb.ViewQuery{File: "Novel.md", View: "2"}, `cover.png "cover.png"`},
		{mddb.ViewQuery{File: "Books", View: "of THIS kind", This: "Novel"}, novels},
		{mddb.ViewQuery{File: "Books.base", View: "Of this kind"}, ""},
	} {
		rows, _ := shown(t, db, c.q)
		dbtest.WantEqual(t, fmt.Sprint(c.q), rows, c.rows)
	}
	names, err := db.Views(t.Context(), mddb.ViewQuery{File: "Novel"})
	dbtest.Must(t, err)
	dbtest.WantEqual(t, "the names", names, []string{"Of this kind", "2"})
	_, err = db.View(t.Context(), mddb.ViewQuery{File: "None.base"})
	dbtest.WantError(t, "a base that is not there", err, mddb.ErrNotFound)
	dbtest.Must(t, os.Symlink(dbtest.Folder(t, library), filepath.Join(dir, "outside")))
	_, err = db.View(t.Context(), mddb.ViewQuery{File: "outside/Books.base"})
	dbtest.WantError(t, "a base behind a link", err, mddb.ErrInvalidKey)
	_, err = db.View(t.Context(), mddb.ViewQuery{File: "Dune"})
	dbtest.WantError(t, "a note with no view", err, mddb.ErrQuery)
}

func TestABadBaseIsRefusedWithItsPlace(t *testing.T) {
	t.Parallel()
	dir := dbtest.Folder(t, library)
	db := dbtest.Open(t, dir, mddb.Options{})
	laughs := "a0: &a0 [x, x]\n"
	for i := range 40 {
		laughs += fmt.Sprintf("a%d: &a%d [*a%d, *a%d]\n", i+1, i+1, i, i)
	}
	for base, want := range map[string]string{
		"filters: a\nviews:\n  - order: [x\n": "bad.base:3: this is not YAML",
		"views:\n- name: a\n  filters: a: b":  "bad.base:3: this is not YAML", "- a": "bad.base:1: a base is a map", "views: table": "bad.base:1: views must be a list",
		"filters:\n  and:\n  - !price": "bad.base:3: the filter starts with !", "\nfilters: price >": "bad.base:2: the filter, column 8",
		"filters: price.km()": `there is no function "km"`, "views: [{limit: few}]": "the limit must be a whole number",
		"formulas: {a: formula.a}\nviews: [{order: [formula.a]}]": "in a circle: a, a", laughs: "with its aliases, it is larger than the limit",
		"filters: {and: [! price]}": "starts with !", "filters: !!price": "starts with !", "filters:\n  or:\n  - price:": `bad.base:3: "price" is none of and`,
		"filters:\n  AND: [price]": `"AND" is none of`, "filters: a\nfilters: b": `bad.base:2: the key "filters" is there twice`, "a: b\n---\nfilters: a": "here a second starts",
		"views: [{order: [" + strings.Repeat("a, ", 1001) + "]}]":            "order has more than the limit of 1000 items",
		"formulas: {a: '\"a\".repeat(15e6)'}\nviews: [{order: [formula.a]}]": "its large values come to more than the limit of 64 MiB for all rows",
		"filters: &a {and: [*a]}":                                            "bad.base:1: with its aliases, it is nested deeper", "filters: shelf.repeat(1e8)": "bad.base:1: the filter, column 7: it makes a value larger than the limit of 16 MiB, on Books/Atlas.md",
	} {
		dbtest.Must(t, os.WriteFile(filepath.Join(dir, "bad.base"), []byte(base), 0o666))
		_, err := db.View(t.Context(), mddb.ViewQuery{File: "bad.base"})
		dbtest.WantError(t, base, err, mddb.ErrQuery)
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.60q: %v", base, err)
		}
	}
}

func TestAViewOpensNoDocumentAndIndexesLinksOnlyIfItNeedsThem(t *testing.T) {
	dir := dbtest.Folder(t, library)
	db := dbtest.Open(t, dir, mddb.Options{})
	dbtest.Refresh(t, db)
	reads := func(filter string) int {
		names := dbtest.Reads(t, func() { shown(t, db, mddb.ViewQuery{Source: []byte("filters: " + filter), Cached: true}) })
		slices.Sort(names)
		return len(slices.Compact(names))
	}
	dbtest.WantEqual(t, "the reads for fields", reads("kind == link('Novel') && file.properties.price > 1"), 0)
	dbtest.WantEqual(t, "the first reads for tags", reads("file.hasTag('sand')"), 4)
	dbtest.WantEqual(t, "later ones", reads("file.hasTag('sand') || file.backlinks"), 0)
}
