package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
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
	// one, one with strays, or one whose filesystem is not known to date folders.
	Fingerprint uint64
	// Hidden counts the markdown files, README.md aside, that Walk.CountsHidden asks
	// about. FirstHidden is the least of their names.
	Hidden      int
	FirstHidden string
	// Links are the names of its symbolic links, in order.
	Links []string
	// Evicted are the names of the documents for which it holds a sync tool's placeholder, in order.
	Evicted []string
}

// Equal reports whether two walks found the same.
func (f Folder) Equal(g Folder) bool { return f.Fingerprint == g.Fingerprint && f.NoticesSame(g) }

// NoticesSame is Equal for all but the fingerprint.
func (f Folder) NoticesSame(g Folder) bool {
	return f.Path == g.Path && f.Hidden == g.Hidden && f.FirstHidden == g.FirstHidden &&
		slices.Equal(f.Links, g.Links) && slices.Equal(f.Evicted, g.Evicted)
}

// Stray is a document or a folder that can have no slot.
type Stray struct{ Path, Cause string }

// Listing is the result of a walk.
type Listing struct {
	Folders []Folder        // all of them, by path
	Listed  map[string]bool // for each folder, whether it was listed
	Paths   []string        // of the documents in the listed folders, in no order
	Strays  []Stray         // by path
}

// Walk says how to list a scope.
type Walk struct {
	// Known is an earlier walk's Folders. One whose fingerprint still holds is not listed again.
	Known []Folder
	// Moment is that against which Racy judges folders.
	Moment sys.Moment
	// Enter, if set, is called with each folder before it is looked at, from any goroutine.
	Enter func(folder string) error
	// CountsHidden asks for the markdown files that the suffixes leave out to be counted.
	CountsHidden bool
	// Omit, if set, is told of each markdown file and each folder that a rule leaves
	// out, from any goroutine. The rule is "" for a special file that is named as a document.
	Omit func(path, rule string)
	// Start is the folder to walk, if not the top one.
	Start string
}

type walker struct {
	Scope
	Walk
	known    map[string]*Folder
	children map[string][]string

	mu      sync.Mutex
	listing Listing
	next    []string
	dated   map[uint64]bool // by device, whether its folders' times can be trusted
}

// List walks the folder, a level at a time.
func (s Scope) List(ctx context.Context, walk Walk) (*Listing, error) {
	w := &walker{Scope: s, Walk: walk, known: make(map[string]*Folder, len(walk.Known)), dated: map[uint64]bool{}, children: map[string][]string{}}
	w.listing.Listed = make(map[string]bool, len(walk.Known))
	for i, f := range walk.Known {
		w.known[f.Path] = &walk.Known[i]
		if f.Path != "." {
			w.children[path.Dir(f.Path)] = append(w.children[path.Dir(f.Path)], f.Path)
		}
	}
	for level := []string{cmp.Or(walk.Start, ".")}; len(level) > 0; level, w.next = w.next, nil {
		err := parallel.Each(ctx, len(level), 4, func(i int) error { return w.visit(level[i]) })
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(w.listing.Folders, func(a, b Folder) int { return strings.Compare(a.Path, b.Path) })
	slices.SortFunc(w.listing.Strays, func(a, b Stray) int { return strings.Compare(a.Path, b.Path) })
	return &w.listing, nil
}

// contents is what one folder adds to a listing.
type contents struct {
	Folder
	listed            bool
	paths, subfolders []string
	strays            []Stray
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
	l.Strays = append(l.Strays, c.strays...)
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
	if known := w.known[c.Path]; known != nil && known.Fingerprint == fingerprint {
		c.Folder, c.subfolders = *known, w.children[c.Path]
		return nil
	}
	c.listed = true
	if !Racy(&stat, w.Moment) && w.datesFolders(abs, stat.Device) {
		c.Fingerprint = fingerprint
	}
	err = sys.List(abs, func(name string, kind fs.FileMode) { w.classify(c, name, kind) })
	slices.Sort(c.Links)
	slices.Sort(c.Evicted)
	return err
}

// classify files one entry of a folder under what it is.
func (w *walker) classify(c *contents, name string, kind fs.FileMode) {
	if document := w.EvictedBy(c.Path, name); document != "" {
		c.Evicted = append(c.Evicted, document)
		return
	}
	isLink, named := kind&fs.ModeSymlink != 0, w.Suffixes.Match(name)
	if !named && !isLink && !kind.IsDir() && (!w.CountsHidden && w.Omit == nil || !Markdown.Match(name)) {
		return
	}
	rel := name
	if c.Path != "." {
		rel = c.Path + "/" + name
	}
	switch key, rule := w.Suffixes.Key(rel), w.ruleAgainst(rel); {
	case rule != "":
		w.omit(rel, rule)
	case kind.IsDir():
		c.subfolders = append(c.subfolders, rel)
	case isLink:
		c.Links = append(c.Links, name)
	case !named:
		w.omit(rel, "its suffix is not one of "+strings.Join(w.Suffixes.List, ", "))
		if w.CountsHidden && kind.IsRegular() && !IsReadme(name) {
			c.Hidden, c.FirstHidden = c.Hidden+1, min(cmp.Or(c.FirstHidden, name), name)
		}
	case !kind.IsRegular():
		w.omit(rel, "")
	case name == w.Suffixes.First():
		c.strays = append(c.strays, Stray{rel, "its whole name is the suffix, which leaves no key; use a shorter suffix, such as .md, and ask for file.path"})
	case len(key) > MaxKey:
		c.strays = append(c.strays, Stray{rel, fmt.Sprintf("its key is longer than the limit of %d bytes; shorten its path", MaxKey)})
	case key == rel && w.HasRival(rel):
		c.strays = append(c.strays, Stray{rel, fmt.Sprintf("%s has the same key; rename one of the two", w.Suffixes.Rival(rel))})
	default:
		c.paths = append(c.paths, rel)
	}
}

// IsReadme reports whether a name is that of the markdown file which even a folder of other documents has.
func IsReadme(name string) bool { return strings.EqualFold(name, "README.md") }

func (w *walker) omit(rel, rule string) {
	if w.Omit != nil {
		w.Omit(rel, rule)
	}
}

// datesFolders asks once for each device. The root of an exFAT volume, for one,
// keeps its times when files are added.
func (w *walker) datesFolders(abs string, device uint64) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	dated, known := w.dated[device]
	if !known {
		filesystem, _ := sys.FilesystemOf(abs) // of which nothing is known after a failure
		dated, w.dated[device] = filesystem.DatesFolders, filesystem.DatesFolders
	}
	return dated
}
