package cache

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// statChunk is how many slots a worker takes at a time.
const statChunk = 256

// extent says how much of the folder a sweep looks at. The zero extent is the
// usual sweep: every file's stat.
type extent struct {
	only       []string // with partial, the paths that a watcher heard of
	partial    bool
	everything bool // list every folder and read every document, whatever their stats say
}

// candidates are what the first half of a sweep finds without reading: the documents that may have changed.
type candidates struct {
	*table.Annex          // as it should become
	suspects     []int    // slots to read again
	unlisted     []int    // slots whose file is not in its folder
	added        []string // paths
	damaged      []string // the keys in slots that fail their checksum
	newest       int64    // the latest mtime, among the other slots, that the stamp must cover
	listed       int      // how many names and folders were listed
	path         []byte   // scratch
}

func (c *Config) findCandidates(ctx context.Context, t *table.Table, m sys.Moment, e extent) (*candidates, error) {
	annex := *t.Annex
	s := &candidates{Annex: &annex}
	scope := c.With(t.Suffixes)
	// Only a listing can tell of a file that a guessed suffix hides, or of two with one key.
	needsListing := func(path string) bool { return !t.Suffixes.Match(path) || scope.HasRival(path) }
	if e.partial && len(t.Strays) == 0 && !slices.ContainsFunc(e.only, needsListing) {
		s.takePaths(t, e.only)
		return s, testUntested(ctx, t)
	}
	// Listing one folder cannot be shared among cores, so it runs beside the stats.
	var l *folder.Listing
	var listErr error
	var wg sync.WaitGroup
	wg.Go(func() {
		walk := c.Walk(t.Suffixes, m)
		if !e.everything {
			walk.Known = t.Folders
		}
		l, listErr = scope.List(ctx, walk)
	})
	// A strict caller needs the faults of invalid documents before it writes anything.
	check := &statCheck{root: c.Root, stamp: m.Stamp, all: e.everything, invalid: c.strict, finder: table.NewFinder(t.Len())}
	err := s.checkSlots(ctx, t, check)
	wg.Wait()
	err = cmp.Or(err, listErr)
	if err == nil {
		s.takeListing(t, l, check.finder)
	}
	return s, err
}

// statCheck says which slots to suspect, beside those whose stat differs.
type statCheck struct {
	root         string
	stamp        int64
	all, invalid bool
	finder       *table.Finder // is given each path on the way
}

// testUntested tests the checksums, unless this process already has. That will do beside
// a watcher, which tests them all again if anyone else writes to the file.
func testUntested(ctx context.Context, t *table.Table) error {
	if t.Tested {
		return nil
	}
	return new(candidates).checkSlots(ctx, t, nil)
}

// checkSlots tests each slot's checksum and, given a statCheck, its file's stat.
func (s *candidates) checkSlots(ctx context.Context, t *table.Table, check *statCheck) error {
	var mu sync.Mutex
	var totals table.Totals
	chunk := statChunk
	if check == nil {
		chunk *= 16
	}
	err := t.Parallel(ctx, t.Len(), chunk, func(w *parallel.Work) (err error) {
		var r *folder.Reader
		if check != nil {
			r, err = folder.NewReader(check.root)
			if err != nil {
				return err
			}
			defer r.Close()
		}
		var mine candidates
		var counted table.Totals
		for i := range w.Items {
			switch slot := t.Slot(i); {
			case !table.Live(slot):
			case !t.Intact(slot):
				mine.damaged = append(mine.damaged, string(t.Key(slot)))
			default:
				counted.Add(t.Shape, slot)
				if check != nil {
					if err := mine.checkStat(t, i, r, check); err != nil {
						return err
					}
				}
			}
		}
		mu.Lock()
		defer mu.Unlock()
		totals.Join(counted)
		s.suspects, s.damaged = append(s.suspects, mine.suspects...), append(s.damaged, mine.damaged...)
		s.newest = max(s.newest, mine.newest)
		return nil
	})
	if err == nil && (len(s.damaged) > 0 || totals != t.Totals) {
		return &unusable{reason: Corrupt, damaged: s.damaged, cause: table.ErrDamaged}
	}
	return err
}

func (s *candidates) checkStat(t *table.Table, i int, r *folder.Reader, check *statCheck) error {
	slot := t.Slot(i)
	e := t.Entry(slot)
	s.path = t.AppendPath(s.path[:0], slot)
	check.finder.Add(i, s.path)
	stat, err := r.Stat(s.path)
	switch {
	case err != nil && !errors.Is(err, folder.ErrGone) && !errors.Is(err, fs.ErrPermission):
		return err
	case err != nil, folder.FingerprintOf(&stat) != e.Fingerprint, e.Flags&table.Racy != 0,
		check.all, check.invalid && e.Flags&table.Invalid != 0:
		s.suspects = append(s.suspects, i)
	case e.Mtime <= check.stamp:
		s.newest = max(s.newest, e.Mtime)
	}
	return nil
}

// takePaths leaves the folders' fingerprints as they are. Where that makes one
// out of date, the next whole sweep lists the folder.
func (s *candidates) takePaths(t *table.Table, paths []string) {
	for place, i := range t.FindAll(paths) {
		if i >= 0 {
			s.suspects = append(s.suspects, i)
		} else {
			s.added = append(s.added, paths[place])
		}
	}
}

// takeListing holds the slots against the listed names. A stat alone would not
// do: it finds a file through a folder that has become a link and, where names
// fold case, under its old spelling.
func (s *candidates) takeListing(t *table.Table, l *folder.Listing, finder *table.Finder) {
	s.Folders, s.Strays, s.listed = l.Folders, l.Strays, len(l.Paths)
	for _, listed := range l.Listed {
		if listed {
			s.listed += 8
		}
	}
	if s.listed == 0 {
		return
	}
	seen := make([]bool, t.Len())
	for _, path := range l.Paths {
		if i := finder.Find(path); i < 0 {
			s.added = append(s.added, path)
		} else {
			seen[i] = true
		}
	}
	for i := range seen {
		if seen[i] || !finder.Has(i) {
			continue
		}
		key, folder := t.Key(t.Slot(i)), []byte(".")
		if end := bytes.LastIndexByte(key, '/'); end >= 0 {
			folder = key[:end]
		}
		if listed, present := l.Listed[string(folder)]; listed || !present {
			s.unlisted = append(s.unlisted, i)
		} else {
			seen[i] = true
		}
	}
	s.suspects = slices.DeleteFunc(s.suspects, func(i int) bool { return !seen[i] })
}
