package cache

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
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

// ListAll walks the whole folder, and chooses the suffixes if its content decides them.
func (c *Config) ListAll(ctx context.Context, m sys.Moment) (folder.Scope, *folder.Listing, error) {
	scope := c.Widest()
	l, err := scope.List(ctx, c.Walk(scope.Suffixes, m))
	if err == nil && c.GuessesSuffix() && slices.ContainsFunc(l.Paths, folder.Own.Match) {
		scope = c.With(folder.Own)
		l, err = scope.List(ctx, c.Walk(folder.Own, m))
	}
	if err != nil {
		return scope, nil, err
	}
	l.Paths = parallel.Sort(l.Paths, scope.Suffixes.CompareKeys)
	return scope, l, nil
}

// readAll reads documents into a new table, whose slot i is for path i, and dead if its file
// is gone. The faults are in order.
func (ix *Index) readAll(ctx context.Context, c *Config, annex *table.Annex, paths []string, m sys.Moment) (*table.Table, []value.Fault, error) {
	t, faults := tableFor(annex, paths), StrayFaults(annex.Strays)
	var mu sync.Mutex
	err := ix.ReadEach(ctx, c.under(annex), paths, func(i int, d *Document) {
		fill(t, i, paths[i], d, m)
		if len(d.Faults) > 0 {
			mu.Lock()
			defer mu.Unlock()
			faults = append(faults, value.InFile(paths[i], d.Faults...)...)
		}
	})
	return t, value.SortFaults(faults), err
}

// build reads every document into a new table in memory.
func (ix *Index) build(ctx context.Context, c *Config, m sys.Moment) (*table.Table, error) {
	// Compiling finds what is wrong with the schema itself. It overlaps the listing.
	compiled := make(chan error, 1)
	go func() { compiled <- c.Compile() }()
	scope, l, err := c.ListAll(ctx, m)
	if err := errors.Join(<-compiled, err); err != nil {
		return nil, err
	}
	annex := &table.Annex{Suffixes: scope.Suffixes, Layout: c.layout, Extras: c.extras, Folders: l.Folders, Strays: l.Strays}
	if annex.Layout == nil {
		annex.Layout, err = inferLayout(ctx, c.headersOnly(), l.Paths)
		if err != nil {
			return nil, err
		}
	}
	t, faults, err := ix.readAll(ctx, c, annex, l.Paths, m)
	if err != nil {
		return nil, err
	}
	t.Compact()
	annex.PlannedSpills, annex.PlannedLive = t.Spills, t.Live
	return t, c.Refuse(faults)
}

// Compile refuses a schema that the validator cannot use.
func (c *Config) Compile() error {
	if c.Schema == nil {
		return nil
	}
	return c.Schema.Compile()
}

// tableFor returns a table in memory with a dead slot for each path.
func tableFor(annex *table.Annex, paths []string) *table.Table {
	longest := 0
	for _, path := range paths {
		longest = max(longest, len(annex.Suffixes.Key(path)))
	}
	return table.New(table.ShapeFor(longest, annex.Layout), annex, len(paths))
}

// inferLayout reads some documents, spread over the paths.
func inferLayout(ctx context.Context, c *Config, paths []string) (*table.Layout, error) {
	var mu sync.Mutex
	var sample table.Sample
	err := c.readEach(ctx, runtime.GOMAXPROCS(0), spread(paths, sampleSize), nil, func(_ int, d *Document) {
		mu.Lock()
		defer mu.Unlock()
		sample.Add(&d.Fields)
	})
	return sample.Layout(inferredRoom), err
}
