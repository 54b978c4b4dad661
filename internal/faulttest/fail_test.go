package faulttest

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// One operation fails, and the process lives on.
func TestFailEachOperation(t *testing.T) { failEach(t, false) }

// Every operation from the Nth on fails, as for a dying process or a dead disk,
// and another process takes over.
func TestFailFromEachOperationOn(t *testing.T) { failEach(t, true) }

func failEach(t *testing.T, onward bool) {
	t.Parallel()
	var points atomic.Int64
	everyScenario(t, func(t *testing.T, s scenario, schema bool) {
		step := effort(11, 1, 1)
		for n := 1 + random(t).IntN(step); failAt(t, s, schema, n, onward); n += step {
			points.Add(1)
		}
	})
	t.Logf("%d fault points", points.Load())
}

// lateEdit is saved when the sweep is over and the cache is about to be written,
// where only the stamp can tell a script that polls of it.
const lateEdit = "bystander.md"

// failAt reports whether the scenario has an nth operation.
func failAt(t *testing.T, s scenario, schema bool, nth int, onward bool) (reached bool) {
	tr := s.begin(t, schema)
	defer tr.end()
	edited := false
	err := tr.interrupt(s.run, func(n int, op sys.Op) bool {
		// A query's answer is held against the files, which must then stay still.
		if op.Verb == sys.OpOpen && op.Path == tr.path(cache.CacheName) && !edited && !s.isQuery {
			edited = true
			tr.edit(lateEdit, document("open", 33, "late"))
		}
		if n == nth {
			reached, tr.when = true, fmt.Sprintf("failed operation %d, %s", n, tr.describe(op))
		}
		return n == nth || n > nth && onward
	})
	if err != nil && (!reached || !errors.Is(err, syscall.EIO)) {
		tr.fatalf("the error does not give the cause: %v", err)
	}
	tr.when += fmt.Sprintf(" (%v)", err)
	allowed := tr.outcomes(err)
	tr.checkStamp(onward && s.patches || tr.diedPatching)

	// A disk that takes no more syncs cannot be told to forget a journal, nor to
	// keep one, so what an error said holds through a power cut only if it does.
	if s.commit != nil && s.killedAt == 0 {
		durable := allowed
		if onward && err != nil {
			durable = []tree{tr.old, tr.new}
		}
		checkImage(t, tr.when+", then a power cut", tr.disk.cuts(random(t), 0)[0], durable)
	}
	if onward {
		tr.restart()
	}
	tr.expect(allowed...)
	tr.expectClean()
	return reached
}

// edit is a user's, who syncs.
func (tr *trial) edit(name, content string) {
	tr.write(tree{name: content})
	tr.disk.sync(tr.disk.at(tr.path(name)))
	tr.old[name], tr.new[name] = content, content
}

// outcomes returns the states that the scenario's result leaves open.
func (tr *trial) outcomes(err error) []tree {
	switch {
	case tr.killedAt > 0:
		return []tree{tr.old, tr.new}
	case err == nil || promisesCompletion(err):
		return []tree{tr.new}
	}
	return []tree{tr.old}
}

// checkStamp demands that each document that the cache does not hold as it is be
// newer than the cache.
//
// Writing in place moves the mtime, so a process that dies before it can stamp
// or remove the file leaves it dated too late. If so, the cache must still hold
// every edit from before the sweep, or else be one that no query will use.
func (tr *trial) checkStamp(diedPatching bool) {
	tr.t.Helper()
	stamp, err := os.Lstat(tr.path(cache.CacheName))
	if errors.Is(err, fs.ErrNotExist) {
		return
	}
	tr.must(err)
	report, err := tr.open().Status(tr.t.Context())
	tr.must(err)
	if report.Rebuild != "" && report.Rebuild != cache.Full && !diedPatching {
		tr.fatalf("a cache that is %s was left for scripts to poll", report.Rebuild)
	}
	for _, change := range report.Changes {
		name := change.Key + ".md"
		// A document that was put back is the very same file, with only a new ctime.
		putBack := tr.commit != nil && change.Reason == mddb.Touched && tr.read()[name] == tr.old[name]
		if change.Reason == mddb.Removed || putBack || diedPatching && name == lateEdit {
			continue
		}
		info, err := os.Lstat(tr.path(name))
		tr.must(err)
		// A moved file keeps its mtime, so a script that polls cannot see the move.
		isMoved := tr.new[name+traitsSuffix] != ""
		if !info.ModTime().After(stamp.ModTime()) && !isMoved {
			tr.fatalf("the stamp hides the change to %s (%s)", name, change.Reason)
		}
	}
}
