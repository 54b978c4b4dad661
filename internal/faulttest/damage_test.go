package faulttest

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/mddb"
	"github.com/mddb-go/mddb/slotcache"
)

// A call that hangs fails by go test's own timeout, and one that panics ends the run.

const (
	headerSize   = 256
	generationAt = 0x40
	// smallCapacity leaves room for the documents added here, and no more: nearly
	// all of the smallest cache that the database writes is slots not yet used.
	smallCapacity = 12
)

// cacheUnderTest is a folder with a sound cache to make damaged copies of.
type cacheUnderTest struct {
	*folder
	cache  []byte
	header slotcache.Header
	want   []string
	stride int // of flips outside the buckets, where a checksum soon ends the work
}

// newCacheUnderTest's cache has dead slots, tombstones, subfolders and records, one of them appended. If
// stale, an add, an edit and a delete have yet to go in through its buckets.
func newCacheUnderTest(t *testing.T, schema, stale bool) *cacheUnderTest {
	v := &cacheUnderTest{folder: newFolder(t, start(schema))}
	v.noSync = true
	v.write(tree{"a/gone.md": document("open", 12, "gone"), "gone.md": document("open", 13, "gone")})
	v.must(rebuild(v.folder))
	v.shrink()
	v.remove("a/gone.md")
	v.remove("gone.md")
	v.write(tree{"b/added.md": document("open", 14, strings.Repeat("added ", 50)+"end")})
	v.must(v.refresh())
	var err error
	v.cache, err = os.ReadFile(v.path(cache.CacheName))
	v.must(err)
	v.must(v.view(func(view *slotcache.View) error { v.header = view.Header(); return nil }))
	if h := v.header; h.Capacity != smallCapacity || h.Highwater-h.Len != 2 {
		t.Fatalf("the cache was not changed in place: %+v", h)
	}
	if stale {
		editOutside(v.folder)
	}
	v.want = cold(t, v.read().visible())
	return v
}

func (v *cacheUnderTest) view(fn func(*slotcache.View) error) error {
	c, err := slotcache.Open(v.path(cache.CacheName), slotcache.Options{Adopt: true, ReadOnly: true, ExternalLock: true})
	if err != nil {
		return err
	}
	return errors.Join(c.View(fn), c.Close())
}

func (v *cacheUnderTest) shrink() {
	var b *slotcache.Builder
	v.must(v.view(func(view *slotcache.View) error {
		h := view.Header()
		annex, err := view.Annex()
		v.must(err)
		b, err = slotcache.NewBuilder(v.path(cache.CacheName), slotcache.Options{
			KeySize: h.KeySize, IndexSize: h.IndexSize, Capacity: smallCapacity, UserVersion: h.UserVersion, ExternalLock: true,
		})
		v.must(err)
		b.SetAnnex(annex)
		b.SetUserHeader(h.UserFlags, h.UserData)
		return b.AddSlots(view.Slots())
	}))
	v.must(b.Commit())
}

func (v *cacheUnderTest) boundaries() (buckets, annex int) {
	return headerSize + smallCapacity*v.header.SlotSize, bytes.LastIndex(v.cache, []byte("MDBA"))
}

// flips yields the cache with a bit flipped in each byte in turn, or with -long
// each bit. The live bits and the generation's lowest are never left to chance.
func (v *cacheUnderTest) flips(yield func([]byte) bool) {
	r, step := random(v.t), effort(29, 1, 1)
	buckets, annex := v.boundaries()
	for at := range v.cache {
		bits := []int{r.IntN(8)}
		switch {
		case *long:
			bits = []int{0, 1, 2, 3, 4, 5, 6, 7}
		case at == generationAt, at >= headerSize && at < buckets && (at-headerSize)%v.header.SlotSize == 0:
			bits = []int{0, 1 + r.IntN(7)}
		case at%step != 0, at%v.stride != 0 && (at < buckets || at >= annex):
			continue
		}
		for _, bit := range bits {
			damaged := bytes.Clone(v.cache)
			damaged[at] ^= 1 << bit
			v.when = fmt.Sprintf("flipped bit %d of byte %d of %d", bit, at, len(damaged))
			if !yield(damaged) {
				return
			}
		}
	}
}

// truncations yields the cache cut short: on both sides of each boundary, and at steps between.
func (v *cacheUnderTest) truncations(yield func([]byte) bool) {
	buckets, annex := v.boundaries()
	edges := []int{0, headerSize, buckets, annex, len(v.cache)}
	step := effort(211, 37, 1)
	for length := range len(v.cache) {
		if length%step == 0 || slices.ContainsFunc(edges, func(edge int) bool { return max(edge-length, length-edge) <= 4 }) {
			v.when = fmt.Sprintf("truncated to %d of %d bytes", length, len(v.cache))
			if !yield(v.cache[:length]) {
				return
			}
		}
	}
}

// answer demands the right answers. With edits waiting, the second query sees
// what the first wrote through the damaged buckets.
func (v *cacheUnderTest) answer(damaged []byte) {
	v.layCache(damaged)
	v.compare(v.answers(), v.want)
}

// report uses the calls that describe a cache. Damage is no reason for one to fail.
func (v *cacheUnderTest) report(damaged []byte) {
	v.layCache(damaged)
	ctx, db := v.t.Context(), v.open()
	_, status := db.Status(ctx)
	_, verify := db.Verify(ctx)
	_, inspect := db.Inspect(ctx, "wide")
	_, stats := db.Stats(ctx) // last, since it mends the cache
	v.must(errors.Join(status, verify, inspect, stats))
}

// trust uses the calls that believe the cache. They may be wrong, but must answer.
func (v *cacheUnderTest) trust(damaged []byte) {
	v.layCache(damaged)
	for _, q := range append(queries, mddb.Query{CountBy: "title"}) {
		q.Cached = true
		_, err := v.open().Filter(v.t.Context(), q)
		v.must(err)
	}
}

// showAll demands that the first cached query of a process be right, wherever its records are damaged.
func (v *cacheUnderTest) showAll(damaged []byte) {
	buckets, _ := v.boundaries()
	if !bytes.HasPrefix(damaged, v.cache[:buckets]) {
		return
	}
	for i, q := range queries {
		v.restart()
		v.layCache(damaged)
		q.Cached = true
		got, err := v.ask(q)
		v.must(err)
		v.compare([]string{got}, v.want[i:i+1])
	}
}

// askAgain demands that cached queries after the first be right, whatever is damaged.
func (v *cacheUnderTest) askAgain(damaged []byte) {
	v.layCache(damaged)
	_, err := v.ask(mddb.Query{Cached: true, CountOnly: true})
	v.must(err)
	got, err := v.ask(mddb.Query{Cached: true})
	v.must(err)
	v.compare([]string{got}, v.want[1:])
}

// bare reads and writes the file with slotcache alone, which may refuse it.
func (v *cacheUnderTest) bare(damaged []byte) {
	v.layCache(damaged)
	refusal := func(err error) bool {
		if err != nil && !slices.ContainsFunc(documented, func(want error) bool { return errors.Is(err, want) }) {
			v.fatalf("slotcache gave an error of no documented kind: %v", err)
		}
		return err != nil
	}
	c, err := slotcache.Open(v.path(cache.CacheName), slotcache.Options{Adopt: true, ExternalLock: true})
	if refusal(err) {
		return
	}
	defer func() { v.must(c.Close()) }()
	key := func(name string) []byte { return append([]byte(name), make([]byte, v.header.KeySize-len(name))...) }
	for _, name := range []string{"top", "a/one", "gone", "never"} {
		_, _, err := c.Get(key(name), nil)
		refusal(err)
	}
	refusal(c.View(func(view *slotcache.View) error {
		_, err := view.Annex()
		return errors.Join(err, view.Check(), view.Scan(slotcache.ScanOptions{}, func(slotcache.Entry) bool { return true }))
	}))
	if b, err := c.Begin(); !refusal(err) {
		cells := make([]byte, v.header.IndexSize)
		refusal(errors.Join(b.Put(key("fresh"), 1, cells), b.Put(key("top"), 2, cells), b.Delete(key("a/one")), b.Commit()))
	}
}

var documented = []error{slotcache.ErrCorrupt, slotcache.ErrIncompatible, slotcache.ErrInvalidated, slotcache.ErrBusy}

func TestFlipEveryByte(t *testing.T) { damage(t, "flips", (*cacheUnderTest).flips) }

func TestTruncateAtManyLengths(t *testing.T) { damage(t, "lengths", (*cacheUnderTest).truncations) }

func damage(t *testing.T, unit string, each func(*cacheUnderTest, func([]byte) bool)) {
	uses := []struct {
		name   string
		stale  bool
		stride int
		use    func(*cacheUnderTest, []byte)
	}{
		{"query", false, 1, (*cacheUnderTest).answer},
		{"add, edit and delete", true, 7, (*cacheUnderTest).answer},
		{"status, verify, inspect and stats", false, 7, (*cacheUnderTest).report},
		{"cached", false, 1, (*cacheUnderTest).trust},
		{"cached, with sound slots", false, 1, (*cacheUnderTest).showAll},
		{"cached, again", false, 3, (*cacheUnderTest).askAgain},
		{"slotcache", false, 1, (*cacheUnderTest).bare},
	}
	t.Parallel()
	var total atomic.Int64
	g := group{t: t}
	for name, schema := range schemas {
		for _, u := range uses {
			g.run(name+"/"+u.name, func(t *testing.T) {
				v, n := newCacheUnderTest(t, schema, u.stale), 0
				v.stride = u.stride
				each(v, func(damaged []byte) bool {
					u.use(v, damaged)
					n++
					return true
				})
				t.Logf("%d %s of a cache of %d bytes", n, unit, len(v.cache))
				total.Add(int64(n))
			})
		}
	}
	g.Wait()
	t.Logf("%d %s in all", total.Load(), unit)
}
