package cache_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

func TestASubfolderWithASlowerClockStaysFresh(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 0")})
	slow := sharedtest.Mount(t, dbtest.Subfolder(t, dir, "slow"), "mount", sharedtest.Disk(t, "mkfs.ext4", "-I", "128"))
	db := dbtest.Open(t, dir, mddb.Options{})
	// Most of these fall into one second, and so leave the times of the file and its folder as they are.
	for n := 1; n < 10; n++ {
		dbtest.Write(t, slow, "edited.md", dbtest.Headed(fmt.Sprint("n: ", n)))
		dbtest.Write(t, slow, fmt.Sprint(n, ".md"), dbtest.Headed(fmt.Sprint("n: ", n)))
		dbtest.WantKeys(t, db, fmt.Sprint("n=", n), fmt.Sprintf("slow/%d slow/edited", n))
	}
}

// The root of an exFAT volume has nowhere to store its times, so each mount gives it the same.
func TestNewFilesAreSeenInTheRootOfAnExFATVolume(t *testing.T) {
	disk, dir := sharedtest.Disk(t, "mkfs.exfat"), t.TempDir()
	options := mddb.Options{Cache: t.TempDir() + "/.cache"}
	var keys []string
	for _, key := range []string{"a", "b", "c", "d"} {
		sharedtest.Mount(t, dir, "mount.exfat-fuse", disk)
		db := dbtest.Open(t, dir, options)
		dbtest.WantEqual(t, "the keys", dbtest.KeysOf(dbtest.Filter(t, db, mddb.Query{})), strings.Join(keys, " "))
		dbtest.Must(t, db.Close())
		dbtest.Write(t, dir, key+".md", "")
		keys = append(keys, key)
		sharedtest.Run(t, "umount", dir)
	}
}

func TestAFolderThatRefusesSharedMappingsIsAnswered(t *testing.T) {
	dir := sharedtest.Mount(t, t.TempDir(), "bindfs", "-o", "direct_io", dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1")}))
	for n := 1; n < 4; n++ {
		db := dbtest.Open(t, dir, mddb.Options{})
		dbtest.WantKeys(t, db, fmt.Sprint("n=", n), "a")
		dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Update("a", mddb.Set("n", n+1)) })
		dbtest.WantEqual(t, "the cached answer", dbtest.KeysOf(dbtest.Filter(t, db, mddb.Query{Where: mddb.Eq("n", n+1), Cached: true})), "a")
	}
}

// lease holds a write lease on a file, as Samba does for a client, until it is released.
func lease(t *testing.T, path string) (release func()) {
	t.Helper()
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	dbtest.Must(t, err)
	t.Cleanup(func() { _ = f.Close() })
	if _, err := unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_WRLCK); err != nil {
		t.Skipf("this test needs a lease: %v", err)
	}
	return func() {
		_, err := unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_UNLCK)
		dbtest.Must(t, err)
	}
}

func TestALeasedDocumentIsSkippedUntilItIsReleased(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		options mddb.Options
		watched bool
	}{
		"strict":  {options: mddb.Options{Lazy: true, Schema: dbtest.ParseSchema(t, `{"x-mddb": {"suffix": ".md"}, "properties": {"n": {}}}`)}},
		"watched": {options: mddb.Options{Lazy: true, Warn: func(string) {}}, watched: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "b.md": dbtest.Headed("n: 1")})
			release := lease(t, dir+"/b.md")
			db := dbtest.Open(t, dir, c.options)
			var w *mddb.Watcher
			if c.watched {
				w = dbtest.Watch(t, db, "n=1")
			}
			res := dbtest.Filter(t, db, mddb.Query{})
			if dbtest.KeysOf(res) != "a" || len(res.Skipped) != 1 || !strings.Contains(res.Skipped[0].Error(), "lease") {
				t.Errorf("under the lease, the answer is %+v", res)
			}
			release()
			if c.watched {
				dbtest.WantEvents(t, w, "b frontmatter true 0")
			}
			dbtest.WantKeys(t, db, "n=1", "a b")
		})
	}
}
