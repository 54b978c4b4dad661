package mddb_test

import (
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

func watch(t *testing.T, db *mddb.DB, where string) *mddb.Watcher {
	t.Helper()
	w, err := db.Watch(t.Context(), expr(t, where))
	must(t, err)
	return w
}

// posts counts the watchers that have ever offered to vouch for a folder.
func posts(t *testing.T, dir string) int {
	t.Helper()
	names, err := filepath.Glob(dir + "/.locks/watcher-*")
	must(t, err)
	return len(names)
}

func TestAWatcherVouchesOnlyWhereEveryChangeIsReported(t *testing.T) {
	for _, at := range []string{".", "shared"} {
		t.Run(at, func(t *testing.T) {
			dir, behind := t.TempDir(), folder(t, map[string]string{"a.md": headed("n: 1")})
			sharedtest.Mount(t, subfolder(t, dir, at), "bindfs", "-o", "attr_timeout=0,entry_timeout=0", behind)
			warnings := make(chan string, 16)
			db := open(t, dir, mddb.Options{Warn: func(message string) { warnings <- message }})
			w := watch(t, db, "n=2")
			if len(warnings) != 1 || !strings.Contains(<-warnings, "known to report every change") || posts(t, dir) > 0 {
				t.Error("the watcher trusts a FUSE mount")
			}
			save(t, behind, "b.md", headed("n: 2"))
			wantKeys(t, db, "n=2", filepath.Join(at, "b"))
			wantEvents(t, w, filepath.Join(at, "b")+" added true 0")
		})
	}
}

func TestAWatcherDoesNotVouchForAFolderUnderTwoNames(t *testing.T) {
	dir := folder(t, map[string]string{"one/a.md": headed("n: 1")})
	sharedtest.Mount(t, subfolder(t, dir, "two"), "mount", "--bind", dir+"/one")
	w := watch(t, open(t, dir, mddb.Options{Warn: func(string) {}}), "n=2")
	wantEqual(t, "the posts", posts(t, dir), 0)
	save(t, dir, "one/a.md", headed("n: 2"))
	wantEvents(t, w, "one/a frontmatter true 0", "two/a frontmatter true 0")
}

func TestANewFolderAddsOnlyItsOwnWatches(t *testing.T) {
	dir := folder(t, map[string]string{"old/a.md": headed("n: 0"), ".new/deep/b.md": headed("n: 1")})
	w := watch(t, open(t, dir, mddb.Options{}), "n=1")
	var added atomic.Int32
	defer sys.SetHook(func(op sys.Op) error {
		if op.Verb == sys.OpWatch {
			added.Add(1)
		}
		return nil
	})()
	must(t, os.Rename(dir+"/.new", dir+"/new"))
	wantEvents(t, w, "new/deep/b added true 0")
	save(t, dir, "new/deep/c.md", headed("n: 1"))
	wantEvents(t, w, "new/deep/c added true 0")
	wantEqual(t, "the watches added", added.Load(), 2)
}

func TestAWatcherFollowsItsRepointedLink(t *testing.T) {
	for _, root := range []string{"current", "current/notes", "alias/notes"} {
		t.Run(root, func(t *testing.T) {
			base := folder(t, map[string]string{"one/notes/a.md": headed("n: 1"), "two/notes/b.md": headed("n: 1")})
			must(t, os.Symlink("one", base+"/current"))
			must(t, os.Symlink("current", base+"/alias"))
			db, under := open(t, base+"/"+root, mddb.Options{Warn: func(string) {}}), "notes/"
			if strings.HasSuffix(root, "notes") {
				under = ""
			}
			w := watch(t, db, "n=1")
			// Its answer to a query leaves the watcher at rest, so that only the link can wake it.
			wantKeys(t, db, "n=1", under+"a")
			must(t, os.Symlink("two", base+"/next"))
			must(t, os.Rename(base+"/next", base+"/current"))
			wantEvents(t, w, under+"a removed false 0", under+"b added true 0")
			save(t, base, "two/notes/c.md", headed("n: 1"))
			wantEvents(t, w, under+"c added true 0")
			wantKeys(t, db, "n=1", under+"b "+under+"c")
		})
	}
}

func TestAWatcherNoticesMidnight(t *testing.T) {
	var day atomic.Int32
	t.Cleanup(sys.SetNow(func() time.Time { return time.Date(2031, 7, 1+int(day.Load()), 0, 0, 0, 0, time.Local) }))
	dir := folder(t, map[string]string{"a.md": headed("due: 2031-07-01"), "b.md": headed("due: 2031-07-02"), "c.md": headed("due: 2031-07-03")})
	w := watch(t, open(t, dir, mddb.Options{}), "due=today")
	day.Add(1)
	wantEvents(t, w, "a condition false 0", "b condition true 0")
}

func TestEventsFollowAKeyFromFileToFile(t *testing.T) {
	dir := folder(t, map[string]string{"a.mdx": headed("n: 1")})
	w := watch(t, open(t, dir, mddb.Options{Warn: func(string) {}}), "has n")
	save(t, dir, "a.mdx.md", headed("n: 2"))
	wantEvents(t, w, "a.mdx frontmatter true 0")
	must(t, os.Remove(dir+"/a.mdx.md"))
	wantEvents(t, w, "a.mdx frontmatter true 0")

	save(t, dir, "b.mddb.md", headed("n: 1"))
	wantEvents(t, w, "a.mdx removed false 0", "b added true 0")
	save(t, dir, "mddb.schema.json", `{"x-mddb": {"suffix": ".md"}}`)
	wantEvents(t, w, "b removed false 0", "b.mddb added true 0")
}
