package mddb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/derived"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
)

// MaxDerived is the size, in bytes, of the largest result that is stored.
const MaxDerived = derived.MaxResult

// Batch asks [DB.DeriveAll] for one producer's results for many documents.
type Batch struct {
	Producer Producer
	// Rows are the documents, as [DB.Filter] gave them. Only keys and paths are used.
	Rows []Row
	// Dependencies are files that the function reads by its own means. Like OutDir,
	// they are absolute or relative to the working directory.
	Dependencies []string
	// OutDir, if set, receives each result as a file, named by its key and Ext. A
	// file that already holds its result keeps its mtime.
	OutDir, Ext string
	// Jobs is how many results are computed at once; one a core by default.
	Jobs int
	// Force computes each result even if the stored one holds.
	Force bool
}

// Outcome is what became of one document of a [Batch].
type Outcome struct {
	Row Row
	// Derived has no Output if that went to File.
	Derived
	File string
	// Err is the function's error, or an [ErrNotFound] if the document has gone.
	Err error
}

// DeriveAll is [DB.Derive] for many documents, and much quicker than a loop over
// it. It calls each with their outcomes, one at a time and in the order of the
// rows, and stops if that returns an error. Before anything runs it refuses, with
// [ErrSettings], a batch whose outputs would be documents or replace an input.
func (db *DB) DeriveAll(ctx context.Context, b Batch, fn func(context.Context, *Input) ([]byte, error), each func(Outcome) error) error {
	d, err := db.prepareBatch(ctx, &b, fn)
	if err != nil {
		return err
	}
	line := outcomeLine{db: db, each: each, total: len(b.Rows), waiting: map[int]Outcome{}}
	err = parallel.EachOn(ctx, cmp.Or(max(b.Jobs, 0), runtime.GOMAXPROCS(0)), len(b.Rows), 1, func(i int) error {
		result, err := d.run(ctx, b.Rows[i].Path)
		if err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		o := Outcome{Row: b.Rows[i], Derived: Derived{result.Output, result.Reason, result.Dependency}, Err: err}
		if err == nil && b.OutDir != "" {
			o.File, o.Output = filepath.Join(b.OutDir, o.Row.Key+b.Ext), nil
			if err := derived.WriteOutput(b.OutDir, o.Row.Key+b.Ext, result.Output); err != nil {
				return err
			}
		}
		return line.join(i, o, result.Unstored)
	})
	// A batch that was cut short still delivers what it has finished.
	for _, i := range slices.Sorted(maps.Keys(line.waiting)) {
		line.deliver(i)
	}
	return err
}

func (db *DB) prepareBatch(ctx context.Context, b *Batch, fn func(context.Context, *Input) ([]byte, error)) (derivation, error) {
	c, scope, err := db.scope(ctx)
	root, rootErr := sys.RealPath(db.ix.Root)
	if err := cmp.Or(err, rootErr, b.Producer.check()); err != nil {
		return derivation{}, err
	}
	d := derivation{derived.In(root), c, scope, b.Producer, fn, nil, b.Force}
	for _, row := range b.Rows {
		if !scope.Allows(row.Path) || row.Key != scope.Suffixes.Key(row.Path) {
			return d, fmt.Errorf("%w %q: the row is not that of a document", ErrInvalidKey, row.Key)
		}
	}
	for _, path := range b.Dependencies {
		switch info, err := os.Stat(path); {
		case path == "" || err == nil && !info.Mode().IsRegular():
			return d, fmt.Errorf("%w: the dependency %q is not a regular file; name each file that is read", ErrSettings, path)
		case errors.Is(err, fs.ErrNotExist):
			db.ix.Warn(fmt.Sprintf("there is no file %s; the results are kept until it is created", path))
		case err != nil:
			return d, err
		}
		// A link at its end stays, so that its name does not change with its target.
		dir, name := filepath.Split(path)
		dir, err := sys.RealPath(dir)
		if err != nil {
			return d, err
		}
		d.dependencies = append(d.dependencies, filepath.Join(dir, name))
	}
	if b.OutDir == "" {
		return d, nil
	}
	return d, b.checkOutputs(scope, d.dependencies)
}

// outcomeLine holds each outcome back until those before it are delivered.
type outcomeLine struct {
	db    *DB
	each  func(Outcome) error
	total int

	mu           sync.Mutex
	waiting      map[int]Outcome
	next, done   int
	err          error // from each
	toldUnstored bool  // a store that fails does so for every document
}

func (l *outcomeLine) join(i int, o Outcome, unstored error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if errors.Is(unstored, derived.ErrChanged) {
		l.db.ix.Warn(fmt.Sprintf("%v, so the next run does %s again", unstored, o.Row.Path))
	} else if unstored != nil && !l.toldUnstored {
		l.toldUnstored = true
		l.db.ix.Warn(fmt.Sprintf("results are not being stored, so the next run computes them again: %v", unstored))
	}
	l.waiting[i] = o
	for l.deliver(l.next) {
		l.next++
	}
	l.done++
	if l.db.ix.Progress != nil {
		l.db.ix.Progress(l.done, l.total)
	}
	return l.err
}

// deliver reports whether outcome i was waiting.
func (l *outcomeLine) deliver(i int) bool {
	o, ok := l.waiting[i]
	if ok && l.err == nil {
		l.err = l.each(o)
	}
	delete(l.waiting, i)
	return ok
}
