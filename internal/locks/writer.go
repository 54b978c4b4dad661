package locks

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

const writerName = "writer"

// ErrTimeout says that another writer kept the lock for too long.
var ErrTimeout = errors.New("timed out waiting for the writer lock")

// Lock takes the writer lock, waiting at most so long, and returns its release.
func (d *Dir) Lock(ctx context.Context, wait time.Duration) (unlock func(), err error) {
	return d.lock(ctx, wait, func() (string, error) { return d.file(writerName) })
}

// LockExisting is Lock for callers that must write nothing. It fails with
// fs.ErrNotExist if nobody has ever taken the lock.
func (d *Dir) LockExisting(ctx context.Context, wait time.Duration) (unlock func(), err error) {
	return d.lock(ctx, wait, func() (string, error) { return filepath.Join(d.path, writerName), d.present() })
}

func (d *Dir) lock(ctx context.Context, wait time.Duration, locate func() (string, error)) (func(), error) {
	deadline := time.Now().Add(wait)
	timeout := func() error {
		return fmt.Errorf("%w, %s, after %v; another process or transaction is writing", ErrTimeout, filepath.Join(d.path, writerName), wait)
	}
	select {
	case d.turn <- struct{}{}:
	default:
		select {
		case d.turn <- struct{}{}:
		case <-time.After(wait):
			return nil, timeout()
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	for pause := 200 * time.Microsecond; ; pause = min(2*pause, 4*time.Millisecond) {
		path, err := locate()
		var held *flock.Flock
		if err == nil {
			held, err = tryLock(path)
		}
		switch {
		case held != nil:
			return func() {
				_ = held.Unlock()
				<-d.turn
			}, nil
		case err != nil:
		case !time.Now().Before(deadline):
			err = timeout()
		default:
			err = sleep(ctx, pause/2+rand.N(pause))
		}
		if err != nil {
			<-d.turn
			return nil, err
		}
	}
}

// newFlock opens for reading, which flock allows, so that a user who may not
// write can still wait for a commit to end. Each attempt has a Flock of its
// own, since a second TryLock on one that is held succeeds.
func newFlock(path string) *flock.Flock {
	return flock.New(path, flock.SetFlag(os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK))
}

// tryLock returns nil if the lock is taken, or if its file was replaced
// meanwhile: a lock on a file with no name excludes nobody.
func tryLock(path string) (*flock.Flock, error) {
	f := newFlock(path)
	if ok, err := f.TryLock(); !ok {
		return nil, err
	}
	if !named(f) {
		return nil, f.Unlock()
	}
	return f, nil
}

// named reports whether a held lock's path still leads to its file.
func named(f *flock.Flock) bool {
	var there fs.FileInfo
	held, err := f.Stat()
	if err == nil {
		there, err = os.Lstat(f.Path())
	}
	return err == nil && os.SameFile(held, there)
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
