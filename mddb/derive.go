package mddb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/derived"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
)

// Producer identifies a way to compute a result from a document.
type Producer struct {
	// Name keeps its results apart from other producers'. It is not empty.
	Name string
	// Version must change whenever the same inputs would give another result.
	Version string
}

// DeriveOptions say what [DB.Derive] does.
type DeriveOptions struct {
	// Force computes the result even if the stored one holds.
	Force bool
}

// Derived is the result of [DB.Derive].
type Derived struct {
	Output []byte
	// Reason is empty if Output came from the store. Else it says why it was
	// computed: "new", "content" (the document changed), "dependency", "producer"
	// (its version changed), "damaged" or "forced".
	Reason string
	// Dependency, with that reason, is the file that changed, relative to the folder.
	Dependency string
}

// DerivedStats counts derived results.
type DerivedStats struct {
	// Entries is the number of pairs of a producer and a document.
	Entries int `json:"entries"`
	// Results may be fewer, since equal ones are stored once.
	Results int   `json:"results"`
	Bytes   int64 `json:"bytes"`
}

// Input is the document that a result is computed from. What is read through
// its methods is a dependency of the result, even if it turns out to be missing.
// They are safe for concurrent use, until the function that was given it returns.
type Input struct {
	// These are as in [Document].
	Key, Path, Body string
	Source          []byte

	ctx    context.Context
	job    *derived.Job
	config *cache.Config
	scope  folder.Scope
}

// Row returns the document's fields, or an [ErrFieldValue]. The schema types
// them, and so becomes a dependency.
func (in *Input) Row() (Row, error) {
	in.job.UseSchema()
	doc, err := newDocument(in.config, in.scope, in.Path, in.job.Source)
	if err != nil {
		return Row{}, err
	}
	return doc.Row, nil
}

// Get reads another document as [DB.Get] does. It and the schema become dependencies.
func (in *Input) Get(key string) (*Document, error) {
	in.job.UseSchema()
	path, err := in.scope.Resolve(key, "", folder.Spellings{}, in.scope.Holds)
	if err != nil {
		return nil, err
	}
	data, err := in.job.ReadDocument(in.ctx, path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, in.scope.NotFound(path)
	} else if err != nil {
		return nil, err
	}
	return newDocument(in.config, in.scope, path, data)
}

// ReadFile reads a regular file, which becomes a dependency. The path is
// absolute or relative to the folder, and may lead out of it or through links.
func (in *Input) ReadFile(path string) ([]byte, error) { return in.job.ReadFile(in.ctx, path) }

// Derive returns what fn computes from a document. The result is stored in the
// folder's .derived, and fn is not called again until the document's bytes, a
// dependency's, or the producer's version change. Of concurrent callers, in any
// process, one computes and the others wait.
//
// An error from fn is returned as it is, and nothing is stored. A result is
// returned but not stored if the folder cannot be written; so too, with a word
// to [Options.Warn], if an input changed while fn ran or the store fails.
//
// fn may call Derive with the context that it is given. The inner result's
// inputs then become dependencies of the outer.
func (db *DB) Derive(ctx context.Context, p Producer, key string, fn func(context.Context, *Input) ([]byte, error), o DeriveOptions) (*Derived, error) {
	c, scope, path, err := db.locate(ctx, key)
	if err == nil {
		err = errors.Join(p.check(), db.ix.AwaitCommit(ctx, c))
	}
	if err != nil {
		return nil, err
	}
	outcome, err := derivation{derived.In(db.ix.Root), c, scope, p, fn, nil, o.Force}.run(ctx, path)
	if err != nil {
		return nil, err
	}
	if outcome.Unstored != nil && !sys.Denied(outcome.Unstored) {
		db.ix.Warn(fmt.Sprintf("%s: the result of %q was not stored: %v", path, p.Name, outcome.Unstored))
	}
	return &Derived{Output: outcome.Output, Reason: outcome.Reason, Dependency: outcome.Dependency}, nil
}

func (p Producer) check() error {
	if p.Name == "" {
		return fmt.Errorf("%w: the producer needs a name", ErrSettings)
	}
	return nil
}

// derivation is what the documents of one call share.
type derivation struct {
	store        *derived.Store
	config       *cache.Config
	scope        folder.Scope
	producer     Producer
	fn           func(context.Context, *Input) ([]byte, error)
	dependencies []string
	force        bool
}

func (d derivation) run(ctx context.Context, path string) (derived.Outcome, error) {
	r := derived.Request{
		Producer: d.producer.Name, Version: d.producer.Version, Key: d.scope.Suffixes.Key(path), Path: path,
		Dependencies: d.dependencies, Schema: 1, Force: d.force,
	}
	if d.config.Schema != nil {
		r.Schema = d.config.Schema.Hash() | 2
	}
	outcome, err := d.store.Derive(ctx, r, func(ctx context.Context, job *derived.Job) ([]byte, error) {
		body, err := header.Body(job.Source)
		if err != nil {
			return nil, headerFault(path, err)
		}
		return d.fn(ctx, &Input{Key: r.Key, Path: path, Body: body, Source: job.Source, ctx: ctx, job: job, config: d.config, scope: d.scope})
	})
	if errors.Is(err, derived.ErrNoDocument) {
		return derived.Outcome{}, d.scope.NotFound(path)
	}
	return outcome, err
}

// InvalidateDerived removes every derived result, and leaves the cache alone.
func (db *DB) InvalidateDerived(ctx context.Context) error {
	if _, err := db.ix.Config(); errors.Is(err, ErrClosed) {
		return err
	}
	return derived.In(db.ix.Root).Clear(ctx)
}
