package derived

import (
	"context"
	"errors"
	"io/fs"

	"github.com/mddb-go/mddb/internal/sys"
)

// There are two kinds of lock, both flocks, which the kernel frees when their
// holder dies. A claim is on one entry's lock file, for as long as it is being
// computed. The gate is on the store's folder: writers share it for the moment
// of writing, and gc holds it alone. So gc never meets a result whose entry is
// still to come, or a temporary file that is in use. Nobody waits for a claim
// while holding the gate.

// retryIfCleared repeats what failed because Clear took its folder away meanwhile.
func retryIfCleared(try func() (*sys.Lock, error)) (l *sys.Lock, err error) {
	for range 8 {
		l, err = try()
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return l, err
}

func (s *Store) tryClaim(id hash) (*sys.Lock, error) {
	return retryIfCleared(func() (*sys.Lock, error) {
		path := s.file(id, lockExt)
		if err := s.prepare(id); err != nil {
			return nil, err
		}
		if err := sys.CreateShared(path, s.root, nil); err != nil && !errors.Is(err, fs.ErrExist) {
			return nil, err
		}
		return sys.TryLock(path, false)
	})
}

// unclaim removes the file while it is still locked, so that only a crash leaves one.
func unclaim(claim *sys.Lock) {
	_ = sys.Remove(claim.Path())
	claim.Release()
}

// shareGate creates the store if need be.
func (s *Store) shareGate(ctx context.Context) (*sys.Lock, error) {
	return sys.Await(ctx, func() (*sys.Lock, error) {
		return retryIfCleared(func() (*sys.Lock, error) {
			if err := sys.MakeShared(s.path, s.root); err != nil {
				return nil, err
			}
			return sys.TryLock(s.path, true)
		})
	})
}

// shutGate holds the gate alone.
func (s *Store) shutGate(ctx context.Context) (*sys.Lock, error) {
	if err := sys.CheckFolder(s.path); err != nil {
		return nil, err
	}
	return sys.Await(ctx, func() (*sys.Lock, error) { return sys.TryLock(s.path, false) })
}
