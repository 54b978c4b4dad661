package mddb

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/derived"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
)

// checkOutputs refuses, before anything runs, a run that would write over a
// document or another input, or would make a new document.
func (b *Batch) checkOutputs(scope folder.Scope, dependencies []string) error {
	if info, err := os.Stat(b.OutDir); err == nil && !info.IsDir() {
		return fmt.Errorf("%w: %s is not a folder, so it cannot hold the outputs", ErrSettings, b.OutDir)
	}
	root, err := os.Stat(scope.Root)
	if err != nil {
		return err
	}
	scope.Suffixes.AnyCase = true // some filesystems take .MD for .md
	places := map[string]place{}
	for _, row := range b.Rows {
		file := filepath.Join(b.OutDir, row.Key+b.Ext)
		dir, name := filepath.Split(file)
		p, ok := places[dir]
		if !ok {
			p, err = placeOf(dir, root)
			if err != nil {
				return err
			}
			places[dir] = p
		}
		rel := filepath.Join(p.under, name)
		top, _, _ := strings.Cut(strings.ToLower(rel), "/")
		switch {
		case slices.ContainsFunc(dependencies, func(path string) bool { return strings.EqualFold(path, filepath.Join(p.real, name)) }):
			return fmt.Errorf("%w: the output %s would replace a dependency; choose another folder or extension for the outputs", ErrSettings, file)
		case p.under == "":
		case top == derived.Name || top == locks.Name || top == cache.SchemaName:
			return fmt.Errorf("%w: the output %s would be among mddb's own files; choose another folder for the outputs", ErrSettings, file)
		case scope.Allows(rel):
			return fmt.Errorf("%w: the output %s would be a document, or replace one; choose another extension, or a folder that is outside, hidden or excluded", ErrSettings, file)
		}
	}
	return nil
}

// place is where a folder for outputs is, or will be.
type place struct {
	real  string // absolute, and through no link
	under string // its path under the database's folder; empty if it is outside
}

// placeOf goes by identity, since names may differ in case.
func placeOf(dir string, root fs.FileInfo) (p place, err error) {
	p.real, err = sys.RealPath(dir)
	if err != nil {
		return p, err
	}
	for above := p.real; ; above = filepath.Dir(above) {
		if info, err := os.Stat(above); err == nil && os.SameFile(info, root) {
			p.under, err = filepath.Rel(above, p.real)
			return p, err
		}
		if above == "/" {
			return p, nil
		}
	}
}
