package faulttest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/sys"
)

// cut is what a disk holds when the power returns.
type cut struct {
	when     string
	image    tree
	returned bool // the work had reported success
}

// cutEverywhere runs the scenario once, and returns how many cuts it made,
// before each operation and after the last, and those of them that differ.
func (tr *trial) cutEverywhere(r *rand.Rand, seeded int) (made int, distinct []cut) {
	take := func(when string, returned bool, seeded int) {
		for _, image := range tr.disk.cuts(r, seeded) {
			made++
			if !slices.ContainsFunc(distinct, func(c cut) bool { return c.returned == returned && maps.Equal(c.image, image) }) {
				distinct = append(distinct, cut{when, image, returned})
			}
		}
	}
	tr.must(tr.interrupt(tr.run, func(n int, op sys.Op) bool {
		take(fmt.Sprintf("cut before operation %d, %s", n, tr.describe(op)), false, seeded)
		return false
	}))
	take("cut after it returned", true, 8*seeded)
	return made, distinct
}

// checkImage boots from what a cut left.
func checkImage(t *testing.T, when string, image tree, allowed []tree) {
	t.Helper()
	f := newFolder(t, image)
	defer f.discard()
	f.when = fmt.Sprintf("%s, which left %v", when, image.paths())
	f.expect(allowed...)
}

// check demands all or nothing of each cut and, once the work has returned,
// what it returned with.
func (tr *trial) check(cuts []cut) {
	final := tr.read().visible()
	if tr.killedAt == 0 && !maps.Equal(final, tr.new) {
		tr.fatalf("with no fault, these are wrong: %v", differences(final, tr.new))
	}
	step := effort(3, 1, 1)
	chosen := random(tr.t).IntN(step)
	for i, c := range cuts {
		if i%step != chosen && !c.returned {
			continue
		}
		allowed := []tree{tr.old, tr.new}
		if c.returned {
			allowed = []tree{final}
			// Were it to come back, it would undo whatever the user did next.
			if _, ok := c.image[commit.Name]; ok {
				tr.fatalf("%s: the journal came back", c.when)
			}
		}
		checkImage(tr.t, tr.when+c.when, c.image, allowed)
	}
}

// checkCaches lays each cut's cache over the folder that it came from, and
// returns how many differed. In an image every inode is new, so every document
// is read again and a wrong cache would not show.
//
// A query that skips the sweep tests no checksum, so only the order of the syncs
// has it answer as before the work or as after it.
func (tr *trial) checkCaches(cuts []cut) int {
	most := effort(6, 100, 100) // a query waits a while on each that a writer left half done
	cached := queries[0]
	cached.Cached = true
	want, laid := cold(tr.t, tr.read().visible()), map[string]bool{}
	var before string
	for i, c := range cuts {
		cache, ok := c.image[cache.CacheName]
		if !ok || laid[cache] || len(laid) == most {
			continue
		}
		laid[cache], tr.when = true, "with the cache from a "+c.when
		tr.layCache([]byte(cache))
		got, err := tr.ask(cached)
		tr.must(err)
		if i == 0 {
			before = got
		} else if got != before && got != want[0] && !tr.unsynced && !tr.diedPatching {
			tr.fatalf("a cached query gave neither the old answer nor the new:\n%s", got)
		}
		tr.layCache([]byte(cache))
		tr.compare(tr.answers(), want)
	}
	return len(laid)
}

func TestPowerCutAtEachOperation(t *testing.T) {
	t.Parallel()
	var made, images, caches atomic.Int64
	everyScenario(t, func(t *testing.T, s scenario, schema bool) {
		tr := s.begin(t, schema)
		defer tr.end()
		seeded := effort(1, 4, 40)
		if tr.diedPatching {
			seeded = 1 // each would leave a new half-written cache, to be waited on
		}
		n, cuts := tr.cutEverywhere(random(t), seeded)
		tr.check(cuts)
		made.Add(int64(n))
		images.Add(int64(len(cuts)))

		caches.Add(int64(tr.checkCaches(cuts)))
	})
	t.Logf("%d cuts left %d different folders, and %d different caches", made.Load(), images.Load(), caches.Load())
}

// The power fails in a commit, and again at each operation of the recovery.
func TestPowerCutAgainDuringRecovery(t *testing.T) { eachCommit(t, cutAgain) }

func cutAgain(t *testing.T, s scenario) {
	first := s.begin(t, false)
	defer first.end()
	_, cuts := first.cutEverywhere(random(t), effort(1, 4, 20))

	var firsts, made, images atomic.Int64
	g, tried := group{t: t}, map[string]bool{}
	for i, c := range cuts {
		// Without -long, one cut stands for all that leave the same documents and as much of a journal.
		wal, pending := c.image[commit.Name]
		kind := fmt.Sprint(c.image.visible(), len(wal)/sector)
		if !pending || tried[kind] && !*long || len(tried) == effort(2, -1, -1) {
			continue
		}
		tried[kind] = true
		g.run(fmt.Sprint(i), func(t *testing.T) {
			f := newFolder(t, c.image)
			f.when = c.when + ", then a "
			tr := &trial{scenario: scenario{run: query, killedAt: 1}, folder: f, disk: newModel(f), old: first.old, new: first.new}
			defer tr.end()
			n, again := tr.cutEverywhere(random(t), effort(1, 2, 4))
			tr.check(again)
			firsts.Add(1)
			made.Add(int64(n))
			images.Add(int64(len(again)))
		})
	}
	g.Wait()
	t.Logf("after %d first cuts, %d second cuts left %d different folders", firsts.Load(), made.Load(), images.Load())
}
