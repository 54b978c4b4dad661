package mddb_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/mddb-go/mddb/mddb"
)

func ExampleDB_Derive() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "notes")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	write := func(name, content string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			panic(err)
		}
	}
	write("hello.md", "---\ntitle: Hello\n---\nGood morning.\n")
	write("page.tmpl", "<p>BODY</p>")
	db, err := mddb.Open(ctx, dir, mddb.Options{})
	if err != nil {
		panic(err)
	}
	defer func() { _ = db.Close() }()

	render := func(_ context.Context, in *mddb.Input) ([]byte, error) {
		page, err := in.ReadFile("page.tmpl") // now a dependency
		return []byte(strings.Replace(string(page), "BODY", strings.TrimSpace(in.Body), 1)), err
	}
	show := func() {
		d, err := db.Derive(ctx, mddb.Producer{Name: "html", Version: "1"}, "hello", render, mddb.DeriveOptions{})
		if err != nil {
			panic(err)
		}
		fmt.Printf("%s %q %q\n", d.Output, d.Reason, d.Dependency)
	}
	show()
	show()
	write("page.tmpl", "<div>BODY</div>")
	show()
	// Output:
	// <p>Good morning.</p> "new" ""
	// <p>Good morning.</p> "" ""
	// <div>Good morning.</div> "dependency" "page.tmpl"
}
