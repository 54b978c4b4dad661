package cache

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// These read the documents themselves, and neither use nor write the cache.

// Findings is the result of Check.
type Findings struct {
	Suffix           string
	Documents        int
	Faults, Warnings []value.Fault
}

// Check reads every document.
func (ix *Index) Check(ctx context.Context, c *Config) (Findings, error) {
	scope, l, err := c.list(ctx, 0)
	if err := errors.Join(c.Compile(), err); err != nil {
		return Findings{}, err
	}
	f := Findings{Suffix: scope.Suffix, Documents: len(l.Keys)}
	if c.Suffix == "" && scope.Suffix == folder.OwnSuffix && len(l.Keys) > 0 {
		if all, err := c.Widest().List(ctx, folder.Walk{}); err == nil && len(all.Keys) > len(l.Keys) {
			ix.Warn(fmt.Sprintf("%s%s makes the suffix %[2]s, so %d other .md files are not documents; --suffix .md takes in all",
				l.Keys[0], scope.Suffix, len(all.Keys)-len(l.Keys)))
		}
	}
	faults := strayFaults(l.Strays)
	for _, link := range l.Links {
		f.Warnings = append(f.Warnings, value.Fault{Path: link, Line: 1, Cause: "a link or a special file, which is not read"})
	}
	var mu sync.Mutex
	err = ix.eachKey(ctx, scope, l.Keys, func(r *folder.Reader, i int, key []byte) error {
		d, err := c.read(r, key)
		if err != nil {
			return err
		}
		if d.headerless {
			if misplaced, ok := header.Misplaced(r.Prefix()); ok {
				d.Warnings = append(d.Warnings, misplaced)
			}
		}
		mu.Lock()
		defer mu.Unlock()
		faults = append(faults, value.InFile(l.Keys[i]+scope.Suffix, d.Faults...)...)
		f.Warnings = append(f.Warnings, value.InFile(l.Keys[i]+scope.Suffix, d.Warnings...)...)
		return nil
	})
	for _, fault := range value.SortFaults(faults) {
		if c.Tolerates(fault.Path) {
			fault.Cause += " (skipped, as the schema's skipInvalid says)"
			f.Warnings = append(f.Warnings, fault)
		} else {
			f.Faults = append(f.Faults, fault)
		}
	}
	value.SortFaults(f.Warnings)
	return f, err
}

// Sample calls visit, one at a time and in key order, with the valid ones of at
// most limit documents spread over the folder. It returns how many there are in all.
func (c *Config) Sample(ctx context.Context, limit int, visit func(fields *value.Value)) (suffix string, documents int, err error) {
	scope, l, err := c.list(ctx, 0)
	if err != nil {
		return "", 0, err
	}
	keys := spread(l.Keys, limit)
	return scope.Suffix, len(l.Keys), inOrder(ctx, scope, keys, func(r *folder.Reader, key string) error {
		d, err := c.read(r, []byte(key))
		if err == nil && len(d.Faults) == 0 {
			visit(&d.Fields)
		}
		return err
	})
}

// Inferred is the result of Infer.
type Inferred struct {
	JSON      []byte
	Documents int
	Faults    []value.Fault // of those whose headers cannot be read at all
}

// Infer returns a schema that every document passes. Those that no schema could
// help are named in its skipInvalid, so that queries work and go on reporting them.
func (ix *Index) Infer(ctx context.Context, c *Config) (Inferred, error) {
	scope, l, err := c.list(ctx, 0)
	if err != nil {
		return Inferred{}, err
	}
	var inference rules.Inference
	faults := strayFaults(l.Strays)
	err = inOrder(ctx, scope, l.Keys, func(r *folder.Reader, key string) error {
		_, h, err := r.Read([]byte(key))
		if err == nil {
			inference.Add(&h.Fields)
			return nil
		}
		d, err := c.interpret(h, err)
		faults = append(faults, value.InFile(key+scope.Suffix, d.Faults...)...)
		return err
	})
	settings := rules.Settings{Suffix: scope.Suffix, Exclude: scope.Exclude, SkipInvalid: ix.SkipInvalid}
	for _, f := range value.SortFaults(faults) {
		settings.SkipPaths = append(settings.SkipPaths, f.Path)
	}
	settings.SkipPaths = slices.Compact(settings.SkipPaths)
	if c.LocalCache() != CacheName {
		settings.Cache = c.LocalCache()
	}
	return Inferred{inference.JSON(settings), len(l.Keys), faults}, err
}
