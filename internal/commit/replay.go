package commit

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/mddb-go/mddb/internal/sys"
)

// replay carries out those of the entries that a crash left undone.
func (j Journal) replay(entries []Entry) (notes []string, err error) {
	b := batch{Journal: j, isReplay: true}
	renames, folders := ofKind(entries, flagRename), ofKind(entries, flagFolder)
	b.folders = folders
	if err := b.resume(renames); err != nil {
		return nil, err
	}
	entries = ofKind(entries, 0)
	var reachable []Entry
	claimed := foldersNeeded(entries) // the folders and copies that this replay will make, whose paths may still be free
	names := map[fileID]int{}         // a file that was half moved is two of the documents
	for _, e := range entries {
		names[fileIDAt(j.abs(e.Path))]++
	}
	delete(names, fileID{})
	for _, e := range entries {
		e.original, err = j.findMoved(&e)
		if err != nil {
			return nil, err
		}
		found, err := j.version(e.Path)
		blocked := errors.Is(err, errObstacle) || err == nil && !found.Exists && !e.Delete && claimed[e.Path]
		if !blocked {
			if err == nil {
				err = b.clearTemp(&e, found, names)
			}
			if err != nil {
				return nil, err
			}
			reachable = append(reachable, e)
		}
		switch id := fileIDAt(j.abs(e.Path)); {
		case !blocked && j.isDone(&e, found):
		case !blocked && found == e.Before:
			if e.source == nil {
				e.original = j.originalOf(&e)
			}
			b.entries = append(b.entries, e)
		case !blocked && e.source != nil && names[id] > 1:
			// It was edited while it had both names. The edit stays under the other one.
			names[id]--
			e.Before = found
			b.entries = append(b.entries, e)
		case e.Delete:
			b.notes = append(b.notes, e.Path+" changed after a commit to delete it was cut short, so it was kept")
		default:
			aside := e
			if blocked {
				aside.Path = path.Base(e.Path) // its own folder cannot be trusted
			}
			name, err := b.addCopy(aside, claimed)
			if err != nil {
				return nil, err
			}
			b.notes = append(b.notes, fmt.Sprintf("%s changed after a commit to it was cut short; it was kept, and the commit's version is in %s", e.Path, name))
		}
	}
	if err := b.complete(); err != nil {
		return nil, err
	}
	for _, e := range reachable {
		if e.original == j.temp(e.Path) {
			_ = sys.Remove(e.original) // it is still there if it went to a copy
		}
	}
	// The writer may have died before it synced those that it had replaced.
	err = errors.Join(j.syncFolders(reachable), j.syncRenames(slices.DeleteFunc(renames, func(e Entry) bool { return j.checkWay(&e) != nil })))
	if err == nil {
		j.prune(folders)
	}
	return b.notes, err
}

// isDone reports whether an entry's document, of which found is the version, is as the
// commit leaves it. Where a move brings the bytes that were there before, the inode tells.
func (j Journal) isDone(e *Entry, found Version) bool {
	if found != e.after() || found != e.Before {
		return found == e.after()
	}
	stat, err := sys.StatPath(j.abs(e.Path), false)
	return err != nil || stat.Inode != e.inode
}

// findMoved returns where the file that an entry takes over is after a crash, or "". A commit
// gives each such file its new path's temporary name before it replaces any document.
func (j Journal) findMoved(e *Entry) (string, error) {
	if e.source == nil {
		return "", nil
	}
	found, err := j.version(j.tempName(e.Path))
	if err == nil && found == e.after() {
		return j.temp(e.Path), nil
	}
	if err == nil || errors.Is(err, errObstacle) {
		found, err = j.version(e.source.Path)
	}
	if errors.Is(err, errObstacle) || err == nil && j.isDone(e.source, found) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	return j.abs(e.source.Path), nil
}

// clearTemp removes what a crash left under an entry's temporary names, unless that
// is a moved file or another program's save.
func (b *batch) clearTemp(e *Entry, found Version, names map[fileID]int) error {
	if err := sys.Remove(b.draft(e.Path)); err != nil || e.original == b.temp(e.Path) {
		return err
	}
	// Format 1 had no drafts. Until a document is displaced, its temporary file may be half written.
	if b.id != "" || e.Before.Exists && found != e.Before {
		note, err := b.rescue(e, names)
		if err != nil {
			return err
		} else if note != "" {
			b.notes = append(b.notes, note)
		}
	}
	return sys.Remove(b.temp(e.Path))
}

// addCopy redirects an entry to a name that is free, unless an earlier replay filled one.
func (b *batch) addCopy(e Entry, claimed map[string]bool) (string, error) {
	for name := range copyNames(e.Path) {
		found, err := b.version(name)
		if err != nil && !errors.Is(err, errObstacle) {
			return "", err
		}
		if err == nil && !claimed[name] && (!found.Exists || found == e.after()) {
			claimed[name] = true
			if !found.Exists {
				b.entries = append(b.entries, Entry{Path: name, Data: e.Data, Mode: e.Mode, keepsFile: e.keepsFile, original: e.original})
			}
			return name, nil
		}
	}
	return "", fmt.Errorf("no name is free for a copy of %s", e.Path)
}

// complete runs the batch to its end, or takes it back.
func (b *batch) complete() error {
	if err := b.run(context.Background(), nil); err != nil {
		return errors.Join(err, b.undo())
	}
	b.finish()
	return nil
}
