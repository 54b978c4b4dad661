package folder

import (
	"errors"
	"io/fs"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
)

const (
	firstRead = 4096
	// A pipe put in a document's place must not make us wait.
	openFlags = unix.O_RDONLY | unix.O_NOFOLLOW | unix.O_NONBLOCK | unix.O_CLOEXEC | unix.O_NOCTTY
)

// Reader stats and reads documents with reused buffers. Each goroutine has its
// own, descriptor included: threads that share one contend for its count.
type Reader struct {
	scope  Scope
	root   int
	name   []byte
	buf    []byte
	st     unix.Stat_t
	parser header.Parser
}

// NewReader opens the folder. The caller closes the reader.
func (s Scope) NewReader() (*Reader, error) {
	fd, err := sys.Retry(func() (int, error) { return unix.Open(s.Root, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0) })
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: s.Root, Err: err}
	}
	return &Reader{scope: s, root: fd}, nil
}

// Close releases the folder.
func (r *Reader) Close() { _ = unix.Close(r.root) }

func (r *Reader) aim(key []byte) {
	r.name = append(append(append(r.name[:0], key...), r.scope.Suffix...), 0)
}

func (r *Reader) path() string { return r.scope.Abs(string(r.name[:len(r.name)-1])) }

func (r *Reader) result(op string, err error) (Stat, error) {
	switch {
	case err == nil && r.st.Mode&unix.S_IFMT == unix.S_IFREG:
		return statOf(&r.st), nil
	case err == nil || gone(err):
		return Stat{}, ErrGone
	}
	return Stat{}, &fs.PathError{Op: op, Path: r.path(), Err: err}
}

// Stat returns a document's stat, or ErrGone.
func (r *Reader) Stat(key []byte) (Stat, error) {
	r.aim(key)
	err := lstatAt(r.root, r.name, &r.st)
	for err != nil && errors.Is(err, unix.EINTR) {
		err = lstatAt(r.root, r.name, &r.st)
	}
	return r.result("stat", err)
}

// Read returns a document's stat and its header, which is valid until the next
// call, reading no more than the header needs. The stat is taken first, so that
// a write during the read shows in the next sweep. The error is ErrGone, a
// *value.Fault, with which the stat and Raw are still set, or the system's.
func (r *Reader) Read(key []byte) (Stat, header.Header, error) {
	r.aim(key)
	if sys.Hooked() {
		if err := sys.Before(sys.Op{Verb: sys.OpRead, Path: r.path()}); err != nil {
			return Stat{}, header.Header{}, err
		}
	}
	fd, err := sys.Retry(func() (int, error) { return openAt(r.root, r.name, openFlags) })
	if err != nil {
		_, err = r.result("open", err)
		return Stat{}, header.Header{}, err
	}
	defer unix.Close(fd) //nolint:errcheck // nothing was written
	stat, err := r.result("stat", unix.Fstat(fd, &r.st))
	if err != nil {
		return Stat{}, header.Header{}, err
	}
	r.buf = r.buf[:0]
	for want := firstRead; ; want = 3 * len(r.buf) {
		r.buf = slices.Grow(r.buf, want)
		n, err := sys.Retry(func() (int, error) { return unix.Read(fd, r.buf[len(r.buf):len(r.buf)+want]) })
		if err != nil {
			return Stat{}, header.Header{}, &fs.PathError{Op: "read", Path: r.path(), Err: err}
		}
		r.buf = r.buf[:len(r.buf)+n]
		h, err := r.parser.Parse(r.buf, n == 0 || n < want && int64(len(r.buf)) == stat.Size)
		if err == nil || !errors.Is(err, header.ErrShort) {
			return stat, h, err
		}
	}
}

// Prefix returns the bytes that the last Read took from its file.
func (r *Reader) Prefix() []byte { return r.buf }
