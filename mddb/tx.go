package mddb

import (
	"bytes"
	"cmp"
	"context"
	"sync"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/folder"
)

// Tx is a set of changes that [Tx.Commit] makes all together or not at all.
// Until then they are held in memory. A call that fails stages nothing, and the
// transaction can go on.
//
// A Tx holds the folder's writer lock, so keep it short. Queries outside it do
// not see its changes and are not held up.
type Tx struct {
	db     *DB
	writer *cache.Writer
	scope  folder.Scope

	mu      sync.Mutex
	forget  func()
	stage   *commit.Stage  // nil once the transaction has ended
	overlay *cache.Overlay // nil while a query is using it
	swept   bool           // by a query of this transaction
	guard
}

// Begin takes the writer lock and starts a transaction. The context bounds only
// the wait for the lock: the transaction lasts until Commit, Abort or [DB.Close].
// [DB.Update] cannot leave one open.
func (db *DB) Begin(ctx context.Context) (*Tx, error) {
	w, err := db.ix.Lock(ctx, db.ix.LockTimeout)
	if err != nil {
		return nil, err
	}
	w.Linger()
	tx := &Tx{db: db, writer: w, stage: commit.NewStage(db.ix.Root, db.ix.Locks.FoldsNames()), guard: newGuard()}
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

// Update runs fn in a transaction, and commits it unless fn fails or panics.
func (db *DB) Update(ctx context.Context, fn func(*Tx) error) error {
	tx, err := db.Begin(ctx)
	if err != nil {
		return err
	}
	defer tx.Abort()
	if err := fn(tx); err != nil {
		return err
	}
	return tx.Commit(ctx)
}

// locked runs fn alone, unless the transaction has ended.
func (tx *Tx) locked(fn func() error) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.stage == nil {
		return ErrTxClosed
	}
	return fn()
}

// unlocked runs what may call a [Func], which may in turn call the transaction.
func (tx *Tx) unlocked(fn func() error) (err error) {
	tx.mu.Unlock()
	defer func() {
		tx.mu.Lock()
		if tx.stage == nil {
			err = ErrTxClosed
		}
	}()
	return fn()
}

// read returns the document that a name stands for, as it is staged.
func (tx *Tx) read(name string) (commit.Document, error) {
	path, err := tx.scope.Resolve(name, tx.db.workDir, tx.spellings, func(path string) bool { return tx.stage.Known(path) != nil || tx.scope.Holds(path) })
	if err != nil {
		return commit.Document{}, err
	}
	return tx.stage.Read(path)
}

// readExisting is read for a document that must be there.
func (tx *Tx) readExisting(name string) (commit.Document, error) {
	d, err := tx.read(name)
	if err == nil && d.After == nil {
		err = notFound(tx.scope, d.Path)
	}
	return d, err
}

// withExisting runs fn on a copy of a document that must be there, and stages the copy if fn succeeds.
func (tx *Tx) withExisting(name string, fn func(d *commit.Document) error) error {
	return tx.locked(func() error {
		d, err := tx.readExisting(name)
		if err == nil {
			err = fn(&d)
		}
		if err == nil {
			tx.put(d)
		}
		return err
	})
}

// Create stages a new document, made by applying the edits to an empty one. It
// fails with [ErrExists], or with [ErrFieldValue] if the result is invalid.
func (tx *Tx) Create(key string, edits ...Edit) error {
	return tx.locked(func() error {
		d, err := tx.read(key)
		if err == nil {
			err = tx.checkNew(&d)
		}
		if err == nil {
			err = tx.edit(&d, edits)
		}
		if err == nil {
			tx.put(d)
		}
		return err
	})
}

// Update stages edits to a document. It fails with [ErrNotFound], or with
// [ErrFieldValue] if the result is invalid or would differ from what was asked,
// or if the document has a header that is out of place or a merge conflict.
func (tx *Tx) Update(key string, edits ...Edit) error {
	return tx.withExisting(key, func(d *commit.Document) error { return tx.edit(d, edits) })
}

func (tx *Tx) edit(d *commit.Document, edits []Edit) error {
	e, err := tx.newEditor(edits)
	if err != nil {
		return err
	}
	warnings, err := e.apply(d)
	if err == nil {
		tx.warnOfEdits(warnings)
	}
	return err
}

// Delete stages a document's removal, or fails with [ErrNotFound].
func (tx *Tx) Delete(key string) error {
	return tx.withExisting(key, func(d *commit.Document) error {
		d.After = nil
		return tx.raiseDoubts()
	})
}

// Get is [DB.Get] with the staged changes. If the file changes afterwards,
// Commit fails, so a change that was worked out from it loses no update.
func (tx *Tx) Get(ctx context.Context, key string) (*Document, error) {
	var doc *Document
	var invalid error
	err := tx.withExisting(key, func(d *commit.Document) error {
		doc, invalid = newDocument(tx.writer.Config, tx.scope, d.Path, bytes.Clone(d.After))
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return doc, invalid
}

// Commit makes the staged changes, durably, brings the cache up to date and ends
// the transaction. If a document that it has read or staged has changed on disk,
// it fails with [ErrConflict]. After an error, the end of the context included,
// all the documents are as they were, unless even going back failed: the error
// then says that the next call will complete the commit.
func (tx *Tx) Commit(ctx context.Context) error {
	return tx.locked(func() error {
		defer tx.end()
		writes, reads, err := tx.stage.Entries()
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		if len(writes) == 0 {
			return tx.db.ix.Journal.Expect(ctx, reads)
		}
		if err := tx.raiseDoubts(); err != nil {
			return err
		}
		if err := tx.writer.Commit(ctx, writes, reads); err != nil {
			return err
		}
		tx.warnOfPartedLinks(writes)
		return nil
	})
}

// Abort drops the staged changes and ends the transaction. After Commit it does
// nothing, so it can be deferred.
func (tx *Tx) Abort() {
	_ = tx.locked(func() error {
		tx.end()
		return nil
	})
}

func (tx *Tx) end() {
	tx.stage, tx.overlay = nil, nil
	tx.writer.Unlock()
	tx.forget()
}

// Recover ends a commit that a crash cut short and that cannot be completed, such
// as one to a file that has since been made immutable. It completes what it can,
// keeps the commit's version of each other document as a copy, and says what it did.
// Every call completes an ordinary journal by itself, so open the folder with [Options.Lazy].
func (db *DB) Recover(ctx context.Context) (notes []string, err error) { return db.ix.Salvage(ctx) }
