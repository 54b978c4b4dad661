package slotcache

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/sys"
)

func TestOneWriterAtATime(t *testing.T) {
	c := filled(t, small, 1)
	other := open(t, c.path, small)
	b, err := c.Begin()
	must(t, err)
	for _, rival := range []*Cache{c, other} {
		wantErr(t, commit(rival, nil, nil), ErrBusy)
		wantErr(t, rival.Invalidate(), ErrBusy)
	}
	_, err = NewBuilder(c.path, small)
	wantErr(t, err, ErrBusy)

	must(t, c.Close())
	wantErr(t, b.Delete(entry(small, 0).Key), ErrClosed)
	wantErr(t, b.Commit(), ErrClosed)
	must(t, commit(other, entries(small, 1), nil))
}

func TestEndedBatchLeavesTheNextAlone(t *testing.T) {
	c, e := filled(t, small, 0), entry(small, 0)
	first, err := c.Begin()
	must(t, err)
	must(t, first.Commit())
	must(t, commit(c, []Entry{e}, nil, func(*Batch) {
		first.Discard()
		wantErr(t, first.Put(e.Key, 0, e.Index), ErrClosed)
		wantErr(t, first.Commit(), ErrClosed)
	}))
	equal(t, "entries", contents(t, c), []Entry{e})
}

func TestRefusedCommitWritesNothing(t *testing.T) {
	o := with(small, func(o *Options) { o.Ordered = true })
	c := open(t, tempPath(t), o)
	must(t, commit(c, entries(o, 1, 5), nil))
	must(t, commit(c, nil, entries(o, 5)))
	before := readFile(t, c.path)

	wantErr(t, commit(c, entries(o, 6, 7, 8, 9, 10, 11, 12), entries(o, 1), setAnnex("x")), ErrFull)
	wantErr(t, commit(c, entries(o, 6, 4), entries(o, 1), setAnnex("x")), ErrOutOfOrderInsert)
	wantErr(t, commit(c, []Entry{{Key: []byte("short"), Index: []byte("abc")}}, nil), ErrInvalidInput)
	wantErr(t, commit(c, []Entry{{Key: []byte("length")}}, nil), ErrInvalidInput)
	wantErr(t, commit(c, nil, []Entry{{}}), ErrInvalidInput)
	wantErr(t, commit(c, nil, nil, func(b *Batch) { b.setsAnnex, b.annex = true, make([]byte, maxAnnexSize+1) }), ErrInvalidInput)
	must(t, commit(c, nil, entries(o, 2)))
	equal(t, "the file", readFile(t, c.path), before)

	must(t, commit(c, entries(o, 5), nil)) // equal to the last key, so not below it
	equal(t, "entries", contents(t, c), entries(o, 1, 5))
}

func TestFewerBucketsThanSlots(t *testing.T) {
	data := readFile(t, filled(t, small, 0).path)
	copy(data[atBucketCount:], u64(4))
	c := open(t, writeFile(t, seal(data)), small)
	must(t, commit(c, entries(small, 0, 1, 2), nil))
	wantErr(t, commit(c, entries(small, 3), nil), ErrFull)
	must(t, commit(c, entries(small, 3), entries(small, 0)))
	equal(t, "entries", contents(t, c), entries(small, 1, 2, 3))
}

func TestAnnexAndUserHeader(t *testing.T) {
	c := filled(t, small, 1)
	reader := open(t, c.path, readOnly)
	must(t, commit(c, nil, nil, func(b *Batch) { b.SetUserHeader(5, [64]byte{63: 1}) }))
	for i, annex := range []string{string(make([]byte, 70_000)), "shorter", ""} {
		must(t, commit(c, nil, nil, setAnnex(annex)))
		must(t, commit(c, entries(small, i), nil))
		equal(t, "annex", annexOf(t, reader), annex)
	}
	h, err := reader.Header()
	must(t, err)
	equal(t, "user flags", h.UserFlags, 5)
	equal(t, "user data", h.UserData, [64]byte{63: 1})
}

func TestInvalidate(t *testing.T) {
	c := filled(t, small, 1)
	reader := open(t, c.path, readOnly)
	must(t, reader.View(nothing))
	must(t, c.Invalidate())
	must(t, c.Invalidate())
	equal(t, "generation", le.Uint64(readFile(t, c.path)[atGeneration:]), 4)
	wantErr(t, reader.View(nothing), ErrInvalidated)
	_, _, err := reader.Get(entry(small, 0).Key, nil)
	wantErr(t, err, ErrInvalidated)
	_, err = reader.Generation()
	wantErr(t, err, ErrInvalidated)
	wantErr(t, commit(c, nil, nil), ErrInvalidated)
	wantErr(t, openErr(c.path, small), ErrInvalidated)
}

func TestDurableCommitFlushesEachStep(t *testing.T) {
	c := filled(t, with(durable, func(o *Options) { o.ExternalLock = true }), 1)
	var steps []string
	defer sys.SetHook(func(op sys.Op) error {
		data := readFile(t, c.path)
		steps = append(steps, fmt.Sprintf("%s %d: generation %d, live %d", op.Verb, op.Length, data[atGeneration], data[atLive]))
		return nil
	})()
	must(t, commit(c, entries(small, 1), nil, setAnnex("annex")))
	want := []string{
		"write 0: generation 2, live 1",
		"flush 256: generation 3, live 1",
		"write 0: generation 3, live 1", // the slot
		"write 0: generation 3, live 1", // its bucket
		"write 0: generation 3, live 1", // the annex
		"truncate 0: generation 3, live 1",
		"flush 768: generation 3, live 2",
		"sync 0: generation 3, live 2",
		"flush 256: generation 4, live 2",
	}
	if runtime.GOOS == "darwin" {
		want = append(slices.Insert(want, 2, "sync 0: generation 3, live 1"), "sync 0: generation 4, live 2")
	}
	equal(t, "steps", steps, want)
}

// failingAt runs fn with its nth file operation failing, if it gets that far.
func failingAt(n int, fn func() error) (failed bool, err error) {
	count := 0
	defer sys.SetHook(func(sys.Op) error {
		count++
		if count == n {
			return syscall.ENOSPC
		}
		return nil
	})()
	err = fn()
	return count >= n, err
}

func TestCommitFailingAtEachOperation(t *testing.T) {
	outcomes := map[string]bool{}
	for n := 1; ; n++ {
		c := filled(t, durable, 2)
		failed, err := failingAt(n, func() error { return commit(c, entries(small, 2), entries(small, 0), setAnnex("new")) })
		if !failed {
			must(t, err)
			break
		}
		wantErr(t, err, syscall.ENOSPC)
		switch {
		case errors.Is(err, ErrWriteback):
			outcomes["new"] = true
			equal(t, "entries", contents(t, c), entries(small, 1, 2))
			equal(t, "annex", annexOf(t, c), "new")
		case errors.Is(err, ErrCorrupt):
			outcomes["refused"] = true
			wantErr(t, c.View(nothing), ErrCorrupt)
		default:
			outcomes["old"] = true
			equal(t, "entries", contents(t, c), entries(small, 0, 1))
			equal(t, "annex", annexOf(t, c), "")
		}
		must(t, c.Invalidate()) // so the lock was released
	}
	equal(t, "kinds of outcome", len(outcomes), 3)
}

func TestAnAnnexIsWrittenInPartsAndReadInPlace(t *testing.T) {
	path := tempPath(t)
	b, err := NewBuilder(path, small)
	must(t, err)
	b.SetAnnex([]byte("end"))
	must(t, errors.Join(b.AppendAnnex([]byte("one ")), b.AppendAnnex([]byte("two ")), b.Commit()))
	mapped := func(c *Cache) (annex string) {
		must(t, c.View(func(v *View) error {
			annex = string(v.MappedAnnex())
			return v.Check()
		}))
		return annex
	}
	c := open(t, path, small)
	equal(t, "as built", mapped(c), "one two end")
	must(t, commit(c, entries(small, 1), nil, func(b *Batch) { b.SpliceAnnex(len("one two "), []byte("three end")) }))
	equal(t, "what was mapped before", mapped(c), "one two thr")
	equal(t, "opened again", mapped(open(t, path, readOnly)), "one two three end")
}
