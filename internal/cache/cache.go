// Package cache keeps a folder's cache true to its documents, and lends it to
// queries. docs/internals/freshness.md says why the protocol is sound.
package cache

import (
	"errors"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/sys"
)

var (
	// ErrClosed says that the index was used after Close.
	ErrClosed = errors.New("the database is closed")
	// ErrSettings is wrapped by each refusal of a folder, suffix, glob or cache path.
	ErrSettings = errors.New("bad settings")

	// errMoved says that the folder or the cache changed under a read, which
	// must start again.
	errMoved = errors.New("the folder keeps changing")
)

// Settings are what the caller chose. Those left empty come from the schema.
type Settings struct {
	Schema      *rules.Schema
	Suffixes    []string
	Exclude     []string
	Cache       string
	SkipInvalid bool
	NoSync      bool
	LockTimeout time.Duration
	Progress    func(done, total int)
	Warn        func(string)
	remedy.Speller
}

// Index is one folder's cache. It is safe for concurrent use.
type Index struct {
	Root    string // absolute
	Locks   *locks.Dir
	Journal commit.Journal
	Settings

	mu     sync.Mutex
	closed bool
	config *Config
	file   *file
	memory *memory

	unmappable atomic.Bool // the cache's filesystem refuses a shared mapping
}

// New returns the index of a folder, and touches nothing in it.
func New(dir string, s Settings) (*Index, error) {
	root, err := sys.Abs(dir)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(root)
	if sys.Missing(err) || err == nil && !info.IsDir() {
		return nil, missingFolder{settingsError("there is no folder %s", dir)}
	} else if err != nil {
		return nil, err
	}
	ix := &Index{Root: root, Locks: locks.In(root), Settings: s}
	ix.Journal = commit.Journal{Root: root, NoSync: s.NoSync, Announce: ix.Locks.Advance, Speller: s.Speller}
	_, err = ix.Config()
	return ix, err
}

// Close unmaps the cache, once the queries that are reading it have ended.
func (ix *Index) Close() error {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	ix.closed, ix.memory = true, nil
	return ix.closeFile()
}

// missingFolder is an ErrSettings that is also fs.ErrNotExist.
type missingFolder struct{ error }

func (e missingFolder) Unwrap() []error { return []error{e.error, fs.ErrNotExist} }
