package folder

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
)

const firstRead = 4096

// ErrGone says that no regular file stands where a document was expected.
var ErrGone = errors.New("no such document")

// Reader stats and reads documents with reused buffers. Each goroutine has its
// own, descriptor included: threads that share one contend for its count.
type Reader struct {
	// SkipsHeaders has Read return only the stat, for a caller who wants just the bytes.
	SkipsHeaders bool
	root         string
	dir          sys.Descriptor
	name         []byte // the last path asked for, and a NUL
	buf          []byte
	parser       header.Parser

	// The subfolder of the last path, ending in NUL, and its descriptor once that has
	// been worth opening. A name in an open folder is found in one step.
	sub     []byte
	subDir  sys.Descriptor
	subOpen bool
}

// NewReader opens a folder. The caller closes the reader.
func NewReader(root string) (*Reader, error) {
	dir, err := sys.OpenFolder(root)
	return &Reader{root: root, dir: dir}, err
}

// Close releases the folder.
func (r *Reader) Close() {
	r.closeSub()
	r.dir.Close()
}

func (r *Reader) closeSub() {
	if r.subOpen {
		r.subDir.Close()
	}
	r.subOpen = false
}

// nearest returns the nearest open folder above the last path, and the path from there.
// A subfolder is opened for its second file, since for one it would be a loss.
func (r *Reader) nearest() (sys.Descriptor, []byte) {
	slash := bytes.LastIndexByte(r.name, '/')
	switch {
	case slash < 0:
		return r.dir, r.name
	case len(r.sub) != slash+1 || !bytes.Equal(r.sub[:slash], r.name[:slash]):
		r.closeSub()
		r.sub = append(append(r.sub[:0], r.name[:slash]...), 0)
	case !r.subOpen:
		dir, err := r.dir.OpenFolderAt(r.sub)
		r.subDir, r.subOpen = dir, err == nil
	}
	if !r.subOpen {
		return r.dir, r.name
	}
	return r.subDir, r.name[slash+1:]
}

func (r *Reader) abs() string { return filepath.Join(r.root, string(r.name[:len(r.name)-1])) }

func (r *Reader) failure(op string, err error) error {
	switch {
	case err == nil:
		return nil
	case sys.Gone(err):
		return ErrGone
	}
	return &fs.PathError{Op: op, Path: r.abs(), Err: err}
}

// Stat returns the stat of the document at a path under the folder, or ErrGone.
func (r *Reader) Stat(path []byte) (sys.Stat, error) {
	r.name = append(append(r.name[:0], path...), 0)
	dir, name := r.nearest()
	stat, err := dir.StatAt(name)
	return stat, r.failure("stat", err)
}

// Read returns a document's stat and its header, which is valid until the next
// call, reading no more than the header needs, or all of a file of up to whole bytes. The stat is taken first, so that
// a write during the read shows in the next sweep. The error is ErrGone, a
// *value.Fault, with which the stat and Raw are still set, or the system's.
func (r *Reader) Read(path string, whole int64) (sys.Stat, header.Header, error) {
	r.name, r.buf = append(append(r.name[:0], path...), 0), r.buf[:0]
	if sys.Hooked() {
		if err := sys.Before(sys.Op{Verb: sys.OpRead, Path: r.abs()}); err != nil {
			return sys.Stat{}, header.Header{}, err
		}
	}
	dir, name := r.nearest()
	f, stat, err := dir.OpenAt(name, false)
	if err != nil {
		return stat, header.Header{}, r.failure("open", err)
	}
	defer f.Close()
	want := firstRead
	if stat.Size <= whole {
		want = int(stat.Size) + 1
	}
	for ; ; want = max(firstRead, 3*len(r.buf)) {
		r.buf = slices.Grow(r.buf, want)
		n, err := f.Read(r.buf[len(r.buf) : len(r.buf)+want])
		if err != nil && !errors.Is(err, io.EOF) {
			return stat, header.Header{}, r.failure("read", err)
		}
		r.buf = r.buf[:len(r.buf)+n]
		atEnd := n == 0 || n < want && int64(len(r.buf)) == stat.Size
		if !atEnd && stat.Size <= whole && int64(len(r.buf)) <= whole {
			continue
		}
		if r.SkipsHeaders {
			return stat, header.Header{}, nil
		}
		h, err := r.parser.Parse(r.buf, atEnd)
		if err == nil || !errors.Is(err, header.ErrShort) {
			return stat, h, err
		}
	}
}

// Prefix returns the bytes that the last Read took from its file.
func (r *Reader) Prefix() []byte { return r.buf }
