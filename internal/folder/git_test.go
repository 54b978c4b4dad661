package folder

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path, content string) {
	t.Helper()
	must(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)))
}

func git(t *testing.T, dir string, args ...string) string {
	t.Helper()
	return sharedtest.Run(t, append([]string{
		"env", "GIT_CONFIG_GLOBAL=/dev/null", "git", "-C", dir, "--literal-pathspecs",
		"-c", "core.excludesFile=/dev/null", "-c", "user.name=test", "-c", "user.email=test@example.com",
	}, args...)...)
}

// foreignDocuments returns the documents under root that init would exclude, and how many there are in all.
func foreignDocuments(t *testing.T, root string) (foreign []string, all int) {
	t.Helper()
	s := Scope{Root: root, Suffixes: Markdown}
	l, err := s.List(t.Context(), Walk{})
	must(t, err)
	for _, f := range s.Foreigners(l.Paths) {
		s.Exclude = append(s.Exclude, f.Glob())
	}
	return slices.DeleteFunc(slices.Sorted(slices.Values(l.Paths)), s.Allows), len(l.Paths)
}

func randomPatterns(random *rand.Rand) string {
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	name := func() string {
		return pick("a", "a", "b", "notes", "1", "*", "**", "?", "*.md", "a.md", "1.*", "?.md", "??.md", "[[:digit:]]", "[[:digit:]]*", "[a-b]*", "[!a].md",
			"[^a]", "[", `\[a].md`, "{a,b}", "{a,b}.md", "a b", `a\ b`, `\#.md`, "#.md", `\!.md`, "A", "é*")
	}
	text := pick("", "", "", "\uFEFF")
	for range random.IntN(4) {
		text += pick("", "", "", "!") + pick("", "", "", "/", "./", "**/") + name() + pick("", "", "/"+name()) +
			pick("", "", "", "/", "/**", "/**/", " ") + pick("\n", "\n", "\r\n")
	}
	return text
}

func TestForeignDocumentsAreThoseThatGitIgnores(t *testing.T) {
	folders := []string{"", "a/", "a/b/", "a/1/", "b/", "b/a/", "1/", "a b/"}
	for seed, c := range []struct {
		version, hash string
		worktree      bool
	}{{"2", "sha1", false}, {"3", "sha1", true}, {"4", "sha1", false}, {"2", "sha256", true}, {"4", "sha256", false}} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			t.Parallel()
			random, top := rand.New(rand.NewPCG(uint64(seed), 1)), t.TempDir()
			git(t, top, "init", "--object-format", c.hash)
			exclude := top + "/.git/info/exclude"
			if c.worktree {
				git(t, top, "commit", "--allow-empty", "-m", "first")
				worktree := t.TempDir()
				git(t, top, "worktree", "add", worktree)
				top = worktree
			}
			var tracked []string
			for _, folder := range folders {
				for _, name := range []string{"a.md", "1.md", "é.md", "[a].md", "{a,b}.md", "#.md", "!.md", strings.Repeat("long", 40) + ".md"} {
					write(t, top+"/notes/"+folder+name, "")
					if random.IntN(10) == 0 {
						tracked = append(tracked, "notes/"+folder+name)
					}
				}
			}
			git(t, top, append([]string{"add"}, tracked...)...)
			if c.version != "2" {
				git(t, top, "add", "--intent-to-add", "notes/a/b") // these entries have a second word of flags
			}
			git(t, top, "update-index", "--index-version", c.version)
			ignored := 0
			for round := range sharedtest.Rounds(12, 200) {
				patterns := map[string]string{}
				for _, file := range []string{exclude, top + "/.gitignore", top + "/notes/.gitignore", top + "/notes/a/.gitignore"} {
					patterns[file] = randomPatterns(random)
					write(t, file, patterns[file])
				}
				root := top + []string{"", "/notes", "/notes/a"}[round%3]
				want := strings.Split(git(t, root, "ls-files", "-z", "--others", "--ignored", "--exclude-standard"), "\x00")
				want = slices.DeleteFunc(want, func(path string) bool { return !Markdown.Match(path) })
				got, all := foreignDocuments(t, root)
				if len(want) == all {
					want = nil
				}
				if !slices.Equal(got, want) {
					t.Errorf("in %s under %q\n got %.20q\nwant %.20q", root, patterns, got, want)
				}
				ignored += len(want)
			}
			if ignored == 0 {
				t.Error("git ignored nothing, so this test shows nothing")
			}
		})
	}
}

func TestNothingIsForeignIfTheIndexCannotBeRead(t *testing.T) {
	for name, spoil := range map[string]func(t *testing.T, top string){
		"cut short": func(t *testing.T, top string) { must(t, os.Truncate(top+"/.git/index", 80)) },
		"a new version": func(t *testing.T, top string) {
			write(t, top+"/.git/index", "DIRC\x00\x00\x00\x05"+string(make([]byte, 24)))
		},
		"split": func(t *testing.T, top string) { git(t, top, "update-index", "--split-index") },
		"a lost repository": func(t *testing.T, top string) {
			must(t, os.RemoveAll(top+"/.git"))
			write(t, top+"/.git", "gitdir: gone\n")
		},
	} {
		t.Run(name, func(t *testing.T) {
			top := scopeOf(t, "a.md", "out/tracked.md", "out/built.md").Root
			write(t, top+"/.gitignore", "out\n")
			git(t, top, "init")
			git(t, top, "add", "--force", "out/tracked.md")
			if got, _ := foreignDocuments(t, top); !slices.Equal(got, []string{"out/built.md"}) {
				t.Errorf("with a sound index, %q are foreign", got)
			}
			spoil(t, top)
			if got, _ := foreignDocuments(t, top); len(got) > 0 {
				t.Errorf("%q are foreign", got)
			}
		})
	}
}
