package sys

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sys/unix"
)

// ErrBusy says that someone else holds a lock.
var ErrBusy = errors.New("the lock is taken")

// Lock is a held flock, which the kernel frees if its holder dies. Each has a
// descriptor of its own, so it excludes goroutines as it does processes.
type Lock struct{ file *flock.Flock }

// TryLock locks a file or a folder that exists, without waiting. It opens for
// reading, so a user who may not write can still wait for a commit to end.
func TryLock(path string, shared bool) (*Lock, error) {
	l := &Lock{flock.New(path, flock.SetFlag(readFlags|unix.O_NOFOLLOW))}
	try := l.file.TryLock
	if shared {
		try = l.file.TryRLock
	}
	taken, err := try()
	if err != nil {
		return nil, err
	}
	if !taken || !l.Held() {
		l.Release()
		return nil, ErrBusy
	}
	return l, nil
}

// Held reports whether the lock's path still leads to its file: a lock on a file
// with no name excludes nobody. A nil Lock is not held.
func (l *Lock) Held() bool {
	if l == nil {
		return false
	}
	held, heldErr := l.file.Stat()
	there, thereErr := os.Lstat(l.Path())
	return heldErr == nil && thereErr == nil && os.SameFile(held, there)
}

// Path returns the path that was locked.
func (l *Lock) Path() string { return l.file.Path() }

// Release does nothing to a nil Lock.
func (l *Lock) Release() {
	if l != nil {
		_ = l.file.Unlock() // it also closes the descriptor
	}
}

// Await tries for a lock until it gets something other than ErrBusy, or the context ends.
func Await(ctx context.Context, try func() (*Lock, error)) (*Lock, error) {
	for pause := 200 * time.Microsecond; ; pause = min(2*pause, 4*time.Millisecond) {
		if l, err := try(); !errors.Is(err, ErrBusy) {
			return l, err
		}
		if err := Sleep(ctx, pause/2+rand.N(pause)); err != nil {
			return nil, err
		}
	}
}
