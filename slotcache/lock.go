package slotcache

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sys"
)

const (
	lockSuffix = ".lock"

	// readFlags are sys.OpenFile's precautions, for a file that is only read.
	readFlags = os.O_RDONLY | unix.O_NOFOLLOW | unix.O_NONBLOCK
)

// writerLock is a held flock. Each has a descriptor of its own, so it excludes
// goroutines as it does processes. The zero value stands for the caller's lock.
type writerLock struct{ file *os.File }

// lockWriter takes the writer lock without waiting. The lock file is never
// removed, as two writers could then lock two files of the one name.
func lockWriter(path string, o Options) (writerLock, error) {
	if o.ExternalLock {
		return writerLock{}, nil
	}
	f, err := sys.OpenFile(path+lockSuffix, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return writerLock{}, fmt.Errorf("%s: taking the writer lock: %w", path, err)
	}
	if err := flock(f.File, unix.LOCK_EX); err != nil {
		_ = f.Close()
		if errors.Is(err, unix.EWOULDBLOCK) {
			return writerLock{}, fail(path, ErrBusy, "another writer holds the lock")
		}
		return writerLock{}, &fs.PathError{Op: "flock", Path: f.Name(), Err: err}
	}
	return writerLock{f.File}, nil
}

// release unlocks before it closes, because a child between fork and exec shares
// the descriptor, and would keep the lock until it execs.
func (l writerLock) release() {
	if l.file != nil {
		_ = flock(l.file, unix.LOCK_UN)
		_ = l.file.Close()
	}
}

// lockIsFree reports whether it is certain that no writer holds the lock. It
// needs no write access and creates nothing.
func lockIsFree(path string) bool {
	f, err := os.OpenFile(path+lockSuffix, readFlags, 0)
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	defer writerLock{f}.release()
	return flock(f, unix.LOCK_SH) == nil
}

func flock(f *os.File, how int) error {
	for {
		if err := unix.Flock(int(f.Fd()), how|unix.LOCK_NB); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}
