package derived

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sys"
)

// There are two kinds of lock, both flocks, which the kernel frees when their
// holder dies. A claim is on one entry's lock file, for as long as it is being
// computed. The gate is on the store's folder: writers share it for the moment
// of writing, and gc holds it alone. So gc never meets a result whose entry is
// still to come, or a temporary file that is in use. Nobody waits for a claim
// while holding the gate.

var errBusy = errors.New("the lock is taken")

// lock is a held flock.
type lock struct{ f *os.File }

// release unlocks before it closes, since a child between fork and exec shares the descriptor.
func (l lock) release() {
	_ = unix.Flock(int(l.f.Fd()), unix.LOCK_UN)
	_ = l.f.Close()
}

// tryLock takes over an open file. It fails with errBusy also if the file has
// lost its name, since a lock on that excludes nobody.
func tryLock(f *os.File, how int) (lock, error) {
	_, err := sys.Retry(func() (int, error) { return 0, unix.Flock(int(f.Fd()), how|unix.LOCK_NB) })
	if err == nil {
		held, heldErr := f.Stat()
		if there, err := os.Lstat(f.Name()); errors.Join(heldErr, err) == nil && os.SameFile(held, there) {
			return lock{f}, nil
		}
	}
	lock{f}.release()
	if err == nil || errors.Is(err, unix.EWOULDBLOCK) {
		return lock{}, errBusy
	}
	return lock{}, &fs.PathError{Op: "lock", Path: f.Name(), Err: err}
}

// await has no timeout: a computation may take any time.
func await(ctx context.Context, try func() (lock, error)) (lock, error) {
	for pause := 200 * time.Microsecond; ; pause = min(2*pause, 20*time.Millisecond) {
		if l, err := try(); !errors.Is(err, errBusy) {
			return l, err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return lock{}, ctx.Err()
		}
	}
}

// again repeats what failed because Clear took its folder away meanwhile.
func again(try func() (lock, error)) (l lock, err error) {
	for range 8 {
		l, err = try()
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return l, err
}

func (s *Store) tryClaim(id hash) (lock, error) {
	return again(func() (lock, error) {
		if err := s.prepare(id); err != nil {
			return lock{}, err
		}
		path := s.file(id, lockExt)
		f, err := sys.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrExist) {
			return tryLockFile(path)
		} else if err != nil {
			return lock{}, err
		}
		s.share(f.File)
		return tryLock(f.File, unix.LOCK_EX)
	})
}

// tryLockFile claims through a lock file that someone else made.
func tryLockFile(path string) (lock, error) {
	f, _, err := sys.OpenRegular(path)
	if err != nil {
		return lock{}, err
	}
	return tryLock(f, unix.LOCK_EX)
}

// unclaim removes the file while it is still locked, so that only a crash leaves one.
func (l lock) unclaim() {
	_ = sys.Remove(l.f.Name())
	l.release()
}

func (s *Store) tryGate(how int) (lock, error) {
	f, err := openFolder(s.path)
	if err != nil {
		return lock{}, err
	}
	return tryLock(f, how)
}

// enter shares the gate of a store that it creates if need be.
func (s *Store) enter(ctx context.Context) (lock, error) {
	return await(ctx, func() (lock, error) {
		return again(func() (lock, error) {
			if err := s.makeFolder(s.path); err != nil {
				return lock{}, err
			}
			return s.tryGate(unix.LOCK_SH)
		})
	})
}

// shut holds the gate alone.
func (s *Store) shut(ctx context.Context) (lock, error) {
	if err := checkFolder(s.path); err != nil {
		return lock{}, err
	}
	return await(ctx, func() (lock, error) { return s.tryGate(unix.LOCK_EX) })
}
