package slotcache

import (
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/sys"
)

var (
	readOnly = with(small, func(o *Options) { o.ReadOnly = true })
	external = with(small, func(o *Options) { o.ExternalLock = true })
	durable  = with(small, func(o *Options) { o.Durable = true })
	adopt    = Options{Adopt: true}
)

func TestOpenRefusesBadOptions(t *testing.T) {
	for _, o := range []Options{
		{KeySize: 0, Capacity: 1},
		{KeySize: 1, Capacity: 0},
		{KeySize: 1, Capacity: -1},
		{KeySize: 1, Capacity: math.MaxInt},
		{KeySize: 1, IndexSize: -1, Capacity: 1},
		{KeySize: math.MaxInt, IndexSize: math.MaxInt, Capacity: 1},
		{KeySize: math.MaxUint32, Capacity: 1},
	} {
		path := tempPath(t)
		wantErr(t, openErr(path, o), ErrInvalidInput)
		_, err := NewBuilder(path, o)
		wantErr(t, err, ErrInvalidInput)
		equal(t, "files", namesBeside(t, path), nil)
	}
}

func TestOpenWithoutCreating(t *testing.T) {
	for _, o := range []Options{readOnly, adopt} {
		path := tempPath(t)
		wantErr(t, openErr(path, o), fs.ErrNotExist)
		must(t, os.WriteFile(path, nil, 0o600))
		wantErr(t, openErr(path, o), ErrCorrupt)
		equal(t, "files", namesBeside(t, path), []string{"cache"})
		equal(t, "content", readFile(t, path), nil)
	}
}

func TestAdopt(t *testing.T) {
	o := with(small, func(o *Options) { o.Ordered = true })
	c := open(t, filled(t, o, 2).path, adopt)
	must(t, commit(c, entries(o, 2), entries(o, 0)))
	h, err := c.Header()
	must(t, err)
	equal(t, "header", h, Header{
		KeySize: 6, IndexSize: 3, SlotSize: 32, Capacity: 8, Highwater: 3, Len: 2,
		UserVersion: 7, Generation: 4, Ordered: true,
	})
}

func TestEmptyFileIsInitialisedInPlace(t *testing.T) {
	path := writeFile(t, nil)
	before, err := os.Stat(path)
	must(t, err)

	restore := sys.SetHook(func(op sys.Op) error {
		if op.Verb == sys.OpSync {
			return syscall.EIO
		}
		return nil
	})
	err = openErr(path, durable)
	restore()
	wantErr(t, err, syscall.EIO)
	equal(t, "content after a failure", readFile(t, path), nil)

	c := open(t, path, durable)
	after, err := c.Stat()
	must(t, err)
	if !os.SameFile(before, after) || after.Mode() != before.Mode() {
		t.Errorf("the file was replaced, or its mode changed to %v", after.Mode())
	}
	equal(t, "content", readFile(t, path), readFile(t, filled(t, small, 0).path))
}

func TestRacingOpensShareOneFile(t *testing.T) {
	for _, path := range []string{tempPath(t), writeFile(t, nil)} {
		caches := make([]*Cache, 6)
		errs := make([]error, len(caches))
		var group sync.WaitGroup
		for i := range caches {
			group.Go(func() {
				for errs[i] = ErrBusy; isBusy(errs[i]); {
					caches[i], errs[i] = Open(path, small)
				}
			})
		}
		group.Wait()
		for i, c := range caches {
			must(t, errs[i])
			must(t, commit(c, entries(small, i), nil))
			equal(t, "entries", contents(t, c), entries(small, upTo(i+1)...))
			must(t, c.Close())
		}
	}
}

func TestReadersChangeNothing(t *testing.T) {
	path := writeFile(t, readFile(t, filled(t, small, 2).path))
	must(t, os.Chmod(path, 0o400))
	defer sys.SetHook(func(op sys.Op) error { t.Errorf("a reader did %v", op); return nil })()
	c := open(t, path, readOnly)
	equal(t, "entries", contents(t, c), entries(small, 0, 1))
	_, err := c.Begin()
	wantErr(t, err, ErrInvalidInput)
	wantErr(t, c.Invalidate(), ErrInvalidInput)
	equal(t, "files", namesBeside(t, path), []string{"cache"})
}

func TestExternalLockMakesNoLockFile(t *testing.T) {
	c := filled(t, external, 2)
	must(t, c.Invalidate())
	must(t, builder(t, c.path, external).Commit())
	equal(t, "files", namesBeside(t, c.path), []string{"cache"})
}

func TestOnlyRegularFiles(t *testing.T) {
	target := filled(t, small, 1).path
	before := readFile(t, target)
	for name, plant := range map[string]func(string) error{
		"link":          func(path string) error { return os.Symlink(target, path) },
		"dangling link": func(path string) error { return os.Symlink(path+".elsewhere", path) },
		"pipe":          func(path string) error { return syscall.Mkfifo(path, 0o600) },
		"folder":        func(path string) error { return os.Mkdir(path, 0o700) },
	} {
		t.Run(name, func(t *testing.T) {
			path := tempPath(t)
			b := builder(t, path, external)
			must(t, plant(path))
			wantErr(t, b.Commit(), ErrInvalidInput)
			for _, o := range []Options{small, readOnly, adopt} {
				wantErr(t, openErr(path, o), ErrInvalidInput)
			}
			_, err := NewBuilder(path, small)
			wantErr(t, err, ErrInvalidInput)
			equal(t, "files", namesBeside(t, path), []string{"cache"})
			equal(t, "the link's target", readFile(t, target), before)
		})
	}
}

func TestLinkAtTheLockIsNotFollowed(t *testing.T) {
	path := tempPath(t)
	must(t, os.Symlink(filepath.Join(filepath.Dir(path), "elsewhere"), path+lockSuffix))
	wantErr(t, openErr(path, small), syscall.ELOOP)
	equal(t, "files", namesBeside(t, path), []string{"cache.lock"})
}
