package processtest

import (
	"os"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

func (s shell) git(args ...string) string {
	s.t.Helper()
	return sharedtest.Run(s.t, append([]string{
		"env", "GIT_CONFIG_GLOBAL=/dev/null", "git", "-C", s.dir, "-c", "user.name=test", "-c", "user.email=test@example.com",
	}, args...)...)
}

// newCheckout returns a checkout in which git has nothing to list.
func newCheckout(t *testing.T, paths ...string) shell {
	t.Helper()
	s := newFolder(t)
	s.git("init")
	for _, path := range append(paths, "a.md") {
		s.write(path, document(1))
	}
	s.git("add", ".")
	s.git("commit", "-m", "first")
	return s
}

func (s shell) wantUntracked(want string) {
	s.t.Helper()
	if got := s.git("ls-files", "--others", "--exclude-standard"); got != want {
		s.t.Errorf("git lists %q, want %q", got, want)
	}
}

func TestTheCommandHidesANewCacheFromGit(t *testing.T) {
	t.Parallel()
	for name, prepare := range map[string]func(s shell) (dir string){
		"at the top":        func(s shell) string { return s.dir },
		"under an odd name": func(s shell) string { return s.path("[a] *b") },
		"in a worktree": func(s shell) string {
			dir := newFolder(s.t).dir
			s.git("worktree", "add", dir)
			return dir
		},
		"in place of another tool's file": func(s shell) string {
			s.write(".cache", "a token")
			return s.dir
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newCheckout(t, "[a] *b/c.md")
			s.dir = prepare(s)
			s.run("filter").expect(exitDone, "info/exclude")
			s.wantUntracked("")
			must(t, os.Remove(s.path(".cache")))
			s.ok("filter") // the line is there already
		})
	}
}

func TestOnlyTheOwnersCommandWritesGitsExclude(t *testing.T) {
	t.Parallel()
	s := newCheckout(t)
	before := s.read(".git/info/exclude")
	s.open("").query(false)
	s.ok("filter") // it did not make that cache
	if os.Geteuid() == 0 {
		must(t, os.Remove(s.path(".cache")))
		must(t, os.Chown(s.path(".git"), alice, alice))
		s.ok("filter")
	}
	if after := s.read(".git/info/exclude"); after != before || !s.exists(".cache") {
		t.Errorf("want a cache, and no more in info/exclude than before:\n%s", after)
	}
}

func TestInitIgnoresOurCacheAndNoOtherTools(t *testing.T) {
	t.Parallel()
	s := newCheckout(t)
	s.write(".cache/theirs", "")
	s.ok("init")
	s.ok("filter")
	s.wantUntracked(".cache/theirs\n.gitignore\n" + schemaName)

	s = newCheckout(t)
	s.write(".gitignore", ".cache/\n")
	s.ok("init")
	s.ok("filter")
	s.wantUntracked(".gitignore\n" + schemaName)
}

func TestInitKeepsTheDocumentsThatGitWouldList(t *testing.T) {
	t.Parallel()
	s := newCheckout(t)
	s.write(".gitignore", "\uFEFF_site/\r\n/top.md\n*.tmp.md\n!kept.tmp.md\nbuild/**\n!build/kept.md\n**/gen/*.md\n{a,b}.md\n\\#*\n[xy]?.md\nblank\\ \nsub/own.md\n")
	s.write("sub/.gitignore", "!own.md\n/local.md\n")
	for path := range strings.SplitSeq("_site/a,sub/_site/a,top,sub/top,b.tmp,sub/kept.tmp,build/a,build/kept,build/deep/a,gen/a,sub/gen/a,gen/deep/a,"+
		"b,#a,x1,x12,blank /a,blank/a,sub/own,sub/local,sub/deep/local,local", ",") {
		s.write(path+".md", document(1))
	}
	want := documents{}
	for path := range strings.Lines(s.git("ls-files", "--cached", "--others", "--exclude-standard", "*.md")) {
		want[strings.TrimSuffix(strings.TrimSpace(path), ".md")] = fields{N: 1}
	}
	s.write("nested/a.md", document(1))
	s.git("init", "nested")
	s.run("init").expect(exitDone, "nested")
	same(t, "after init", want, s.filter())
}

func TestInitSaysWhatAGuessedSuffixHides(t *testing.T) {
	t.Parallel()
	s := newFolder(t)
	s.write("a.mddb.md", document(1))
	s.write("b.mdx", document(1))
	s.run("init").expect(exitDone, "hides 1 markdown file", "--suffix .md and --suffix .mdx")
}
