package folder

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
)

// Folder is a folder as a walk found it.
type Folder struct {
	Path string // "." for the root
	// Fingerprint is 0 for a folder that the next walk must list again: a racy
	// one, or one with strays.
	Fingerprint uint64
}

// Stray is a document or a folder that can have no slot.
type Stray struct{ Path, Cause string }

// Listing is the result of a walk.
type Listing struct {
	Folders []Folder        // all of them, by path
	Listed  map[string]bool // for each folder, whether it was listed
	Paths   []string        // of the documents in the listed folders, in no order
	Strays  []Stray         // by path
	Links   []string        // in the listed folders: links and special files named as documents, links to folders
}

// Walk says how to list a scope.
type Walk struct {
	// Known is an earlier walk's Folders. One whose fingerprint still holds is not listed again.
	Known []Folder
	// Moment is that against which Racy judges folders.
	Moment sys.Moment
	// Enter, if set, is called with each folder before it is looked at, from any goroutine.
	Enter func(folder string) error
}

type walker struct {
	Scope
	Walk
	fingerprints map[string]uint64
	children     map[string][]string

	mu      sync.Mutex
	listing Listing
	next    []string
}

// List walks the folder, a level at a time.
func (s Scope) List(ctx context.Context, walk Walk) (*Listing, error) {
	w := &walker{Scope: s, Walk: walk, fingerprints: map[string]uint64{}, children: map[string][]string{}}
	w.listing.Listed = make(map[string]bool, len(walk.Known))
	for _, f := range walk.Known {
		w.fingerprints[f.Path] = f.Fingerprint
		if f.Path != "." {
			w.children[path.Dir(f.Path)] = append(w.children[path.Dir(f.Path)], f.Path)
		}
	}
	for level := []string{"."}; len(level) > 0; level, w.next = w.next, nil {
		err := parallel.Run(ctx, len(level), 4, func(work *parallel.Work) error {
			for i := range work.Items {
				if err := w.visit(level[i]); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(w.listing.Folders, func(a, b Folder) int { return strings.Compare(a.Path, b.Path) })
	slices.SortFunc(w.listing.Strays, func(a, b Stray) int { return strings.Compare(a.Path, b.Path) })
	slices.Sort(w.listing.Links)
	return &w.listing, nil
}

// contents is what one folder adds to a listing.
type contents struct {
	Folder
	listed                   bool
	paths, links, subfolders []string
	strays                   []Stray
}

func (w *walker) visit(folder string) error {
	if w.Enter != nil {
		if err := w.Enter(folder); err != nil {
			return err
		}
	}
	c := contents{Folder: Folder{Path: folder}}
	switch err := w.look(&c); {
	case err == nil:
	case folder != "." && sys.Gone(err):
		return nil
	case folder != "." && (errors.Is(err, fs.ErrPermission) || errors.Is(err, sys.ErrNameTooLong)):
		c = contents{Folder: c.Folder, listed: true}
		c.strays = []Stray{{folder, fmt.Sprintf("cannot list the folder: %v; mend that, or exclude it", errors.Unwrap(err))}}
	default:
		return err
	}
	if len(c.strays) > 0 {
		c.Fingerprint = 0
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	l := &w.listing
	l.Folders, l.Listed[folder] = append(l.Folders, c.Folder), c.listed
	if l.Paths == nil {
		l.Paths = c.paths // a flat folder's paths need no copy
	} else {
		l.Paths = append(l.Paths, c.paths...)
	}
	l.Strays, l.Links = append(l.Strays, c.strays...), append(l.Links, c.links...)
	w.next = append(w.next, c.subfolders...)
	return nil
}

// look takes the folder's stat before its entries, so that a change while it
// is listed shows in the next walk.
func (w *walker) look(c *contents) error {
	abs := w.Abs(c.Path)
	if c.Path == "." {
		abs += "/." // the root itself may be a link
	}
	stat, err := sys.StatPath(abs, false)
	if err != nil {
		return err
	}
	if !stat.IsFolder() {
		return &fs.PathError{Op: "list", Path: abs, Err: sys.ErrNotFolder}
	}
	fingerprint := mix(mix(FingerprintOf(&stat).Identity, uint64(stat.Mtime)), uint64(stat.Size)) | 1
	if fingerprint == w.fingerprints[c.Path] {
		c.Fingerprint, c.subfolders = fingerprint, w.children[c.Path]
		return nil
	}
	c.listed = true
	if !Racy(&stat, w.Moment) {
		c.Fingerprint = fingerprint
	}
	dir, err := sys.OpenForListing(abs)
	if err != nil {
		return err
	}
	defer dir.Close() //nolint:errcheck // nothing was written
	for {
		entries, err := dir.ReadDir(1024)
		for _, e := range entries {
			w.classify(c, e.Name(), e.Type())
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// classify files one entry of a folder under what it is.
func (w *walker) classify(c *contents, name string, kind fs.FileMode) {
	named := w.Suffixes.Match(name)
	if !named && kind&(fs.ModeDir|fs.ModeSymlink) == 0 {
		return
	}
	rel := name
	if c.Path != "." {
		rel = c.Path + "/" + name
	}
	switch {
	case w.Ignores(rel):
	case kind.IsDir():
		c.subfolders = append(c.subfolders, rel)
	case !kind.IsRegular():
		if named || w.leadsToFolder(rel) {
			c.links = append(c.links, rel)
		}
	case name == w.Suffixes.First():
		c.strays = append(c.strays, Stray{rel, "its whole name is the suffix, which leaves no key; use a shorter suffix, such as .md, and ask for file.path"})
	case len(w.Suffixes.Key(rel)) > MaxKey:
		c.strays = append(c.strays, Stray{rel, fmt.Sprintf("its key is longer than the limit of %d bytes; shorten its path", MaxKey)})
	default:
		c.paths = append(c.paths, rel)
	}
}

func (w *walker) leadsToFolder(rel string) bool {
	info, err := os.Stat(w.Abs(rel))
	return err == nil && info.IsDir()
}
