package derived

import (
	"errors"
	"io"
	"io/fs"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sys"
)

var errTooLarge = errors.New("it is larger than any that is written")

// missing reports whether err says that nothing is at a path.
func missing(err error) bool { return errors.Is(err, fs.ErrNotExist) || errors.Is(err, unix.ENOTDIR) }

// descriptor is a file that is open for reading. An os.File would take twice
// the system calls, and a warm run does little else.
type descriptor int

// openRegular never waits on a pipe.
func openRegular(path string, follow bool, st *unix.Stat_t) (descriptor, error) {
	if err := sys.Before(sys.Op{Verb: sys.OpRead, Path: path}); err != nil {
		return -1, err
	}
	flags := unix.O_RDONLY | unix.O_NONBLOCK | unix.O_CLOEXEC | unix.O_NOCTTY
	if !follow {
		flags |= unix.O_NOFOLLOW
	}
	fd, err := sys.Retry(func() (int, error) { return unix.Open(path, flags, 0) })
	if err == nil {
		if err = unix.Fstat(fd, st); err == nil && !regular(st) {
			err = sys.ErrNotRegular
		}
		if err == nil {
			return descriptor(fd), nil
		}
		descriptor(fd).close()
	}
	return -1, &fs.PathError{Op: "open", Path: path, Err: err}
}

func regular(st *unix.Stat_t) bool { return st.Mode&unix.S_IFMT == unix.S_IFREG }

func (d descriptor) Read(p []byte) (n int, err error) {
	n, err = sys.Retry(func() (int, error) { return unix.Read(int(d), p) })
	if err == nil && n == 0 && len(p) > 0 {
		err = io.EOF
	}
	return max(n, 0), err
}

func (d descriptor) close() { _ = unix.Close(int(d)) } // nothing was written

// readSmall reads a regular file that is only ever replaced, unless it is over the limit.
func readSmall(path string, limit int64) ([]byte, error) {
	var st unix.Stat_t
	d, err := openRegular(path, false, &st)
	if err != nil {
		return nil, err
	}
	defer d.close()
	if st.Size > limit {
		return nil, errTooLarge
	}
	data := make([]byte, st.Size)
	_, err = io.ReadFull(d, data)
	return data, err
}
