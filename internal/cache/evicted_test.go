package cache_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

func TestAnEvictedDocumentIsNamedUntilItIsBack(t *testing.T) {
	for _, watched := range []bool{false, true} {
		t.Run(fmt.Sprint("watched ", watched), func(t *testing.T) {
			dir := dbtest.Folder(t, map[string]string{
				"mddb.schema.json": `{"x-mddb": {"suffix": ".md", "exclude": ["draft.md"]}}`,
				"a.md":             "", "sub/c.md": "", ".draft.md.icloud": "", ".photo.png.icloud": "",
			})
			db := dbtest.Open(t, dir, mddb.Options{})
			if watched {
				dbtest.Watch(t, db, "")
			}
			wantNamed := func(want int) {
				t.Helper()
				warm, cached := dbtest.Filter(t, db, mddb.Query{}), dbtest.Filter(t, db, mddb.Query{Cached: true})
				found, err := db.Check(t.Context())
				dbtest.Must(t, err)
				said := [][]string{warm.Warnings, cached.Warnings, dbtest.Cold(t, dir, mddb.Options{}, mddb.Query{}).Warnings, nil}
				for _, warning := range found.Warnings {
					said[3] = append(said[3], warning.Path)
				}
				for i, warnings := range said {
					if len(warnings) != want || strings.Count(fmt.Sprint(warnings), "sub/b.md") != want {
						t.Errorf("answer %d warns %q; want sub/b.md named %d times", i, warnings, want)
					}
				}
			}
			wantNamed(0)
			dbtest.Write(t, dir, "sub/.b.md.icloud", "stub")
			wantNamed(1)
			dbtest.Write(t, dir, "sub/b.md", "")
			wantNamed(0)
			dbtest.Must(t, os.Remove(dir+"/sub/b.md"))
			wantNamed(1)
			dbtest.Must(t, os.Remove(dir+"/sub/.b.md.icloud"))
			wantNamed(0)
		})
	}
}
