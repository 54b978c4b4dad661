package mddb

import (
	"cmp"
	"context"
	"log"
	"slices"
	"sync"
	"time"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/schema"
)

// Options say how to open a folder. The zero value suits most. Those that a
// schema can also set, under "x-mddb", override it.
type Options struct {
	// Schema is used in place of the folder's mddb.schema.json. Either way, a
	// change to the schema's files takes effect with the next call.
	Schema *schema.Schema
	// Suffix ends the names of documents. With a schema it defaults to .mddb.md;
	// with none, to .mddb.md if the folder holds such a file, else to .md, .markdown,
	// .mdx, .qmd, .rmd and .mdc, in any letter case.
	Suffix string
	// Suffixes are more of them, after Suffix. Only the first of all is dropped from a key.
	Suffixes []string
	// Exclude lists globs of files and folders to leave out. One with no slash
	// matches a name at any depth, and ** matches any number of folders.
	Exclude []string
	// Cache is the cache's path: absolute, or relative to the folder.
	Cache string
	// WorkDir, if set, is where a person who types paths stands. A document can then
	// also be named by its path from there, and a name that could mean two
	// documents is refused with [ErrInvalidKey].
	WorkDir string
	// SkipInvalid has documents that break the schema reported in
	// [Result.Skipped], where they would otherwise fail the call.
	SkipInvalid bool
	// Lazy has Open leave the cache alone; the first query builds it. It is the
	// way to open a folder whose invalid documents are to be checked or mended.
	Lazy bool
	// NoSync turns syncing off, for scratch data. A commit then survives its
	// process's death, but not a power cut.
	NoSync bool
	// LockTimeout is how long to wait for another writer; 10 s by default.
	LockTimeout time.Duration
	// Progress, if set, is told now and then how many documents have been read
	// of those that one piece of work needs.
	Progress func(done, total int)
	// Warn is told what a user should know although no call failed, such as that
	// a crashed commit was completed. By default that goes to the standard logger.
	Warn func(message string)
	// Spell, if set, gives a program's own words for what a message tells its reader to
	// use. It is asked by the Go name, such as "Tx.Force" or "Options.Suffix", with the
	// value to give, if there is one. If it returns "", the message has the Go name.
	Spell func(remedy, value string) string
}

// DB is an open folder.
type DB struct {
	ix      *cache.Index
	workDir string

	mu   sync.Mutex
	open map[*child]bool // transactions and watchers; nil once closed
}

// child is something that Close must end.
type child struct{ end func() }

// Open opens a folder. It completes a commit that a crash cut short, and
// rebuilds a missing, corrupt or incompatible cache, which fails with
// [ErrFieldValue] if a document breaks the schema.
func Open(ctx context.Context, dir string, o Options) (*DB, error) {
	s := cache.Settings{
		Schema: (*rules.Schema)(o.Schema), Suffixes: o.suffixes(), Exclude: slices.Clone(o.Exclude), Cache: o.Cache,
		SkipInvalid: o.SkipInvalid, NoSync: o.NoSync, LockTimeout: cmp.Or(o.LockTimeout, 10*time.Second),
		Progress: o.Progress, Warn: o.Warn, Speller: o.Spell,
	}
	if s.Warn == nil {
		s.Warn = func(message string) { log.Print("mddb: ", message) }
	}
	ix, err := cache.New(dir, s)
	if err != nil {
		return nil, err
	}
	db := &DB{ix: ix, workDir: o.WorkDir, open: map[*child]bool{}}
	if o.Lazy {
		return db, nil
	}
	c, err := ix.Config()
	if err == nil {
		err = ix.Read(ctx, c, true, func(*cache.Snapshot) error { return nil })
	}
	if err != nil {
		_ = db.Close() // nothing is left to write
		return nil, public(err)
	}
	return db, nil
}

// write runs fn under the writer lock.
func (db *DB) write(ctx context.Context, fn func(*cache.Writer) error) error {
	w, err := db.ix.Lock(ctx, db.ix.LockTimeout)
	if err != nil {
		return err
	}
	defer w.Unlock()
	return public(fn(w))
}

// endOnClose has Close call end, until forget is called.
func (db *DB) endOnClose(end func()) (forget func(), err error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.open == nil {
		return nil, ErrClosed
	}
	c := &child{end}
	db.open[c] = true
	return func() {
		db.mu.Lock()
		defer db.mu.Unlock()
		delete(db.open, c)
	}, nil
}

// Close aborts an open transaction, stops watchers and unmaps the cache. Later
// calls fail with [ErrClosed]; a second Close does nothing.
func (db *DB) Close() error {
	db.mu.Lock()
	children := db.open
	db.open = nil
	db.mu.Unlock()
	for c := range children {
		c.end()
	}
	return db.ix.Close()
}

func (o *Options) suffixes() (all []string) {
	for _, suffix := range append([]string{o.Suffix}, o.Suffixes...) {
		if suffix != "" && !slices.Contains(all, suffix) {
			all = append(all, suffix)
		}
	}
	return all
}
