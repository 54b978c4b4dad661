package mddb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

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
}

// Get reads a document from its file, not from the cache. Wherever a key is
// asked for, the document's path under the folder will do too.
//
// If the document is invalid, Get returns it with no fields, so that it can be
// shown, and an [ErrFieldValue] as well.
func (db *DB) Get(ctx context.Context, key string) (*Document, error) {
	c, scope, err := db.scope(ctx)
	if err == nil {
		err = db.ix.Settle(ctx, c)
	}
	if err != nil {
		return nil, err
	}
	key, err = resolve(scope, key, scope.Holds)
	if err != nil {
		return nil, err
	}
	data, _, err := sys.ReadRegular(scope.Abs(key + scope.Suffix))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, notFound(scope, key)
	} else if err != nil {
		return nil, err
	}
	return newDocument(c, key, scope.Suffix, data)
}

func (db *DB) scope(ctx context.Context) (*cache.Config, folder.Scope, error) {
	c, err := db.ix.Config()
	if err != nil {
		return nil, folder.Scope{}, err
	}
	scope, err := db.ix.Scope(ctx, c)
	return c, scope, err
}

// resolve returns the key that a key or a path stands for.
func resolve(scope folder.Scope, name string, exists func(key string) bool) (string, error) {
	if key, isPath := strings.CutSuffix(name, scope.Suffix); isPath && !exists(name) {
		name = strings.TrimPrefix(key, "./")
	}
	return name, scope.CheckKey(name)
}

func notFound(scope folder.Scope, key string) error {
	return fmt.Errorf("%w %q: there is no file %s", ErrNotFound, key, key+scope.Suffix)
}

func newDocument(c *cache.Config, key, suffix string, data []byte) (*Document, error) {
	parsed, err := c.Parse(data)
	if err != nil {
		return nil, err
	}
	doc := &Document{Row: Row{Key: key, Path: key + suffix, Fields: parsed.Fields.GoMap()}, Source: data}
	doc.Body, err = header.Body(data)
	if len(parsed.Faults) > 0 {
		return doc, public(parsed.Err(doc.Path))
	}
	return doc, headerFault(doc.Path, err)
}

// headerFault locates an error of package header in its document.
func headerFault(path string, err error) error {
	if e, ok := errors.AsType[*value.Fault](err); ok {
		return Faults{{Path: path, Line: max(e.Line, 1), Field: e.Field, Cause: e.Cause}}
	}
	return err
}
