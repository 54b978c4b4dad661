package processtest

import (
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"testing"
)

// eachSharedFolder runs a test for each way to give two users write access.
// Neither's umask lets the other so much as read.
func eachSharedFolder(t *testing.T, test func(t *testing.T, s, first, second shell)) {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Skip("only root can start processes as two users")
	}
	for name, mode := range map[string]fs.FileMode{"world": 0o777, "group": 0o770} {
		t.Run(name, func(t *testing.T) {
			s := newFolder(t)
			s.write("t1.md", document(1))
			s.write("sub/t2.md", document(1))
			s.walk(func(path string, _ fs.FileInfo) error { return os.Chown(path, 0, team) })
			s.chmodAll(mode, mode&0o666)
			masked := s
			masked.script = `umask 077; exec "$@"`
			test(t, s, masked.as(alice), masked.as(bob))
		})
	}
}

// checkStamp holds the cache's mtime to what a polling script relies on.
func (s shell) checkStamp(after string) {
	s.t.Helper()
	stamp := s.stat(".cache").ModTime()
	for _, path := range s.glob("*.md") {
		if mtime := s.stat(path).ModTime(); mtime.After(stamp) {
			s.t.Fatalf("after %s the stamp, %v, is below %s, %v", after, stamp, path, mtime)
		}
	}
	s.write("later.txt", after)
	if later := s.stat("later.txt").ModTime(); !later.After(stamp) {
		s.t.Fatalf("after %s the stamp, %v, would hide an edit at %v", after, stamp, later)
	}
}

func TestSecondUserIsNotLockedOut(t *testing.T) {
	t.Parallel()
	eachSharedFolder(t, func(t *testing.T, s, first, second shell) {
		users, n := []shell{first, second}, 1
		first.ok("set", "t1", "n=0")
		db := second.open("")
		for _, command := range []string{"filter", "refresh", "rebuild", "set", "invalidate"} {
			for _, user := range users {
				n++
				when := fmt.Sprintf("%s by user %d", command, user.user.Uid)
				if command == "set" {
					user.ok("set", "t1", fmt.Sprint("n=", n))
				} else {
					s.write("t1.md", document(n))
					user.ok(command)
				}
				want := documents{"t1": {N: n}, "sub/t2": {N: 1}}
				if command != "invalidate" {
					// A query does not wait for a coarse clock to pass the edit.
					if command != "filter" {
						s.checkStamp(when)
					}
					same(t, when+", cached", want, user.filter("--cached"))
				}
				same(t, when, want, db.fresh())
			}
		}
	})
}

func TestSecondUserSharesTheCache(t *testing.T) {
	t.Parallel()
	eachSharedFolder(t, func(t *testing.T, s, first, second shell) {
		for _, name := range []string{".cache", "index"} {
			first.flags, second.flags = []string{"--cache", name}, []string{"--cache", name}
			first.ok("rebuild")
			file := s.stat(name)
			second.ok("status")
			second.ok("verify")
			second.ok("filter")
			if !os.SameFile(file, s.stat(name)) {
				t.Fatalf("the second user rebuilt %s, although nothing had changed", name)
			}
			s.write("t1.md", document(len(name)))
			second.ok("refresh")
			first.ok("status")
		}
	})
}

func TestPrivateHeadersStayPrivate(t *testing.T) {
	t.Parallel()
	eachSharedFolder(t, func(t *testing.T, s, first, second shell) {
		first.ok("rebuild")
		first.ok("create", "diary", "n=7", "secret=hunter2")
		for _, command := range []string{"refresh", "rebuild", "gc"} {
			first.ok(command)
			if out := second.spawn("", nil, "cat", ".cache").wait().stdout.String(); strings.Contains(out, "diary") {
				t.Fatalf("after %s, the second user can read a private document's slot", command)
			}
		}
		got := second.run("filter", "--json").expect(exitDone, "diary.md", "permission denied").rows()
		same(t, "for the second user", documents{"t1": {N: 1}, "sub/t2": {N: 1}}, got)
		same(t, "for its owner", documents{"t1": {N: 1}, "sub/t2": {N: 1}, "diary": {N: 7}}, first.filter())
		if mode := s.stat("diary.md").Mode(); mode != 0o600 {
			t.Fatalf("a new document has mode %v, in spite of the umask", mode)
		}
	})
}

func TestQueryNeedsNoOtherUsersPrivateCache(t *testing.T) {
	t.Parallel()
	eachSharedFolder(t, func(t *testing.T, s, first, second shell) {
		first.flags, second.flags = []string{"--cache", "index"}, []string{"--cache", "index"}
		first.ok("create", "diary", "n=7")
		s.untouchedBy(func() {
			for _, cached := range []string{"--cached=false", "--cached"} {
				got := second.run("filter", "--json", cached).expect(exitDone, "diary.md").rows()
				same(t, cached, documents{"t1": {N: 1}, "sub/t2": {N: 1}}, got)
			}
			// For all that this user can tell, the file is not a cache.
			second.run("status").expect(exitSystem, "index", "permission denied")
		})
	})
}

func TestSecondUserCompletesACrashedCommit(t *testing.T) {
	t.Parallel()
	eachSharedFolder(t, func(t *testing.T, s, first, second shell) {
		first.spawn("die", nil, rolePath, "t1", "sub/t2").expect(exitSystem)
		if s.read("t1.md") == s.read("sub/t2.md") {
			t.Fatal("the commit was not cut short")
		}
		want := documents{"t1": {N: 2}, "sub/t2": {N: 2}}
		same(t, "for the second user", want, second.run("filter", "--json").expect(exitDone, "completed a commit").rows())
		same(t, "for the first", want, first.filter())

		// A journal is empty until it has been opened to the others.
		first.spawn("", nil, "touch", ".wal").expect(exitDone)
		second.run("refresh").expect(exitDone, "dropped")

		first.ok("create", "diary", "n=7")
		s.write("t1.md", document(1))
		first.spawn("die", nil, rolePath, "diary", "t1").expect(exitSystem)
		if mode := s.stat(".wal").Mode(); mode != 0o600 {
			t.Fatalf("a journal that holds a private document has mode %v", mode)
		}
	})
}

func TestCommitToAStickyFolderIsRefusedWhole(t *testing.T) {
	t.Parallel()
	eachSharedFolder(t, func(t *testing.T, s, first, second shell) {
		must(t, os.Chown(s.path("sub/t2.md"), bob, team))
		must(t, os.Chmod(s.dir, s.stat(".").Mode()|fs.ModeSticky))
		// Only its owner may replace t1, which comes second in the commit.
		second.run("set", "--where", "n=1", "n=2").expect(exitSystem, "nothing was written", "t1.md")
		second.ok("set", "sub/t2", "n=3")
		same(t, "after the refusal", documents{"t1": {N: 1}, "sub/t2": {N: 3}}, first.filter())
	})
}

func TestSecondUserBesideAWatcher(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has the barrier")
	}
	eachSharedFolder(t, func(t *testing.T, s, first, second shell) {
		n, want := 1, documents{"sub/t2": {N: 1}}
		for _, turn := range [][2]shell{{first, second}, {second, first}} {
			watcher, guest := turn[0].watch(), turn[1]
			db, served := guest.open(""), 0
			watcher.await("the barrier to serve the other user", func() bool {
				n++
				if n%4 == 0 {
					guest.ok("set", "t1", fmt.Sprint("n=", n))
					s.checkStamp("a commit beside a watcher")
				} else {
					s.write("t1.md", document(n))
				}
				got := db.query(false)
				want["t1"] = fields{N: n}
				same(t, "beside a watcher", want, got.Documents)
				if !got.Swept {
					served++
				}
				return served >= 8
			})
			watcher.kill()
		}
	})
}

func TestWatcherHidesNothingThatOnlyItCannotRead(t *testing.T) {
	t.Parallel()
	eachSharedFolder(t, func(t *testing.T, s, first, second shell) {
		// The cache knows the folder while it is empty, so the watcher has no cause to list it.
		first.spawn("", nil, "mkdir", "private").expect(exitDone)
		first.ok("rebuild")
		second.watch()
		db := first.open("")
		for n := range 5 {
			s.write("private/t3.md", document(n))
			same(t, "for the owner", documents{"t1": {N: 1}, "sub/t2": {N: 1}, "private/t3": {N: n}}, db.fresh())
		}
	})
}
