package mddb

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Findings is the result of [DB.Check].
type Findings struct {
	Documents int `json:"documents"`
	// Faults make their documents invalid.
	Faults Faults `json:"faults"`
	// Warnings are about what other programs may read differently, headers that
	// are not at the top, and links, which are not followed.
	Warnings Faults `json:"warnings"`
}

// Check reads every document, without the cache, and lists each fault and
// warning. Faults are its answer, not its error.
func (db *DB) Check(ctx context.Context) (*Findings, error) {
	c, err := db.ix.Config()
	if err == nil {
		err = db.ix.AwaitCommit(ctx, c)
	}
	if err != nil {
		return nil, err
	}
	scope, l, err := c.ListAll(ctx, sys.Moment{})
	if err := errors.Join(c.Compile(), err); err != nil {
		return nil, err
	}
	faults := cache.StrayFaults(l.Strays)
	var warnings []value.Fault
	for _, link := range l.Links {
		warnings = append(warnings, value.Fault{Path: link, Line: 1, Cause: "a link or a special file, which is not read"})
	}
	var mu sync.Mutex
	err = db.ix.ReadEach(ctx, c, l.Paths, func(i int, d *cache.Document) {
		if misplaced, ok := header.Misplaced(d.Prefix); ok {
			d.Warnings = append(d.Warnings, misplaced)
		}
		mu.Lock()
		defer mu.Unlock()
		faults = append(faults, value.InFile(l.Paths[i], d.Faults...)...)
		warnings = append(warnings, value.InFile(l.Paths[i], d.Warnings...)...)
	})
	if err != nil {
		return nil, err
	}
	found := &Findings{Documents: len(l.Paths), Faults: Faults{}}
	for _, fault := range value.SortFaults(faults) {
		if c.Tolerates(fault.Path) {
			fault.Cause += " (skipped, as the schema's skipInvalid says)"
			warnings = append(warnings, fault)
		} else {
			found.Faults = append(found.Faults, Fault(fault))
		}
	}
	found.Warnings = publicFaults(value.SortFaults(warnings))
	return found, db.warnOfSuffix(ctx, c, scope, l.Paths)
}

// warnOfSuffix says so if the suffix leaves out markdown files that were probably meant.
func (db *DB) warnOfSuffix(ctx context.Context, c *cache.Config, scope folder.Scope, paths []string) error {
	if len(paths) == 0 {
		hints, err := c.SuffixHint(ctx, scope.Suffixes.First())
		for _, hint := range hints {
			db.ix.Warn(hint)
		}
		return err
	}
	if !c.GuessesSuffix() || !scope.Suffixes.Equal(folder.Own) {
		return nil
	}
	all, err := c.Widest().List(ctx, folder.Walk{})
	if err == nil && len(all.Paths) > len(paths) {
		db.ix.Warn(fmt.Sprintf("%s makes the suffix %s, so %d other .md files are not documents; --suffix .md takes in all",
			paths[0], folder.Own.First(), len(all.Paths)-len(paths)))
	}
	return err
}
