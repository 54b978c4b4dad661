package mddb_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/mddb-go/mddb/mddb"
)

func ExampleRows() {
	db, remove := sample(mddb.Options{})
	defer remove()

	type Task struct {
		Key      string `mddb:"key"`
		Priority int
	}
	overdue := mddb.And(mddb.Eq("status", "open"), mddb.Lt("due", mddb.Relative("today")))
	for task, err := range mddb.Rows[Task](context.Background(), db, mddb.Query{Where: overdue}) {
		if err != nil {
			panic(err)
		}
		fmt.Println(task.Key, task.Priority)
	}
	// Output:
	// login-timeout 3
	// slow-search 2
}

func ExampleEditor() {
	db, remove := sample(mddb.Options{})
	defer remove()

	const halfTyped = "---\ntitle: Print a report\nneeds: [exp"
	editor := mddb.Editor{DB: db, Buffers: map[string]string{"print.md": halfTyped}}
	suggestions, err := editor.Complete(context.Background(), "print.md", len(halfTyped))
	if err != nil {
		panic(err)
	}
	for _, s := range suggestions {
		fmt.Printf("%s -> %s: %s\n", s.Text[s.Start:s.End], s.With, s.Detail)
	}
	// Output:
	// exp -> csv-export: Export reports as CSV
	// exp -> login-timeout: Sessions expire after five minutes
}

func ExampleAll() {
	db, remove := sample(mddb.Options{})
	defer remove()

	ready := mddb.And(mddb.Eq("status", "open"), mddb.Empty("assignee"), mddb.All("needs", mddb.Eq("status", "done")))
	inTheWay := mddb.And(mddb.Not(mddb.Under("archive")), mddb.Any(mddb.Referrers("needs"), mddb.Eq("tags", "docs")))
	cited := mddb.Gt(mddb.Len("file.backlinks"), 0)
	for _, where := range []mddb.Expr{ready, inTheWay, cited} {
		fmt.Println(where)
		for row, err := range mddb.Rows[mddb.Row](context.Background(), db, mddb.Query{Where: where}) {
			if err != nil {
				panic(err)
			}
			fmt.Println("-", row.Key)
		}
	}
	// Output:
	// status="open" and len(assignee)=0 and all(needs, status="done")
	// - dark-mode
	// not under(archive) and any(referrers(needs), tags="docs")
	// - csv-export
	// - dark-mode
	// len(file.backlinks)>0
	// - csv-export
	// - login-timeout
}

func ExampleDB_Print() {
	db, remove := sample(mddb.Options{})
	defer remove()

	first := mddb.Query{Sort: []string{"title"}, Natural: true, Limit: 1, Fields: []string{"priority"}}
	for _, format := range []mddb.Format{mddb.Text, mddb.CSV, mddb.JSONLines, mddb.JSON} {
		if _, err := db.Print(context.Background(), os.Stdout, first, format); err != nil {
			panic(err)
		}
	}
	// Output:
	// dark-mode	1
	// key,priority
	// dark-mode,1
	// {"key":"dark-mode","path":"dark-mode.md","fields":{"priority":1}}
	// [
	// {"key":"dark-mode","path":"dark-mode.md","fields":{"priority":1}}
	// ]
}

// A program that takes queries from people can complete and explain them.
func ExampleBuiltins() {
	fmt.Println(mddb.Builtins()[:3])
	fmt.Println(strings.Fields(mddb.Syntax)[:2])
	// Output:
	// [file.key file.path file.folder]
	// [f=v f!=v]
}

func ExampleDB_Describe() {
	dir, remove := scratch(map[string]string{
		"a.md": "---\nstatus: open\ndue: 2031-07-01\n---\n",
		"b.md": "---\nstatus: Open\ndue: 2031-09-15\n---\n",
		"c.md": "---\nstatus: true\n---\n",
	})
	defer remove()
	db, err := mddb.Open(context.Background(), dir, mddb.Options{})
	if err != nil {
		panic(err)
	}
	defer func() { _ = db.Close() }()

	d, err := db.Describe(context.Background())
	if err != nil {
		panic(err)
	}
	for _, f := range d.Fields {
		fmt.Println(f.Name, f.Distinct, f.Range, f.Mixed, f.Twins)
	}
	// Output:
	// status 3 [] [{text 2} {boolean 1}] [[Open open]]
	// due 2 [2031-07-01 2031-09-15] [] []
}

func ExampleDB_CheckLinks() {
	dir, remove := scratch(map[string]string{"notes/a.md": "See [[Gone]].\n", "b.mdx": "", "c.qmd": ""})
	defer remove()
	db, err := mddb.Open(context.Background(), dir, mddb.Options{Suffixes: []string{".md", ".mdx"}, WorkDir: filepath.Join(dir, "notes")})
	if err != nil {
		panic(err)
	}
	defer func() { _ = db.Close() }()

	found, err := db.CheckLinks(context.Background())
	if err != nil {
		panic(err)
	}
	fmt.Println(found.Faults[0].Path, found.Faults[0].Line, found.LeftOut[len(found.LeftOut)-1].Path)

	doc, err := db.Get(context.Background(), "a.md") // from the working directory
	if err != nil {
		panic(err)
	}
	fmt.Println(doc.Key)
	// Output:
	// notes/a.md 1 c.qmd
	// notes/a
}

func ExampleDB_CheckSource() {
	db, remove := sample(mddb.Options{})
	defer remove()

	found, err := db.CheckSource("draft.md", []byte("---\ntitle: One\ntitle: Two\n---\n"))
	if err != nil {
		panic(err)
	}
	fmt.Println(found.Faults[0].Path, found.Faults[0].Line)
	// Output: draft.md 3
}

func ExampleDB_Init() {
	dir, remove := scratch(map[string]string{".gitignore": "build/\n", "a.md": "", "build/a.md": ""})
	defer remove()
	db, err := mddb.Open(context.Background(), dir, mddb.Options{Lazy: true})
	if err != nil {
		panic(err)
	}
	defer func() { _ = db.Close() }()

	setup, err := db.Init(context.Background())
	if err != nil {
		panic(err)
	}
	fmt.Println(setup.Documents, setup.Excluded)
	// Output: 1 [build]
}

func ExampleDB_Resolve() {
	db, remove := sample(mddb.Options{})
	defer remove()

	rows, err := db.Resolve(context.Background(), "broken-avatars")
	if err != nil {
		panic(err)
	}
	fmt.Println(rows[0].Key)
	// Output: archive/broken-avatars
}

func ExampleDB_CheckWith() {
	db, remove := sample(mddb.Options{})
	defer remove()

	found, err := db.CheckWith(context.Background(), mddb.CheckOptions{Only: []string{"dark-mode.md", "archive"}, Links: true})
	if err != nil {
		panic(err)
	}
	fmt.Println(found.Documents, len(found.Faults))
	// Output: 2 0
}

func ExampleDB_Search() {
	db, remove := sample(mddb.Options{})
	defer remove()

	found, err := db.Search(context.Background(), "scanning titles", mddb.Query{Where: mddb.Eq("status", "open"), Limit: 5})
	if err != nil {
		panic(err)
	}
	for _, hit := range found.Hits {
		fmt.Printf("%s:%d: %s\n", hit.Path, hit.Line, hit.Snippet)
	}
	// Output:
	// slow-search.md:10: Each keystroke scans every title. An index on the lower-cased title should do.
}

func ExampleDB_View() {
	db, remove := sample(mddb.Options{})
	defer remove()

	shown, err := db.View(context.Background(), mddb.ViewQuery{File: "Work.base", View: "Urgent"})
	if err != nil {
		panic(err)
	}
	for _, row := range shown.Rows {
		fmt.Println(row.Key, row.Fields["formula.month"])
	}
	// Output:
	// login-timeout Jan 2025
	// csv-export Jan 2025
	// slow-search Feb 2025
}
