package commit_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/mddb"
)

// A user may upgrade between a crash and the next command.
func TestKeptJournalsReplay(t *testing.T) {
	kept, err := filepath.Glob("../../testdata/journal/format*")
	if err != nil || len(kept) == 0 {
		t.Fatalf("no kept journals: %v", err)
	}
	for _, from := range kept {
		t.Run(filepath.Base(from), func(t *testing.T) {
			dir := t.TempDir()
			must(t, os.CopyFS(dir, os.DirFS(filepath.Join(from, "before"))))
			data, err := os.ReadFile(filepath.Join(from, "journal.bin"))
			must(t, err)
			must(t, os.WriteFile(filepath.Join(dir, commit.Name), data, 0o666))

			var warnings string
			db, err := mddb.Open(t.Context(), dir, mddb.Options{Warn: func(message string) { warnings += message + "\n" }})
			must(t, err)
			must(t, db.Close())
			if diff := cmp.Diff(contents(t, filepath.Join(from, "after")), contents(t, dir)); diff != "" {
				t.Errorf("files (-want +got):\n%s", diff)
			}
			if !strings.Contains(warnings, "edited-since.md.recovered") {
				t.Errorf("nothing tells of the version that was set aside:\n%s", warnings)
			}
		})
	}
}

// contents returns all but the cache and the locks.
func contents(t *testing.T, dir string) map[string]string {
	all := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() || name == ".cache" || strings.HasPrefix(name, ".locks/") {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		all[name] = string(data)
		return err
	}))
	return all
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
