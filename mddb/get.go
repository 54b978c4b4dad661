package mddb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/tx"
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
		return nil, scope.NotFound(path)
	} else if err != nil {
		return nil, err
	}
	return newDocument(c, scope, path, data)
}

// Resolve returns, for each name, the key and path of the document that a person means by it. That is a key or a
// path as for [DB.Get] or else, if no document has it, a reference that fits just one: an id, a file's name or its
// start, or a wikilink. No other call takes a reference, so that a key which is free stays so.
//
// It fails at the first name that fits no document, or several. All the references in one call share one sweep.
func (db *DB) Resolve(ctx context.Context, names ...string) ([]Row, error) {
	c, scope, err := db.scope(ctx)
	if err == nil {
		err = db.ix.AwaitCommit(ctx, c)
	}
	if err != nil {
		return nil, err
	}
	rows, spellings := make([]Row, len(names)), folder.Spellings{}
	asKeys := make([]string, len(names)) // the path of each name, if it is a key
	var references []int
	var invalid error
	for i, name := range names {
		asKeys[i], invalid = scope.Resolve(name, db.workDir, spellings, scope.Holds)
		if invalid != nil {
			break
		}
		rows[i] = Row{Key: scope.Suffixes.Key(asKeys[i]), Path: asKeys[i]}
		if scope.Holds(asKeys[i]) {
			continue
		}
		// The path of a folder or of another file is no reference.
		if _, _, err := scope.Entry(name, db.workDir); err == nil {
			invalid = scope.NotFound(asKeys[i])
			break
		}
		references = append(references, i)
	}
	if len(references) > 0 {
		err = db.ix.Read(ctx, c.Lenient(), false, func(s *cache.Snapshot) error {
			known := graph.Of(s.Table, c.ID, s.Surroundings(ctx).Site).References()
			for _, i := range references {
				slot, fits := known.Find(-1, names[i])
				if fits == 0 {
					return scope.NotFound(asKeys[i])
				} else if fits > 1 {
					return fmt.Errorf("%w, and as a reference it fits %d documents; give the key of the one that you mean", scope.NotFound(asKeys[i]), fits)
				}
				rows[i] = Row{Key: string(s.Key(s.Slot(slot))), Path: s.Path(s.Slot(slot))}
			}
			return nil
		})
	}
	if err := cmp.Or(err, invalid); err != nil {
		return nil, err
	}
	return rows, nil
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

func newDocument(c *cache.Config, scope folder.Scope, path string, data []byte) (*Document, error) {
	parsed, err := c.Parse(data)
	if err != nil {
		return nil, err
	}
	doc := &Document{Row: Row{Key: scope.Suffixes.Key(path), Path: path, Fields: parsed.Fields.GoMap()}, Source: data, Rev: tx.Rev(data)}
	doc.Body, err = header.Body(data)
	if len(parsed.Faults) > 0 {
		return doc, public(parsed.Err(doc.Path))
	}
	return doc, headerFault(doc.Path, err)
}

// headerFault locates an error of package header in its document.
func headerFault(path string, err error) error { return public(value.FaultsIn(path, err)) }
