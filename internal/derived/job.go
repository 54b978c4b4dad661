package derived

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"
)

// ErrChanged says that an input changed while a result was being computed.
var ErrChanged = errors.New("changed during the computation")

// Job is a computation under way, and gathers its inputs. It is safe for concurrent use.
type Job struct {
	// Source is the document, byte for byte.
	Source []byte

	store *Store
	id    hash
	outer *Job // whose function called Derive, or nil

	mu         sync.Mutex
	inputs     []input // the document is the first
	known      map[string]int
	usesSchema bool
	spoiled    error // why the inputs cannot vouch for the result
}

// jobKey finds, in a context, the innermost job of a folder.
type jobKey struct{ root string }

// ReadFile reads a file, by a path that is absolute or relative to the folder,
// and makes it an input, also if it is missing.
func (j *Job) ReadFile(ctx context.Context, path string) ([]byte, error) {
	return j.read(ctx, j.store.relative(path), 0)
}

// ReadDocument is ReadFile for a path under the folder, at which no link is followed.
func (j *Job) ReadDocument(ctx context.Context, path string) ([]byte, error) {
	return j.read(ctx, path, isDocument)
}

// UseSchema makes the result depend on Request.Schema.
func (j *Job) UseSchema() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.usesSchema = true
}

func (j *Job) read(ctx context.Context, path string, flags uint8) ([]byte, error) {
	var content bytes.Buffer
	in, err := j.store.stat(path, flags)
	if err == nil && !in.is(isMissing) {
		err = j.store.read(ctx, &in, &content)
	}
	if err != nil {
		// The function may go on without the file, and no entry can say so.
		j.spoil(err)
		return nil, err
	}
	j.add(in)
	if in.is(isMissing) {
		return nil, &fs.PathError{Op: "read", Path: path, Err: fs.ErrNotExist}
	}
	return content.Bytes(), nil
}

// list makes an input of a file that the function reads by its own means.
func (j *Job) list(ctx context.Context, path string) error {
	in, err := j.store.stat(path, isListed)
	if err == nil {
		err = j.store.fillSum(ctx, &in)
	}
	if err == nil {
		j.add(in)
	}
	return err
}

func (j *Job) add(in input) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if i, ok := j.known[in.path]; ok && !in.is(isListed) {
		if !j.inputs[i].sameContent(&in) {
			j.spoiled = changed(in.path)
		}
		return
	}
	j.known[in.path], j.inputs = len(j.inputs), append(j.inputs, in)
}

func (j *Job) spoil(err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.spoiled = err
}

// inherit takes on the inputs of a result that this job's function asked for.
// A nil job ignores them.
func (j *Job) inherit(inputs []input, usesSchema bool, spoiled error) {
	if j == nil {
		return
	}
	for _, in := range inputs {
		in.flags &^= isListed
		j.add(in)
	}
	if usesSchema {
		j.UseSchema()
	}
	if spoiled != nil {
		j.spoil(spoiled)
	}
}

// readSoFar returns a copy of what the job has noted of its inputs.
func (j *Job) readSoFar() (inputs []input, usesSchema bool, spoiled error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Clone(j.inputs), j.usesSchema, j.spoiled
}

func changed(path string) error { return fmt.Errorf("%s %w", path, ErrChanged) }

// confirm fails unless the inputs stood still. Equal content is not enough: a
// command may have read a file between an edit and its undoing.
func (s *Store) confirm(ctx context.Context, inputs []input) error {
	for i := range inputs {
		now, same := s.recheck(ctx, &inputs[i])
		if !same || now.stat != inputs[i].stat {
			return changed(now.path)
		}
		inputs[i] = now // it may have settled
	}
	return nil
}
