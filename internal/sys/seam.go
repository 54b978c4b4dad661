// Package sys makes the project's system calls. It is the one seam through which
// files change: most functions mirror their namesakes in os, and first tell the
// hook, with which a test fails the Nth operation or learns what a power cut could lose.
package sys

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"
)

// Verb names a kind of file operation.
type Verb string

// The operations that pass the seam.
const (
	OpOpen     Verb = "open" // for writing; it may create the file
	OpRead     Verb = "read" // of a document, the schema or the journal
	OpWrite    Verb = "write"
	OpTruncate Verb = "truncate"
	OpSync     Verb = "sync"   // a file's bytes, or a folder's entries
	OpSyncAll  Verb = "syncfs" // all that was written to the filesystem that holds Path
	OpFlush    Verb = "flush"  // Length mapped bytes from Offset
	OpRename   Verb = "rename" // also an exchange of two names
	OpLink     Verb = "link"   // Path is the new name
	OpRemove   Verb = "remove"
	OpMkdir    Verb = "mkdir"
	OpChtimes  Verb = "chtimes"
	OpWatch    Verb = "watch"
)

// Op is an operation that is about to happen.
type Op struct {
	Verb           Verb
	Path           string
	To             string // of a rename
	Offset, Length int64  // of a flush
}

var hook atomic.Pointer[func(Op) error]

// SetHook has f called before every operation, from any goroutine, until
// restore is called. An error from f fails the operation, which does not happen.
func SetHook(f func(Op) error) (restore func()) {
	old := hook.Swap(&f)
	return func() { hook.Store(old) }
}

// Hooked reports whether a hook is set, so that hot paths build an Op only then.
func Hooked() bool { return hook.Load() != nil }

// Before announces an operation that the caller carries out itself.
func Before(op Op) error {
	if f := hook.Load(); f != nil {
		if err := (*f)(op); err != nil {
			return &fs.PathError{Op: string(op.Verb), Path: op.Path, Err: err}
		}
	}
	return nil
}

func do(op Op, f func() error) error {
	if err := Before(op); err != nil {
		return err
	}
	return f()
}

// File is an open file whose writes pass the seam.
type File struct{ *os.File }

// OpenFile opens a file for writing. It never follows a link at the path's
// last element, and never waits for the other end of a pipe.
func OpenFile(path string, flag int, perm fs.FileMode) (File, error) {
	if err := Before(Op{Verb: OpOpen, Path: path}); err != nil {
		return File{}, err
	}
	f, err := os.OpenFile(path, flag|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, perm)
	return File{f}, err
}

// TempPrefix starts the name of every temporary file that the project makes.
const TempPrefix = ".mddb-tmp-"

// CreateTemp creates a new file in dir, with mode 0666 less the umask.
func CreateTemp(dir string) (File, error) {
	name := TempPrefix + strconv.FormatUint(rand.Uint64(), 36)
	return OpenFile(filepath.Join(dir, name), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
}

func (f File) Write(p []byte) (int, error) {
	if err := Before(Op{Verb: OpWrite, Path: f.Name()}); err != nil {
		return 0, err
	}
	return f.File.Write(p)
}

// WriteAt mirrors os.File.WriteAt.
func (f File) WriteAt(p []byte, offset int64) (int, error) {
	if err := Before(Op{Verb: OpWrite, Path: f.Name()}); err != nil {
		return 0, err
	}
	return f.File.WriteAt(p, offset)
}

// Truncate mirrors os.File.Truncate.
func (f File) Truncate(size int64) error {
	return do(Op{Verb: OpTruncate, Path: f.Name()}, func() error { return f.File.Truncate(size) })
}

// Sync mirrors os.File.Sync, which on macOS asks for F_FULLFSYNC.
func (f File) Sync() error { return do(Op{Verb: OpSync, Path: f.Name()}, f.File.Sync) }

// SyncDir makes a folder's entries durable, where its filesystem can.
func SyncDir(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	if err = (File{f}).Sync(); errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		err = nil
	}
	return errors.Join(err, f.Close())
}

// Rename mirrors os.Rename.
func Rename(from, to string) error {
	return do(Op{Verb: OpRename, Path: from, To: to}, func() error { return os.Rename(from, to) })
}

// Remove mirrors os.Remove, but a file that is already gone is no error.
func Remove(path string) error {
	err := do(Op{Verb: OpRemove, Path: path}, func() error { return os.Remove(path) })
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// Mkdir mirrors os.Mkdir.
func Mkdir(path string, perm fs.FileMode) error {
	return do(Op{Verb: OpMkdir, Path: path}, func() error { return os.Mkdir(path, perm) })
}

// Chtimes sets a file's mtime.
func Chtimes(path string, mtime time.Time) error {
	return do(Op{Verb: OpChtimes, Path: path}, func() error { return os.Chtimes(path, time.Time{}, mtime) })
}

// Replace has a file appear whole, by way of a temporary file and a rename.
// prepare is called before the file holds anything, to set its mode.
func Replace(path string, data []byte, durable bool, prepare func(*os.File)) error {
	f, err := CreateTemp(filepath.Dir(path))
	if err != nil {
		return err
	}
	prepare(f.File)
	if err = f.Fill(data, durable); err == nil {
		err = Rename(f.Name(), path)
	}
	if err != nil {
		_ = Remove(f.Name()) // if this fails, gc removes the file
	}
	return err
}

// Fill writes a new file, syncs it if it is to be durable, and closes it.
func (f File) Fill(data []byte, durable bool) error {
	_, err := f.Write(data)
	if err == nil && durable {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}

// MkdirAll mirrors os.MkdirAll, and returns the folders that it made, parents first.
// One that root makes in a user's folder is given to that user.
func MkdirAll(path string) (made []string, err error) {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || path == filepath.Dir(path) {
		return nil, err
	}
	made, err = MkdirAll(filepath.Dir(path))
	if err == nil {
		err = Mkdir(path, 0o777)
	}
	if errors.Is(err, fs.ErrExist) {
		return made, nil
	}
	GiveEmptyFolder(path)
	return append(made, path), err
}
