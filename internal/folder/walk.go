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

	"golang.org/x/sys/unix"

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
	Keys    []string        // of the documents in the listed folders, in no order
	Strays  []Stray         // by path
	Links   []string        // in the listed folders: links and special files named as documents, links to folders
}

// Walk says how to list a scope.
type Walk struct {
	// Known is an earlier walk's Folders. One whose fingerprint still holds is not listed again.
	Known []Folder
	// Now is the time against which Stat.Racy judges folders.
	Now int64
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
	listed                  bool
	keys, links, subfolders []string
	strays                  []Stray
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
	case folder != "." && gone(err):
		return nil
	case folder != "." && (errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.ENAMETOOLONG)):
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
	if l.Keys == nil {
		l.Keys = c.keys // a flat folder's keys need no copy
	} else {
		l.Keys = append(l.Keys, c.keys...)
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
	var st unix.Stat_t
	if _, err := sys.Retry(func() (int, error) { return 0, unix.Lstat(abs, &st) }); err != nil {
		return &fs.PathError{Op: "stat", Path: abs, Err: err}
	}
	if st.Mode&unix.S_IFMT != unix.S_IFDIR {
		return &fs.PathError{Op: "list", Path: abs, Err: unix.ENOTDIR}
	}
	stat := statOf(&st)
	fingerprint := mix(mix(stat.Identity, uint64(stat.Mtime)), uint64(stat.Size)) | 1
	if fingerprint == w.fingerprints[c.Path] {
		c.Fingerprint, c.subfolders = fingerprint, w.children[c.Path]
		return nil
	}
	c.listed = true
	if !stat.Racy(w.Now) {
		c.Fingerprint = fingerprint
	}
	dir, err := os.OpenFile(abs, os.O_RDONLY|unix.O_DIRECTORY|unix.O_NOFOLLOW, 0)
	if err != nil {
		return err
	}
	defer dir.Close() //nolint:errcheck // nothing was written
	for {
		entries, err := dir.ReadDir(1024)
		for _, e := range entries {
			w.sort(c, e.Name(), e.Type())
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// sort files one entry of a folder under what it is.
func (w *walker) sort(c *contents, name string, kind fs.FileMode) {
	named := strings.HasSuffix(name, w.Suffix)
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
	case name == w.Suffix:
		c.strays = append(c.strays, Stray{rel, "its whole name is the suffix, which leaves no key; use a shorter suffix, such as .md, and ask for file.path"})
	case len(rel)-len(w.Suffix) > MaxKey:
		c.strays = append(c.strays, Stray{rel, fmt.Sprintf("its key is longer than the limit of %d bytes; shorten its path", MaxKey)})
	default:
		c.keys = append(c.keys, rel[:len(rel)-len(w.Suffix)])
	}
}

func (w *walker) leadsToFolder(rel string) bool {
	info, err := os.Stat(w.Abs(rel))
	return err == nil && info.IsDir()
}
