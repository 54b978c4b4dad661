package folder

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

func scopeOf(t *testing.T, paths ...string) Scope {
	t.Helper()
	s := Scope{Root: filepath.Join(t.TempDir(), "db"), Suffixes: Markdown, Exclude: []string{"drafts"}}
	for _, path := range paths {
		if err := errors.Join(os.MkdirAll(filepath.Dir(s.Abs(path)), 0o777), os.WriteFile(s.Abs(path), nil, 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func TestWhatANameStandsFor(t *testing.T) {
	s := scopeOf(t, "a.md", "twice.md", "twice.md.md", "sub/b.md", "sub/a.md")
	outside, sub := filepath.Dir(s.Root), s.Abs("sub")
	if err := os.Symlink("db", outside+"/link"); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ name, workDir, want string }{
		{"a", "", "a.md"}, {"a.md", "", "a.md"}, {"./a.md", "", "a.md"}, {"new", "", "new.md"}, {"new.md", "", "new.md"},
		{"twice.md", "", "twice.md.md"}, {"twice.md", s.Root, ""}, {s.Abs("twice.md"), s.Root, "twice.md"},
		{s.Abs("sub/b.md"), "", "sub/b.md"}, {outside + "/link/a.md", "", "a.md"}, {outside + "/a.md", "", ""},
		{"db/a.md", outside, "a.md"}, {"db/a.md", "", "db/a.md"}, {"db/new.md", outside, "new.md"},
		{"b.md", sub, "sub/b.md"}, {"../a.md", sub, "a.md"}, {"a.md", sub, ""}, {"new.md", sub, "new.md"},
		{"../a", "", ""}, {"drafts/a", "", ""}, {".hidden.md", "", ""}, {"a.md/b", "", ""},
	} {
		got, err := s.Resolve(c.name, c.workDir, Spellings{}, s.Holds)
		if c.want == "" && !errors.Is(err, ErrInvalidKey) || c.want != "" && (got != c.want || err != nil) {
			t.Errorf("%s from %q gave %q, %v; want %q", c.name, c.workDir, got, err, c.want)
		}
	}
}

func TestAWalkListsOnlyWhatChanged(t *testing.T) {
	s := scopeOf(t, "a.md", "b.txt", "sub/c.md", "drafts/d.md", ".git/e.md")
	later := sys.Moment{Anywhere: time.Now().Add(time.Hour).UnixNano()}
	first, err := s.List(t.Context(), Walk{Moment: later})
	if err != nil || !slices.Equal(slices.Sorted(slices.Values(first.Paths)), []string{"a.md", "sub/c.md"}) {
		t.Fatalf("%+v, %v", first, err)
	}
	first.Folders[1].Fingerprint++
	second, err := s.List(t.Context(), Walk{Moment: later, Known: first.Folders})
	if err != nil || !slices.Equal(second.Paths, []string{"sub/c.md"}) {
		t.Errorf("%+v, %v", second, err)
	}
}

func TestTheRacyRule(t *testing.T) {
	const second = int64(time.Second)
	m := sys.Moment{Now: 100 * second, Device: 1, Anywhere: 98 * second}
	for name, c := range map[string]struct {
		stat sys.Stat
		racy bool
	}{
		"changed before the moment": {sys.Stat{Device: 1, Ctime: m.Now - 1, Mtime: m.Now - 1}, false},
		"changed in its tick":       {sys.Stat{Device: 1, Ctime: m.Now}, true},
		"with no true ctime":        {sys.Stat{Device: 1, Mtime: m.Now}, true},
		"dated next year":           {sys.Stat{Device: 1, Mtime: 1e6 * second}, false},
		"under a slower clock":      {sys.Stat{Device: 2, Ctime: 99 * second}, true},
	} {
		if Racy(&c.stat, m) != c.racy {
			t.Errorf("a file %s: racy is not %v", name, c.racy)
		}
	}
}
