// Package locks keeps .locks, the folder through which processes take turns to
// write, read the filesystem's clock, and meet a watcher.
package locks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

// Name is the folder's name.
const Name = ".locks"

// Dir is one database's .locks. Nothing is created until it is needed, and all
// is created again if it is removed.
type Dir struct {
	root, path string
	// turn queues this process's writers, who would otherwise poll against each other.
	turn chan struct{}
	held atomic.Bool // the writer lock, through this Dir
}

// In returns the .locks of a folder.
func In(root string) *Dir {
	return &Dir{root: root, path: filepath.Join(root, Name), turn: make(chan struct{}, 1)}
}

// Path returns the folder's path.
func (d *Dir) Path() string { return d.path }

// FoldsNames reports whether two spellings of a name are one file here, as they are
// on exFAT and by default on macOS. The writer lock's file must exist. Inode
// numbers would not tell, since some drivers give each spelling its own.
func (d *Dir) FoldsNames() bool {
	_, err := os.Stat(filepath.Join(d.root, strings.ToUpper(Name), writerName))
	return err == nil
}

// file returns the path of a regular file in the folder, creating both if need be.
func (d *Dir) file(name string) (string, error) {
	err := sys.CheckFolder(d.path)
	if errors.Is(err, fs.ErrNotExist) {
		err = sys.MakeSelfIgnoring(d.path, d.root)
	}
	if err != nil {
		return "", err
	}
	path := filepath.Join(d.path, name)
	info, err := os.Lstat(path)
	// These two are written to, and another name for one may be anyone's file.
	if err == nil && (name == clockName || name == epochName) && info.Mode().IsRegular() && sys.Native(info).Nlink > 1 {
		err = cmp.Or(sys.Remove(path), fs.ErrNotExist)
	}
	if errors.Is(err, fs.ErrNotExist) {
		if err = sys.CreateShared(path, d.root, nil); errors.Is(err, fs.ErrExist) {
			err = nil
		}
	} else if err == nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s is not a regular file; remove it", path)
	}
	return path, err
}

const clockName = "clock"

// Now is sys.ReadClock for the folder's filesystem.
func (d *Dir) Now(ctx context.Context, patience time.Duration) (sys.Moment, error) {
	path, err := d.file(clockName)
	if err != nil {
		return sys.Moment{}, err
	}
	return sys.ReadClock(ctx, path, patience)
}

// claim takes a lock that others only look at. It returns nil if that cannot be had.
func (d *Dir) claim(name string) *sys.Lock {
	path, err := d.file(name)
	if err != nil {
		return nil
	}
	// Whoever asks whether it is held takes it for an instant.
	for range 5 {
		if lock, err := sys.TryLock(path, false); !errors.Is(err, sys.ErrBusy) {
			return lock
		}
		sys.Nap(100 * time.Microsecond)
	}
	return nil
}

func (d *Dir) claimed(name string) bool {
	lock, err := sys.TryLock(filepath.Join(d.path, name), true)
	lock.Release()
	return errors.Is(err, sys.ErrBusy)
}
