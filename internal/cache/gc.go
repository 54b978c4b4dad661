package cache

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// abandoned is the age after which a cookie, or a temporary file that our lock
// does not cover, is taken to be of no more use to anyone.
const abandoned = 10 * time.Minute

// Garbage is what gc removes.
type Garbage struct {
	DeadSlots int
	Files     []string // absolute
	Bytes     int64
	compacts  bool
}

// Garbage finds dead slots and our own leftover files. The answer is certain
// only under the writer lock, when no temporary file is in use.
func (ix *Index) Garbage(ctx context.Context, c *Config) (g Garbage, err error) {
	err = ix.look(c, func(t *table.Table) error {
		g.DeadSlots = t.Len() - t.Live
		g.Bytes = int64(g.DeadSlots*t.SlotSize() + t.Records.Size() - t.RecordBytes)
		g.compacts = g.Bytes > 0
		return nil
	})
	if err != nil && !isUnusable(err) {
		return g, err
	}
	l, err := c.Widest().List(ctx, folder.Walk{})
	if err != nil {
		return g, err
	}
	dirs := []string{filepath.Dir(c.CachePath)}
	for _, f := range l.Folders {
		dirs = append(dirs, c.Abs(f.Path))
	}
	slices.Sort(dirs)
	for _, dir := range slices.Compact(dirs) {
		age := time.Duration(0)
		if !ix.owns(dir) {
			age = abandoned
		}
		g.gather(dir, age, func(name string) bool { return strings.HasPrefix(name, sys.TempPrefix) })
	}
	if info, err := os.Lstat(ix.Locks.Path()); err == nil && info.IsDir() {
		g.gather(ix.Locks.Path(), abandoned, locks.IsCookieName)
	}
	return g, nil
}

// owns reports whether our lock covers a folder. It does not cover one outside,
// or in a subfolder that is also used as a database of its own.
func (ix *Index) owns(dir string) bool {
	if dir == ix.Root || dir == filepath.Dir(dir) {
		return dir == ix.Root
	}
	_, err := os.Lstat(filepath.Join(dir, locks.Name))
	return err != nil && ix.owns(filepath.Dir(dir))
}

func (g *Garbage) gather(dir string, age time.Duration, ours func(name string) bool) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be listed is reported by every query
	for _, e := range entries {
		if !ours(e.Name()) || e.Type()&fs.ModeType != 0 {
			continue
		}
		// The ctime decides, since a document that a commit moves or displaces keeps its mtime.
		path := filepath.Join(dir, e.Name())
		if stat, err := sys.StatPath(path, false); err == nil && (age == 0 || time.Since(time.Unix(0, stat.Ctime)) > age) {
			g.Files, g.Bytes = append(g.Files, path), g.Bytes+stat.Size
		}
	}
}

// Collect removes the garbage. Compacting reads no document and keeps the stamp.
func (w *Writer) Collect(ctx context.Context) (Garbage, error) {
	g, err := w.ix.Garbage(ctx, w.Config)
	for i := 0; i < len(g.Files) && err == nil; i++ {
		err = sys.Remove(g.Files[i])
	}
	if err != nil || !g.compacts {
		return g, err
	}
	var compact *table.Table
	err = w.ix.look(w.Config, func(t *table.Table) error {
		compact = t.Merge(nil, table.New(t.Shape, t.Annex, 0))
		return new(candidates).checkSlots(ctx, t, nil)
	})
	if isUnusable(err) {
		_, err = w.refresh(ctx, w.Lenient())
		return g, err
	} else if err != nil {
		return g, err
	}
	return g, w.ix.publish(w.Config, compact, w.Token().mtime)
}
