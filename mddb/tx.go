package mddb

import (
	"context"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/tx"
)

// Tx is a set of changes that [Tx.Commit] makes all together or not at all.
// Until then they are held in memory. A call that fails changes nothing, and the
// transaction can go on.
//
// A Tx holds the folder's writer lock, so keep it short. Queries outside it do
// not see its changes and are not held up. It sweeps the folder for its first move or
// condition, and later ones see other programs' edits as of its last sweep.
//
// Any number of goroutines may call one Tx. Their calls take effect one after another, each
// whole or with an error. A [Func] may call it too. If a document is changed while a Func judges
// it for a write, it is judged again, and the third time the write fails with [ErrConflict].
// The functions in [Options] must not call it.
type Tx struct{ tx *tx.Tx }

// Begin takes the writer lock and starts a transaction. The context bounds only
// the wait for the lock: the transaction lasts until Commit, Abort or [DB.Close].
// [DB.Update] cannot leave one open.
func (db *DB) Begin(ctx context.Context) (*Tx, error) {
	begun, err := tx.Begin(ctx, db.ix, db.workDir, db.endOnClose)
	if err != nil {
		return nil, err
	}
	return &Tx{begun}, nil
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

// Create stages a new document, made by applying the edits to an empty one. It
// fails with [ErrExists], or with [ErrFieldValue] if the result is invalid.
func (tx *Tx) Create(key string, edits ...Edit) error {
	return public(tx.tx.Create(key, unwrap(edits)))
}

// Update stages edits to a document. It fails with [ErrNotFound], or with
// [ErrFieldValue] if the result is invalid or would differ from what was asked,
// or if the document has a header that is out of place or a merge conflict.
func (tx *Tx) Update(key string, edits ...Edit) error {
	return public(tx.tx.Update(key, unwrap(edits)))
}

// Delete stages a document's removal, or fails with [ErrNotFound].
func (tx *Tx) Delete(key string) error { return tx.tx.Delete(key) }

// Move stages the move of a document, another file or a folder, and changes the targets of links
// so that each leads where it did. A link keeps its form, label and anchor. A new key that ends in a slash
// is a folder to move it into, but is the folder's new path if the old one ends in a slash too.
// It replaces nothing, and fails with [ErrExists] if a path is taken.
//
// References by key, path or name are not rewritten; it warns of those that break. Once the moves are
// staged, the first of [Tx.Diff], [Tx.Warnings] and [Tx.Commit] searches the folder's text files
// for the old names, and warns of each line that may be broken.
func (tx *Tx) Move(ctx context.Context, key, newKey string) error {
	return public(tx.tx.Move(ctx, key, newKey))
}

// UpdateWhere stages edits to every document that matches where, and returns the
// matches, keys only. It fails with [ErrCondition] unless each also meets condition,
// which may be the zero Expr. Both are held to the rule for doubts in [Tx.Require].
// If an editor saves a match before it has been read, the query is asked again.
func (tx *Tx) UpdateWhere(ctx context.Context, where, condition Expr, edits ...Edit) (*Result, error) {
	return tx.bulkResult(tx.tx.UpdateWhere(ctx, where.expr, condition.expr, unwrap(edits)))
}

// DeleteWhere is [Tx.UpdateWhere] for removing documents. It also fails with [ErrQuery]
// if a field or a folder that is not there makes where take every document.
func (tx *Tx) DeleteWhere(ctx context.Context, where, condition Expr) (*Result, error) {
	return tx.bulkResult(tx.tx.DeleteWhere(ctx, where.expr, condition.expr))
}

func (tx *Tx) bulkResult(m tx.Matches, err error) (*Result, error) {
	if err != nil {
		return nil, public(err)
	}
	res := &Result{Rows: make([]Row, len(m.Paths)), Total: len(m.Paths), Skipped: publicFaults(m.Skipped)}
	for i, path := range m.Paths {
		res.Rows[i] = Row{Key: tx.tx.Scope.Suffixes.Key(path), Path: path}
	}
	return res, nil
}

// Apply stages one operation that is spelled in JSON, as `mddb apply` reads them:
//
//	{"op": "create", "key": "t9", "fields": {"status": "open"}, "body": "Text\n"}
//	{"op": "update", "key": "t1", "if": "status=open", "add": {"tags": ["shipped"]}, "unset": ["owner"]}
//	{"op": "delete", "key": "t2"}
//	{"op": "move", "key": "t3", "to": "archive/"}
//
// The members rev, unless, force, source, rename, append with section, and replace with
// "with" stand for [Tx.RequireRev], [Tx.RequireNone], [Tx.Force], [SetSource], [Rename],
// [Append] and [Replace].
func (tx *Tx) Apply(line []byte) error { return public(tx.tx.Apply(line)) }

// Get is [DB.Get] with the staged changes. If the file changes afterwards,
// Commit fails, so a change that was worked out from it loses no update.
func (tx *Tx) Get(ctx context.Context, key string) (*Document, error) {
	path, source, err := tx.tx.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	return newDocument(tx.tx.Config, tx.tx.Scope, path, source)
}

// Filter is [DB.Filter] with the staged changes. Invalid documents never fail
// it, so that they can be mended one by one; they are in [Result.Skipped].
//
// If the transaction goes on to change a row's document, and another program has
// changed that since, Commit fails with [ErrConflict].
func (tx *Tx) Filter(ctx context.Context, q Query) (*Result, error) {
	c := tx.tx.Config.Lenient()
	plan, err := q.bind(c)
	if err != nil {
		return nil, err
	}
	var a answer
	err = tx.tx.Filter(ctx, plan, q.Cached, func(s *cache.Snapshot) ([]int, error) {
		if err := a.ask(ctx, c, plan, s); err != nil {
			return nil, err
		}
		return a.Slots, a.readRows()
	})
	if err != nil {
		return nil, public(err)
	}
	return a.result, nil
}

// Require fails with [ErrCondition] unless a document, with the staged changes,
// meets a condition. As after Get, it then still does when Commit succeeds.
//
// A doubtful condition fails the next write with [ErrQuery], until [Tx.Force] or another
// condition on its document follows. That is a negated test, such as [Ne] or [Empty], for which a query would suggest
// another field or value, or whose near miss is this document. So is any test of a field that no
// document has and that is one slip from another. What the write itself sets is no doubt.
func (tx *Tx) Require(key string, condition Expr) error {
	return public(tx.tx.Require(key, condition.expr))
}

// RequireRev fails with [ErrCondition] unless a document is still, byte for byte,
// as it was when Get gave it that [Document.Rev].
func (tx *Tx) RequireRev(key, rev string) error { return tx.tx.RequireRev(key, rev) }

// RequireNone fails with [ErrCondition] if any document, with the staged changes,
// matches. No other writer of ours can add one before the transaction ends.
func (tx *Tx) RequireNone(ctx context.Context, condition Expr) error {
	return public(tx.tx.RequireNone(ctx, condition.expr))
}

// Force has the transaction go ahead with what it would refuse as a likely mistake:
// a doubtful condition, a header that is out of place, a merge conflict.
func (tx *Tx) Force() { tx.tx.Force() }

// Warnings returns what the transaction has told [Options.Warn] so far.
func (tx *Tx) Warnings() []string { return tx.tx.Warnings() }

// Changes lists what Commit would change, in key order. An edit that changes no
// byte is not among them. A file that is no document is listed by its path.
func (tx *Tx) Changes() []Change { return publicChanges(tx.tx.Changes()) }

// Diff returns what Commit would change as a unified diff. A document in UTF-16
// is shown in UTF-8.
func (tx *Tx) Diff() string { return tx.tx.Diff() }

// Commit makes the staged changes, durably, brings the cache up to date and ends
// the transaction. If a document that it has read or staged has changed on disk,
// it fails with [ErrConflict]. After an error, the end of the context included,
// all the documents are as they were, unless even going back failed: the error
// then says that the next call will complete the commit.
func (tx *Tx) Commit(ctx context.Context) error { return tx.tx.Commit(ctx) }

// Abort drops the staged changes and ends the transaction. After Commit it does
// nothing, so it can be deferred.
func (tx *Tx) Abort() { tx.tx.Abort() }

// Recover ends a commit that a crash cut short and that cannot be completed, such
// as one to a file that has since been made immutable. It completes what it can,
// keeps the commit's version of each other document as a copy, and says what it did.
// Every call completes an ordinary journal by itself, so open the folder with [Options.Lazy].
func (db *DB) Recover(ctx context.Context) (notes []string, err error) { return db.ix.Salvage(ctx) }
