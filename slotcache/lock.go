package slotcache

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/mddb-go/mddb/internal/sys"
)

const lockSuffix = ".lock"

// lockWriter takes the writer lock without waiting; nil stands for the caller's own.
// The lock file is never removed, as two writers could then lock two files of the one name.
func lockWriter(path string, o Options) (*sys.Lock, error) {
	if o.ExternalLock {
		return nil, nil
	}
	f, err := sys.OpenFile(path+lockSuffix, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, fmt.Errorf("%s: taking the writer lock: %w", path, err)
	}
	_ = f.Close() // nothing was written
	lock, err := sys.TryLock(f.Name(), false)
	if errors.Is(err, sys.ErrBusy) {
		return nil, fail(path, ErrBusy, "another writer holds the lock")
	}
	return lock, err
}

// lockIsFree reports whether it is certain that no writer holds the lock. It
// needs no write access and creates nothing.
func lockIsFree(path string) bool {
	lock, err := sys.TryLock(path+lockSuffix, true)
	lock.Release()
	return err == nil || errors.Is(err, fs.ErrNotExist)
}
