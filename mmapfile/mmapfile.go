package mmapfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sys"
)

var (
	// ErrFault means that a mapped page could not be read or written: the file
	// was truncated, its disk is full or failing, or the mapping is read-only.
	ErrFault = errors.New("fault in a mapped file")

	// ErrClosed means that a mapping was used after Close.
	ErrClosed = errors.New("mapping is closed")
)

// Mode says whether a mapping may be written.
type Mode int

// The modes of a mapping. ReadWrite needs a file that is open for both.
const (
	ReadOnly Mode = iota
	ReadWrite
)

// Mapping is the start of a file, mapped shared. It is safe for concurrent use.
type Mapping struct {
	path string
	data []byte

	// One word holds the closed bit and the number of accesses, so that exactly
	// one caller sees "closed and unused", and nobody ever waits.
	state atomic.Int64
}

const (
	closedBit = 1
	oneAccess = 2
)

// Map maps the first length bytes of f. The mapping stays valid after f is
// closed, renamed or removed.
func Map(f *os.File, length int, mode Mode) (*Mapping, error) {
	protection := unix.PROT_READ
	if mode == ReadWrite {
		protection |= unix.PROT_WRITE
	}
	conn, err := f.SyscallConn()
	if err != nil {
		return nil, fmt.Errorf("mmap: %w", err)
	}
	m := &Mapping{path: f.Name()}
	var mapErr error
	err = conn.Control(func(fd uintptr) {
		m.data, mapErr = unix.Mmap(int(fd), 0, length, protection, unix.MAP_SHARED)
	})
	if err = errors.Join(err, mapErr); err != nil {
		return nil, m.pathError("mmap", err)
	}
	return m, nil
}

// Access lends the mapped bytes to fn and returns its error. A fault in them
// stops fn there and is returned as [ErrFault]; any other panic goes on.
// Accesses may overlap and nest, and never wait. Goroutines that fn starts must
// use [Mapping.Guard], and must finish before fn returns.
func (m *Mapping) Access(fn func(data []byte) error) (err error) {
	if !m.acquire() {
		return m.pathError("access", ErrClosed)
	}
	defer func() {
		if unmapErr := m.release(); err == nil {
			err = unmapErr
		}
	}()
	return m.Guard(func() error { return fn(m.data) })
}

// Guard runs fn and returns a fault in the mapping as [ErrFault]. Catching
// faults is a setting of each goroutine, so Guard is for the goroutines that
// share the bytes of an [Mapping.Access] under way. It relies on that access to
// keep them mapped, and so still works once Close has been called.
func (m *Mapping) Guard(fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		cause := recover()
		if cause == nil {
			return
		}
		fault, ok := cause.(interface {
			RuntimeError()
			Addr() uintptr
		})
		if !ok {
			panic(cause)
		}
		// An address below the mapping wraps around, and fails the same test.
		offset := fault.Addr() - uintptr(unsafe.Pointer(unsafe.SliceData(m.data)))
		if offset >= uintptr(len(m.data)) {
			panic(cause)
		}
		err = fmt.Errorf("%s: byte %d: %w (was it truncated, or is its disk full?)", m.path, offset, ErrFault)
	}()
	return fn()
}

// Flush writes the pages that hold the given bytes to the file, and waits. On
// macOS they may still be in the drive's own cache: follow with [os.File.Sync].
func (m *Mapping) Flush(offset, length int) error {
	if offset < 0 || length < 0 || length > len(m.data)-offset {
		return fmt.Errorf("flush %s: %d bytes at %d are not within the %d mapped: %w",
			m.path, length, offset, len(m.data), fs.ErrInvalid)
	}
	return m.Access(func(data []byte) error {
		if length == 0 {
			return nil // macOS would refuse it, or take it to mean everything
		}
		// msync needs an aligned start, and rounds the end up by itself.
		start, end := offset-offset%os.Getpagesize(), offset+length
		op := sys.Op{Verb: sys.OpFlush, Path: m.path, Offset: int64(start), Length: int64(end - start)}
		if err := sys.Before(op); err != nil {
			return err
		}
		return m.pathError("msync", unix.Msync(data[start:end], unix.MS_SYNC))
	})
}

// Close refuses further accesses and returns without waiting: the last access
// under way unmaps the file. It does not flush. Closing twice does nothing.
func (m *Mapping) Close() error {
	if m.state.Or(closedBit) != 0 {
		return nil
	}
	return m.unmap()
}

func (m *Mapping) acquire() bool {
	for {
		state := m.state.Load()
		if state&closedBit != 0 {
			return false
		}
		if m.state.CompareAndSwap(state, state+oneAccess) {
			return true
		}
	}
}

func (m *Mapping) release() error {
	if m.state.Add(-oneAccess) != closedBit {
		return nil
	}
	return m.unmap()
}

func (m *Mapping) unmap() error { return m.pathError("munmap", unix.Munmap(m.data)) }

func (m *Mapping) pathError(op string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: m.path, Err: err}
}
