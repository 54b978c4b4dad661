// Package tx is a transaction: it stages changes, answers queries about them, stops
// those that were hardly meant, and hands the rest to package commit.
//
// Each call holds the transaction's mutex from start to end, so calls take effect one
// after another. The one exception is while a caller's function judges rows: see view.
package tx

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// The errors that package mddb exports and explains.
var (
	ErrExists    = errors.New("already exists")
	ErrCondition = errors.New("the condition is false")
	ErrClosed    = errors.New("the transaction has ended")
)

// Tx holds the writer lock and the staged changes.
type Tx struct {
	Config *cache.Config
	Scope  folder.Scope

	ix      *cache.Index
	writer  *cache.Writer
	workDir string
	ended   func()

	mu    sync.Mutex
	stage *commit.Stage // nil once the transaction has ended
	names
	guard
	moves
	isRehearsal bool           // it will never be committed
	overlay     *cache.Overlay // nil while a query is using it
	swept       *table.Totals  // of the table that its last sweep gave, if it has swept
}

// Begin takes the writer lock. It gives register the way to abort the transaction,
// and calls what that returns once the transaction has ended.
func Begin(ctx context.Context, ix *cache.Index, workDir string, register func(abort func()) (ended func(), err error)) (*Tx, error) {
	w, err := ix.Lock(ctx, ix.LockTimeout)
	if err != nil {
		return nil, err
	}
	w.Linger()
	tx := &Tx{
		Config: w.Config, ix: ix, writer: w, workDir: workDir,
		stage: commit.NewStage(ix.Root, ix.Locks.FoldsNames()), names: newNames(), guard: newGuard(),
		moves: moves{folders: map[string]bool{}, departures: map[string]link.Departure{}},
	}
	tx.mu.Lock()
	defer tx.mu.Unlock()
	tx.Scope, err = ix.Scope(ctx, w.Config)
	if err == nil {
		err = w.Compile()
	}
	if err == nil {
		tx.ended, err = register(tx.Abort)
	}
	if err != nil {
		w.Unlock()
		return nil, err
	}
	tx.around = tx.Config.Surroundings(context.WithoutCancel(ctx), tx.Scope.Suffixes, tx.stage.Renames())
	return tx, nil
}

// call is one call of the transaction, which holds its mutex.
type call struct {
	*Tx
	ctx    context.Context
	forced bool
	// doubts are those of the call's own conditions, which its write is checked against.
	doubts    []query.Warning
	succeeded func()
}

// do runs a call alone, unless the transaction has ended.
func (tx *Tx) do(ctx context.Context, work func(c *call) error) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.stage == nil {
		return ErrClosed
	}
	c := &call{Tx: tx, ctx: ctx, forced: tx.forcesAll, succeeded: func() {}}
	err := work(c)
	if err == nil {
		c.succeeded()
	}
	return err
}

// Create stages a new document, made by applying the edits to an empty one.
func (tx *Tx) Create(name string, edits []Edit) error {
	return tx.do(context.Background(), func(c *call) error { return c.create(name, edits) })
}

func (c *call) create(name string, edits []Edit) error {
	d, err := c.readNew(name)
	if err != nil {
		return err
	}
	return c.edit(d, edits)
}

// Update stages edits to a document.
func (tx *Tx) Update(name string, edits []Edit) error {
	return tx.do(context.Background(), func(c *call) error { return c.update(name, edits) })
}

func (c *call) update(name string, edits []Edit) error {
	d, err := c.readExisting(name)
	if err != nil {
		return err
	}
	return c.edit(d, edits)
}

// Delete stages a document's removal.
func (tx *Tx) Delete(name string) error {
	return tx.do(context.Background(), func(c *call) error { return c.delete(name) })
}

func (c *call) delete(name string) error {
	d, err := c.readExisting(name)
	if err == nil {
		err = c.check(write{})
	}
	if err == nil {
		c.remove(d)
	}
	return err
}

func (c *call) remove(d commit.Document) {
	d.After, d.MovedFrom = nil, ""
	if d.Before == nil {
		d.Stat = sys.Stat{} // which a move has lent it
	}
	c.put(d)
}

// Get returns a document as it is staged. From then on, a change to its file is a conflict.
func (tx *Tx) Get(ctx context.Context, name string) (path string, source []byte, err error) {
	err = tx.do(ctx, func(c *call) error {
		d, err := c.readExisting(name)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		c.stage.Put(d)
		path, source = d.Path, bytes.Clone(d.After)
		return nil
	})
	return path, source, err
}

// Commit makes the staged changes, and ends the transaction whatever comes of that.
func (tx *Tx) Commit(ctx context.Context) error {
	return tx.do(ctx, func(c *call) error {
		defer tx.end()
		writes, reads, err := tx.stage.Entries()
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		if len(writes) == 0 {
			return tx.ix.Journal.Expect(ctx, reads)
		}
		if err := c.check(write{}); err != nil {
			return err
		}
		if err := c.searchMissed(); err != nil {
			return err
		}
		if err := tx.writer.Commit(ctx, writes, reads); err != nil {
			return err
		}
		tx.warnOfBrokenHardLinks(writes)
		return nil
	})
}

// Abort drops the staged changes and ends the transaction, unless it has ended.
func (tx *Tx) Abort() {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.stage != nil {
		tx.end()
	}
}

func (tx *Tx) end() {
	tx.stage, tx.overlay = nil, nil
	tx.writer.Unlock()
	tx.ended()
}
