package mddb

import (
	"context"
	"fmt"
	"slices"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/value"
)

// stageChunk is how many documents a core takes at a time.
const stageChunk = 32

// UpdateWhere stages edits to every document that matches where, and returns the
// matches, keys only. It fails with [ErrCondition] unless each also meets condition,
// which may be the zero Expr. Both are held to the rule for slips in [Tx.Require].
// Each match is tested again on the very bytes that will be replaced, since an
// editor may have saved it after the query.
func (tx *Tx) UpdateWhere(ctx context.Context, where, condition Expr, edits ...Edit) (*Result, error) {
	return tx.changeWhere(ctx, where, condition, edits, func(e *editor, d *commit.Document) ([]value.Fault, error) { return e.apply(d) })
}

// DeleteWhere is [Tx.UpdateWhere] for removing documents.
func (tx *Tx) DeleteWhere(ctx context.Context, where, condition Expr) (*Result, error) {
	return tx.changeWhere(ctx, where, condition, nil, func(_ *editor, d *commit.Document) ([]value.Fault, error) {
		d.After = nil
		return nil, nil
	})
}

func (tx *Tx) changeWhere(ctx context.Context, where, condition Expr, edits []Edit, change func(*editor, *commit.Document) ([]value.Fault, error)) (res *Result, err error) {
	err = tx.locked(func() (err error) {
		earlier := slices.Clone(tx.doubts)
		defer func() {
			if err != nil {
				tx.restoreDoubts(earlier)
			}
		}()
		a, err := tx.matches(ctx, where, false)
		if err != nil {
			return err
		}
		tx.doubt(a.Warnings)
		if err := tx.vet(ctx, condition); err != nil {
			return err
		}
		e, err := tx.newEditor(edits)
		if err != nil {
			return err
		}
		docs, err := tx.readMatches(ctx, a.Rows, where)
		if err == nil && !condition.isZero() {
			err = tx.require(ctx, docs, condition)
		}
		if err != nil {
			return err
		}
		warnings := make([][]value.Fault, len(docs))
		err = parallel.Each(ctx, len(docs), stageChunk, func(i int) (err error) {
			warnings[i], err = change(e, &docs[i])
			return err
		})
		if err != nil {
			return err
		}
		res = &Result{Rows: make([]Row, len(docs)), Total: len(docs), Skipped: publicFaults(a.skipped)}
		for i, d := range docs {
			tx.put(d)
			res.Rows[i] = Row{Key: tx.scope.Suffixes.Key(d.Path), Path: d.Path}
		}
		tx.warnOfEdits(slices.Concat(warnings...))
		for _, notice := range a.notices {
			tx.warn(notice)
		}
		if len(docs) == 0 {
			tx.warn(fmt.Sprintf("no document matches %s, so nothing changes", where))
		}
		return nil
	})
	return res, err
}

// readMatches reads the rows' documents, and keeps those that still match.
func (tx *Tx) readMatches(ctx context.Context, rows []query.Row, where Expr) ([]commit.Document, error) {
	docs := make([]commit.Document, len(rows))
	err := parallel.Each(ctx, len(rows), stageChunk, func(i int) (err error) {
		docs[i], err = tx.stage.Read(rows[i].Path)
		return err
	})
	if err != nil {
		return nil, err
	}
	docs = slices.DeleteFunc(docs, func(d commit.Document) bool { return d.After == nil })
	met, err := tx.test(ctx, docs, where)
	if err != nil {
		return nil, err
	}
	matches := docs[:0]
	for i, d := range docs {
		if met[i] {
			matches = append(matches, d)
		}
	}
	return matches, nil
}
