package processtest

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/slotcache"
)

const racers = 16

// together starts commands, and gives them time to queue for the lock before any can have it.
func (s shell) together(args func(i int) []string) []*process {
	s.t.Helper()
	unlock := s.lock()
	defer unlock()
	all := make([]*process, racers)
	for i := range all {
		all[i] = s.start(args(i)...)
	}
	time.Sleep(100 * time.Millisecond)
	return all
}

func (s shell) lock() (unlock func()) {
	s.t.Helper()
	unlock, err := locks.In(s.dir).Lock(s.t.Context(), patience)
	must(s.t, err)
	return unlock
}

func TestRacingSetsLoseNoField(t *testing.T) {
	t.Parallel()
	s := newFolder(t)
	s.write("t1.md", document(0))
	rounds := sharedtest.Rounds(1, 2)
	for round := range rounds {
		for _, p := range s.together(func(i int) []string { return []string{"set", "t1", fmt.Sprintf("f%d=%d", i, round)} }) {
			p.expect(exitDone)
		}
		text, where := s.read("t1.md"), []string{"filter", "--cached"}
		for i := range racers {
			if !strings.Contains(text, fmt.Sprintf("\nf%d: %d\n", i, round)) {
				t.Fatalf("round %d lost f%d:\n%s", round, i, text)
			}
			where = append(where, fmt.Sprintf("f%d=%d", i, round))
		}
		if got := s.ok(where...); got != "t1\n" {
			t.Fatalf("round %d: the cache lacks a field", round)
		}
	}
	t.Logf("%d rounds of %d processes", rounds, racers)
}

func TestOneConditionalSetWins(t *testing.T) {
	t.Parallel()
	s := newFolder(t)
	rounds := sharedtest.Rounds(1, 3)
	for range rounds {
		s.write("t1.md", document(0))
		var winners []int
		for i, p := range s.together(func(i int) []string {
			return []string{"set", "t1", fmt.Sprint("owner=agent", i), "--if", "not has owner"}
		}) {
			if p.code() == exitDone {
				winners = append(winners, i)
			} else {
				p.expect(exitNo, "the condition is false")
			}
		}
		if text := s.read("t1.md"); len(winners) != 1 || !strings.Contains(text, fmt.Sprintf("owner: agent%d\n", winners[0])) {
			t.Fatalf("the winners are %v, and the document is:\n%s", winners, text)
		}
	}
	t.Logf("%d rounds of %d processes", rounds, racers)
}

// newBulkFolder holds documents that agree on n, in several folders.
func newBulkFolder(t *testing.T, size int) (s shell, paths []string) {
	t.Helper()
	s = newFolder(t)
	for i := range size {
		paths = append(paths, fmt.Sprintf("d%d/t%03d.md", 4*i/size, i))
		s.write(paths[i], spillingDocument(0))
	}
	s.ok("rebuild")
	if spilled := fmt.Sprintf(`"spilled":%d`, size); strings.Count(strings.ReplaceAll(s.ok("stats", "--json"), " ", ""), spilled) != 1 {
		t.Fatalf("want one field inline and one spilled:\n%s", s.ok("stats"))
	}
	return s, paths
}

func (s shell) startBulkSet(n int) *process {
	s.t.Helper()
	return s.start("set", "--where", "has n", fmt.Sprint("n=", n), "long="+long(n))
}

// agreed returns the n of a bulk folder, and fails the test if the answer has several.
func agreed(t *testing.T, when string, size int, got documents) int {
	t.Helper()
	counts, n := map[int]int{}, 0
	for key, f := range got {
		n = f.N
		if f.Long != "" && f.Long != long(n) {
			t.Fatalf("%s: %s mixes two versions: %d and %s", when, key, n, strings.TrimPrefix(f.Long, padding))
		}
		counts[n]++
	}
	if counts[n] != size || len(counts) != 1 {
		t.Fatalf("%s: half a commit: the documents by n are %v, of %d", when, counts, size)
	}
	return n
}

func TestQueriesNeverSeeHalfACommit(t *testing.T) {
	t.Parallel()
	for _, beside := range []string{"no watcher", "a watcher"} {
		t.Run(beside, func(t *testing.T) {
			const size = 16
			leastOverlaps := sharedtest.Rounds(1, 2)
			s, paths := newBulkFolder(t, size)
			if beside == "a watcher" {
				s.watch()
			}
			db := s.open("")
			kinds := map[string]func() documents{
				"DB, fresh":               db.fresh,
				"DB, cached":              func() documents { return db.query(true).Documents },
				"command, fresh, inline":  func() documents { return s.filter("--fields", "n") },
				"command, cached, inline": func() documents { return s.filter("--fields", "n", "--cached") },
				"command, fresh, spill":   func() documents { return s.filter("long~x") },
				"command, cached, spill":  func() documents { return s.filter("long~x", "--cached") },
			}
			overlaps, commits, queries := map[string]int{}, 0, 0
			await(t, "each kind of query to begin inside commits", func() (enough bool) {
				enough = true
				for kind, ask := range kinds {
					commits++
					first, set := s.stat(paths[0]), s.startBulkSet(commits)
					// By turns, the queries start with the journal, and with the first rename.
					set.until(func() bool {
						return s.exists(".wal") && (overlaps[kind]%2 == 0 || !os.SameFile(first, s.stat(paths[0])))
					})
					if s.exists(".wal") {
						overlaps[kind]++
					}
					for ; !set.ended(); queries++ {
						if n := agreed(t, kind, size, ask()); n < commits-1 {
							t.Fatalf("%s: commit %d had ended, and the answer is from %d", kind, commits-1, n)
						}
					}
					set.expect(exitDone)
					enough = enough && overlaps[kind] >= leastOverlaps
				}
				return enough
			})
			t.Logf("%d commits, %d queries; commits that a query began inside: %v", commits, queries, overlaps)
		})
	}
}

func TestSweepOfHalfACommitIsDropped(t *testing.T) {
	t.Parallel()
	s := newFolder(t)
	s.write("t1.md", document(1))
	s.write("t2.md", document(1))
	reader := s.spawn("pause", nil, rolePath)
	reader.await("the query to pause", func() bool { return strings.Contains(reader.stderr.String(), "paused") })
	s.spawn("die", nil, rolePath, "t1", "t2").expect(exitSystem)
	must(t, reader.stdin.Close())
	want := documents{"t1": {N: 2}, "t2": {N: 2}}
	same(t, "from the query that swept half a commit", want, reader.rows())
	same(t, "from the cache that it left", want, s.filter("--cached"))
}

// generation reads the cache's sequence lock, which each batch moves by two.
func (s shell) generation() uint64 {
	s.t.Helper()
	cache, err := slotcache.Open(s.path(".cache"), slotcache.Options{Adopt: true, ReadOnly: true, ExternalLock: true})
	must(s.t, err)
	defer cache.Close() //nolint:errcheck // it was only read
	generation, err := cache.Generation()
	must(s.t, err)
	return generation
}

func TestOneStalenessIsMendedOnce(t *testing.T) {
	s, want := newFolder(t), documents{}
	for i := range 20 {
		s.write(fmt.Sprintf("t%d.md", i), document(0))
		want[fmt.Sprint("t", i)] = fields{}
	}
	crowd := func() {
		t.Helper()
		// A file from the present tick is read again, and rightly, by whoever comes next.
		_, err := locks.In(s.dir).Now(t.Context(), sys.CoarsestTick)
		must(t, err)
		for _, p := range s.together(func(int) []string { return []string{"filter", "--json"} }) {
			same(t, "in the crowd", want, p.rows())
		}
		s.filter() // for a machine so slow that all gave up on the lock, and answered from memory
	}
	crowd()
	rounds := sharedtest.Rounds(1, 3)
	for n := 1; n <= rounds; n++ {
		file, before := s.stat(".cache"), s.generation()
		s.write("t1.md", document(n))
		want["t1"] = fields{N: n}
		crowd()
		if after := s.generation(); after != before+2 || !os.SameFile(file, s.stat(".cache")) {
			t.Fatalf("the generation went from %d to %d; want one batch, in the same file", before, after)
		}
	}
	t.Logf("%d rounds of %d processes", rounds, racers)
}

func TestQueryIsFreshBesideAStuckWriter(t *testing.T) {
	t.Parallel()
	s := newFolder(t)
	s.write("t1.md", document(1))
	s.ok("rebuild")
	defer s.lock()()
	s.write("t1.md", document(2))
	same(t, "with the lock held", documents{"t1": {N: 2}}, s.filter())
}
