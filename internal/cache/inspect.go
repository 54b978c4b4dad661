package cache

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
	"github.com/mddb-go/mddb/slotcache"
)

// Nothing in this file writes.

// steady runs look, and runs it again with writers kept out if it finds the
// cache unusable: it may only have been caught in the middle of an update.
func (ix *Index) steady(ctx context.Context, look func() error) error {
	err := look()
	if !isUnusable(err) && !errors.Is(err, errMoved) {
		return err
	}
	unlock, lockErr := ix.Locks.LockExisting(ctx, min(queryLockWait, ix.LockTimeout))
	if lockErr != nil {
		return err
	}
	defer unlock()
	return look()
}

// Status says what a refresh would do.
func (ix *Index) Status(ctx context.Context, c *Config) (report Report, err error) {
	err = ix.steady(ctx, func() error {
		p, err := ix.sweep(ctx, c.Lenient(), ix.onDisk, sys.Guess(), extent{})
		if err == nil {
			report = p.Report
		}
		return err
	})
	if u, ok := errors.AsType[*unusable](err); ok {
		return u.report(), nil
	}
	return report, err
}

// Verification is the result of Verify.
type Verification struct {
	Slots   int
	Problem string   // with the file as a whole, or ""
	Changes []Change // slots that differ from their documents
}

// Verify checks the whole file, and each slot against a fresh read of its document.
func (ix *Index) Verify(ctx context.Context, c *Config) (v Verification, err error) {
	err = ix.steady(ctx, func() error {
		// A mapping of its own, so that the annex too is read afresh.
		alone := &Index{Root: ix.Root, Settings: ix.Settings}
		defer alone.Close() //nolint:errcheck // nothing was written
		p, err := alone.sweep(ctx, c.Lenient(), alone.onDisk, sys.Guess(), extent{everything: true})
		if err != nil {
			return err
		}
		v = Verification{Changes: p.Changes}
		return classify(p.base.file.ViewOnce(func(view *slotcache.View) error {
			v.Slots = view.Header().Len
			return view.Check()
		}))
	})
	if u, ok := errors.AsType[*unusable](err); ok {
		v.Problem, v.Changes = u.Error(), append(v.Changes, u.report().Changes...)
		return v, nil
	}
	return v, err
}

// Inspection is one slot beside its document. Either half may be missing.
type Inspection struct {
	Problem string // why the cache could not be read, or ""
	Slot    *InspectedSlot
	File    *InspectedFile
}

// InspectedSlot is a decoded slot.
type InspectedSlot struct {
	table.Entry
	Number  int
	Intact  bool
	Fields  value.Value // those that are inline
	Spilled []string
	Unnamed bool // the document has fields with no cell
}

// InspectedFile is a document's present state.
type InspectedFile struct {
	folder.Fingerprint
	HeaderHash uint64
	Fields     value.Value
	Faults     []value.Fault
}

// Inspect decodes a key's slot, damaged or not, and reads its document.
func (ix *Index) Inspect(ctx context.Context, c *Config, path string) (in Inspection, err error) {
	err = ix.steady(ctx, func() error {
		return ix.look(c, func(t *table.Table) error {
			in.Slot = inspectSlot(t, t.Find(path))
			return nil
		})
	})
	if u, ok := errors.AsType[*unusable](err); ok {
		in = Inspection{Problem: u.Error()}
	} else if err != nil {
		return in, err
	}
	err = ix.ReadEach(ctx, c, []string{path}, func(_ int, d *Document) {
		in.File = &InspectedFile{folder.FingerprintOf(&d.stat), d.headerHash, d.Fields, value.InFile(path, d.Faults...)}
	})
	return in, err
}

func inspectSlot(t *table.Table, i int) *InspectedSlot {
	if i < 0 {
		return nil
	}
	slot := t.Slot(i)
	s := &InspectedSlot{Entry: t.Entry(slot), Number: i, Intact: t.Intact(slot), Unnamed: t.Layout.Rest(t.Cells(slot)) != 0}
	s.Fields, s.Spilled = t.Layout.Inline(t.Cells(slot))
	return s
}

// Stamp returns the cache file's size and mtime, or zeros if there is none.
func (c *Config) Stamp() (size int64, stamp time.Time, err error) {
	info, err := os.Lstat(c.CachePath)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, time.Time{}, nil
	} else if err != nil {
		return 0, time.Time{}, err
	}
	return info.Size(), info.ModTime(), nil
}
