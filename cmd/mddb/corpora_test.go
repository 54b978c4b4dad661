package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

func TestEIPs(t *testing.T) {
	t.Parallel()
	dir, schema := sharedtest.Corpus(t, "eips"), sharedtest.Path(t, "corpora/eips.schema.json")
	for q, want := range map[string]string{
		"": "949", "status=Final category=Core": "81", "requires=1559": "26", "created>=2024-01-01": "245", "status=Last Call": "5",
	} {
		if got, stderr, _ := command(t, dir, "--schema", schema, "filter", "--count", q); got != want+"\n" || stderr != "" {
			t.Errorf("%s gave %q, want %s: %s", q, got, want, stderr)
		}
	}
	sharedtest.CheckSLC1(t, filepath.Join(dir, ".cache"))
}

func TestTheLinksOfTheEIPs(t *testing.T) {
	t.Parallel()
	dir, schema := sharedtest.Corpus(t, "eips"), filepath.Join(t.TempDir(), "eips.schema.json")
	withID := strings.Replace(readFile(t, sharedtest.Path(t, "corpora/eips.schema.json")), `"x-mddb": {`, `"x-mddb": {"id": "eip", `, 1)
	if err := os.WriteFile(schema, []byte(withID), 0o666); err != nil {
		t.Fatal(err)
	}
	ask := func(args ...string) string {
		stdout, stderr, code := command(t, dir, append([]string{"--schema", schema, "filter"}, args...)...)
		if code != 0 {
			t.Fatalf("%q exited %d: %s", args, code, stderr)
		}
		return stdout
	}
	for q, want := range map[string]string{
		"file.links=eip-1559": "51", "empty(file.backlinks)": "596", "status=Draft": "131", "status=Draft and all(requires, status=Final)": "72",
	} {
		if got := ask("--count", q); got != want+"\n" {
			t.Errorf("%s gave %q, want %s", q, got, want)
		}
	}
	if got := ask("file.backlinks=eip-4844"); got != "eip-1559\neip-2718\neip-5793\n" {
		t.Errorf("eip-4844 links to %q", got)
	}
	for _, field := range []string{"file.links", "file.backlinks"} {
		links := 0
		for _, row := range decodeJSON[[]struct{ Fields map[string][]string }](t, ask("--json", "--fields", field)) {
			links += len(row.Fields[field])
		}
		if links != 1344 {
			t.Errorf("%s has %d items in all, want 1344", field, links)
		}
	}
}

func TestPublicFoldersNeedNoSetUp(t *testing.T) {
	for name, documents := range map[string]int{"backlog": 696, "hugo-docs": 992, "eips": 949, "yaml-suite": 91} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := sharedtest.Corpus(t, name)
			stdout, stderr, _ := command(t, dir, "filter", "--json")
			rows := decodeJSON[[]mddb.Row](t, stdout)
			stats, _, _ := command(t, dir, "stats", "--json")
			skipped := len(decodeJSON[mddb.Stats](t, stats).Skipped)
			if len(rows)+skipped != documents || name != "yaml-suite" && stderr != "" {
				t.Errorf("%d rows and %d skipped, of %d: %s", len(rows), skipped, documents, stderr)
			}
			db, err := mddb.Open(t.Context(), dir, mddb.Options{})
			if err != nil {
				t.Fatal(err)
			}
			for _, row := range rows {
				if doc, err := db.Get(t.Context(), row.Key); err != nil || !cmp.Equal(doc.Row, row) {
					t.Fatalf("the row %v differs from the document %v, %v", row, doc, err)
				}
			}
			if err := db.Close(); err != nil {
				t.Fatal(err)
			}
			if got, _, _ := command(t, dir, "filter", "status=Done", "--count"); name == "backlog" && got != "578\n" {
				t.Errorf("status=Done gave %s", got)
			}

			for _, step := range []string{"init", "check"} {
				if stdout, stderr, code := command(t, dir, step); code != 0 {
					t.Fatalf("%s exited %d: %s%s", step, code, stdout, stderr)
				}
			}
			keys, warned, _ := command(t, dir, "filter")
			if strings.Count(keys, "\n") != len(rows) || (warned == "") != (skipped == 0) {
				t.Errorf("after init there are %d rows, not %d: %s", strings.Count(keys, "\n"), len(rows), warned)
			}
		})
	}
}

func TestSetThenUnsetRestoresPublicFolders(t *testing.T) {
	for _, name := range []string{"backlog", "hugo-docs", "eips"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir, original := sharedtest.Corpus(t, name), sharedtest.Corpus(t, name)
			db, err := mddb.Open(t.Context(), dir, mddb.Options{NoSync: true})
			if err != nil {
				t.Fatal(err)
			}
			defer db.Close() //nolint:errcheck // the test is over
			res, err := db.Filter(t.Context(), mddb.Query{Where: mddb.Func(func(r mddb.Row) bool { return len(r.Fields) > 0 })})
			if err != nil || res.Total < 600 {
				t.Fatal(res, err)
			}
			for _, edit := range []mddb.Edit{mddb.Set("zz_new", "a: b"), mddb.Unset("zz_new")} {
				tx, err := db.Begin(t.Context())
				for i := 0; err == nil && i < len(res.Rows); i++ {
					err = tx.Update(res.Rows[i].Key, edit)
				}
				if err != nil || len(tx.Changes()) != res.Total || tx.Commit(t.Context()) != nil {
					t.Fatal("not every document was changed:", err)
				}
			}
			for _, row := range res.Rows {
				if before, after := readFile(t, filepath.Join(original, row.Path)), readFile(t, filepath.Join(dir, row.Path)); before != after {
					t.Errorf("%s: %s", row.Path, cmp.Diff(before, after))
				}
			}
		})
	}
}
