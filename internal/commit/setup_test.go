package commit

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/internal/folder"
)

// files maps paths to contents.
type files map[string]string

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (all files) write(t testing.TB, root string) {
	t.Helper()
	for name, content := range all {
		path := filepath.Join(root, name)
		check(t, os.MkdirAll(filepath.Dir(path), 0o777))
		check(t, os.WriteFile(path, []byte(content), 0o644))
	}
}

// filesIn returns every regular file under root, hidden ones too.
func filesIn(t testing.TB, root string) files {
	t.Helper()
	all := files{}
	check(t, filepath.WalkDir(root, func(path string, e fs.DirEntry, err error) error {
		if err != nil || !e.Type().IsRegular() {
			return err
		}
		data, err := os.ReadFile(path)
		all[path[len(root)+1:]] = string(data)
		return err
	}))
	return all
}

func expectFiles(t testing.TB, root string, want files) {
	t.Helper()
	if diff := cmp.Diff(want, filesIn(t, root)); diff != "" {
		t.Fatalf("files (-want +got):\n%s", diff)
	}
}

// journalIn returns the journal of a new folder, which has a parent of its own.
func journalIn(t testing.TB, content files) Journal {
	t.Helper()
	j := Journal{Root: filepath.Join(t.TempDir(), "db"), NoSync: true, Announce: func() error { return nil }}
	check(t, os.Mkdir(j.Root, 0o777))
	content.write(t, j.Root)
	return j
}

func (j Journal) plant(t testing.TB, data []byte) { files{Name: string(data)}.write(t, j.Root) }

func (j Journal) scope() folder.Scope {
	return folder.Scope{Root: j.Root, Suffixes: folder.Markdown, Exclude: []string{"drafts"}}
}

func creation(path, data string) Entry { return Entry{Path: path, Data: []byte(data)} }

func update(path, old, data string) Entry {
	return Entry{Path: path, Before: VersionOf([]byte(old)), Data: []byte(data), Mode: 0o644}
}

func deletion(path, old string) Entry {
	return Entry{Path: path, Before: VersionOf([]byte(old)), Delete: true, Mode: 0o644}
}

func move(from, to, data string) Entry {
	return Entry{Path: to, Data: []byte(data), Mode: 0o644, movedFrom: from}
}

// The sample commit.
var (
	oldFiles = files{"a.md": "old a", "sub/b.md": "old b", "other.md": "other"}
	sample   = []Entry{update("a.md", "old a", "new a"), creation("new/er/c.md", "new c"), deletion("sub/b.md", "old b")}
	newFiles = files{"a.md": "new a", "new/er/c.md": "new c", "other.md": "other"}
)
