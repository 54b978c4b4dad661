package mddb

import (
	"context"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/watch"
)

// Reason says why a document's slot changes.
type Reason string

// The reasons for a change.
const (
	Added       Reason = cache.Added
	Removed     Reason = cache.Removed
	Frontmatter Reason = cache.Frontmatter // the header changed
	Touched     Reason = cache.Touched     // the file changed, and its header did not
	Damaged     Reason = cache.Damaged     // the slot does not hold what was written to it
	// Condition is only in an [Event]: the document is as it was, but has begun or ceased
	// to match, since another has changed or time has passed.
	Condition Reason = watch.Condition
)

// Change is one difference between the cache and the folder.
type Change struct {
	Key    string `json:"key"`
	Reason Reason `json:"reason"`
}

// Report says how the cache differs, or differed, from the folder.
type Report struct {
	// Changes is in key order. It says nothing of documents that an unusable
	// cache has no word on.
	Changes []Change
	// Rebuild, unless empty, says why the whole cache is written anew:
	// "missing", "corrupt", "invalidated", "schema" (it or the settings changed)
	// or "full" (it has no room, or too much that is dead or spilled).
	Rebuild string
	// Skipped, from Refresh, is as in [Result].
	Skipped Faults
}

// Stale reports whether there is, or was, anything to do.
func (r *Report) Stale() bool { return len(r.Changes) > 0 || r.Rebuild != "" }

func publicChanges(changes []cache.Change) []Change {
	converted := make([]Change, len(changes))
	for i, c := range changes {
		converted[i] = Change{c.Key, Reason(c.Reason)}
	}
	return converted
}

// Refresh brings the cache up to date, reading only the documents that changed.
// Queries do that on their own; Refresh is for those who poll the cache's mtime
// or use [Query.Cached]. It fails as [DB.Rebuild] does.
func (db *DB) Refresh(ctx context.Context) (*Report, error) {
	var report *Report
	err := db.write(ctx, func(w *cache.Writer) error {
		r, err := w.Refresh(ctx)
		if err != nil {
			return err
		}
		report = &Report{Changes: publicChanges(r.Changes), Rebuild: r.Rebuild}
		return w.Read(ctx, false, true, func(s *cache.Snapshot) error {
			skipped, err := s.Faults()
			report.Skipped = publicFaults(skipped)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return report, nil
}

// Status says what Refresh would do, and writes nothing.
func (db *DB) Status(ctx context.Context) (*Report, error) {
	c, err := db.ix.Config()
	if err != nil {
		return nil, err
	}
	if db.ix.Journal.Pending() {
		db.ix.Warn("a commit is under way or was cut short; a refresh or a query completes it")
	}
	r, err := db.ix.Status(ctx, c)
	if err != nil {
		return nil, err
	}
	return &Report{Changes: publicChanges(r.Changes), Rebuild: r.Rebuild}, nil
}

// Rebuild reads every document into a new cache. With a schema and without
// SkipInvalid, invalid documents fail it with an [ErrFieldValue] that lists
// every fault, and the old cache keeps its bytes and mtime.
func (db *DB) Rebuild(ctx context.Context) error {
	return db.write(ctx, func(w *cache.Writer) error { return w.Rebuild(ctx) })
}

// InvalidateCache marks the cache invalidated, unmaps it and deletes it. The
// next Open or query, in any process, rebuilds it.
func (db *DB) InvalidateCache(ctx context.Context) error {
	return db.write(ctx, (*cache.Writer).Invalidate)
}
