package sys

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/unix"
)

// The system's errors that package fs has no name for.
const (
	ErrNotFolder   = unix.ENOTDIR
	ErrNotEmpty    = unix.ENOTEMPTY
	ErrNameTooLong = unix.ENAMETOOLONG
	ErrNoSpace     = unix.ENOSPC
	ErrBrokenPipe  = unix.EPIPE
	ErrNoMapping   = unix.ENODEV      // the filesystem refuses a shared mapping
	ErrLeased      = unix.EWOULDBLOCK // another program holds a lease on the file
)

// Denied reports whether err says that this user may not write there.
func Denied(err error) bool { return errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EROFS) }

// Missing reports whether err says that nothing is at a path.
func Missing(err error) bool { return errors.Is(err, fs.ErrNotExist) || errors.Is(err, ErrNotFolder) }

// Gone reports whether err means that a path no longer leads to a regular file
// that can be opened without following a link. A socket gives ENXIO or EOPNOTSUPP.
func Gone(err error) bool {
	return Missing(err) || errors.Is(err, ErrNotRegular) || errors.Is(err, unix.ELOOP) ||
		errors.Is(err, unix.ENXIO) || errors.Is(err, unix.EOPNOTSUPP)
}

// retry makes a system call again for as long as a signal interrupts it.
func retry(call func() error) error {
	for {
		if err := call(); err == nil || !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

// retryInt is retry for a call that also returns a descriptor or a count.
func retryInt(call func() (int, error)) (int, error) {
	for {
		if n, err := call(); err == nil || !errors.Is(err, unix.EINTR) {
			return n, err
		}
	}
}

func pathError(op, path string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: path, Err: err}
}
