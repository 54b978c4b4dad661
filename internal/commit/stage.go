package commit

import (
	"bytes"
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Document is one that a transaction has read, and may have changed. Nil bytes
// mean that there is no such document.
type Document struct {
	Path          string
	Before, After []byte
	Stat          sys.Stat
	// MovedFrom is the path that the document's file had before the transaction moved it here.
	// Stat.Mode is then that file's, but Stat.Inode stays that of the file that was at Path.
	MovedFrom string
}

// Changed reports whether a commit would write or delete the document.
func (d *Document) Changed() bool {
	return (d.Before == nil) != (d.After == nil) || !bytes.Equal(d.Before, d.After)
}

// Sighting is a document as a query's row showed it.
type Sighting struct {
	Mtime, Size int64
	HeaderHash  uint64
}

// Stage holds a transaction's changes, and all that they were worked out from.
type Stage struct {
	root string
	docs map[string]*Document
	// Where names fold case, spellings has the first of each path, so that one
	// file is staged once. Elsewhere it is nil.
	spellings map[string]string
	sighted   map[string]Sighting
	// Log has a path for each change that was staged, in order.
	Log []string

	renamed map[string]string // the files that are no documents: each old path, by the new one
	folders map[string]string // each new path, by the old one
}

// NewStage returns an empty stage for a folder.
func NewStage(root string, foldsNames bool) *Stage {
	s := &Stage{root: root, docs: map[string]*Document{}, sighted: map[string]Sighting{}, renamed: map[string]string{}, folders: map[string]string{}}
	if foldsNames {
		s.spellings = map[string]string{}
	}
	return s
}

// FoldsNames reports whether paths that differ in letter case are one.
func (s *Stage) FoldsNames() bool { return s.spellings != nil }

// Known returns a document that was put, or nil.
func (s *Stage) Known(path string) *Document {
	if s.FoldsNames() {
		path = cmp.Or(s.spellings[value.Fold(path)], path)
	}
	return s.docs[path]
}

// Read returns a copy of a document as it is staged, or else as it is on disk.
// Reads may run in parallel.
func (s *Stage) Read(path string) (Document, error) {
	if known := s.Known(path); known != nil {
		return *known, nil
	}
	data, stat, err := sys.ReadRegular(filepath.Join(s.root, path))
	if errors.Is(err, fs.ErrNotExist) {
		return Document{Path: path}, nil
	}
	return Document{Path: path, Before: data, After: data, Stat: stat}, err
}

// Put keeps what came of a Read. From then on, a change to the file is a conflict.
func (s *Stage) Put(d Document) {
	last := Document{Before: d.Before, After: d.After}
	if known := s.docs[d.Path]; known != nil {
		last.Before = known.After
	}
	if last.Changed() {
		s.Log = append(s.Log, d.Path)
	}
	s.docs[d.Path] = &d
	if s.FoldsNames() {
		s.spellings[value.Fold(d.Path)] = d.Path
	}
}

// Sight notes a row that a query gave. If its document is changed later, and was
// by then no longer as the row showed it, that is a conflict. The first row counts,
// since the change may have been worked out from it whatever later queries showed.
func (s *Stage) Sight(path string, row Sighting) {
	if _, sighted := s.sighted[path]; !sighted && s.docs[path] == nil {
		s.sighted[path] = row
	}
}

// Matches reports whether the document was read as a row showed it.
func (d *Document) Matches(row Sighting) bool {
	var p header.Parser
	h, _ := p.Parse(d.Before, true) // one that cannot be read gave no row
	return d.Before != nil && row == Sighting{d.Stat.Mtime, d.Stat.Size, xxhash.Sum64(h.Raw)}
}

// Documents returns all that was put, in the order that compare gives their paths.
func (s *Stage) Documents(compare func(a, b string) int) []*Document {
	return slices.SortedFunc(maps.Values(s.docs), func(a, b *Document) int { return compare(a.Path, b.Path) })
}

// Entries returns the changes, and the documents that were only read.
func (s *Stage) Entries() (writes, reads []Entry, err error) {
	docs := s.Documents(strings.Compare)
	// A move replaces a file even where the same bytes come to stand at its path.
	movedFrom, inMove := map[string]string{}, map[string]bool{}
	for _, d := range docs {
		if from := s.docs[d.MovedFrom]; from != nil && from != d && from.Before != nil && d.After != nil {
			movedFrom[d.Path], inMove[d.Path], inMove[from.Path] = from.Path, true, true
		}
	}
	for _, d := range docs {
		e := Entry{Path: d.Path, Delete: d.After == nil, Data: d.After, Mode: fs.FileMode(d.Stat.Mode).Perm(), inode: d.Stat.Inode, movedFrom: movedFrom[d.Path]}
		if d.Before != nil {
			e.Before = VersionOf(d.Before)
		}
		if !d.Changed() && !inMove[d.Path] {
			reads = append(reads, e)
			continue
		}
		if row, sighted := s.sighted[d.Path]; sighted && !d.Matches(row) {
			return nil, nil, Conflict(d.Path)
		}
		writes = append(writes, e)
	}
	return append(writes, s.otherEntries()...), reads, nil
}
