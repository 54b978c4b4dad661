package slotcache

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

func builder(tb testing.TB, path string, o Options, all ...Entry) *Builder {
	tb.Helper()
	b, err := NewBuilder(path, o)
	must(tb, err)
	tb.Cleanup(b.Discard)
	for _, e := range all {
		must(tb, b.Add(e.Key, e.Revision, e.Index))
	}
	return b
}

func slotsOf(b *Builder, all []Entry) (slots []byte) {
	for _, e := range all {
		slots = b.h.appendSlot(slots, e.Key, e.Revision, e.Index)
	}
	return slots
}

func TestAddSlotsEqualsAdd(t *testing.T) {
	o := Options{KeySize: 64, IndexSize: 141, Capacity: 4000, Ordered: true}
	all := entries(o, upTo(3500)...)
	plain, bulk := tempPath(t), tempPath(t)
	must(t, builder(t, plain, o, all...).Commit())
	b := builder(t, bulk, o)
	for _, run := range [][]Entry{all[:1], nil, all[1:1500], all[1500:1510], all[1510:1520], all[1520:3499], all[3499:]} {
		slots := slotsOf(b, run)
		must(t, b.AddSlots(slots))
		clear(slots)
	}
	must(t, b.Commit())
	if !bytes.Equal(readFile(t, plain), readFile(t, bulk)) || !slices.EqualFunc(contents(t, open(t, bulk, o)), all, sameEntry) {
		t.Error("the files differ from each other or from the entries added")
	}
}

func TestBuilderRefusalsChangeNothing(t *testing.T) {
	o := with(small, func(o *Options) { o.Capacity = 16 })
	path := tempPath(t)
	b := builder(t, path, o, entry(o, 0))
	b.flush()
	must(t, b.AddSlots(slotsOf(b, entries(o, 1))))

	// The first of each pair is in the file, in the buffer, and in the same call.
	for _, twice := range []int{0, 1, 3} {
		wantErr(t, b.AddSlots(slotsOf(b, entries(o, 2, 3, 4, 5, 6, 7, 8, twice))), ErrInvalidInput)
	}
	for _, at := range []int{0, 1, 15, 31} { // the live bit, a reserved bit, each padding
		slots := slotsOf(b, entries(o, 2, 3))
		slots[32+at] ^= 1
		wantErr(t, b.AddSlots(slots), ErrInvalidInput)
	}
	wantErr(t, b.AddSlots(make([]byte, 33)), ErrInvalidInput)
	wantErr(t, b.AddSlots(make([]byte, 15*32)), ErrFull)
	wantErr(t, b.Add([]byte("short"), 0, []byte("abc")), ErrInvalidInput)

	must(t, b.AddSlots(slotsOf(b, entries(o, 3))))
	must(t, b.Commit())
	equal(t, "entries", contents(t, open(t, path, o)), entries(o, 0, 1, 3))
	wantErr(t, b.AddSlots(nil), ErrClosed)
	wantErr(t, b.Commit(), ErrClosed)

	o.Ordered = true
	b = builder(t, path, o, entry(o, 2))
	wantErr(t, b.AddSlots(slotsOf(b, entries(o, 1))), ErrOutOfOrderInsert)
	wantErr(t, b.AddSlots(slotsOf(b, entries(o, 9, 8))), ErrOutOfOrderInsert)
	must(t, b.AddSlots(slotsOf(b, entries(o, 3))))
	b.Discard()
	equal(t, "files", namesBeside(t, path), []string{"cache", "cache.lock"})
}

func TestBuilderRetiresWhatItReplaces(t *testing.T) {
	t.Run("sound", func(t *testing.T) {
		old := filled(t, small, 1)
		must(t, builder(t, old.path, small, entry(small, 5)).Commit())
		wantErr(t, old.View(nothing), ErrInvalidated)
		equal(t, "entries", contents(t, open(t, old.path, small)), entries(small, 5))
	})
	t.Run("left by a dead writer", func(t *testing.T) {
		old := filled(t, external, 1)
		overwrite(t, old.path, atGeneration, u64(3))
		must(t, builder(t, old.path, external).Commit())
		wantErr(t, old.View(nothing), ErrInvalidated)
	})
	t.Run("not one with another name", func(t *testing.T) {
		old := filled(t, small, 1)
		must(t, os.Link(old.path, old.path+".copy"))
		must(t, builder(t, old.path, small).Commit())
		equal(t, "entries", contents(t, old), entries(small, 0))
	})
	t.Run("not one that we cannot write", func(t *testing.T) {
		old := filled(t, small, 1)
		b := builder(t, old.path, small)
		defer sys.SetHook(func(op sys.Op) error {
			if op.Verb == sys.OpOpen {
				return syscall.EACCES
			}
			return nil
		})()
		must(t, b.Commit())
		equal(t, "entries", contents(t, old), entries(small, 0))
	})
	t.Run("not another kind of file", func(t *testing.T) {
		for _, size := range []int{0, 10, 1000} {
			want := bytes.Repeat([]byte("x"), size)
			path := writeFile(t, want)
			old, err := os.Open(path)
			must(t, err)
			must(t, builder(t, path, small).Commit())
			var got bytes.Buffer
			_, err = got.ReadFrom(old)
			must(t, errors.Join(err, old.Close()))
			equal(t, "the old file", got.Bytes(), want)
		}
	})
}

func TestBuilderFailingAtEachOperation(t *testing.T) {
	stamp := time.Unix(1_000_000_000, 0)
	build := func(path string) error {
		b, err := NewBuilder(path, durable)
		if err != nil {
			return err
		}
		b.SetAnnex([]byte("annex"))
		b.SetModTime(stamp)
		return errors.Join(b.AddSlots(slotsOf(b, entries(small, 4, 5))), b.Commit())
	}
	for n := 1; ; n++ {
		old := filled(t, small, 1)
		must(t, os.Chtimes(old.path, stamp, stamp.Add(time.Hour)))
		before := readFile(t, old.path)
		failed, err := failingAt(n, func() error { return build(old.path) })
		info, statErr := os.Stat(old.path)
		must(t, statErr)
		equal(t, "files", namesBeside(t, old.path), []string{"cache", "cache.lock"})
		if err == nil || errors.Is(err, ErrWriteback) {
			equal(t, "mtime", info.ModTime(), stamp)
			equal(t, "entries", contents(t, open(t, old.path, small)), entries(small, 4, 5))
			wantErr(t, old.View(nothing), ErrInvalidated)
		} else {
			equal(t, "mtime", info.ModTime(), stamp.Add(time.Hour))
			equal(t, "the old file", readFile(t, old.path), before)
			must(t, commit(old, nil, nil)) // so the lock was released
		}
		if !failed {
			must(t, err)
			return
		}
		wantErr(t, err, syscall.ENOSPC)
	}
}

func TestDurableBuildSyncsAroundTheRename(t *testing.T) {
	b := builder(t, tempPath(t), durable, entry(small, 0))
	b.SetModTime(time.Unix(1, 0))
	var verbs []sys.Verb
	defer sys.SetHook(func(op sys.Op) error { verbs = append(verbs, op.Verb); return nil })()
	must(t, b.Commit())
	equal(t, "operations", slices.Compact(verbs),
		[]sys.Verb{sys.OpWrite, sys.OpSync, sys.OpChtimes, sys.OpOpen, sys.OpRename, sys.OpSync})
}
