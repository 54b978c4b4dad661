// Package derived keeps .derived, the store of results that producers have
// computed from documents. docs/derive.md gives the rules and the format.
//
// An entry says which inputs gave which result, for one producer and document.
// A result is filed under its own hash. Both are written whole, by rename, and
// checked whenever they are read, so nothing is synced and readers need no lock.
package derived

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
)

// Name is the store's name in the folder.
const Name = ".derived"

// The endings of the files in a shard.
const (
	entryExt  = ".entry"
	resultExt = ".result"
	lockExt   = ".lock"
)

var errNotFolder = errors.New("is not a folder")

// hash is a SHA-256.
type hash [sha256.Size]byte

// Store is one folder's store, for the span of one call or one batch of them:
// what it remembers is never forgotten. It is safe for concurrent use.
type Store struct {
	root, path string
	clock      clock
	// These folders were seen to be no links, which is enough for reading.
	topSeen   atomic.Bool
	shardSeen [256]atomic.Bool

	mu sync.Mutex
	// hashed spares a batch from hashing a shared dependency for each document.
	hashed map[string]input
}

// In returns the store of a folder, whose path is absolute, and touches nothing.
func In(root string) *Store {
	return &Store{root: root, path: filepath.Join(root, Name), clock: clock{locks: locks.In(root)}, hashed: map[string]input{}}
}

func (s *Store) shard(h hash) string { return s.path + "/" + hex.EncodeToString(h[:1]) }

func (s *Store) file(h hash, ext string) string {
	return s.shard(h) + "/" + hex.EncodeToString(h[1:]) + ext
}

// checkFolder fails unless a folder is at the path, and no link to one.
func checkFolder(path string) error {
	info, err := os.Lstat(path)
	if err == nil && !info.IsDir() {
		return fmt.Errorf("%s %w; remove it", path, errNotFolder)
	}
	return err
}

// reach fails unless a hash's shard is there, and inside the store.
func (s *Store) reach(h hash) error {
	if !s.topSeen.Load() {
		if err := checkFolder(s.path); err != nil {
			return err
		}
		s.topSeen.Store(true)
	}
	if !s.shardSeen[h[0]].Load() {
		if err := checkFolder(s.shard(h)); err != nil {
			return err
		}
		s.shardSeen[h[0]].Store(true)
	}
	return nil
}

// prepare creates the store and a hash's shard, if need be.
func (s *Store) prepare(h hash) error {
	if err := s.makeFolder(s.path); err != nil {
		return err
	}
	s.ignoreInGit()
	return s.makeFolder(s.shard(h))
}

func (s *Store) makeFolder(path string) error {
	if err := checkFolder(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := sys.Mkdir(path, 0o777); errors.Is(err, fs.ErrExist) {
		return checkFolder(path)
	} else if err != nil {
		return err
	}
	if dir, err := openFolder(path); err == nil {
		s.share(dir)
		_ = dir.Close()
	}
	return nil
}

func openFolder(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_RDONLY|syscall.O_DIRECTORY|syscall.O_NOFOLLOW, 0)
}

func (s *Store) share(f *os.File) { sys.ShareLike(f, s.root) }

// ignoreInGit is a courtesy. It looks each time, since whoever made the store
// may have been killed before this.
func (s *Store) ignoreInGit() {
	path := s.path + "/.gitignore"
	if info, err := os.Lstat(path); err == nil && (info.Size() > 0 || !info.Mode().IsRegular()) {
		return
	}
	if f, err := sys.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666); err == nil {
		s.share(f.File)
		_, _ = f.Write([]byte("*\n"))
		_ = f.Close()
	}
}

// replace puts a file in place by rename. Its mode is set before it holds anything.
func replace(path string, data []byte, permit func(*os.File)) error {
	f, err := sys.CreateTemp(filepath.Dir(path))
	if err != nil {
		return err
	}
	permit(f.File)
	_, err = f.Write(data)
	if err = errors.Join(err, f.Close()); err == nil {
		err = sys.Rename(f.Name(), path)
	}
	if err != nil {
		_ = sys.Remove(f.Name()) // else gc will
	}
	return err
}

// removeAll removes a file or a tree, and follows no link.
func removeAll(path string) error {
	if checkFolder(path) == nil {
		entries, err := os.ReadDir(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for _, e := range entries {
			if err := removeAll(path + "/" + e.Name()); err != nil {
				return err
			}
		}
	}
	return sys.Remove(path)
}
