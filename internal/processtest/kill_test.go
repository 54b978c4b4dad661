package processtest

import (
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

// until pauses in the kernel, since the runtime's shortest sleep could outlast the moment that is aimed at.
func (p *process) until(reached func() bool) {
	for deadline := time.Now().Add(patience); !p.ended() && !reached() && time.Now().Before(deadline); {
		_, _ = unix.Select(0, nil, nil, nil, &unix.Timeval{Usec: 100})
	}
}

func TestKilledBulkSetIsAllOrNothing(t *testing.T) {
	const size = 48
	leastKills, leastOfEach := sharedtest.Rounds(6, 30), sharedtest.Rounds(1, 5)
	s, paths := newBulkFolder(t, size)
	db, random := s.open(""), newRand(1)
	began := time.Now()
	s.startBulkSet(1).expect(exitDone)
	span := time.Since(began)

	aims := []func(*process){
		func(*process) { time.Sleep(time.Duration(random.Int64N(int64(span)))) },
		func(p *process) {
			p.until(func() bool { return s.exists(".wal") })
			time.Sleep(time.Duration(random.Int64N(int64(span / 4))))
		},
		func(p *process) {
			path := paths[random.IntN(size/2)]
			old := s.stat(path)
			p.until(func() bool { return !os.SameFile(old, s.stat(path)) })
		},
	}
	next := []func() documents{
		db.fresh,
		func() documents { return s.filter() },
		func() documents { return s.filter("--cached") },
		func() documents { return db.query(true).Documents },
	}
	holding := func(n int) (count int) {
		for _, path := range paths {
			if s.read(path) == spillingDocument(n) {
				count++
			}
		}
		return count
	}

	var kills, inCommit, halfDone, undone int
	old, n := 1, 1
	await(t, "kills before, and in the middle of, commits", func() bool {
		n++
		set := s.startBulkSet(n)
		aims[n%len(aims)](set)
		set.kill()
		if set.code() != exitDone {
			set.expect(-1)
			kills++
		}
		if s.exists(".wal") {
			inCommit++
		}
		replaced := holding(n)
		if 0 < replaced && replaced < size {
			halfDone++
		}
		agreed(t, "the next query", size, next[n%len(next)]())
		now := agreed(t, "a fresh query", size, db.fresh())
		switch {
		case now == old && replaced == 0 && set.code() != exitDone:
			undone++
		case now != n:
			t.Fatalf("%d documents went from %d to %d, and the answer is %d: %v", replaced, old, n, now, set)
		}
		old = now
		if holding(now) != size || s.exists(".wal") {
			t.Fatalf("%d of %d files hold %d; a journal is left: %t", holding(now), size, now, s.exists(".wal"))
		}
		if left := s.glob("d?/*"); len(left) != size {
			t.Fatalf("recovery left other files: %s", strings.Join(left, " "))
		}
		return kills >= leastKills && min(halfDone, undone) >= leastOfEach
	})
	s.ok("verify")
	t.Logf("%d kills: %d left a journal, %d of them with only some documents replaced; %d left none of the commit", kills, inCommit, halfDone, undone)
}

func TestExit130MeansThatNothingWasOrWillBeWritten(t *testing.T) {
	const size = 200
	s, paths := newBulkFolder(t, size)
	s.startBulkSet(1).expect(exitDone)
	old, n, interrupted := 1, 1, 0
	await(t, "interruptions inside commits", func() bool {
		n++
		first, set := s.stat(paths[0]), s.startBulkSet(n)
		set.until(func() bool { return s.exists(".wal") && (n%2 == 0 || !os.SameFile(first, s.stat(paths[0]))) })
		for !set.ended() && s.exists(".wal") { // as an impatient user does
			_ = set.cmd.Process.Signal(os.Interrupt)
			runtime.Gosched()
		}
		code := set.code()
		if code == exitDone {
			old = n
		} else {
			interrupted++
		}
		if s.exists(".wal") || agreed(t, "the next query", size, s.filter()) != old {
			t.Fatalf("after exit %d the documents do not all hold %d: %v", code, old, set)
		}
		return interrupted >= sharedtest.Rounds(2, 4)
	})
}
