package cache

import (
	"context"
	"errors"
	"runtime"
	"sync"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/parallel"
)

// ReadEach reads documents on all cores, reports progress, and calls visit for each
// that is still there, with its place among the paths. The document lasts until
// visit returns.
func (ix *Index) ReadEach(ctx context.Context, c *Config, paths []string, visit func(i int, d *Document)) error {
	return c.readEach(ctx, runtime.GOMAXPROCS(0), paths, ix.Progress, visit)
}

func (c *Config) readEach(ctx context.Context, workers int, paths []string, progress func(done, total int), visit func(i int, d *Document)) error {
	var mu sync.Mutex
	done := 0
	return parallel.RunOn(ctx, workers, len(paths), readChunk, func(w *parallel.Work) error {
		r, err := c.newReader()
		if err != nil {
			return err
		}
		defer r.Close()
		var d Document
		for from, to := range w.Chunks {
			for i := from; i < to; i++ {
				d, err = r.read(paths[i])
				if err == nil {
					visit(i, &d)
				} else if !errors.Is(err, folder.ErrGone) {
					return err
				}
			}
			if progress != nil {
				mu.Lock()
				done += to - from
				progress(done, len(paths))
				mu.Unlock()
			}
		}
		return nil
	})
}

// ReadInOrder is ReadEach on one core, for at most limit documents spread over the paths.
func (c *Config) ReadInOrder(ctx context.Context, paths []string, limit int, visit func(path string, d *Document)) error {
	some := spread(paths, limit)
	return c.readEach(ctx, 1, some, nil, func(i int, d *Document) { visit(some[i], d) })
}

// spread returns at most limit of the paths, evenly spaced.
func spread(paths []string, limit int) []string {
	some := make([]string, min(len(paths), limit))
	for i := range some {
		some[i] = paths[i*len(paths)/len(some)]
	}
	return some
}
