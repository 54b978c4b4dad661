package cache

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

const (
	// readChunk is how many documents a worker takes at a time.
	readChunk = 64
	// sampleSize is how many documents an inferred layout is chosen from.
	sampleSize = 512
	// inferredRoom is the most that an inferred layout's cells take.
	inferredRoom = 256
)

// list walks the whole folder, and settles the suffix if its content decides it.
func (c *Config) list(ctx context.Context, now int64) (folder.Scope, *folder.Listing, error) {
	scope := c.Widest()
	l, err := scope.List(ctx, folder.Walk{Now: now})
	if err == nil && c.Suffix == "" && slices.ContainsFunc(l.Keys, hasOwnSuffix) {
		scope.Suffix = folder.OwnSuffix
		l, err = scope.List(ctx, folder.Walk{Now: now})
	}
	if err != nil {
		return scope, nil, err
	}
	slices.Sort(l.Keys)
	return scope, l, nil
}

// hasOwnSuffix reports whether a key under MarkdownSuffix is a file with OwnSuffix.
func hasOwnSuffix(key string) bool {
	return strings.HasSuffix(key, strings.TrimSuffix(folder.OwnSuffix, folder.MarkdownSuffix))
}

// eachKey calls visit for each key, in parallel, and reports progress.
func (ix *Index) eachKey(ctx context.Context, scope folder.Scope, keys []string, visit func(r *folder.Reader, i int, key []byte) error) error {
	var mu sync.Mutex
	done := 0
	return parallel.Run(ctx, len(keys), readChunk, func(w *parallel.Work) error {
		r, err := scope.NewReader()
		if err != nil {
			return err
		}
		defer r.Close()
		var key []byte
		for from, to := range w.Chunks {
			for i := from; i < to; i++ {
				key = append(key[:0], keys[i]...)
				if err := visit(r, i, key); err != nil && !errors.Is(err, folder.ErrGone) {
					return err
				}
			}
			if ix.Progress != nil {
				mu.Lock()
				done += to - from
				ix.Progress(done, len(keys))
				mu.Unlock()
			}
		}
		return nil
	})
}

// reading is what comes of reading documents into slots.
type reading struct {
	*table.Table               // slot i is for key i, and dead if its file is gone
	faults       []value.Fault // in order
}

// readAll reads documents into a new table. If keep is not nil it is given each
// document, one at a time.
func (ix *Index) readAll(ctx context.Context, c *Config, annex *table.Annex, keys []string, now int64, keep func(string, *Document)) (reading, error) {
	longest := 0
	for _, key := range keys {
		longest = max(longest, len(key))
	}
	t := reading{Table: table.New(table.ShapeFor(longest, annex.Layout), annex, len(keys)), faults: strayFaults(annex.Strays)}
	var mu sync.Mutex
	err := ix.eachKey(ctx, c.scope(annex.Suffix), keys, func(r *folder.Reader, i int, key []byte) error {
		d, err := c.read(r, key)
		if err != nil {
			return err
		}
		slot := t.Slot(i)
		copy(t.PaddedKey(slot), key)
		fill(t.Table, slot, &d, now)
		if len(d.Faults) > 0 || keep != nil {
			mu.Lock()
			defer mu.Unlock()
			t.faults = append(t.faults, value.InFile(keys[i]+annex.Suffix, d.Faults...)...)
			if keep != nil {
				kept := d // so that d itself stays off the heap
				keep(keys[i], &kept)
			}
		}
		return nil
	})
	value.SortFaults(t.faults)
	return t, err
}

// build reads every document into a new table in memory.
func (ix *Index) build(ctx context.Context, c *Config, now int64, keep func(string, *Document)) (reading, error) {
	// Compiling finds what is wrong with the schema itself. It overlaps the listing.
	compiled := make(chan error, 1)
	go func() { compiled <- c.Compile() }()
	scope, l, err := c.list(ctx, now)
	if err := errors.Join(<-compiled, err); err != nil {
		return reading{}, err
	}
	annex := &table.Annex{Suffix: scope.Suffix, Layout: c.layout, Folders: l.Folders, Strays: l.Strays}
	if annex.Layout == nil {
		annex.Layout, err = c.inferLayout(ctx, scope, l.Keys)
		if err != nil {
			return reading{}, err
		}
	}
	t, err := ix.readAll(ctx, c, annex, l.Keys, now, keep)
	if err != nil {
		return reading{}, err
	}
	t.Compact()
	annex.PlannedSpills, annex.PlannedLive = t.Spills, t.Live
	return t, c.Refuse(t.faults)
}

// Compile refuses a schema that the validator cannot use.
func (c *Config) Compile() error {
	if c.Schema == nil {
		return nil
	}
	return c.Schema.Compile()
}

func (c *Config) inferLayout(ctx context.Context, scope folder.Scope, keys []string) (*table.Layout, error) {
	var sample table.Sample
	err := inOrder(ctx, scope, spread(keys, sampleSize), func(r *folder.Reader, key string) error {
		d, err := c.read(r, []byte(key))
		if err == nil {
			sample.Add(&d.Fields)
		}
		return err
	})
	return sample.Layout(inferredRoom), err
}

// spread returns at most n keys, evenly spaced.
func spread(keys []string, n int) []string {
	some := make([]string, min(len(keys), n))
	for i := range some {
		some[i] = keys[i*len(keys)/len(some)]
	}
	return some
}

// inOrder is eachKey for a visit that must see the documents in order.
func inOrder(ctx context.Context, scope folder.Scope, keys []string, visit func(r *folder.Reader, key string) error) error {
	r, err := scope.NewReader()
	if err != nil {
		return err
	}
	defer r.Close()
	for _, key := range keys {
		if err := cmp.Or(ctx.Err(), visit(r, key)); err != nil && !errors.Is(err, folder.ErrGone) {
			return err
		}
	}
	return nil
}
