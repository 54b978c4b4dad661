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
	stat  fingerprint
	owner sys.Stat // not stored
}

// fingerprint is the part of a stat that an entry keeps.
type fingerprint struct {
	Size, Mtime, Ctime int64
	Inode              uint64
}

func (in *input) is(flag uint8) bool { return in.flags&flag != 0 }

func (in *input) sameContent(other *input) bool {
	return in.is(isMissing) == other.is(isMissing) && in.sum == other.sum
}

func (in *input) setStat(st sys.Stat) {
	in.stat, in.owner = fingerprint{st.Size, st.Mtime, st.Ctime, st.Inode}, st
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
	st, err := sys.StatPath(abs, !in.is(isDocument))
	switch {
	case sys.Missing(err):
		in.flags |= isMissing | isSettled
	case err != nil:
		return in, err
	case !st.IsRegular():
		return in, &fs.PathError{Op: "read", Path: abs, Err: sys.ErrNotRegular}
	default:
		in.setStat(st)
	}
	return in, nil
}

// read hashes a file that stat found, and copies it to content if that is set.
// The stat and the clock are read before the bytes, so that a write which the
// sum misses either shows in the next stat or leaves the input unsettled.
func (s *Store) read(ctx context.Context, in *input, content *bytes.Buffer) error {
	abs := filepath.Join(s.root, in.path)
	d, st, err := sys.Open(abs, !in.is(isDocument))
	if err != nil {
		return err
	}
	defer d.Close()
	in.setStat(st)
	if s.clock.settled(ctx, &st) {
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
	moment sys.Moment
}

// settled reports whether every write from now on will change a file's stat.
func (c *clock) settled(ctx context.Context, stat *sys.Stat) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if folder.Racy(stat, c.moment) {
		c.moment = sys.Guess()
		if c.locks == nil {
			return !folder.Racy(stat, c.moment)
		}
		if m, err := c.locks.Now(ctx, 0); err == nil {
			c.moment = m
		}
	}
	return !folder.Racy(stat, c.moment)
}

// restrictLike lets only those read a result who may read all its inputs, of
// which the first is the document.
func restrictLike(f *os.File, inputs []input) {
	doc, mode := inputs[0].owner, uint32(0o644)
	grouped := f.Chown(int(doc.UID), int(doc.GID)) == nil || f.Chown(-1, int(doc.GID)) == nil
	for _, in := range inputs {
		if in.is(isMissing) {
			continue
		}
		mode &= in.owner.Mode
		if (!grouped || in.owner.GID != doc.GID) && in.owner.Mode&0o004 == 0 {
			mode &^= 0o040
		}
	}
	_ = f.Chmod(fs.FileMode(mode | 0o600)) // not every filesystem has modes
}
