package slotcache

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// model is what a cache must behave like: a map, and the keys of its slots.
type model struct {
	o       Options
	entries map[string]Entry
	slots   []string
	slotOf  map[string]int
}

type edit struct {
	Entry
	deletes bool
}

func (m *model) commit(edits []edit) error {
	next := maps.Clone(m.entries)
	for _, e := range edits {
		next[string(e.Key)] = e.Entry
		if e.deletes {
			delete(next, string(e.Key))
		}
	}
	var added []string
	for _, e := range edits {
		key := string(e.Key)
		if next[key].Key != nil && m.entries[key].Key == nil && !slices.Contains(added, key) {
			added = append(added, key)
		}
	}
	if len(m.slots)+len(added) > m.o.Capacity {
		return ErrFull
	}
	if m.o.Ordered {
		slices.Sort(added)
		if len(added) > 0 && len(m.slots) > 0 && added[0] < m.slots[len(m.slots)-1] {
			return ErrOutOfOrderInsert
		}
	}
	for _, key := range added {
		m.slotOf[key] = len(m.slots)
		m.slots = append(m.slots, key)
	}
	m.entries = next
	return nil
}

func (m *model) scan(o ScanOptions, keep func(key []byte) bool) (all []Entry) {
	for n, key := range m.slots {
		if e, ok := m.entries[key]; ok && m.slotOf[key] == n && keep(e.Key) && (o.Match == nil || o.Match(e)) {
			all = append(all, e)
		}
	}
	if o.Reverse {
		slices.Reverse(all)
	}
	all = all[min(o.Offset, len(all)):]
	if o.Limit > 0 {
		all = all[:min(o.Limit, len(all))]
	}
	return all
}

func sameEntry(a, b Entry) bool {
	return bytes.Equal(a.Key, b.Key) && a.Revision == b.Revision && bytes.Equal(a.Index, b.Index)
}

func TestAgainstAMap(t *testing.T) {
	outcomes := map[error]int{}
	for seed := range uint64(40) {
		ordered := seed%2 == 1
		t.Run(fmt.Sprintf("seed %d ordered %t", seed, ordered), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			o := Options{
				KeySize: 2 + random.IntN(18), IndexSize: random.IntN(10),
				Capacity: 1 + random.IntN(1+int(seed)*4), Ordered: ordered,
			}
			m := &model{o: o, entries: map[string]Entry{}, slotOf: map[string]int{}}
			c := open(t, tempPath(t), o)
			for step := range 120 {
				// The keys in play drift upwards, so that ordered files grow too.
				key := func() []byte {
					n := 37 * (step/2 + random.IntN(10))
					return append([]byte{byte(n >> 8), byte(n)}, make([]byte, o.KeySize-2)...)
				}
				outcomes[commitToBoth(t, random, c, m, key)]++
				compareReads(t, random, c, m, key)
				if random.IntN(20) == 0 {
					must(t, c.Close())
					c = open(t, c.path, o)
				}
			}
		})
	}
	if len(outcomes) != 3 {
		t.Errorf("commits should succeed, overflow and break order, but got %v", outcomes)
	}
}

func commitToBoth(t *testing.T, random *rand.Rand, c *Cache, m *model, key func() []byte) error {
	b, err := c.Begin()
	must(t, err)
	edits := make([]edit, random.IntN(6))
	for i := range edits {
		e := edit{Entry{key(), int64(random.Uint64()), bytes.Repeat([]byte{byte(random.Uint32())}, m.o.IndexSize)}, random.IntN(2) == 0}
		edits[i] = e
		if e.deletes {
			must(t, b.Delete(e.Key))
		} else {
			must(t, b.Put(e.Key, e.Revision, e.Index))
		}
	}
	if random.IntN(10) == 0 {
		b.Discard()
		return nil
	}
	want := m.commit(edits)
	wantErr(t, b.Commit(), want)
	return want
}

func compareReads(t *testing.T, random *rand.Rand, c *Cache, m *model, key func() []byte) {
	k := key()
	e, ok, err := c.Get(k, nil)
	if want, known := m.entries[string(k)]; err != nil || ok != known || !sameEntry(e, want) {
		t.Fatalf("Get(%x) = %v, %t, %v; want %v", k, e, ok, err, want)
	}

	o := ScanOptions{Reverse: random.IntN(2) == 0, Offset: random.IntN(3), Limit: random.IntN(5)}
	if random.IntN(2) == 0 {
		o.Match = func(e Entry) bool { return e.Revision%2 == 0 }
	}
	p := Prefix{Offset: random.IntN(2)}
	p.Bytes = key()[p.Offset:2]
	p.Bits = 1 + random.IntN(8*len(p.Bytes))
	from, to := key()[:random.IntN(3)], key()[:random.IntN(3)]
	padded := func(bound []byte) string { return string(bound) + string(make([]byte, m.o.KeySize-len(bound))) }

	var got []Entry
	compare := func(what string, err error, o ScanOptions, keep func([]byte) bool) {
		if want := m.scan(o, keep); err != nil || !slices.EqualFunc(got, want, sameEntry) {
			t.Fatalf("%s with %+v: got %v, %v; want %v", what, o, got, err, want)
		}
	}
	every := func([]byte) bool { return true }
	must(t, c.View(func(v *View) error {
		if h := v.Header(); h.Len != len(m.entries) || h.Highwater != len(m.slots) || 4*v.h.tombstones >= v.h.bucketCount {
			t.Fatalf("the header is %+v; want %d live in %d slots, and few tombstones", v.h, len(m.entries), len(m.slots))
		}
		if n, ok, err := v.Find(k); err != nil || ok && (n != m.slotOf[string(k)] || !sameEntry(v.Entry(n), e)) {
			t.Fatalf("Find(%x) = %d, %v; want slot %d, holding %v", k, n, err, m.slotOf[string(k)], e)
		}
		compare("all", v.Scan(ScanOptions{}, collect(&got)), ScanOptions{}, every)
		compare("scan", v.Scan(o, collect(&got)), o, every)
		compare(fmt.Sprint("prefix ", p), v.ScanPrefix(p, o, collect(&got)), o, func(key []byte) bool {
			for bit := range p.Bits {
				if mask := byte(0x80) >> (bit % 8); key[p.Offset+bit/8]&mask != p.Bytes[bit/8]&mask {
					return false
				}
			}
			return true
		})
		if err := v.ScanRange(from, to, o, collect(&got)); m.o.Ordered || !errors.Is(err, ErrUnordered) {
			compare(fmt.Sprintf("range %x to %x", from, to), err, o, func(key []byte) bool {
				return m.o.Ordered && string(key) >= padded(from) && (len(to) == 0 || string(key) < padded(to))
			})
		}
		return v.Check()
	}))
}
