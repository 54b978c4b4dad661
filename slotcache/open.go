package slotcache

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mmapfile"
)

// Options say what a file holds and how it will be used.
type Options struct {
	// KeySize and IndexSize are the exact lengths of each entry's key, at least
	// 1, and of its index bytes.
	KeySize, IndexSize int

	// Capacity is the number of slots. To Open, 0 accepts an existing file of
	// any capacity.
	Capacity int

	// UserVersion names the caller's encoding. A file with another is refused.
	UserVersion uint64

	// Ordered keeps slots in key order, which allows [View.ScanRange] and
	// refuses a new key that is below the last.
	Ordered bool

	// ReadOnly opens the file without write access, and creates nothing.
	ReadOnly bool

	// Durable flushes each commit so that a power cut leaves the old content,
	// the new, or a file that is reported as corrupt.
	Durable bool

	// ExternalLock says that the caller keeps writers apart, so <path>.lock is
	// never touched. A reader cannot then tell a dead writer from a slow one,
	// and reports both as [ErrBusy]; Begin and Commit report [ErrCorrupt].
	ExternalLock bool

	// Adopt makes Open take the sizes, ordering and user version from the file
	// instead of checking them, and create nothing.
	Adopt bool
}

// Open maps the file at path. It checks only the header, so its cost does not
// grow with the file.
//
// A missing file is created, and one of 0 bytes is initialised where it is.
// With ReadOnly or Adopt those are [fs.ErrNotExist] and [ErrCorrupt] instead.
func Open(path string, o Options) (*Cache, error) {
	if !o.Adopt {
		if err := o.checkSizes(path); err != nil {
			return nil, err
		}
	}
	if !o.Adopt && !o.ReadOnly {
		// Whoever holds the lock is most likely creating the same file.
		err := ensureFile(path, o)
		for pace := (backoff{}); errors.Is(err, ErrBusy) && pace.wait(); {
			err = ensureFile(path, o)
		}
		if err != nil {
			return nil, err
		}
	}
	f, err := openRegular(path, o.ReadOnly)
	if err != nil {
		return nil, err
	}
	c := &Cache{path: path, options: o, file: f}
	if err := c.mapFile(); err != nil {
		_ = f.Close()
		return nil, err
	}
	return c, nil
}

func (c *Cache) mapFile() (err error) {
	c.shape, err = c.awaitHeader()
	if err != nil {
		return err
	}
	if err := c.options.match(c.path, &c.shape); err != nil {
		return err
	}
	// A file that is being initialised has its header just before its length.
	err = c.checkLength()
	if c.shape.Generation == 0 && c.shape.Highwater == 0 {
		for pace := (backoff{}); err != nil && pace.wait(); {
			err = c.checkLength()
		}
	}
	if err != nil {
		return err
	}
	mode := mmapfile.ReadWrite
	if c.options.ReadOnly {
		mode = mmapfile.ReadOnly
	}
	size, err := c.size()
	if err != nil {
		return err
	}
	c.mapping, err = mmapfile.Map(c.file.File, c.shape.annexAt()+min(max(size-c.shape.annexAt(), 0), maxMappedAnnex), mode)
	return err
}

// awaitHeader follows the sequence lock with plain reads, since only the header
// can say how much to map. Every byte of two equal copies was read once between
// their two generations.
func (c *Cache) awaitHeader() (header, error) {
	var first, second rawHeader
	for pace := (backoff{}); ; {
		if err := first.read(c.file); err != nil {
			return header{}, err
		}
		if err := first.checkFormat(c.path); err != nil {
			return header{}, err
		}
		if err := second.read(c.file); err != nil {
			return header{}, err
		}
		if first == second && !odd(first.u64(atGeneration)) {
			return first.decode(c.path)
		}
		if !pace.wait() {
			return header{}, giveUp(c.path, c.options, func() uint64 {
				_ = first.read(c.file) // a failure leaves the value last seen
				return first.u64(atGeneration)
			})
		}
	}
}

func (raw *rawHeader) read(f sys.File) error {
	n, err := f.ReadAt(raw[:], 0)
	if errors.Is(err, io.EOF) {
		return fail(f.Name(), ErrCorrupt, fmt.Sprintf("%d bytes are too few for a header", n))
	}
	return err
}

func (o Options) match(path string, h *header) error {
	var what string
	switch {
	case o.Adopt:
		return nil
	case h.KeySize != o.KeySize:
		what = fmt.Sprintf("the key size is %d, not %d", h.KeySize, o.KeySize)
	case h.IndexSize != o.IndexSize:
		what = fmt.Sprintf("the index size is %d, not %d", h.IndexSize, o.IndexSize)
	case h.Capacity != o.Capacity && o.Capacity != 0:
		what = fmt.Sprintf("the capacity is %d, not %d", h.Capacity, o.Capacity)
	case h.UserVersion != o.UserVersion:
		what = fmt.Sprintf("the user version is %d, not %d", h.UserVersion, o.UserVersion)
	case h.Ordered != o.Ordered:
		what = fmt.Sprintf("ordered is %t, not %t", h.Ordered, o.Ordered)
	default:
		return nil
	}
	return fail(path, ErrIncompatible, what)
}

// statRegular is os.Lstat, but refuses anything other than a regular file.
func statRegular(path string) (fs.FileInfo, error) {
	info, err := os.Lstat(path)
	if err == nil && !info.Mode().IsRegular() {
		return nil, notRegular(path)
	}
	return info, err
}

func notRegular(path string) error {
	return fail(path, ErrInvalidInput, "not a regular file; move it away or choose another path")
}

func openRegular(path string, readOnly bool) (f sys.File, err error) {
	if readOnly {
		f.File, err = sys.OpenForReading(path)
	} else {
		f, err = sys.OpenFile(path, os.O_RDWR, 0)
	}
	if err != nil {
		// Links, folders and sockets each fail with their own obscure errno.
		if _, statErr := statRegular(path); errors.Is(statErr, ErrInvalidInput) {
			err = statErr
		}
		return sys.File{}, err
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = notRegular(path)
	}
	if err != nil {
		_ = f.Close()
		return sys.File{}, err
	}
	return f, nil
}

// ensureFile makes an empty cache where there is no file, or one of 0 bytes.
func ensureFile(path string, o Options) error {
	if info, err := statRegular(path); err == nil && info.Size() > 0 {
		return nil
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	h, err := newHeader(path, o)
	if err != nil {
		return err
	}
	lock, err := lockWriter(path, o)
	if err != nil {
		return err
	}
	defer lock.Release()

	// Another process may have done it before we had the lock.
	info, err := statRegular(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		o.ExternalLock = true
		b, err := NewBuilder(path, o)
		if err != nil {
			return err
		}
		return b.Commit()
	case err != nil || info.Size() > 0:
		return err
	}
	return initialise(path, &h, o.Durable)
}

// initialise writes the header first, so that a crash leaves a file that is
// corrupt rather than one that looks like another program's.
func initialise(path string, h *header, durable bool) error {
	f, err := openRegular(path, false)
	if err != nil {
		return err
	}
	if _, err = f.WriteAt(h.encode()[:], 0); err == nil {
		err = f.Truncate(int64(h.annexAt()))
	}
	if err == nil && durable {
		err = f.Sync()
	}
	if err != nil {
		err = errors.Join(err, f.Truncate(0))
	}
	return errors.Join(err, f.Close())
}
