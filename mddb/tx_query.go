package mddb

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/query"
)

// Filter is [DB.Filter] with the staged changes. Invalid documents never fail
// it, so that they can be mended one by one; they are in [Result.Skipped].
//
// If the transaction goes on to change a row's document, and another program has
// changed that since, Commit fails with [ErrConflict].
func (tx *Tx) Filter(ctx context.Context, q Query) (*Result, error) {
	var a answer
	err := tx.locked(func() error {
		plan, err := bind(tx.writer.Config, q.request())
		if err != nil {
			return err
		}
		var rows []commit.Sighting
		err = tx.view(ctx, plan, q.Cached, func(s *cache.Snapshot) error {
			if err := a.ask(ctx, tx.writer.Lenient(), plan, s); err != nil {
				return err
			}
			rows = rows[:0]
			for _, i := range a.Slots {
				rows = append(rows, s.Sighting(i))
			}
			return nil
		})
		for i := 0; i < len(rows) && err == nil; i++ {
			tx.stage.Sight(a.Rows[i].Path, rows[i])
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return a.result(), nil
}

// view lends fn the table with the staged changes. The transaction is unlocked while fn runs.
func (tx *Tx) view(ctx context.Context, plan *query.Plan, cached bool, fn func(*cache.Snapshot) error) error {
	overlay := cmp.Or(tx.overlay, new(cache.Overlay))
	tx.overlay = nil
	err := tx.writer.Read(ctx, plan.NeedsLinks, cached, func(s *cache.Snapshot) error {
		if tx.stage == nil {
			return ErrTxClosed
		}
		s, err := overlay.Over(s, tx.stage)
		if err != nil {
			return err
		}
		return tx.unlocked(func() error { return fn(s) })
	})
	tx.overlay, tx.swept = overlay, tx.swept || !cached && err == nil
	return public(err)
}

// Require fails with [ErrCondition] unless a document, with the staged changes,
// meets a condition. As after Get, it then still does when Commit succeeds.
//
// A condition that is surely a slip fails the next write with [ErrQuery]: one that
// names a field which no document has, which the transaction does not set, and which
// is one slip from a field that some have. So does an unquoted value that holds the
// word "not" and that no document has. [Tx.Force] goes ahead.
func (tx *Tx) Require(key string, condition Expr) error {
	return tx.locked(func() error {
		ctx := context.Background()
		d, err := tx.readExisting(key)
		if err != nil {
			return err
		}
		if err := tx.vet(ctx, condition); err != nil {
			return err
		}
		return tx.require(ctx, []commit.Document{d}, condition)
	})
}

// RequireRev fails with [ErrCondition] unless a document is still, byte for byte,
// as it was when Get gave it that [Document.Rev].
func (tx *Tx) RequireRev(key, rev string) error {
	return tx.withExisting(key, func(d *commit.Document) error {
		if revOf(d.After) != rev {
			return fmt.Errorf("%w for %s: it has changed since revision %s; get it again", ErrCondition, tx.scope.Suffixes.Key(d.Path), rev)
		}
		return nil
	})
}

// RequireNone fails with [ErrCondition] if any document, with the staged changes,
// matches. No other writer of ours can add one before the transaction ends. What other
// programs write is seen as of the transaction's last query.
func (tx *Tx) RequireNone(ctx context.Context, condition Expr) error {
	return tx.locked(func() error {
		// One sweep serves all, or creating many documents would be quadratic.
		a, err := tx.matches(ctx, condition, tx.swept)
		if err != nil {
			return err
		}
		if len(a.Rows) > 0 {
			return fmt.Errorf("%w: %s matches %s", ErrCondition, a.Rows[0].Key, condition)
		}
		// That no document has the value is just what is hoped for.
		tx.doubt(slices.DeleteFunc(a.Warnings, func(w query.Warning) bool { return w.Unknown == "" && !w.Stops }))
		if len(a.skipped) > 0 {
			tx.warn(fmt.Sprintf("%s could not be tested, since it is invalid", a.skipped[0].Path))
		}
		return nil
	})
}

// matches returns the keys that meet a condition on which a write depends.
func (tx *Tx) matches(ctx context.Context, where Expr, cached bool) (a answer, err error) {
	plan, err := bind(tx.writer.Config, query.Request{Where: where.expr, KeysOnly: true, Guards: true})
	if err == nil {
		err = tx.view(ctx, plan, cached, func(s *cache.Snapshot) error { return a.ask(ctx, tx.writer.Lenient(), plan, s) })
	}
	return a, err
}

// require stages documents as read, if each meets the condition.
func (tx *Tx) require(ctx context.Context, docs []commit.Document, condition Expr) error {
	met, err := tx.test(ctx, docs, condition)
	if err != nil {
		return err
	}
	if i := slices.Index(met, false); i >= 0 {
		return cmp.Or(tx.raiseDoubts(), fmt.Errorf("%w for %s", ErrCondition, tx.scope.Suffixes.Key(docs[i].Path)))
	}
	for _, d := range docs {
		if tx.stage.Known(d.Path) == nil {
			tx.stage.Put(d)
		}
	}
	return nil
}

// test says of each document, by its very bytes, whether it meets the condition.
func (tx *Tx) test(ctx context.Context, docs []commit.Document, condition Expr) ([]bool, error) {
	plan, err := bind(tx.writer.Config, query.Request{Where: condition.expr})
	if err != nil {
		return nil, err
	}
	met, forced, chunk := make([]bool, len(docs)), tx.forced, stageChunk
	if plan.HasFunc {
		chunk = max(len(docs), 1)
	}
	err = tx.unlocked(func() error {
		return parallel.Each(ctx, len(docs), chunk, func(i int) error {
			d := &docs[i]
			parsed, err := tx.writer.Parse(d.After)
			if err := cmp.Or(err, public(parsed.Err(d.Path)), hazard(d, forced)); err != nil {
				return err
			}
			file := query.File{Key: tx.scope.Suffixes.Key(d.Path), Path: d.Path, Mtime: d.Stat.Mtime, Size: int64(len(d.After))}
			if d.Changed() {
				file.Mtime = time.Now().UnixNano()
			}
			met[i] = !plan.NeedsFolder && plan.Match(file, &parsed.Fields)
			return nil
		})
	})
	if err != nil || !plan.NeedsFolder || len(docs) == 0 {
		return met, err
	}
	return tx.testInFolder(ctx, docs, plan)
}

// testInFolder is test for a condition that depends on other documents. Those that
// it follows references to are staged as read. What the table says of each
// document must be what its bytes do, or someone is saving it.
func (tx *Tx) testInFolder(ctx context.Context, docs []commit.Document, plan *query.Plan) ([]bool, error) {
	paths := make([]string, len(docs))
	for i, d := range docs {
		paths[i] = d.Path
	}
	var verdicts *query.Verdicts
	var seen map[string]commit.Sighting
	err := tx.view(ctx, plan, false, func(s *cache.Snapshot) (err error) {
		found, slots := s.FindAll(paths), make([]int, len(paths))
		for i, path := range paths {
			slots[i] = found[path]
			if slots[i] < 0 {
				return commit.Conflict(path)
			}
		}
		verdicts, err = plan.Judge(ctx, sourceOf(s), slots)
		if err != nil {
			return err
		}
		seen = map[string]commit.Sighting{}
		for _, i := range slices.Concat(slots, verdicts.Followed) {
			seen[s.Path(s.Slot(i))] = s.Sighting(i)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, d := range docs {
		if !d.Changed() && !d.Matches(seen[d.Path]) {
			return nil, commit.Conflict(d.Path)
		}
		delete(seen, d.Path)
	}
	for path, row := range seen {
		d, err := tx.readAsSeen(path, row)
		if err != nil {
			return nil, err
		}
		tx.stage.Put(d)
	}
	tx.doubt(verdicts.Warnings)
	return verdicts.Matches, nil
}

// readAsSeen returns a document as it is staged, unless it is no longer as the table showed it.
func (tx *Tx) readAsSeen(path string, row commit.Sighting) (commit.Document, error) {
	d, err := tx.stage.Read(path)
	if err == nil && !d.Changed() && !d.Matches(row) {
		err = commit.Conflict(path)
	}
	return d, err
}
