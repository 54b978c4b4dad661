package cache

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

// staleIndex has a cache that holds one document of two.
func staleIndex(t *testing.T) (*Index, *Config) {
	t.Helper()
	ix, err := New(t.TempDir(), Settings{LockTimeout: time.Minute, Warn: func(string) {}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = ix.Close() })
	c := ix.config
	for _, step := range []error{
		os.WriteFile(filepath.Join(ix.Root, "a.md"), nil, 0o666),
		ix.Read(t.Context(), c, false, func(*Snapshot) error { return nil }),
		os.WriteFile(filepath.Join(ix.Root, "b.md"), nil, 0o666),
	} {
		if step != nil {
			t.Fatal(step)
		}
	}
	return ix, c
}

func failEvery(t *testing.T, verb sys.Verb) {
	t.Cleanup(sys.SetHook(func(op sys.Op) error {
		if op.Verb == verb {
			return syscall.EIO
		}
		return nil
	}))
}

func TestFailedPatchDoublesNoRow(t *testing.T) {
	ix, c := staleIndex(t)
	failEvery(t, sys.OpFlush)
	var live int
	if err := ix.Read(t.Context(), c, false, func(s *Snapshot) error { live = s.Live; return nil }); err != nil || live != 2 {
		t.Errorf("%d rows for 2 documents, and %v", live, err)
	}
}

func TestFailedInvalidateKeepsTheStamp(t *testing.T) {
	ix, c := staleIndex(t)
	before := c.Token()
	failEvery(t, sys.OpRemove)
	if err := ix.retire(c); err == nil || c.Token() != before {
		t.Errorf("the cache went from %v to %v, and %v", before, c.Token(), err)
	}
}
