package mddb

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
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
	forget func()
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
		tx.forget, err = db.endOnClose(tx.Abort)
	}
	if err != nil {
		w.Unlock()
		return nil, err
	}
	return tx, nil
}

// with runs fn on a copy of a document's staged state, and keeps the copy if fn
// succeeds. From then on, a change to the file is a conflict.
func (tx *Tx) with(name string, fn func(path string, s *staged) error) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.docs == nil {
		return ErrTxClosed
	}
	path, err := tx.scope.Resolve(name, tx.db.workDir, func(path string) bool { return tx.docs[path] != nil || tx.scope.Holds(path) })
	if err != nil {
		return err
	}
	if other, ok := tx.folded[value.Fold(path)]; ok {
		path = other
	}
	var s staged
	if known := tx.docs[path]; known != nil {
		s = *known
	} else if data, info, err := sys.ReadRegular(tx.scope.Abs(path)); err == nil {
		s = staged{before: data, after: data, mode: info.Mode(), mtime: info.ModTime()}
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := fn(path, &s); err != nil {
		return err
	}
	tx.docs[path] = &s
	if tx.folded != nil {
		tx.folded[value.Fold(path)] = path
	}
	return nil
}

// withExisting is with for a document that must be there.
func (tx *Tx) withExisting(name string, fn func(path string, s *staged) error) error {
	return tx.with(name, func(path string, s *staged) error {
		if s.after == nil {
			return notFound(tx.scope, path)
		}
		return fn(path, s)
	})
}

// Create stages a new document, made by applying the edits to an empty one. It
// fails with [ErrExists], or with [ErrFieldValue] if the result is invalid.
func (tx *Tx) Create(key string, edits ...Edit) error {
	return tx.with(key, func(path string, s *staged) error {
		if s.after != nil {
			return fmt.Errorf("%s %w", path, ErrExists)
		}
		if err := tx.checkNew(path); err != nil {
			return err
		}
		return tx.edit(path, s, edits)
	})
}

// checkNew refuses a new path that would make a document vanish.
func (tx *Tx) checkNew(path string) error {
	if tx.writer.GuessesSuffix() && !tx.scope.Suffixes.Equal(folder.Own) && folder.Own.Match(path) {
		if l, err := tx.scope.List(context.Background(), folder.Walk{}); err != nil {
			return err
		} else if len(l.Paths) > 0 {
			return fmt.Errorf("%w %q: with %s in the folder, its other .md files would no longer be documents; pass --suffix to say which you want", ErrInvalidKey, tx.scope.Suffixes.Key(path), path)
		}
	}
	if tx.folded != nil && !tx.scope.AllowsFolded(path) {
		return fmt.Errorf("%w %q: in another letter case, which is the same here, it is excluded", ErrInvalidKey, tx.scope.Suffixes.Key(path))
	}
	return nil
}

// Update stages edits to a document. It fails with [ErrNotFound], or with
// [ErrFieldValue] if the result is invalid or would differ from what was asked.
func (tx *Tx) Update(key string, edits ...Edit) error {
	return tx.withExisting(key, func(path string, s *staged) error { return tx.edit(path, s, edits) })
}

func (tx *Tx) edit(path string, s *staged, edits []Edit) (err error) {
	doc := s.after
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
	err := tx.withExisting(key, func(path string, s *staged) error {
		doc, invalid = newDocument(tx.writer.Config, tx.scope, path, bytes.Clone(s.after))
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
	return tx.withExisting(key, func(path string, s *staged) error {
		parsed, err := tx.writer.Parse(s.after)
		if err = errors.Join(err, parsed.Err(path)); err != nil {
			return public(err)
		}
		file := query.File{Key: tx.scope.Suffixes.Key(path), Path: path, Mtime: s.mtime.UnixNano(), Size: int64(len(s.after))}
		if s.changed() {
			file.Mtime = time.Now().UnixNano()
		}
		if !plan.Match(file, &parsed.Fields) {
			return fmt.Errorf("%w for %s", ErrCondition, file.Key)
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
	for path, s := range tx.docs {
		if s.changed() {
			changed[path] = s.after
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
	for _, path := range slices.Sorted(maps.Keys(tx.docs)) {
		s := tx.docs[path]
		e := commit.Entry{Path: path, Delete: s.after == nil, Data: s.after, Mode: s.mode}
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
	tx.forget()
}

// UpdateWhere stages edits to every document that matches where, and returns the
// matches, keys only. It fails with [ErrCondition] unless each also meets condition,
// which may be the zero Expr. Each match is tested again on the very bytes that
// will be replaced, since an editor may have saved it after the query.
func (tx *Tx) UpdateWhere(ctx context.Context, where, condition Expr, edits ...Edit) (*Result, error) {
	res, err := tx.Filter(ctx, Query{Where: where, KeysOnly: true})
	if err != nil {
		return nil, err
	}
	matches := res.Rows[:0]
	for _, row := range res.Rows {
		name := tx.scope.Abs(row.Path)
		if err = tx.Require(name, where); errors.Is(err, ErrCondition) || errors.Is(err, ErrNotFound) {
			continue
		}
		if err == nil {
			err = tx.Require(name, condition)
		}
		if err == nil {
			err = tx.Update(name, edits...)
		}
		if err != nil {
			return nil, err
		}
		matches = append(matches, row)
	}
	res.Rows, res.Total = matches, len(matches)
	return res, nil
}
