package slotcache

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/sys"
)

// churned returns an ordered file with live and dead slots, tombstones and an annex.
func churned(tb testing.TB) []byte {
	c := filled(tb, with(small, func(o *Options) { o.Ordered = true }), 6)
	must(tb, commit(c, nil, entries(small, 1, 4), setAnnex("annex")))
	return readFile(tb, c.path)
}

// exercise makes every kind of call on a file of any content. Each must succeed
// or give one of our errors, and a file that passed Check must still do so after
// commits. It returns what Open or Check made of the file.
func exercise(t *testing.T, path string) error {
	t.Helper()
	expected := func(err error) {
		t.Helper()
		kinds := []error{nil, ErrCorrupt, ErrIncompatible, ErrInvalidated, ErrFull, ErrOutOfOrderInsert, ErrUnordered}
		if !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
			t.Fatalf("unexpected error: %v", err)
		}
	}
	c, err := Open(path, adopt)
	expected(err)
	if err != nil {
		return err
	}
	defer func() { must(t, c.Close()) }()
	o := Options{KeySize: c.shape.KeySize, IndexSize: c.shape.IndexSize}
	verdict := c.View((*View).Check)
	expected(verdict)
	for _, e := range entries(o, upTo(8)...) {
		_, _, err := c.Get(e.Key, nil)
		expected(err)
	}
	must(t, c.View(func(v *View) error {
		var all []Entry
		expected(v.Scan(ScanOptions{Reverse: true}, collect(&all)))
		expected(v.ScanPrefix(Prefix{Bytes: []byte("0"), Bits: 5}, ScanOptions{}, collect(&all)))
		expected(v.ScanRange([]byte("0"), []byte("1"), ScanOptions{}, collect(&all)))
		_, err := v.Annex()
		return err
	}))
	expected(commit(c, entries(o, 0, 6), nil))
	expected(commit(c, entries(o, 7), entries(o, 0, 2, 3), setAnnex("")))
	if verdict == nil {
		must(t, c.View((*View).Check))
	}
	must(t, c.Invalidate())
	return verdict
}

func TestBitFlippedInEveryByte(t *testing.T) {
	sound, path := churned(t), writeFile(t, nil)
	for at := range sound {
		data := bytes.Clone(sound)
		data[at] ^= 1 << (at % 7)
		overwrite(t, path, 0, data)
		err := exercise(t, path)
		// Slot 0 is live: all of it up to its revision is vouched for.
		guarded := at < headerSize+16 && (at < atGeneration || at >= atGeneration+8)
		if guarded && err == nil {
			t.Errorf("a flip in byte %d went unnoticed", at)
		}
	}
}

func TestTruncatedAtEveryLength(t *testing.T) {
	sound, path := churned(t), writeFile(t, nil)
	for length := range sound {
		overwrite(t, path, 0, sound)
		c, err := Open(path, adopt)
		must(t, err)
		must(t, os.Truncate(path, int64(length)))
		want := ErrCorrupt
		if length >= len(sound)-len("annex") {
			want = nil
		}
		wantErr(t, c.View(nothing), want)
		wantErr(t, commit(c, entries(small, 0), nil), want)
		if _, ok, err := c.Get(entry(small, 5).Key, nil); !ok && err == nil {
			t.Errorf("at %d bytes a key vanished with no error", length)
		}
		must(t, c.Close())
		wantErr(t, exercise(t, path), want)
	}
}

func TestTruncatedUnderARead(t *testing.T) {
	o := with(small, func(o *Options) { o.IndexSize = os.Getpagesize() })
	for name, read := range map[string]func(*View) error{
		"no fault": nothing,
		"fault":    (*View).Check,
		"annex":    func(v *View) error { _, err := v.Annex(); wantErr(t, err, ErrCorrupt); return nil },
		"fault in another goroutine": func(v *View) error {
			result := make(chan error)
			go func() { result <- v.Guard(func() { _ = bytes.Clone(v.Slots()) }) }()
			wantErr(t, <-result, ErrCorrupt)
			return nil
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := filled(t, o, 4)
			wantErr(t, c.View(func(v *View) error {
				must(t, os.Truncate(c.path, 300))
				return read(v)
			}), ErrCorrupt)
		})
	}
}

func TestTruncatedUnderACommit(t *testing.T) {
	for _, indexSize := range []int{3, os.Getpagesize()} { // without a fault, and with one
		o := with(durable, func(o *Options) { o.IndexSize = indexSize })
		c := filled(t, o, 4)
		restore := sys.SetHook(func(op sys.Op) error {
			if op.Verb == sys.OpFlush {
				return os.Truncate(c.path, 300)
			}
			return nil
		})
		err := commit(c, entries(o, 0, 3), nil, setAnnex("annex"))
		restore()
		wantErr(t, err, ErrCorrupt)
		equal(t, "generation", readFile(t, c.path)[atGeneration], 3)
	}
}

func TestOverwrittenWhileOpen(t *testing.T) {
	larger := readFile(t, filled(t, with(small, func(o *Options) { o.Capacity = 500 }), 400).path)
	for _, test := range []struct {
		at   int
		data []byte
		want error
	}{
		{0, larger, ErrCorrupt},
		{atHighwater, u64(1000), ErrCorrupt},
		{0, bytes.Repeat([]byte("a"), 300), ErrIncompatible}, // with an odd generation
		{0, bytes.Repeat([]byte("b"), 300), ErrIncompatible},
	} {
		c := filled(t, small, 1)
		wantErr(t, c.View(func(*View) error { overwrite(t, c.path, test.at, test.data); return nil }), test.want)
	}
}

func TestAbsurdAnnex(t *testing.T) {
	c := filled(t, small, 1)
	must(t, os.Truncate(c.path, int64(c.shape.annexAt()+maxAnnexSize+1)))
	wantErr(t, c.View(func(v *View) error { _, err := v.Annex(); return err }), ErrCorrupt)
}

func TestCheckNamesTheDamage(t *testing.T) {
	sound := churned(t)
	h, err := (*rawHeader)(sound).decode("")
	must(t, err)
	first := entry(small, 0).Key
	bucketOf := func(buckets table, want uint64) (at int) {
		for _, ref := buckets.get(at); ref != want; _, ref = buckets.get(at) {
			at++
		}
		return at
	}
	for says, damage := range map[string]func(slots []byte, buckets table){
		"reserved meta bit": func(slots []byte, _ table) { slots[7] = 1 },
		"slots are live":    func(slots []byte, _ table) { slots[0] = 0 },
		"which is not live": func(slots []byte, _ table) {
			h.slot(slots, 1)[0], slots[0] = 1, 0
			copy(h.key(h.slot(slots, 1)), first)
		},
		"out of key order":   func(slots []byte, _ table) { h.key(h.slot(slots, 1))[0] = 0 },
		"padding":            func(slots []byte, _ table) { slots[31] = 1 },
		"no bucket leads":    func(_ []byte, b table) { b.set(bucketOf(b, 1), 0, 1) },
		"past the highwater": func(_ []byte, b table) { b.set(bucketOf(b, 1), 0, 7) },
		"are tombstones":     func(_ []byte, b table) { b.set(bucketOf(b, refEmpty), 0, refTombstone) },
		"hold the same key": func(slots []byte, _ table) {
			copy(h.key(h.slot(slots, 1)), first)
			copy(h.key(h.slot(slots, 2)), first)
		},
	} {
		t.Run(says, func(t *testing.T) {
			data := bytes.Clone(sound)
			damage(data[headerSize:], data[h.bucketsAt():h.annexAt()])
			err := open(t, writeFile(t, data), adopt).View((*View).Check)
			wantErr(t, err, ErrCorrupt)
			if !strings.Contains(err.Error(), says) {
				t.Errorf("%q does not say %q", err, says)
			}
		})
	}
}

func TestDamageFoundWhilePlanningPublishesNothing(t *testing.T) {
	t.Run("no empty bucket", func(t *testing.T) {
		c := filled(t, small, 0)
		overwrite(t, c.path, c.shape.bucketsAt(), bytes.Repeat([]byte{0xff}, 16*bucketSize))
		before := readFile(t, c.path)
		_, _, err := c.Get(entry(small, 0).Key, nil)
		wantErr(t, err, ErrCorrupt)
		wantErr(t, commit(c, entries(small, 0), nil), ErrCorrupt)
		equal(t, "the file", readFile(t, c.path), before)
	})
	t.Run("a lost live bit before a rehash", func(t *testing.T) {
		c := filled(t, small, 6)
		overwrite(t, c.path, c.shape.slotAt(5), u64(metaDead))
		before := readFile(t, c.path)
		wantErr(t, commit(c, nil, entries(small, 0, 1, 2, 3)), ErrCorrupt)
		equal(t, "the file", readFile(t, c.path), before)
	})
}

// FuzzOpen can mend the checksum, or hardly any changed header would get past it.
func FuzzOpen(f *testing.F) {
	f.Add([]byte(magic), false)
	f.Add(churned(f), false)
	f.Add(churned(f), true)
	f.Add(readFile(f, filled(f, small, 0).path), true)
	f.Add(readFile(f, filled(f, Options{KeySize: 9, Capacity: 1}, 1).path), true)
	path := tempPath(f)
	f.Fuzz(func(t *testing.T, data []byte, mend bool) {
		data = bytes.Clone(data)
		if len(data) >= headerSize {
			data[atGeneration] &^= 1 // an odd one only makes Open wait
			if mend {
				seal(data)
			}
		}
		_ = os.Remove(path)
		must(t, os.WriteFile(path, data, 0o600))
		if err := exercise(t, path); len(data) < headerSize {
			wantErr(t, err, ErrCorrupt)
		}
	})
}
