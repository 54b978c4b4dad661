package mddb

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Tx is a set of changes that [Tx.Commit] makes all together or not at all.
// Until then they are held in memory. A call that fails stages nothing, and the
// transaction can go on.
//
// A Tx holds the folder's writer lock, so keep it short. Queries outside it do
// not see its changes and are not held up for long.
type Tx struct {
	db     *DB
	writer *cache.Writer
	scope  folder.Scope

	mu     sync.Mutex
	disown func()
	docs   map[string]*staged // nil once the transaction has ended
	// Where names fold case, folded has the first spelling of each key, so that
	// one file is staged once. Elsewhere it is nil.
	folded map[string]string
	warned map[string]bool // so that a bulk edit says each thing once
}

// staged is a document that the transaction has read, and may have changed.
// Nil bytes mean that there is no such document.
type staged struct {
	before, after []byte
	mode          fs.FileMode
	mtime         time.Time
}

func (s *staged) changed() bool {
	return (s.before == nil) != (s.after == nil) || !bytes.Equal(s.before, s.after)
}

// Begin takes the writer lock and starts a transaction.
func (db *DB) Begin(ctx context.Context) (*Tx, error) {
	w, err := db.ix.Lock(ctx, db.ix.LockTimeout)
	if err != nil {
		return nil, err
	}
	tx := &Tx{db: db, writer: w, docs: map[string]*staged{}, warned: map[string]bool{}}
	if db.ix.Locks.FoldsNames() {
		tx.folded = map[string]string{}
	}
	tx.mu.Lock()
	defer tx.mu.Unlock()
	tx.scope, err = db.ix.Scope(ctx, w.Config)
	if err == nil {
		err = w.Compile()
	}
	if err == nil {
		tx.disown, err = db.adopt(tx.Abort)
	}
	if err != nil {
		w.Unlock()
		return nil, err
	}
	return tx, nil
}

// with runs fn on a copy of a document's staged state, and keeps the copy if fn
// succeeds. From then on, a change to the file is a conflict.
func (tx *Tx) with(name string, fn func(key string, s *staged) error) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.docs == nil {
		return ErrTxClosed
	}
	key, err := resolve(tx.scope, name, func(key string) bool { return tx.docs[key] != nil || tx.scope.Holds(key) })
	if err != nil {
		return err
	}
	if other, ok := tx.folded[value.Fold(key)]; ok {
		key = other
	}
	var s staged
	if known := tx.docs[key]; known != nil {
		s = *known
	} else if data, info, err := sys.ReadRegular(tx.scope.Abs(key + tx.scope.Suffix)); err == nil {
		s = staged{before: data, after: data, mode: info.Mode(), mtime: info.ModTime()}
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := fn(key, &s); err != nil {
		return err
	}
	tx.docs[key] = &s
	if tx.folded != nil {
		tx.folded[value.Fold(key)] = key
	}
	return nil
}

// withExisting is with for a document that must be there.
func (tx *Tx) withExisting(name string, fn func(key string, s *staged) error) error {
	return tx.with(name, func(key string, s *staged) error {
		if s.after == nil {
			return notFound(tx.scope, key)
		}
		return fn(key, s)
	})
}

// Create stages a new document, made by applying the edits to an empty one. It
// fails with [ErrExists], or with [ErrFieldValue] if the result is invalid.
func (tx *Tx) Create(key string, edits ...Edit) error {
	return tx.with(key, func(key string, s *staged) error {
		if s.after != nil {
			return fmt.Errorf("%s %w", key+tx.scope.Suffix, ErrExists)
		}
		if err := tx.admit(key); err != nil {
			return err
		}
		return tx.edit(key, s, edits)
	})
}

// admit refuses a new key that would make a document vanish.
func (tx *Tx) admit(key string) error {
	if path := key + tx.scope.Suffix; tx.writer.Suffix == "" && tx.scope.Suffix != folder.OwnSuffix && strings.HasSuffix(path, folder.OwnSuffix) {
		if l, err := tx.scope.List(context.Background(), folder.Walk{}); err != nil {
			return err
		} else if len(l.Keys) > 0 {
			return fmt.Errorf("%w %q: with %s in the folder, its other .md files would no longer be documents; pass --suffix to say which you want", ErrInvalidKey, key, path)
		}
	}
	if tx.folded != nil && !tx.scope.Folded().Allows(value.Fold(key)) {
		return fmt.Errorf("%w %q: in another letter case, which is the same here, it is excluded", ErrInvalidKey, key)
	}
	return nil
}

// Update stages edits to a document. It fails with [ErrNotFound], or with
// [ErrFieldValue] if the result is invalid or would differ from what was asked.
func (tx *Tx) Update(key string, edits ...Edit) error {
	return tx.withExisting(key, func(key string, s *staged) error { return tx.edit(key, s, edits) })
}

func (tx *Tx) edit(key string, s *staged, edits []Edit) (err error) {
	path, doc := key+tx.scope.Suffix, s.after
	for _, e := range edits {
		if slip := e.slip(tx.writer.Declared); slip != "" && !tx.warned[slip] {
			tx.warned[slip] = true
			tx.db.ix.Warn(slip)
		}
		doc, err = e.apply(doc, tx.writer.Declared)
		if err != nil {
			return headerFault(path, err)
		}
	}
	if doc == nil {
		doc = []byte{}
	}
	parsed, err := tx.writer.Parse(doc)
	if err != nil {
		return err
	}
	s.after = doc
	return public(parsed.Err(path))
}

// Delete stages a document's removal, or fails with [ErrNotFound].
func (tx *Tx) Delete(key string) error {
	return tx.withExisting(key, func(_ string, s *staged) error {
		s.after = nil
		return nil
	})
}

// Get is [DB.Get] with the staged changes. If the file changes afterwards,
// Commit fails, so a change that was worked out from it loses no update.
func (tx *Tx) Get(ctx context.Context, key string) (*Document, error) {
	var doc *Document
	var invalid error
	err := tx.withExisting(key, func(key string, s *staged) error {
		doc, invalid = newDocument(tx.writer.Config, key, tx.scope.Suffix, bytes.Clone(s.after))
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return doc, invalid
}

// Require fails with [ErrCondition] unless a document, with the staged changes,
// meets a condition. As after Get, it then still does when Commit succeeds.
func (tx *Tx) Require(key string, condition Expr) error {
	plan, err := query.Bind(query.Request{Where: condition.expr}, tx.writer.Declared)
	if err != nil {
		return err
	}
	return tx.withExisting(key, func(key string, s *staged) error {
		parsed, err := tx.writer.Parse(s.after)
		if err = errors.Join(err, parsed.Err(key+tx.scope.Suffix)); err != nil {
			return public(err)
		}
		file := query.File{Key: key, Suffix: tx.scope.Suffix, Mtime: s.mtime.UnixNano(), Size: int64(len(s.after))}
		if s.changed() {
			file.Mtime = time.Now().UnixNano()
		}
		if !plan.Match(file, &parsed.Fields) {
			return fmt.Errorf("%w for %s", ErrCondition, key)
		}
		return nil
	})
}

// Filter is [DB.Filter] with the staged changes. Invalid documents never fail
// it, so that they can be mended one by one; they are in [Result.Skipped].
func (tx *Tx) Filter(ctx context.Context, q Query) (*Result, error) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.docs == nil {
		return nil, ErrTxClosed
	}
	changed := map[string][]byte{}
	for key, s := range tx.docs {
		if s.changed() {
			changed[key] = s.after
		}
	}
	return filter(ctx, tx.writer.Lenient(), q, func(fn func(*cache.Snapshot) error) error {
		return tx.writer.Read(ctx, q.Cached, func(s *cache.Snapshot) error {
			s, err := s.With(changed)
			if err != nil {
				return err
			}
			return fn(s)
		})
	})
}

// Commit makes the staged changes, durably, brings the cache up to date and ends
// the transaction. If a document that it has read or staged has changed on disk,
// it fails with [ErrConflict]. After an error, all the documents are as they
// were, unless the error says that the next call will complete the commit.
func (tx *Tx) Commit(ctx context.Context) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.docs == nil {
		return ErrTxClosed
	}
	defer tx.end()
	var writes, reads []commit.Entry
	for _, key := range slices.Sorted(maps.Keys(tx.docs)) {
		s := tx.docs[key]
		e := commit.Entry{Path: key + tx.scope.Suffix, Delete: s.after == nil, Data: s.after, Mode: s.mode}
		if s.before != nil {
			e.Before = commit.VersionOf(s.before)
		}
		if s.changed() {
			writes = append(writes, e)
		} else {
			reads = append(reads, e)
		}
	}
	if err := errors.Join(ctx.Err(), tx.db.ix.Journal.Expect(reads)); err != nil || len(writes) == 0 {
		return err
	}
	return tx.writer.Commit(ctx, writes)
}

// Abort drops the staged changes and ends the transaction. After Commit it does
// nothing, so it can be deferred.
func (tx *Tx) Abort() {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.docs != nil {
		tx.end()
	}
}

func (tx *Tx) end() {
	tx.docs = nil
	tx.writer.Unlock()
	tx.disown()
}
