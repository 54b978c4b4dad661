package commit

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/sys"
)

// Recover completes the commit in a whole journal, drops a torn one, and
// returns what a user should be told. Running it twice does no harm.
//
// A journal may have come with a cloned folder, so it is refused whole unless
// every path in it is that of a document in scope.
func (j Journal) Recover(scope folder.Scope) (notes []string, err error) {
	if !j.Pending() {
		return nil, nil
	}
	entries, err := j.read()
	if errors.Is(err, errTorn) {
		return j.drop()
	}
	if err == nil {
		err = checkPaths(entries, scope)
	}
	if err == nil {
		notes, err = j.replay(entries)
		notes = append(notes, "completed a commit that was cut short")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot complete the commit in %s: %w; mend that, or use %s to complete what can be and keep the rest as copies", j.path(), err, j.Spell(remedy.Recover, ""))
	}
	return notes, j.Finish()
}

// drop removes a torn journal. A file that does not even begin as one may be
// someone else's, so that is only moved out of the way.
func (j Journal) drop() (notes []string, err error) {
	data, _, _ := sys.ReadRegular(j.path()) // an empty one need not be readable
	start := bytes.TrimRight(data[:min(len(data), len(magic))], "\x00")
	if strings.HasPrefix(magic, string(start)) {
		return []string{"dropped " + j.path() + ": its commit was cut short before it changed anything"}, j.Finish()
	}
	kept := fmt.Sprintf("%s.foreign-%.4x", j.path(), VersionOf(data).Sum)
	return []string{j.path() + " is not a journal, so it was moved to " + kept}, sys.Rename(j.path(), kept)
}

// Torn reports whether the journal is one whose commit never began, which those
// who cannot remove it may ignore.
func (j Journal) Torn() bool {
	_, err := j.load()
	return errors.Is(err, errTorn)
}

// load needs no right to read an empty journal, whose writer died before sharing it.
func (j Journal) load() ([]Entry, error) {
	if info, err := os.Lstat(j.path()); err == nil && info.Size() == 0 {
		return nil, errTorn
	}
	data, _, err := sys.ReadRegular(j.path())
	if err != nil {
		return nil, err
	}
	return unmarshal(data)
}

// read also syncs: the writer may have died before it did, and documents must
// not change on the strength of a journal that a power cut could still take.
func (j Journal) read() ([]Entry, error) {
	entries, err := j.load()
	if err == nil && !j.NoSync {
		err = errors.Join(sys.SyncFile(j.path()), j.syncDir(j.Root))
	}
	return entries, err
}

func checkPaths(entries []Entry, scope folder.Scope) error {
	seen := map[string]bool{}
	for _, e := range entries {
		if seen[e.Path] || !scope.Allows(e.Path) {
			return fmt.Errorf("%q is not a document under these settings; use those of the commit, or remove the journal if it is not yours", e.Path)
		}
		seen[e.Path] = true
	}
	return nil
}

// Salvage is Recover for a journal that it cannot complete. Each document is tried
// by itself, and the version of one that fails goes beside it, or to the top folder.
// If even that fails, or the journal is refused, it is kept under another name.
func (j Journal) Salvage(scope folder.Scope) (notes []string, err error) {
	if notes, err := j.Recover(scope); err == nil {
		return notes, nil
	}
	entries, err := j.read()
	if err == nil {
		err = checkPaths(entries, scope)
	}
	if err != nil {
		entries = nil
	}
	for _, e := range entries {
		told, failure := j.replay([]Entry{e})
		if failure != nil {
			var copyErr error
			told, copyErr = j.keepCopy(e, failure)
			err = cmp.Or(err, copyErr)
		}
		notes = append(notes, told...)
	}
	if err == nil {
		return notes, j.Finish()
	}
	kept := fmt.Sprintf("%s.kept-%d", j.path(), time.Now().UnixNano())
	notes = append(notes, fmt.Sprintf("the journal was moved to %s, and holds what could not be written: %v", kept, err))
	return notes, errors.Join(sys.RenameNoReplace(j.path(), kept), j.syncDir(j.Root))
}

func (j Journal) keepCopy(e Entry, failure error) (notes []string, err error) {
	if e.Delete {
		return []string{fmt.Sprintf("%s was not deleted: %v", e.Path, failure)}, nil
	}
	plain := e
	plain.Path = strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`/\"*:<>?|`, r) {
			return '_' // which every filesystem takes
		}
		return r
	}, e.Path)
	for _, place := range []Entry{e, plain} {
		b := batch{Journal: j}
		var name string
		name, err = b.addCopy(place, map[string]bool{})
		if err == nil {
			err = b.complete()
		}
		if err == nil {
			return []string{fmt.Sprintf("%s was not changed (%v); the commit's version is in %s", e.Path, failure, name)}, nil
		}
	}
	return nil, err
}

func (j Journal) replay(entries []Entry) (notes []string, err error) {
	b := batch{Journal: j}
	var reachable []Entry
	claimed := foldersOf(entries) // paths that are spoken for, although they may be free as yet
	for _, e := range entries {
		found, err := j.version(e.Path)
		blocked := errors.Is(err, errObstacle) || err == nil && !found.Exists && !e.Delete && claimed[e.Path]
		if !blocked {
			if err == nil {
				err = b.clearTemp(&e, found)
			}
			if err != nil {
				return nil, err
			}
			reachable = append(reachable, e)
		}
		switch {
		case !blocked && found == e.after():
		case !blocked && found == e.Before:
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
	// The writer may have died before it synced those that it had replaced.
	return b.notes, j.syncFolders(reachable)
}

// clearTemp removes what a crash left under an entry's temporary name. If the
// document was replaced, that is what it displaced, and perhaps someone's save.
func (b *batch) clearTemp(e *Entry, found Version) error {
	if e.Before.Exists && found != e.Before {
		note, err := b.rescue(e)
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
			e.Path, e.isCopy, claimed[name] = name, true, true
			if !found.Exists {
				b.entries = append(b.entries, e)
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
