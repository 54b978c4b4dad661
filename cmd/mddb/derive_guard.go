package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/derived"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/rules"
)

// checkOutputs refuses, before anything runs, a run that would write over a
// document or another input, or would make a new document.
func (d *derivation) checkOutputs(root string) error {
	if info, err := os.Stat(d.outDir); err == nil && !info.IsDir() {
		return usage("--out %s is not a folder", d.outDir)
	}
	rootInfo, err := os.Stat(root)
	if err != nil {
		return err
	}
	scope := sync.OnceValues(d.scope)
	places := map[string]place{}
	for _, row := range d.rows {
		file := filepath.Join(d.outDir, row.Key+d.ext)
		dir, name := filepath.Split(file)
		p, ok := places[dir]
		if !ok {
			p, err = locate(dir, rootInfo)
			if err != nil {
				return err
			}
			places[dir] = p
		}
		if slices.ContainsFunc(d.deps, func(dep string) bool { return strings.EqualFold(dep, filepath.Join(p.real, name)) }) {
			return usage("the output %s would replace a --dep; choose another --out or --ext", file)
		}
		if p.under == "" {
			continue
		}
		rel, suffix := filepath.Join(p.under, name), row.Path[len(row.Key):]
		if top, _, _ := strings.Cut(strings.ToLower(rel), "/"); top == derived.Name || top == locks.Name || top == cache.SchemaName {
			return usage("the output %s would be among mddb's own files; choose another --out", file)
		}
		// Some filesystems take .MD for .md.
		if end := len(rel) - len(suffix); end > 0 && strings.EqualFold(rel[end:], suffix) {
			s, err := scope()
			if err != nil {
				return err
			}
			s.Suffix = suffix
			if s.Allows(rel[:end]) {
				return usage("the output %s would be a document, or replace one; choose another --ext, or an --out that is outside the folder, hidden or excluded", file)
			}
		}
	}
	return nil
}

// scope returns the settings that say which files are left out.
func (d *derivation) scope() (_ folder.Scope, err error) {
	settings := cache.Settings{Suffix: d.options.Suffix, Exclude: d.options.Exclude, Cache: d.options.Cache}
	if d.schema != "" {
		settings.Schema, err = rules.Load(d.schema)
		if err != nil {
			return folder.Scope{}, err
		}
	}
	ix, err := cache.New(d.dir, settings)
	if err != nil {
		return folder.Scope{}, err
	}
	c, err := ix.Config()
	if err != nil {
		return folder.Scope{}, err
	}
	return c.Scope, ix.Close()
}

// place is where a folder for outputs is, or will be.
type place struct {
	real  string // absolute, and through no link
	under string // its path under the database's folder; empty if it is outside
}

// locate goes by identity, since names may differ in case.
func locate(dir string, root fs.FileInfo) (p place, err error) {
	p.real, err = realPath(dir)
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

// realPath makes a path absolute, and resolves the links in as much of it as exists.
func realPath(path string) (string, error) {
	if !filepath.IsAbs(path) {
		wd, err := os.Getwd()
		if err != nil {
			return "", err
		}
		path = wd + "/" + path // Join would drop a ".." that follows a link
	}
	resolved, err := filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) {
		dir, name := filepath.Split(strings.TrimRight(path, "/"))
		resolved, err = realPath(dir)
		resolved = filepath.Join(resolved, name)
	}
	return resolved, err
}
