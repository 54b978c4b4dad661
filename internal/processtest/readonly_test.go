package processtest

import (
	"fmt"
	"os"
	"slices"
	"syscall"
	"testing"
)

// Ids that need no account.
const (
	alice = 61001 + iota
	bob
	team
)

// as returns the shell of a user whose only other group is the team.
func (s shell) as(uid uint32) shell {
	s.user = &syscall.Credential{Uid: uid, Gid: uid, Groups: []uint32{team}}
	return s
}

// unprivileged returns a shell that file modes bind, as they do not root.
func (s shell) unprivileged() shell {
	if os.Geteuid() == 0 {
		return s.as(bob)
	}
	return s
}

// thaw makes a read-only folder writable for as long as change runs.
func (s shell) thaw(change func()) {
	s.t.Helper()
	s.chmodAll(0o755, 0o644)
	change()
	s.chmodAll(0o555, 0o444)
}

// staysFresh changes the documents several times, through edit, and has the
// command and a long-lived DB of the reader answer after each.
func staysFresh(owner, reader shell, cache string, edit func(change func()), guard func(queries func())) {
	t, want := owner.t, documents{"t1": {N: 1, Long: long(1)}, "sub/t2": {N: 1}}
	t.Helper()
	var db *openDB
	for i, change := range []func(){
		func() {},
		func() { owner.write("t1.md", spillingDocument(2)); want["t1"] = fields{N: 2, Long: long(2)} },
		func() { owner.write("sub/t2.md", document(3)); want["sub/t2"] = fields{N: 3} },
		func() { owner.write("new/t3.md", document(4)); want["new/t3"] = fields{N: 4} },
		func() { must(t, os.Remove(owner.path("t1.md"))); delete(want, "t1") },
		func() { owner.write("sub/t2.md", document(5)); want["sub/t2"] = fields{N: 5}; owner.ok("rebuild") },
		func() { owner.write("sub/t2.md", document(6)); want["sub/t2"] = fields{N: 6}; owner.ok("invalidate") },
	} {
		edit(change)
		guard(func() {
			if db == nil {
				db = reader.open(cache)
			}
			same(t, fmt.Sprint("the long-lived DB, after change ", i), want, db.fresh())
			same(t, fmt.Sprint("the command, after change ", i), want, reader.filter())
			if got := reader.ok("get", "sub/t2"); got != document(want["sub/t2"].N) {
				t.Fatalf("after change %d, get printed %q", i, got)
			}
		})
	}
}

func newOwnedFolder(t *testing.T) shell {
	t.Helper()
	s := newFolder(t)
	s.write("t1.md", spillingDocument(1))
	s.write("sub/t2.md", document(1))
	return s
}

func TestReadOnlyFolder(t *testing.T) {
	t.Parallel()
	for name, prepare := range map[string]func(shell){
		"no cache": func(shell) {},
		"a stale cache": func(s shell) {
			s.write("sub/t2.md", document(0))
			s.ok("rebuild")
			s.write("sub/t2.md", document(1))
		},
		"a damaged cache": func(s shell) {
			s.ok("rebuild")
			must(s.t, os.Truncate(s.path(".cache"), 300))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newOwnedFolder(t)
			prepare(s)
			reader := s.unprivileged()
			staysFresh(s, reader, "", s.thaw, s.untouchedBy)
			s.untouchedBy(func() { reader.run("status").expect(exitNo) })
			// These may touch the clock before they fail: its owner can, whatever its mode.
			before := reader.filter()
			for _, args := range [][]string{{"refresh"}, {"rebuild"}, {"set", "sub/t2", "n=9"}, {"delete", "sub/t2"}} {
				reader.run(args...).expect(exitSystem, "permission denied")
			}
			same(t, "after refused writes", before, reader.filter())
		})
	}
}

func TestReadOnlyCache(t *testing.T) {
	t.Parallel()
	t.Run("in a read-only folder of its own", func(t *testing.T) {
		s, home := newOwnedFolder(t), newFolder(t)
		cache := home.path("index")
		s.flags = []string{"--cache", cache}
		s.ok("rebuild")
		edit := func(change func()) {
			home.thaw(change)
			s.chmodAll(0o777, 0o666)
		}
		staysFresh(s, s.unprivileged(), cache, edit, func(queries func()) {
			home.untouchedBy(func() { s.untouchedBy(queries) })
		})
	})
	t.Run("in a writable folder", func(t *testing.T) {
		s := newOwnedFolder(t)
		s.ok("rebuild")
		edit := func(change func()) {
			change()
			s.chmodAll(0o777, 0o666)
			if s.exists(".cache") {
				must(t, os.Chmod(s.path(".cache"), 0o444))
			}
		}
		// The file may be replaced there, as any other could be.
		staysFresh(s, s.unprivileged(), "", edit, func(queries func()) { queries() })
	})
}

func TestReadOnlyUserNeverSeesHalfACommit(t *testing.T) {
	t.Parallel()
	s := newOwnedFolder(t)
	s.spawn("die", nil, rolePath, "t1", "sub/t2").expect(exitSystem)
	s.thaw(func() {})
	s.untouchedBy(func() {
		s.unprivileged().run("filter").expect(exitSystem, ".wal")
		s.unprivileged().run("filter", "--cached").expect(exitSystem, ".wal")
	})
	s.thaw(func() { s.run("refresh").expect(exitDone, "completed a commit") })
	same(t, "after recovery", documents{"t1": {N: 2, Long: long(1)}, "sub/t2": {N: 2}}, s.unprivileged().filter())
}

func TestUnreadableDocumentsAreNamed(t *testing.T) {
	t.Parallel()
	for _, cache := range []string{"cold", "warm"} {
		t.Run(cache, func(t *testing.T) {
			s := newFolder(t)
			all := documents{"open": {N: 1}, "shut": {N: 1}, "closed/t": {N: 1}, "listed/t": {N: 1}}
			for key := range all {
				s.write(key+".md", document(1))
			}
			s.chmodAll(0o777, 0o666)
			user := s.unprivileged()
			db := user.open("")
			if cache == "cold" {
				user.ok("invalidate")
			}
			must(t, os.Chmod(s.path("shut.md"), 0))
			must(t, os.Chmod(s.path("closed"), 0))
			must(t, os.Chmod(s.path("listed"), 0o444))
			named := []string{"closed", "listed/t.md", "shut.md"}
			for _, args := range [][]string{{"filter", "--json"}, {"filter", "--json"}, {"filter", "--json", "--cached"}} {
				same(t, "with some unreadable", documents{"open": {N: 1}}, user.run(args...).expect(exitDone, named...).rows())
			}
			if got := db.query(false).Skipped; !slices.Equal(got, named) {
				t.Fatalf("the long-lived DB skipped %q, want %q", got, named)
			}
			user.run("get", "shut").expect(exitSystem, "shut.md", "permission denied")

			s.write(schemaName, `{"x-mddb": {"suffix": ".md"}}`)
			user.run("filter").expect(exitNo, named...)
			s.chmodAll(0o777, 0o666)
			same(t, "once all are readable", all, db.fresh())
		})
	}
}
