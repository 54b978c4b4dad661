package mddb

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/view"
)

// readViews returns at least one view, and the path of the file that shows them, if there is one.
func (db *DB) readViews(ctx context.Context, q ViewQuery) (c *cache.Config, views []view.View, path string, err error) {
	c, scope, err := db.scope(ctx)
	if err != nil {
		return nil, nil, "", err
	} else if q.File == "" {
		views, err = view.Parse("the base", 1, q.Source)
		return c, views, "", err
	}
	path, err = db.findFile(ctx, q.File)
	if err == nil {
		views, err = viewsIn(ctx, c, scope, path)
	}
	// Books may be meant for Books.base, even beside a Books.md.
	if len(views) == 0 && (err == nil || errors.Is(err, ErrNotFound)) {
		if base := otherFile(ctx, c, scope, "", q.File+view.Suffix); base != "" {
			path = base
			views, err = viewsIn(ctx, c, scope, path)
		}
	}
	if len(views) == 0 && err == nil {
		err = fmt.Errorf("%w: %s is no %s file, nor a document with a base code block or embed", ErrQuery, path, view.Suffix)
	}
	return c, views, path, public(err)
}

func viewsIn(ctx context.Context, c *cache.Config, scope folder.Scope, path string) ([]view.View, error) {
	isBase := strings.HasSuffix(path, view.Suffix)
	if !isBase && !scope.Holds(path) {
		return nil, nil
	}
	if cause, err := folder.Obstacle(scope.Root, path); err != nil {
		return nil, err
	} else if cause != "" {
		return nil, fmt.Errorf("%w: %s", ErrInvalidKey, cause)
	}
	text, err := sys.ReadStart(scope.Abs(path), body.MaxFile+1)
	switch {
	case err != nil:
		return nil, err
	case isBase:
		return view.Parse(path, 1, []byte(text))
	case len(text) > body.MaxFile:
		return nil, fmt.Errorf("%w: %s is larger than the limit of %d MiB", ErrQuery, path, body.MaxFile>>20)
	}
	return view.InDocument(path, []byte(text), func(target string) ([]view.View, error) {
		base := otherFile(ctx, c, scope, filepath.Dir(path), target)
		if base == "" {
			return nil, fmt.Errorf("%w: there is no file %s", ErrQuery, target)
		}
		return viewsIn(ctx, c, scope, base)
	})
}

// findFile returns the path of a file under the folder, by a key, a path, a reference or a name.
func (db *DB) findFile(ctx context.Context, name string) (string, error) {
	c, scope, err := db.scope(ctx)
	if err != nil {
		return "", err
	}
	if path, isOther, err := scope.Entry(name, db.workDir); err == nil && isOther {
		if _, err := sys.StatPath(scope.Abs(path), false); err != nil || !filepath.IsLocal(path) {
			return "", fmt.Errorf("%w: %s lies outside the folder; a base from there can be given as text", ErrInvalidKey, name)
		}
		return path, nil
	}
	rows, err := db.Resolve(ctx, name)
	if err == nil {
		return rows[0].Path, nil
	} else if path := otherFile(ctx, c, scope, "", name); path != "" && errors.Is(err, ErrNotFound) {
		return path, nil
	} else if strings.HasSuffix(name, view.Suffix) {
		err = fmt.Errorf("%w: there is no file %s", ErrNotFound, name)
	}
	return "", err
}

// otherFile returns the file, no document, that a link leads to from a subfolder, or "".
func otherFile(ctx context.Context, c *cache.Config, scope folder.Scope, from, target string) string {
	others := c.Surroundings(ctx, scope.Suffixes, nil).Others()
	for _, target := range []string{"/" + filepath.Join(from, target), target} {
		if i := others.Resolve(-1, link.Link{Target: target}); i >= 0 && !c.Hides(others.Path(i)) {
			return others.Path(i)
		}
	}
	return ""
}
