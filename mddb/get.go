package mddb

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Document is a row with the rest of its file.
type Document struct {
	Row
	// Body is all that follows the header; UTF-16 is decoded.
	Body string `json:"body"`
	// Source is the file, byte for byte.
	Source []byte `json:"-"`
	// Rev names those bytes, for [Tx.RequireRev].
	Rev string `json:"rev"`
}

// Get reads a document from its file, not from the cache. Wherever a document's
// key is asked for, its path will do too: under the folder, or absolute. It has all its
// fields, whether or not a schema declares them.
//
// If the document is invalid, Get returns it with no fields, so that it can be
// shown, and an [ErrFieldValue] as well.
func (db *DB) Get(ctx context.Context, key string) (*Document, error) {
	c, scope, path, err := db.locate(ctx, key)
	if err == nil {
		err = db.ix.AwaitCommit(ctx, c)
	}
	if err != nil {
		return nil, err
	}
	data, _, err := sys.ReadRegular(scope.Abs(path))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, notFound(scope, path)
	} else if err != nil {
		return nil, err
	}
	return newDocument(c, scope, path, data)
}

func (db *DB) scope(ctx context.Context) (*cache.Config, folder.Scope, error) {
	c, err := db.ix.Config()
	if err != nil {
		return nil, folder.Scope{}, err
	}
	scope, err := db.ix.Scope(ctx, c)
	return c, scope, err
}

// locate returns the path that a name stands for, and the settings under which it does.
func (db *DB) locate(ctx context.Context, name string) (c *cache.Config, scope folder.Scope, path string, err error) {
	c, scope, err = db.scope(ctx)
	if err == nil {
		path, err = scope.Resolve(name, db.workDir, folder.Spellings{}, scope.Holds)
	}
	return c, scope, path, err
}

func notFound(scope folder.Scope, path string) error {
	return fmt.Errorf("%w %q: there is no file %s", ErrNotFound, scope.Suffixes.Key(path), path)
}

func newDocument(c *cache.Config, scope folder.Scope, path string, data []byte) (*Document, error) {
	parsed, err := c.Parse(data)
	if err != nil {
		return nil, err
	}
	doc := &Document{Row: Row{Key: scope.Suffixes.Key(path), Path: path, Fields: parsed.Fields.GoMap()}, Source: data, Rev: revOf(data)}
	doc.Body, err = header.Body(data)
	if len(parsed.Faults) > 0 {
		return doc, public(parsed.Err(doc.Path))
	}
	return doc, headerFault(doc.Path, err)
}

// headerFault locates an error of package header in its document.
func headerFault(path string, err error) error {
	if e, ok := errors.AsType[*value.Fault](err); ok {
		return publicFaults(value.InFile(path, *e))
	}
	return err
}

func revOf(source []byte) string { return fmt.Sprintf("%.8x", sha256.Sum256(source)) }
