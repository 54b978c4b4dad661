package mddb_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

func subfolder(t *testing.T, dir, name string) string {
	t.Helper()
	must(t, os.MkdirAll(filepath.Join(dir, name), 0o777))
	return filepath.Join(dir, name)
}

func TestASubfolderWithASlowerClockStaysFresh(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": headed("n: 0")})
	slow := sharedtest.Mount(t, subfolder(t, dir, "slow"), "mount", sharedtest.Disk(t, "mkfs.ext4", "-I", "128"))
	db := open(t, dir, mddb.Options{})
	// Most of these fall into one second, and so leave the times of the file and its folder as they are.
	for n := 1; n < 10; n++ {
		write(t, slow, "edited.md", headed(fmt.Sprint("n: ", n)))
		write(t, slow, fmt.Sprint(n, ".md"), headed(fmt.Sprint("n: ", n)))
		wantKeys(t, db, fmt.Sprint("n=", n), fmt.Sprintf("slow/%d slow/edited", n))
	}
}

// The root of an exFAT volume has nowhere to store its times, so each mount gives it the same.
func TestNewFilesAreSeenInTheRootOfAnExFATVolume(t *testing.T) {
	disk, dir := sharedtest.Disk(t, "mkfs.exfat"), t.TempDir()
	options := mddb.Options{Cache: t.TempDir() + "/.cache"}
	var keys []string
	for _, key := range []string{"a", "b", "c", "d"} {
		sharedtest.Mount(t, dir, "mount.exfat-fuse", disk)
		db := open(t, dir, options)
		wantEqual(t, "the keys", keysOf(filter(t, db, mddb.Query{})), strings.Join(keys, " "))
		must(t, db.Close())
		write(t, dir, key+".md", "")
		keys = append(keys, key)
		sharedtest.Run(t, "umount", dir)
	}
}

func TestAFolderThatRefusesSharedMappingsIsAnswered(t *testing.T) {
	dir := sharedtest.Mount(t, t.TempDir(), "bindfs", "-o", "direct_io", folder(t, map[string]string{"a.md": headed("n: 1")}))
	for n := 1; n < 4; n++ {
		db := open(t, dir, mddb.Options{})
		wantKeys(t, db, fmt.Sprint("n=", n), "a")
		must(t, setAll(t, db, n+1))
		wantEqual(t, "the cached answer", keysOf(filter(t, db, mddb.Query{Where: mddb.Eq("n", n+1), Cached: true})), "a")
	}
}

// lease holds a write lease on a file, as Samba does for a client, until it is released.
func lease(t *testing.T, path string) (release func()) {
	t.Helper()
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	must(t, err)
	t.Cleanup(func() { _ = f.Close() })
	if _, err := unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_WRLCK); err != nil {
		t.Skipf("this test needs a lease: %v", err)
	}
	return func() {
		_, err := unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_UNLCK)
		must(t, err)
	}
}

func TestALeasedDocumentIsSkippedUntilItIsReleased(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		options mddb.Options
		watched bool
	}{
		"strict":  {options: mddb.Options{Lazy: true, Schema: parseSchema(t, `{"x-mddb": {"suffix": ".md"}, "properties": {"n": {}}}`)}},
		"watched": {options: mddb.Options{Lazy: true, Warn: func(string) {}}, watched: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := folder(t, map[string]string{"a.md": headed("n: 1"), "b.md": headed("n: 1")})
			release := lease(t, dir+"/b.md")
			db := open(t, dir, c.options)
			var w *mddb.Watcher
			if c.watched {
				w = watch(t, db, "n=1")
			}
			res := filter(t, db, mddb.Query{})
			if keysOf(res) != "a" || len(res.Skipped) != 1 || !strings.Contains(res.Skipped[0].Error(), "lease") {
				t.Errorf("under the lease, the answer is %+v", res)
			}
			release()
			if c.watched {
				wantEvents(t, w, "b frontmatter true 0")
			}
			wantKeys(t, db, "n=1", "a b")
		})
	}
}
