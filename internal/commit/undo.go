package commit

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/sys"
)

// undo takes the batch back, durably. A document that another program has saved
// since the batch replaced it stays as that program left it.
func (b *batch) undo() error {
	if err := b.renameBack(); err != nil {
		return err
	}
	for i := b.replaced - 1; i >= 0; i-- {
		if err := b.putBack(i); err != nil {
			return err
		}
	}
	if err := b.syncFolders(b.entries[:b.replaced]); err != nil {
		return err
	}
	for _, e := range b.entries {
		_ = sys.Remove(b.draft(e.Path)) // gc removes what is left
		// The next replay needs a moved file, which may have no other name by now.
		if !b.isReplay || e.source == nil {
			_ = sys.Remove(b.temp(e.Path))
		}
	}
	for _, dir := range slices.Backward(b.made) {
		_ = sys.Remove(dir) // unless someone has put something there
	}
	return nil
}

// putBack reverses replace, or notes that another program's save prevents that.
func (b *batch) putBack(i int) (err error) {
	e := &b.entries[i]
	document, temp := b.abs(e.Path), b.temp(e.Path)
	var restored bool
	switch {
	case e.Delete:
		err = sys.RenameNoReplace(temp, document)
		restored = err == nil
	case !e.Before.Exists:
		restored, err = b.takeOut(e, func() error { return sys.Rename(document, temp) }, sys.RenameNoReplace)
	case b.overwritten[i] != nil:
		restored, err = b.writeBack(e, b.overwritten[i])
	default:
		restored, err = b.takeOut(e, func() error { return sys.Exchange(temp, document) }, sys.Exchange)
	}
	if restored || err != nil && !errors.Is(err, fs.ErrExist) && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	b.notes = append(b.notes, e.Path+" was changed by another program while a commit to it was being taken back, and keeps that program's change")
	note, err := b.rescue(e, map[fileID]int{})
	if note != "" {
		b.notes = append(b.notes, note)
	}
	return err
}

// takeOut moves the document to the temporary name and looks at it. Unless it is
// the batch's own version, it goes back.
func (b *batch) takeOut(e *Entry, move func() error, moveBack func(from, to string) error) (restored bool, err error) {
	if err := move(); err != nil {
		return false, err
	}
	own, err := b.isOwn(e, b.temp(e.Path))
	if own {
		return true, nil
	}
	if errors.Is(err, errObstacle) {
		err = nil
	}
	return false, errors.Join(err, moveBack(b.temp(e.Path), b.abs(e.Path)))
}

// isOwn reports whether the file at a path is the one that the batch put there. A moved file
// is so even after a save in place, since that goes back to the old path with the file.
func (b *batch) isOwn(e *Entry, path string) (bool, error) {
	if id := fileIDAt(path); e.source != nil && id != (fileID{}) {
		if id == fileIDAt(b.abs(e.source.Path)) || id == fileIDAt(b.temp(e.source.Path)) {
			return true, nil
		}
	}
	found, err := versionAt(path)
	return err == nil && found == e.after(), err
}

// writeBack restores a document that was overwritten.
func (b *batch) writeBack(e, old *Entry) (restored bool, err error) {
	if err := b.writeDraft(old, !b.NoSync); err != nil {
		return false, err
	}
	document := b.spelled(e.Path)
	if own, err := b.isOwn(e, document); !own {
		return false, err
	}
	return true, sys.Rename(b.draft(e.Path), document)
}

// rescue gives a lasting name to what is under an entry's temporary one, if that is another
// program's save: neither what the commit read nor what it wrote. names counts the lasting
// names of files, and a file that has one needs no more.
func (j Journal) rescue(e *Entry, names map[fileID]int) (note string, err error) {
	found, err := versionAt(j.temp(e.Path))
	id := fileIDAt(j.temp(e.Path))
	if errors.Is(err, errObstacle) || err == nil && (!found.Exists || found == e.Before || found == e.after() || names[id] > 0) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	if id != (fileID{}) {
		names[id]++
	}
	for name := range copyNames(e.Path) {
		if err := sys.RenameNoReplace(j.temp(e.Path), j.abs(name)); !errors.Is(err, fs.ErrExist) {
			note = fmt.Sprintf("a commit displaced a version of %s that another program had just saved; it is in %s", e.Path, name)
			return note, errors.Join(err, j.syncFolders([]Entry{*e}))
		}
	}
	return "", fmt.Errorf("no name is free for a copy of %s", e.Path)
}

// copyNames yields the names under which a second version of a document is kept.
func copyNames(rel string) iter.Seq[string] {
	const longestStem, most = 200, 1000
	dir, name := path.Split(rel)
	stem := dir + strings.ToValidUTF8(name[:min(len(name), longestStem)], "_") + ".recovered"
	return func(yield func(string) bool) {
		for n, name := 2, stem; n <= most && yield(name); n++ {
			name = fmt.Sprintf("%s-%d", stem, n)
		}
	}
}
