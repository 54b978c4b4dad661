package cache_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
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
	return dbtest.Headed(fmt.Sprintf("n: %d", 100000+o.edits), "kind: k"+fmt.Sprint(o.edits%3))
}

// change ignores the failure of a change whose subject happens not to be there.
func (o *outsider) change() string {
	t, name := o.t, o.name()
	nextYear := time.Now().AddDate(1, 0, 0)
	switch o.IntN(16) {
	case 0, 1, 2:
		if info, err := os.Stat(o.path(name)); err == nil {
			dbtest.Write(t, o.dir, name, o.content())
			dbtest.Must(t, os.Chtimes(o.path(name), info.ModTime(), info.ModTime()))
		}
		return "same size, mtime restored"
	case 3:
		_ = os.Remove(o.path(name))
		return "delete"
	case 4:
		dbtest.Write(t, o.dir, name+"~", o.content())
		dbtest.Must(t, os.Rename(o.path(name+"~"), o.path(name)))
		return "save by rename"
	case 5:
		_ = os.Rename(o.path(name), o.path(o.name()))
		return "rename"
	case 6:
		from, to := []string{"a", "b", "c", "a/deep"}[o.IntN(4)], []string{"a", "b", "c", ".hidden"}[o.IntN(4)]
		dbtest.Must(t, os.RemoveAll(o.path(to)))
		_ = os.Rename(o.path(from), o.path(to))
		return "move a folder"
	case 7:
		dbtest.Write(t, o.dir, name, o.content())
		dbtest.Must(t, os.Chtimes(o.path(name), nextYear, nextYear))
		return "a document dated next year"
	case 8:
		_ = os.Chtimes(o.path(".cache"), nextYear, nextYear)
		return "a cache dated next year"
	case 9:
		dbtest.Write(t, o.dir, "kind.json", []string{`{"enum": ["k0", "k1"]}`, `{"type": "string"}`}[o.IntN(2)])
		return "a file that the schema refers to"
	case 10:
		if o.IntN(2) == 0 {
			_ = os.Remove(o.path("mddb.schema.json"))
		} else {
			dbtest.Write(t, o.dir, "mddb.schema.json", `{"x-mddb": {"suffix": [".md", ".mdx"]}, "properties": {"n": {}, "kind": {"$ref": "kind.json"}}}`)
		}
		return "the schema"
	case 11:
		dbtest.Write(t, o.dir, strings.Repeat("long", 10+o.IntN(40))+".md", "---\nn: never closed\n")
		return "an invalid document with a long key"
	}
	dbtest.Write(t, o.dir, name, o.content())
	return "write"
}

func TestWarmEqualsColdAfterOutsideChanges(t *testing.T) {
	for _, tick := range []time.Duration{0, time.Second} {
		t.Run(fmt.Sprint("tick ", tick), func(t *testing.T) {
			defer sys.SetTick(tick)()
			o := &outsider{Rand: rand.New(rand.NewPCG(7, uint64(tick))), t: t, dir: dbtest.Folder(t, map[string]string{"kind.json": "{}"})}
			options := mddb.Options{SkipInvalid: true}
			db, q := dbtest.Open(t, o.dir, options), mddb.Query{Fields: []string{"n", "kind", "file.size", "file.mtime"}}
			for step := range sharedtest.Rounds(100, 400) {
				what := o.change()
				if o.IntN(4) == 0 {
					what += ", then " + o.change()
				}
				warm := dbtest.Filter(t, db, q)
				restore := sys.SetTick(0) // a rebuild would wait for the slow clock
				want := dbtest.Cold(t, o.dir, options, mddb.Query{Fields: q.Fields[:3]})
				restore()
				for _, row := range warm.Rows {
					dbtest.WantEqual(t, "the mtime", row.Fields["file.mtime"], any(time.Unix(0, dbtest.Mtime(t, o.dir, row.Path)).UTC().Format(time.RFC3339Nano)))
					delete(row.Fields, "file.mtime")
				}
				dbtest.WantEqual(t, fmt.Sprint("step ", step, ", ", what), warm, want)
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
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "old/b.md": dbtest.Headed("n: 1"), ".gitignore": ".cache\n"})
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
	dbtest.Write(t, dir, "a.md", dbtest.Headed("n: 2"))
	git("commit", "-am", "two")
	db := dbtest.Open(t, dir, mddb.Options{})
	for range 3 {
		git("checkout", "one")
		dbtest.WantKeys(t, db, "n=1", "a old/b")
		git("checkout", "two")
		dbtest.WantKeys(t, db, "n=1", "new/b")
	}
}

func TestAMovedOrCopiedFolderKeepsWorking(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"here/a.md": dbtest.Headed("n: 1"), "here/sub/b.md": dbtest.Headed("n: 2")})
	_, err := dbtest.Open(t, dir+"/here", mddb.Options{}).Refresh(t.Context())
	dbtest.Must(t, err)
	dbtest.Must(t, os.Rename(dir+"/here", dir+"/moved"))
	dbtest.Must(t, os.CopyFS(dir+"/copy", os.DirFS(dir+"/moved")))
	moved := dbtest.Open(t, dir+"/moved", mddb.Options{})
	dbtest.WantEqual(t, "documents read after a move", dbtest.Reads(t, func() { dbtest.WantKeys(t, moved, "n=2", "sub/b") }), nil)
	dbtest.Write(t, dir, "copy/a.md", dbtest.Headed("n: 2"))
	dbtest.WantKeys(t, dbtest.Open(t, dir+"/copy", mddb.Options{}), "n=2", "a sub/b")
	dbtest.WantKeys(t, moved, "n=2", "sub/b")
}

func TestAFolderThatBecomesALinkIsNotFollowed(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": "", "sub/b.md": ""})
	db := dbtest.Open(t, dir, mddb.Options{})
	dbtest.Must(t, os.Rename(dir+"/sub", dir+"/.sub"))
	dbtest.Must(t, os.Symlink(".sub", dir+"/sub"))
	dbtest.WantKeys(t, db, "", "a")
}

func TestALongLivedDBFollowsWhatOthersDoToTheCache(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 0")})
	db, other := dbtest.Open(t, dir, mddb.Options{}), dbtest.Open(t, dir, mddb.Options{})
	cache := filepath.Join(dir, ".cache")
	for i, meddle := range []func() error{
		func() error { return other.Rebuild(t.Context()) },
		func() error { return other.InvalidateCache(t.Context()) },
		func() error { return os.Remove(cache) },
		func() error { return os.Truncate(cache, 0) },
		func() error { return os.Truncate(cache, 300) },
		func() error { return os.WriteFile(cache, make([]byte, len(dbtest.Read(t, dir, ".cache"))), 0o666) },
		func() error { return os.RemoveAll(filepath.Join(dir, ".locks")) },
	} {
		dbtest.Write(t, dir, "a.md", dbtest.Headed(fmt.Sprint("n: ", i+1)))
		dbtest.Must(t, meddle())
		res := dbtest.Filter(t, db, mddb.Query{Where: mddb.Eq("n", i+1), Cached: i < 6})
		dbtest.WantEqual(t, fmt.Sprint("case ", i), dbtest.KeysOf(res), "a")
	}
}

func TestAnotherToolsCacheIsKept(t *testing.T) {
	for name, content := range map[string]string{".cache": "a token", ".cache/entry": "SLC1", "./.cache": "\x00\x00\x00\x00 and more"} {
		dir, warnings := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), name: content}), ""
		db := dbtest.Open(t, dir, mddb.Options{Warn: func(message string) { warnings += message }})
		dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Update("a", mddb.Set("n", 2)) })
		dbtest.WantKeys(t, db, "n=2", "a")
		dbtest.Must(t, db.InvalidateCache(t.Context()))
		if _, movedTo, moved := strings.Cut(warnings, "moved to "+dir); moved {
			name = movedTo
		}
		dbtest.WantEqual(t, name, dbtest.Read(t, dir, name), content)
	}
}
