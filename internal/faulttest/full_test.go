//go:build linux

package faulttest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
)

// smallDisk mounts a filesystem until the test ends, and returns where.
func smallDisk(t *testing.T) string {
	dir := t.TempDir()
	if err := unix.Mount("tmpfs", dir, "tmpfs", 0, fmt.Sprintf("size=%d,nr_inodes=128", 128*os.Getpagesize())); err != nil {
		t.Skipf("cannot mount a small tmpfs, which takes root: %v", err)
	}
	t.Cleanup(func() {
		// Busy would mean that a file or a mapping has been left open.
		if err := unix.Unmount(dir, 0); err != nil {
			t.Errorf("cannot unmount: %v", errors.Join(err, unix.Unmount(dir, unix.MNT_DETACH)))
		}
	})
	return dir
}

// shortages use up a disk, in a folder, until so much is left.
var shortages = map[string]func(t *testing.T, ballast string, left int){
	"pages": func(t *testing.T, ballast string, left int) {
		var st unix.Statfs_t
		must(t, unix.Statfs(ballast, &st))
		must(t, os.WriteFile(filepath.Join(ballast, "pages"), make([]byte, (int(st.Bavail)-left)*os.Getpagesize()), 0o666))
	},
	"inodes": func(t *testing.T, ballast string, left int) {
		var st unix.Statfs_t
		must(t, unix.Statfs(ballast, &st))
		for i := range int(st.Ffree) - left {
			must(t, os.WriteFile(filepath.Join(ballast, fmt.Sprint(i)), nil, 0o666))
		}
	},
}

// addMany has the cache's slots grow into pages that are still a hole.
func addMany(f *folder) {
	editOutside(f)
	for i := range 40 {
		f.write(tree{fmt.Sprintf("many/%d.md", i): document("open", i, "many")})
	}
}

func neverOpened(f *folder) {
	f.restart()
	dropCache(f)
	f.must(os.RemoveAll(f.path(locks.Name)))
}

// emptyCache leaves a cache with no slots, whose buckets are a hole too. On
// tmpfs even reading a hole through a mapping takes a page.
func emptyCache(f *folder) {
	documents := start(false)
	for name := range documents {
		f.remove(name)
	}
	f.must(rebuild(f))
	f.write(documents)
}

// dieWithJournal leaves a whole journal, and no room taken for its documents.
func dieWithJournal(f *folder) {
	dead := false
	hooked(f.dir, func(op sys.Op) error {
		dead = dead || op.Verb == sys.OpSync
		if dead {
			return syscall.EIO
		}
		return nil
	}, func() { _ = commitAll(f) })
	_, err := os.Lstat(f.path(commit.Name))
	f.must(err)
}

var onFullDisk = []scenario{
	commitScenario,
	moveScenario,
	{name: "first commit", prepare: neverOpened, run: commitAll, commit: commitAll, leaves: committed},
	{name: "recovery", prepare: dieWithJournal, run: query, commit: commitAll, leaves: committed, killedAt: 1},
	{name: "rebuild", prepare: editOutside, run: rebuild},
	{name: "refresh in place", prepare: addMany, run: (*folder).refresh},
	{name: "refresh by rewrite", prepare: outgrowKeys, run: (*folder).refresh},
	{name: "gc", prepare: leaveGarbage, run: collect},
	{name: "stale query", prepare: addMany, run: query, isQuery: true},
	{name: "first query", prepare: neverOpened, run: query, isQuery: true},
	{name: "query of an empty cache", prepare: emptyCache, run: query, isQuery: true},
}

// plenty is more pages or inodes than any of that work needs.
const plenty = 13

// Each piece of work is tried with nothing free, then with a page or an inode
// more each time, until it has had all that it wants.
func TestFullDisk(t *testing.T) {
	t.Parallel()
	smallDisk(t) // to skip once
	var levels, refusals atomic.Int64
	g := group{t: t}
	for i, s := range onFullDisk {
		for unit, useUp := range shortages {
			g.run(s.name+"/"+unit, func(t *testing.T) {
				mount := smallDisk(t)
				for left := 0; left < effort(plenty/2, plenty+1, 2*plenty); left += effort(2, 1, 1) {
					refused := onSmallDisk(t, s, mount, (i+left)%2 == 0, func(ballast string) string {
						useUp(t, ballast, left)
						return fmt.Sprintf("with %d %s free", left, unit)
					})
					levels.Add(1)
					if refused {
						refusals.Add(1)
					}
					if refused && left >= plenty {
						t.Errorf("%d %s are not enough, so later steps never ran short", left, unit)
					}
				}
			})
		}
	}
	g.Wait()
	if refusals.Load() == 0 {
		t.Error("the disk was never too full")
	}
	t.Logf("%d levels of free space, at %d of which the work was refused", levels.Load(), refusals.Load())
}

func onSmallDisk(t *testing.T, s scenario, mount string, schema bool, useUp func(ballast string) string) (refused bool) {
	f := &folder{t: t, dir: filepath.Join(mount, "db")}
	defer f.discard()
	f.write(start(schema))
	f.must(rebuild(f))
	if s.prepare != nil {
		s.prepare(f)
	}
	before := f.read()
	tr := &trial{scenario: s, folder: f, old: before.visible()}
	tr.new = tr.old
	if s.commit != nil {
		tr.new = s.leaves(tr.old)
	}
	ballast := filepath.Join(mount, "ballast")
	f.must(os.Mkdir(ballast, 0o777))
	f.when = useUp(ballast)

	err := s.run(f)
	f.when += fmt.Sprintf(" (%v)", err)
	if err != nil && (s.isQuery || !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), f.dir)) {
		f.fatalf("a query needs no room, and other work must say where it lacks it")
	}
	allowed := tr.outcomes(err)
	if s.killedAt > 0 {
		allowed = []tree{tr.new}
	}
	// Only a commit that is still to be completed can keep a query from answering.
	if err == nil || s.killedAt == 0 {
		tr.checkStamp(false)
		f.expect(allowed...)
		for name := range f.read() {
			if _, there := before[name]; !there && strings.Contains(name, sys.TempPrefix) {
				f.fatalf("%s was left to take up room", name)
			}
		}
	}

	f.must(os.RemoveAll(ballast))
	f.when += ", then with room"
	f.expect(allowed...)
	if err != nil {
		f.must(s.run(f))
		f.expect(tr.new)
	}
	f.expectClean()
	return err != nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
