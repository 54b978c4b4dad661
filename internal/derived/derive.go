package derived

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/mddb-go/mddb/internal/sys"
)

// The reasons to compute a result, in the order in which they are looked for.
const (
	Forced     = "forced"
	New        = "new"
	Damaged    = "damaged"
	Producer   = "producer"
	Content    = "content"
	Dependency = "dependency"
)

// schemaName stands for the schema as a dependency, wherever it came from.
const schemaName = "mddb.schema.json"

// ErrNoDocument says that no file is at a request's path.
var ErrNoDocument = errors.New("the document is gone")

// Request asks for one producer's result for one document.
type Request struct {
	Producer, Version string
	Key, Path         string // the path is under the folder
	// Dependencies are files that the function reads by its own means: absolute,
	// or relative to the folder. A result holds only for the same set of them.
	Dependencies []string
	// Schema identifies the schema, or the lack of one, for Job.UseSchema. It is not 0.
	Schema uint64
	Force  bool
}

// Outcome is a result, and how it came about.
type Outcome struct {
	Output []byte
	// Reason is empty if the result came from the store.
	Reason string
	// Dependency, with that reason, is its path relative to the folder.
	Dependency string
	// Unstored says why a result that was computed was not kept.
	Unstored error
}

// Func computes a result. Its context tells a nested Derive which job it serves.
type Func func(context.Context, *Job) ([]byte, error)

// Derive returns the stored result if it holds, and else computes and stores
// it. No fault of the store fails it. If fn fails, the reason is still set.
func (s *Store) Derive(ctx context.Context, r Request, fn Func) (Outcome, error) {
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	r.Dependencies = slices.Clone(r.Dependencies)
	for i, path := range r.Dependencies {
		r.Dependencies[i] = s.relative(path)
	}
	id := entryID(r.Producer, r.Key, r.Path)
	outer, _ := ctx.Value(jobKey{s.root}).(*Job)
	o := s.fetch(ctx, id, &r, outer)
	if o.Reason == "" {
		return o, nil
	}
	for j := outer; j != nil; j = j.outer {
		if j.id == id {
			return Outcome{}, fmt.Errorf("%s: the result of %q is needed to compute itself; break the cycle", r.Path, r.Producer)
		}
	}
	claim, err := sys.Await(ctx, func() (*sys.Lock, error) { return s.tryClaim(id) })
	if err == nil {
		defer unclaim(claim)
		// Whoever had the claim before has probably done the work.
		o = s.fetch(ctx, id, &r, outer)
		if o.Reason == "" {
			return o, nil
		}
	} // else the work may be done twice, which is better than not at all
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	j := &Job{store: s, id: id, outer: outer, known: map[string]int{}}
	o.Output, err = j.run(ctx, &r, fn)
	inputs, usesSchema, spoiled := j.readSoFar()
	outer.inherit(inputs, usesSchema, spoiled)
	if err != nil {
		return Outcome{Reason: o.Reason, Dependency: o.Dependency}, err
	}
	o.Unstored = spoiled
	if spoiled == nil {
		e := &entry{producer: r.Producer, key: r.Key, version: sha256.Sum256([]byte(r.Version)), inputs: inputs}
		if usesSchema {
			e.schema = r.Schema
		}
		o.Unstored = s.record(ctx, e, o.Output)
	}
	return o, nil
}

// fetch returns the stored result, or the reason to compute it.
func (s *Store) fetch(ctx context.Context, id hash, r *Request, outer *Job) Outcome {
	if r.Force {
		return Outcome{Reason: Forced}
	}
	e, err := s.loadEntry(id)
	switch {
	case absent(err):
		return Outcome{Reason: New}
	case err != nil:
		return Outcome{Reason: Damaged}
	case e.version != sha256.Sum256([]byte(r.Version)):
		return Outcome{Reason: Producer}
	}
	inputs, moved := make([]input, len(e.inputs)), false
	for i := range inputs {
		was := &e.inputs[i]
		now, same := s.recheck(ctx, was)
		if !same && i == 0 {
			return Outcome{Reason: Content}
		} else if !same {
			return Outcome{Reason: Dependency, Dependency: was.path}
		}
		inputs[i], moved = now, moved || now.is(isSettled) && (now.stat != was.stat || !was.is(isSettled))
	}
	if path := e.otherwiseOutdated(r); path != "" {
		return Outcome{Reason: Dependency, Dependency: path}
	}
	output, err := s.loadResult(e.result)
	if err != nil {
		return Outcome{Reason: Damaged}
	}
	if !moved || !s.restat(e, inputs) {
		_ = sys.Touch(s.file(id, entryExt)) // for gc, which removes the least recently used
	}
	outer.inherit(inputs, e.schema != 0, nil)
	return Outcome{Output: output}
}

// otherwiseOutdated names a dependency on which an entry and a request disagree.
func (e *entry) otherwiseOutdated(r *Request) (path string) {
	for _, path := range r.Dependencies {
		if !slices.ContainsFunc(e.inputs, func(in input) bool { return in.is(isListed) && in.path == path }) {
			return path
		}
	}
	for _, in := range e.inputs {
		if in.is(isListed) && !slices.Contains(r.Dependencies, in.path) {
			return in.path
		}
	}
	if e.schema != 0 && e.schema != r.Schema {
		return schemaName
	}
	return ""
}

// restat gives an entry its inputs' present stats, which spares the next reader
// the hashing. It waits for nothing, and undoes no one else's write or removal.
func (s *Store) restat(e *entry, inputs []input) (written bool) {
	claim, err := s.tryClaim(e.id())
	if err != nil {
		return false
	}
	defer unclaim(claim)
	gate, err := sys.TryLock(s.path, true)
	if err != nil {
		return false
	}
	defer gate.Release()
	if now, err := s.loadEntry(e.id()); err != nil || !slices.Equal(now.encode(), e.encode()) {
		return false
	}
	next := *e
	next.inputs = inputs
	return s.saveEntry(&next) == nil
}

func (j *Job) run(ctx context.Context, r *Request, fn Func) (output []byte, err error) {
	j.Source, err = j.ReadDocument(ctx, r.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", r.Path, ErrNoDocument)
	} else if err != nil {
		return nil, err
	}
	for _, path := range r.Dependencies {
		if err := j.list(ctx, path); err != nil {
			return nil, err
		}
	}
	return fn(context.WithValue(ctx, jobKey{j.store.root}, j), j)
}

// record writes the result before the entry, so that no entry lacks its result.
func (s *Store) record(ctx context.Context, e *entry, output []byte) error {
	if len(output) > MaxResult {
		return fmt.Errorf("it is larger than the limit of %d MiB", MaxResult>>20)
	}
	if err := s.confirm(ctx, e.inputs); err != nil {
		return err
	}
	e.result = sha256.Sum256(output)
	data := encodeResult(output)
	gate, err := s.shareGate(ctx)
	if err != nil {
		return err
	}
	defer gate.Release()
	if _, err = s.loadResult(e.result); err != nil {
		if err = s.prepare(e.result); err == nil {
			err = sys.Replace(s.file(e.result, resultExt), data, false, func(f *os.File) { restrictLike(f, e.inputs) })
		}
	}
	if err == nil {
		err = s.prepare(e.id())
	}
	if err != nil {
		return err
	}
	return s.saveEntry(e)
}
