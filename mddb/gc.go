package mddb

import (
	"context"
	"path/filepath"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/derived"
)

// GCOptions say what [DB.GC] does.
type GCOptions struct {
	// DryRun reports what would be removed, and writes nothing.
	DryRun bool
	// MaxSize, if above 0, is how many bytes derived results may take. The least
	// recently used are removed until the rest fit.
	MaxSize int64
}

// Garbage is what [DB.GC] removed.
type Garbage struct {
	DeadSlots int `json:"dead_slots"`
	// Files are our own temporary files that a crash left, relative to the folder.
	Files []string `json:"files"`
	// Bytes is all that was freed, those of Derived included.
	Bytes   int64        `json:"bytes"`
	Derived DerivedStats `json:"derived"`
}

// GC compacts the cache's dead slots and removes our own leftover temporary
// files, and derived results that are damaged or whose document has changed or gone.
func (db *DB) GC(ctx context.Context, o GCOptions) (*Garbage, error) {
	c, err := db.ix.Config()
	if err != nil {
		return nil, err
	}
	var found cache.Garbage
	if o.DryRun {
		found, err = db.ix.Garbage(ctx, c)
	} else {
		err = db.write(ctx, func(w *cache.Writer) (err error) {
			found, err = w.Collect(ctx)
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	removed, err := derived.In(db.ix.Root).Collect(ctx, o.MaxSize, o.DryRun)
	if err != nil {
		return nil, err
	}
	g := &Garbage{DeadSlots: found.DeadSlots, Files: []string{}, Bytes: found.Bytes + removed.Bytes, Derived: DerivedStats(removed)}
	for _, path := range found.Files {
		rel, _ := filepath.Rel(db.ix.Root, path) // both are absolute
		g.Files = append(g.Files, rel)
	}
	return g, nil
}
