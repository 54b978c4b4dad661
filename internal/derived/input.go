package derived

import (
	"bytes"
	"context"
	"crypto/sha256"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
)

// The flags of an input.
const (
	isMissing  = 1 << iota // no file was there
	isSettled              // any later write changes the stat
	isDocument             // a link in its place is not followed
	isListed               // it was in Request.Dependencies
)

// input is a document or a dependency, as it was at one time.
type input struct {
	path  string // relative to the folder
	flags uint8
	sum   hash
	stat  folder.Stat // Identity is the inode
	owner owner       // not stored
}

type owner struct{ uid, gid, mode uint32 }

func (in *input) is(flag uint8) bool { return in.flags&flag != 0 }

func (in *input) sameContent(other *input) bool {
	return in.is(isMissing) == other.is(isMissing) && in.sum == other.sum
}

func (in *input) setStat(st *unix.Stat_t) {
	in.stat = folder.Stat{
		Fingerprint: folder.Fingerprint{Mtime: sys.FileTime(st.Mtim.Nano()), Size: st.Size, Identity: st.Ino},
		Ctime:       sys.FileTime(st.Ctim.Nano()),
	}
	in.owner = owner{st.Uid, st.Gid, uint32(st.Mode)} //nolint:unconvert // it has 16 bits on macOS
}

// relative returns the form in which a dependency's path is stored.
func (s *Store) relative(path string) string {
	if !filepath.IsAbs(path) {
		path = filepath.Join(s.root, path)
	}
	rel, _ := filepath.Rel(s.root, path) // both are absolute
	return rel
}

// stat returns an input with no sum yet. It comes before every open, since a
// path from someone else's store may name a device, on which open has effects.
func (s *Store) stat(path string, flags uint8) (input, error) {
	in, abs := input{path: path, flags: flags &^ (isMissing | isSettled)}, filepath.Join(s.root, path)
	var st unix.Stat_t
	_, err := sys.Retry(func() (int, error) {
		if in.is(isDocument) {
			return 0, unix.Lstat(abs, &st)
		}
		return 0, unix.Stat(abs, &st)
	})
	switch {
	case missing(err):
		in.flags |= isMissing | isSettled
		return in, nil
	case err == nil && regular(&st):
		in.setStat(&st)
		return in, nil
	case err == nil:
		err = sys.ErrNotRegular
	}
	return in, &fs.PathError{Op: "read", Path: abs, Err: err}
}

// read hashes a file that stat found, and copies it to content if that is set.
// The stat and the clock are read before the bytes, so that a write which the
// sum misses either shows in the next stat or leaves the input unsettled.
func (s *Store) read(ctx context.Context, in *input, content *bytes.Buffer) error {
	var st unix.Stat_t
	abs := filepath.Join(s.root, in.path)
	d, err := openRegular(abs, !in.is(isDocument), &st)
	if err != nil {
		return err
	}
	defer d.close()
	in.setStat(&st)
	if s.clock.settled(ctx, in.stat, &st) {
		in.flags |= isSettled
	}
	sum := sha256.New()
	var n int64
	if content != nil {
		content.Grow(int(st.Size) + bytes.MinRead)
		n, err = content.ReadFrom(d)
		sum.Write(content.Bytes())
	} else {
		n, err = io.Copy(sum, io.LimitReader(d, st.Size+1))
	}
	if err != nil {
		return &fs.PathError{Op: "read", Path: abs, Err: err}
	}
	sum.Sum(in.sum[:0])
	if n != st.Size {
		in.flags &^= isSettled // as in /proc, its stat says nothing of its bytes
	}
	return nil
}

// fillSum gives an input from stat its sum.
func (s *Store) fillSum(ctx context.Context, in *input) error {
	if in.is(isMissing) {
		return nil
	}
	s.mu.Lock()
	known, ok := s.hashed[in.path]
	s.mu.Unlock()
	if ok && known.stat == in.stat {
		in.sum, in.flags = known.sum, in.flags|isSettled
		return nil
	}
	err := s.read(ctx, in, nil)
	if err == nil && in.is(isSettled) && !in.is(isDocument) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.hashed[in.path] = *in
	}
	return err
}

// recheck returns an input as it is now, and whether its content is as it was.
func (s *Store) recheck(ctx context.Context, was *input) (now input, same bool) {
	now, err := s.stat(was.path, was.flags)
	switch {
	case err != nil || now.stat.Size != was.stat.Size:
		return now, false
	case was.is(isSettled) && now.stat == was.stat:
		now.sum, now.flags = was.sum, now.flags|isSettled
	case s.fillSum(ctx, &now) != nil:
		return now, false
	}
	return now, now.sameContent(was)
}

// clock is the latest reading of the folder's clock. An old one is sound too:
// it only makes more files racy.
type clock struct {
	locks *locks.Dir // nil if nothing may be written

	mu     sync.Mutex
	now    int64
	device unix.Stat_t // of a file on the clock's filesystem
}

// settled reports whether every write from now on will change a file's stat.
func (c *clock) settled(ctx context.Context, stat folder.Stat, st *unix.Stat_t) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.locks != nil && (c.now == 0 || stat.Racy(c.now)) {
		if m, err := c.locks.Now(ctx, 0); err == nil && unix.Stat(c.locks.Path(), &c.device) == nil {
			c.now = m.Now
		} else {
			c.locks = nil
		}
	}
	if c.locks == nil || st.Dev != c.device.Dev {
		return !stat.Racy(locks.Guess().Now) // another filesystem may tick more slowly
	}
	return !stat.Racy(c.now)
}

// restrictLike lets only those read a result who may read all its inputs, of
// which the first is the document.
func restrictLike(f *os.File, inputs []input) {
	doc, mode := inputs[0].owner, uint32(0o644)
	grouped := f.Chown(int(doc.uid), int(doc.gid)) == nil || f.Chown(-1, int(doc.gid)) == nil
	for _, in := range inputs {
		if in.is(isMissing) {
			continue
		}
		mode &= in.owner.mode
		if (!grouped || in.owner.gid != doc.gid) && in.owner.mode&0o004 == 0 {
			mode &^= 0o040
		}
	}
	_ = f.Chmod(fs.FileMode(mode | 0o600)) // not every filesystem has modes
}
