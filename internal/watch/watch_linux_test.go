package watch_test

import (
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// posts counts the watchers that have ever offered to vouch for a folder.
func posts(t *testing.T, dir string) int {
	t.Helper()
	names, err := filepath.Glob(dir + "/.locks/watcher-*")
	dbtest.Must(t, err)
	return len(names)
}

func TestAWatcherVouchesOnlyWhereEveryChangeIsReported(t *testing.T) {
	for _, at := range []string{".", "shared"} {
		t.Run(at, func(t *testing.T) {
			dir, behind := t.TempDir(), dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1")})
			sharedtest.Mount(t, dbtest.Subfolder(t, dir, at), "bindfs", "-o", "attr_timeout=0,entry_timeout=0", behind)
			warnings := make(chan string, 16)
			db := dbtest.Open(t, dir, mddb.Options{Warn: func(message string) { warnings <- message }})
			w := dbtest.Watch(t, db, "n=2")
			if len(warnings) != 1 || !strings.Contains(<-warnings, "known to report every change") || posts(t, dir) > 0 {
				t.Error("the watcher trusts a FUSE mount")
			}
			dbtest.Save(t, behind, "b.md", dbtest.Headed("n: 2"))
			dbtest.WantKeys(t, db, "n=2", filepath.Join(at, "b"))
			dbtest.WantEvents(t, w, filepath.Join(at, "b")+" added true 0")
		})
	}
}

func TestAWatcherDoesNotVouchForAFolderUnderTwoNames(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"one/a.md": dbtest.Headed("n: 1")})
	sharedtest.Mount(t, dbtest.Subfolder(t, dir, "two"), "mount", "--bind", dir+"/one")
	w := dbtest.Watch(t, dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}}), "n=2")
	dbtest.WantEqual(t, "the posts", posts(t, dir), 0)
	dbtest.Save(t, dir, "one/a.md", dbtest.Headed("n: 2"))
	dbtest.WantEvents(t, w, "one/a frontmatter true 0", "two/a frontmatter true 0")
}

func TestANewFolderAddsOnlyItsOwnWatches(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"old/a.md": dbtest.Headed("n: 0"), ".new/deep/b.md": dbtest.Headed("n: 1")})
	w := dbtest.Watch(t, dbtest.Open(t, dir, mddb.Options{}), "n=1")
	var added atomic.Int32
	defer sys.SetHook(func(op sys.Op) error {
		if op.Verb == sys.OpWatch {
			added.Add(1)
		}
		return nil
	})()
	dbtest.Must(t, os.Rename(dir+"/.new", dir+"/new"))
	dbtest.WantEvents(t, w, "new/deep/b added true 0")
	dbtest.Save(t, dir, "new/deep/c.md", dbtest.Headed("n: 1"))
	dbtest.WantEvents(t, w, "new/deep/c added true 0")
	dbtest.WantEqual(t, "the watches added", added.Load(), 2)
}

func TestAWatcherFollowsItsRepointedLink(t *testing.T) {
	for _, root := range []string{"current", "current/notes", "alias/notes"} {
		t.Run(root, func(t *testing.T) {
			base := dbtest.Folder(t, map[string]string{"one/notes/a.md": dbtest.Headed("n: 1"), "two/notes/b.md": dbtest.Headed("n: 1")})
			dbtest.Must(t, os.Symlink("one", base+"/current"))
			dbtest.Must(t, os.Symlink("current", base+"/alias"))
			db, under := dbtest.Open(t, base+"/"+root, mddb.Options{Warn: func(string) {}}), "notes/"
			if strings.HasSuffix(root, "notes") {
				under = ""
			}
			w := dbtest.Watch(t, db, "n=1")
			// Its answer to a query leaves the watcher at rest, so that only the link can wake it.
			dbtest.WantKeys(t, db, "n=1", under+"a")
			dbtest.Must(t, os.Symlink("two", base+"/next"))
			dbtest.Must(t, os.Rename(base+"/next", base+"/current"))
			dbtest.WantEvents(t, w, under+"a removed false 0", under+"b added true 0")
			dbtest.Save(t, base, "two/notes/c.md", dbtest.Headed("n: 1"))
			dbtest.WantEvents(t, w, under+"c added true 0")
			dbtest.WantKeys(t, db, "n=1", under+"b "+under+"c")
		})
	}
}

func TestAWatcherNoticesMidnight(t *testing.T) {
	var day atomic.Int32
	t.Cleanup(sys.SetNow(func() time.Time { return time.Date(2031, 7, 1+int(day.Load()), 0, 0, 0, 0, time.Local) }))
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("due: 2031-07-01"), "b.md": dbtest.Headed("due: 2031-07-02"), "c.md": dbtest.Headed("due: 2031-07-03")})
	w := dbtest.Watch(t, dbtest.Open(t, dir, mddb.Options{}), "due=today")
	day.Add(1)
	dbtest.WantEvents(t, w, "a condition false 0", "b condition true 0")
}

func TestEventsFollowAKeyFromFileToFile(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.mdx": dbtest.Headed("n: 1")})
	w := dbtest.Watch(t, dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}}), "has n")
	dbtest.Save(t, dir, "a.mdx.md", dbtest.Headed("n: 2"))
	dbtest.WantEvents(t, w, "a.mdx frontmatter true 0")
	dbtest.Must(t, os.Remove(dir+"/a.mdx.md"))
	dbtest.WantEvents(t, w, "a.mdx frontmatter true 0")

	dbtest.Save(t, dir, "b.mddb.md", dbtest.Headed("n: 1"))
	dbtest.WantEvents(t, w, "a.mdx removed false 0", "b added true 0")
	dbtest.Save(t, dir, "mddb.schema.json", `{"x-mddb": {"suffix": ".md"}}`)
	dbtest.WantEvents(t, w, "b removed false 0", "b.mddb added true 0")
}
