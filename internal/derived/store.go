// Package derived keeps .derived, the store of results that producers have
// computed from documents. docs/internals/derived.md gives the rules and the format.
//
// An entry says which inputs gave which result, for one producer and document.
// A result is filed under its own hash. Both are written whole, by rename, and
// checked whenever they are read, so nothing is synced and readers need no lock.
package derived

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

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

// reach fails unless a hash's shard is there, and inside the store.
func (s *Store) reach(h hash) error {
	if !s.topSeen.Load() {
		if err := sys.CheckFolder(s.path); err != nil {
			return err
		}
		s.topSeen.Store(true)
	}
	if !s.shardSeen[h[0]].Load() {
		if err := sys.CheckFolder(s.shard(h)); err != nil {
			return err
		}
		s.shardSeen[h[0]].Store(true)
	}
	return nil
}

// prepare creates the store and a hash's shard, if need be.
func (s *Store) prepare(h hash) error {
	if err := sys.MakeSelfIgnoring(s.path, s.root); err != nil {
		return err
	}
	return sys.MakeShared(s.shard(h), s.root)
}

func (s *Store) share(f *os.File) { sys.ShareLike(f, s.root) }

// removeAll removes a file or a tree, and follows no link.
func removeAll(path string) error {
	if sys.CheckFolder(path) == nil {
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

// readSmall reads a regular file that is only ever replaced, unless it is over the limit.
func readSmall(path string, limit int64) ([]byte, error) {
	d, stat, err := sys.Open(path, false)
	if err != nil {
		return nil, err
	}
	defer d.Close()
	if stat.Size > limit {
		return nil, errors.New("it is larger than any that is written")
	}
	data := make([]byte, stat.Size)
	_, err = io.ReadFull(d, data)
	return data, err
}
