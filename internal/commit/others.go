package commit

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/sys"
)

// A file that is no document is never read or copied. One rename moves it, so at any
// moment it has just one of its two names, and recovery need only see which.

// Rename stages the move of a file that is no document, from the path that it has by now.
// The new path must be free on disk, unless the file is coming back there.
func (s *Stage) Rename(from, to string) {
	original := s.OnDisk(from)
	delete(s.renamed, from)
	if original != to {
		s.renamed[to] = original
	}
}

// OnDisk returns the path that a file which is no document has until the commit.
func (s *Stage) OnDisk(staged string) string { return cmp.Or(s.renamed[staged], staged) }

// Renames has the present path of each file that Rename moves, by its new one. The caller must not change it.
func (s *Stage) Renames() map[string]string { return s.renamed }

// MoveFolders stages the moves of some folders that are on disk, less their content. place gives each its new path.
// A new folder takes after the old one, which is removed should the commit leave it empty.
func (s *Stage) MoveFolders(dirs []string, place func(string) string) {
	for _, dir := range dirs {
		s.folders[dir] = cmp.Or(s.folders[dir], dir)
	}
	for dir, successor := range s.folders {
		s.folders[dir] = place(successor)
	}
	maps.DeleteFunc(s.folders, func(dir, successor string) bool { return dir == successor })
}

// otherEntries returns the renames, and then the folders that move.
func (s *Stage) otherEntries() (entries []Entry) {
	for _, to := range slices.Sorted(maps.Keys(s.renamed)) {
		entries = append(entries, Entry{Path: to, movedFrom: s.renamed[to], kind: flagRename})
	}
	for _, dir := range slices.Sorted(maps.Keys(s.folders)) {
		_, err := os.Lstat(filepath.Join(s.root, s.folders[dir]))
		entries = append(entries, Entry{Path: s.folders[dir], Before: Version{Exists: err == nil}, movedFrom: dir, kind: flagFolder})
	}
	return entries
}

// IsDocument reports whether an entry writes or deletes a document.
func (e *Entry) IsDocument() bool { return e.kind == 0 }

func ofKind(entries []Entry, kind uint32) []Entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return e.kind != kind })
}

// rename moves the batch's other files.
func (b *batch) rename() error {
	for ; b.renamed < len(b.renames); b.renamed++ {
		e := &b.renames[b.renamed]
		err := b.checkWay(e)
		if err == nil {
			err = sys.RenameNoReplace(b.abs(e.movedFrom), b.abs(e.Path))
		}
		switch {
		case errors.Is(err, fs.ErrExist), errors.Is(err, errObstacle):
			return Conflict(e.Path)
		case errors.Is(err, fs.ErrNotExist):
			return Conflict(e.movedFrom)
		case err != nil:
			return err
		}
	}
	return b.syncRenames(b.renames)
}

// renameBack reverses rename. A file that another program has moved meanwhile stays where that put it.
func (b *batch) renameBack() error {
	for _, e := range slices.Backward(b.renames[:b.renamed]) {
		err := sys.RenameNoReplace(b.abs(e.Path), b.abs(e.movedFrom))
		if errors.Is(err, fs.ErrExist) || errors.Is(err, fs.ErrNotExist) {
			b.notes = append(b.notes, fmt.Sprintf("%s could not be moved back to %s, since another program has changed one of the two", e.Path, e.movedFrom))
		} else if err != nil {
			return err
		}
	}
	return b.syncRenames(b.renames[:b.renamed])
}

func (j Journal) syncRenames(renames []Entry) error {
	ends := slices.Clone(renames)
	for _, e := range renames {
		ends = append(ends, Entry{Path: e.movedFrom})
	}
	return j.syncFolders(ends)
}

// checkWay fails with errObstacle if a link or a file stands for a folder above either of an entry's paths.
func (j Journal) checkWay(e *Entry) error {
	for _, rel := range []string{e.Path, e.movedFrom} {
		cause, err := folder.Obstacle(j.Root, j.tempName(rel)) // what is at the path itself may be of any kind
		if cause != "" {
			return fmt.Errorf("%w: %s", errObstacle, cause)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// resume adds to a replay those of the renames that a crash left undone.
func (b *batch) resume(renames []Entry) error {
	for _, e := range renames {
		err := b.checkWay(&e)
		if err != nil && !errors.Is(err, errObstacle) {
			return err
		}
		_, oldErr := os.Lstat(b.abs(e.movedFrom))
		_, movedErr := os.Lstat(b.abs(e.Path))
		switch {
		case err == nil && oldErr == nil && sys.Missing(movedErr):
			b.renames = append(b.renames, e)
		case err == nil && movedErr == nil && sys.Missing(oldErr):
		default:
			b.notes = append(b.notes, fmt.Sprintf("%s was not moved to %s, since one of the two changed after the commit was cut short", e.movedFrom, e.Path))
		}
	}
	return nil
}

// makeFolders makes the successors of the folders that move. One that the commit did not find
// takes the owner, mode and attributes of the old one, before anything goes into it.
func (b *batch) makeFolders() error {
	for _, e := range slices.SortedFunc(slices.Values(b.folders), func(a, b Entry) int { return strings.Compare(a.Path, b.Path) }) {
		if e.Before.Exists || b.checkWay(&Entry{Path: e.Path + "/name", movedFrom: e.movedFrom + "/name"}) != nil {
			continue // it is there, or else whatever is to go into it fails
		}
		made, err := sys.MkdirAll(b.abs(e.Path))
		b.made = append(b.made, made...)
		if err != nil {
			return err
		}
		if err := sys.TakeAfterFolder(b.abs(e.Path), b.abs(e.movedFrom)); err != nil {
			return err
		}
	}
	return nil
}

// prune removes those of the moved folders that are empty, the innermost first.
func (j Journal) prune(folders []Entry) {
	for _, e := range slices.Backward(folders) {
		if info, err := os.Lstat(j.abs(e.movedFrom)); err == nil && info.IsDir() && j.checkWay(&e) == nil {
			_ = sys.Remove(j.abs(e.movedFrom)) // it fails if anything is left there
		}
	}
}

// RenameFault says why no commit may move a file that is no document so, or returns "". A journal may come with a cloned
// folder, so none can reach into a hidden folder, or give a file a hidden name, such as .git, that it did not have.
func RenameFault(scope folder.Scope, from, to string) string {
	switch {
	case from == folder.SchemaName || to == folder.SchemaName:
		return "that would change the schema"
	case scope.Allows(from) != scope.Allows(to):
		return "it would start or stop counting as a document"
	case folder.IsHidden(path.Base(from)) && path.Base(from) == path.Base(to):
		from, to = path.Dir(from), path.Dir(to) // it goes along with its folder
	}
	if !isVisible(from) || !isVisible(to) {
		return "one of the two is hidden, or lies in a hidden folder"
	}
	return ""
}

func isVisible(rel string) bool {
	return fs.ValidPath(strings.ToValidUTF8(rel, "_")) && !slices.ContainsFunc(strings.Split(rel, "/"), folder.IsHidden)
}
