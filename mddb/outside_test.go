package mddb_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// outsider changes a folder behind the database's back.
type outsider struct {
	*rand.Rand
	t     *testing.T
	dir   string
	edits int
}

func (o *outsider) folder() string { return []string{".", ".", "a", "b", "a/deep"}[o.IntN(5)] }

// name may be one of two with the same key, such as d0.mdx and d0.mdx.md.
func (o *outsider) name() string {
	return fmt.Sprintf("%s/d%d%s", o.folder(), o.IntN(2), []string{".md", ".md", ".MD", ".markdown", ".mdx", ".mdx.md"}[o.IntN(6)])
}

func (o *outsider) path(name string) string {
	return filepath.Join(o.dir, name)
}

// content is new each time, and always of one size.
func (o *outsider) content() string {
	o.edits++
	return headed(fmt.Sprintf("n: %d", 100000+o.edits), "kind: k"+fmt.Sprint(o.edits%3))
}

// change ignores the failure of a change whose subject happens not to be there.
func (o *outsider) change() string {
	t, name := o.t, o.name()
	nextYear := time.Now().AddDate(1, 0, 0)
	switch o.IntN(16) {
	case 0, 1, 2:
		if info, err := os.Stat(o.path(name)); err == nil {
			write(t, o.dir, name, o.content())
			must(t, os.Chtimes(o.path(name), info.ModTime(), info.ModTime()))
		}
		return "same size, mtime restored"
	case 3:
		_ = os.Remove(o.path(name))
		return "delete"
	case 4:
		write(t, o.dir, name+"~", o.content())
		must(t, os.Rename(o.path(name+"~"), o.path(name)))
		return "save by rename"
	case 5:
		_ = os.Rename(o.path(name), o.path(o.name()))
		return "rename"
	case 6:
		from, to := []string{"a", "b", "c", "a/deep"}[o.IntN(4)], []string{"a", "b", "c", ".hidden"}[o.IntN(4)]
		must(t, os.RemoveAll(o.path(to)))
		_ = os.Rename(o.path(from), o.path(to))
		return "move a folder"
	case 7:
		write(t, o.dir, name, o.content())
		must(t, os.Chtimes(o.path(name), nextYear, nextYear))
		return "a document dated next year"
	case 8:
		_ = os.Chtimes(o.path(".cache"), nextYear, nextYear)
		return "a cache dated next year"
	case 9:
		write(t, o.dir, "kind.json", []string{`{"enum": ["k0", "k1"]}`, `{"type": "string"}`}[o.IntN(2)])
		return "a file that the schema refers to"
	case 10:
		if o.IntN(2) == 0 {
			_ = os.Remove(o.path("mddb.schema.json"))
		} else {
			write(t, o.dir, "mddb.schema.json", `{"x-mddb": {"suffix": [".md", ".mdx"]}, "properties": {"n": {}, "kind": {"$ref": "kind.json"}}}`)
		}
		return "the schema"
	case 11:
		write(t, o.dir, strings.Repeat("long", 10+o.IntN(40))+".md", "---\nn: never closed\n")
		return "an invalid document with a long key"
	}
	write(t, o.dir, name, o.content())
	return "write"
}

func TestWarmEqualsColdAfterOutsideChanges(t *testing.T) {
	for _, tick := range []time.Duration{0, time.Second} {
		t.Run(fmt.Sprint("tick ", tick), func(t *testing.T) {
			defer sys.SetTick(tick)()
			o := &outsider{Rand: rand.New(rand.NewPCG(7, uint64(tick))), t: t, dir: folder(t, map[string]string{"kind.json": "{}"})}
			options := mddb.Options{SkipInvalid: true}
			db, q := open(t, o.dir, options), mddb.Query{Fields: []string{"n", "kind", "file.size", "file.mtime"}}
			for step := range rounds(400) {
				what := o.change()
				if o.IntN(4) == 0 {
					what += ", then " + o.change()
				}
				warm := filter(t, db, q)
				restore := sys.SetTick(0) // a rebuild would wait for the slow clock
				want := cold(t, o.dir, options, mddb.Query{Fields: q.Fields[:3]})
				restore()
				for _, row := range warm.Rows {
					wantEqual(t, "the mtime", row.Fields["file.mtime"], any(time.Unix(0, mtime(t, o.dir, row.Path)).UTC().Format(time.RFC3339Nano)))
					delete(row.Fields, "file.mtime")
				}
				wantEqual(t, fmt.Sprint("step ", step, ", ", what), warm, want)
				if report, err := db.Status(t.Context()); err != nil || report.Stale() {
					t.Fatalf("step %d, %s: still stale: %v, %v", step, what, report, err)
				}
			}
		})
	}
}

func TestGitCheckout(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("this test needs git")
	}
	dir := folder(t, map[string]string{"a.md": headed("n: 1"), "old/b.md": headed("n: 1"), ".gitignore": ".cache\n"})
	git := func(args ...string) {
		cmd := exec.Command("git", append([]string{"-C", dir, "-c", "user.name=test", "-c", "user.email=test@example.com"}, args...)...)
		cmd.Env = append(os.Environ(), "GIT_CONFIG_GLOBAL=/dev/null")
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("git %v: %v\n%s", args, err, out)
		}
	}
	git("init", "-b", "one")
	git("add", ".")
	git("commit", "-m", "one")
	git("checkout", "-b", "two")
	git("mv", "old", "new")
	write(t, dir, "a.md", headed("n: 2"))
	git("commit", "-am", "two")
	db := open(t, dir, mddb.Options{})
	for range 3 {
		git("checkout", "one")
		wantKeys(t, db, "n=1", "a old/b")
		git("checkout", "two")
		wantKeys(t, db, "n=1", "new/b")
	}
}

func TestAMovedOrCopiedFolderKeepsWorking(t *testing.T) {
	dir := folder(t, map[string]string{"here/a.md": headed("n: 1"), "here/sub/b.md": headed("n: 2")})
	_, err := open(t, dir+"/here", mddb.Options{}).Refresh(t.Context())
	must(t, err)
	must(t, os.Rename(dir+"/here", dir+"/moved"))
	must(t, os.CopyFS(dir+"/copy", os.DirFS(dir+"/moved")))
	moved := open(t, dir+"/moved", mddb.Options{})
	wantEqual(t, "documents read after a move", reads(t, func() { wantKeys(t, moved, "n=2", "sub/b") }), nil)
	write(t, dir, "copy/a.md", headed("n: 2"))
	wantKeys(t, open(t, dir+"/copy", mddb.Options{}), "n=2", "a sub/b")
	wantKeys(t, moved, "n=2", "sub/b")
}

func TestAFolderThatBecomesALinkIsNotFollowed(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": "", "sub/b.md": ""})
	db := open(t, dir, mddb.Options{})
	must(t, os.Rename(dir+"/sub", dir+"/.sub"))
	must(t, os.Symlink(".sub", dir+"/sub"))
	wantKeys(t, db, "", "a")
}

func TestALongLivedDBFollowsWhatOthersDoToTheCache(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": headed("n: 0")})
	db, other := open(t, dir, mddb.Options{}), open(t, dir, mddb.Options{})
	cache := filepath.Join(dir, ".cache")
	for i, meddle := range []func() error{
		func() error { return other.Rebuild(t.Context()) },
		func() error { return other.InvalidateCache(t.Context()) },
		func() error { return os.Remove(cache) },
		func() error { return os.Truncate(cache, 0) },
		func() error { return os.Truncate(cache, 300) },
		func() error { return os.WriteFile(cache, make([]byte, len(read(t, dir, ".cache"))), 0o666) },
		func() error { return os.RemoveAll(filepath.Join(dir, ".locks")) },
	} {
		write(t, dir, "a.md", headed(fmt.Sprint("n: ", i+1)))
		must(t, meddle())
		res := filter(t, db, mddb.Query{Where: mddb.Eq("n", i+1), Cached: i < 6})
		wantEqual(t, fmt.Sprint("case ", i), keysOf(res), "a")
	}
}
