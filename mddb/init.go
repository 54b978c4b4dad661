package mddb

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/derived"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
)

// Setup is the result of [DB.Init].
type Setup struct {
	Documents int `json:"documents"`
	// Written lists the files that were created or added to, under the folder.
	Written []string `json:"written"`
	// Skipped are the documents that no schema can help, since their headers
	// cannot be read. The schema names them in skipInvalid, so that queries work
	// and go on reporting them.
	Skipped Faults `json:"skipped"`
}

// Init writes a mddb.schema.json that the present documents pass, or fails with
// [ErrExists] if there is one. In a git checkout it also has .gitignore cover
// our own files.
func (db *DB) Init(ctx context.Context) (*Setup, error) {
	path := filepath.Join(db.ix.Root, cache.SchemaName)
	var setup *Setup
	err := db.write(ctx, func(w *cache.Writer) error {
		absent := func() error {
			if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
				return fmt.Errorf("%s %w; edit it, or remove it to start again", path, ErrExists)
			}
			return nil
		}
		if err := absent(); err != nil {
			return err
		}
		inferred, err := db.ix.Infer(ctx, w.Config)
		if err == nil {
			err = absent()
		}
		if err == nil {
			err = writeWhole(path, inferred.JSON)
		}
		if err != nil {
			return err
		}
		setup = &Setup{Documents: inferred.Documents, Written: []string{cache.SchemaName}, Skipped: publicFaults(inferred.Faults)}
		if !inGitCheckout(db.ix.Root) {
			return nil
		}
		added, err := ignore(filepath.Join(db.ix.Root, ".gitignore"), w.LocalCache(), locks.Name+"/", commit.Name, derived.Name+"/", sys.TempPrefix+"*")
		if added {
			setup.Written = append(setup.Written, ".gitignore")
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return setup, nil
}

// writeWhole has a file appear all at once.
func writeWhole(path string, data []byte) error {
	f, err := sys.CreateTemp(filepath.Dir(path))
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = sys.Rename(f.Name(), path)
	}
	if err != nil {
		return errors.Join(err, sys.Remove(f.Name()))
	}
	return nil
}

func inGitCheckout(dir string) bool {
	if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil {
		return true
	}
	return filepath.Dir(dir) != dir && inGitCheckout(filepath.Dir(dir))
}

// ignore appends the patterns that a .gitignore lacks.
func ignore(path string, patterns ...string) (added bool, err error) {
	old, _, err := sys.ReadRegular(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return false, err
	}
	eol, lines := "\n", strings.Split(string(old), "\n")
	if bytes.Contains(old, []byte("\r\n")) {
		eol = "\r\n"
	}
	var addition string
	for _, pattern := range patterns {
		same := func(line string) bool { return strings.Trim(line, "/ \r") == strings.Trim(pattern, "/") }
		if pattern != "" && !slices.ContainsFunc(lines, same) {
			addition += pattern + eol
		}
	}
	if addition == "" {
		return false, nil
	}
	if lines[len(lines)-1] != "" {
		addition = eol + addition
	}
	f, err := sys.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return false, err
	}
	_, err = f.Write([]byte(addition))
	return true, errors.Join(err, f.Close())
}
