package commit

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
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
// every path in it is one that a commit could have named.
func (j Journal) Recover(scope folder.Scope) (notes []string, err error) {
	if !j.Pending() {
		return nil, nil
	}
	entries, err := j.loadAndSync()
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

// Torn reports whether the journal was never written whole. Its commit then never
// began, so a user who cannot remove it may ignore it.
func (j Journal) Torn() bool {
	_, err := j.load()
	return errors.Is(err, errTorn)
}

// load reads the journal and takes its id. It needs no right to read an empty one,
// whose writer died before sharing it.
func (j *Journal) load() ([]Entry, error) {
	if info, err := os.Lstat(j.path()); err == nil && info.Size() == 0 {
		return nil, errTorn
	}
	data, _, err := sys.ReadRegular(j.path())
	if err != nil {
		return nil, err
	}
	entries, err := unmarshal(data)
	if err == nil {
		j.id = idOf(data)
	}
	return entries, err
}

// loadAndSync is load for a recovery: the writer may have died before it synced, and
// documents must not change on the strength of a journal that a power cut could still take.
func (j *Journal) loadAndSync() ([]Entry, error) {
	entries, err := j.load()
	if err == nil && !j.NoSync {
		err = errors.Join(sys.SyncFile(j.path()), j.syncDir(j.Root))
	}
	return entries, err
}

// checkPaths refuses a journal that names a document out of scope or twice, or that moves what no commit would.
func checkPaths(entries []Entry, scope folder.Scope) error {
	seen := map[string]bool{}
	for _, e := range entries {
		if !e.IsDocument() {
			if e.kind == flagRename && RenameFault(scope, e.movedFrom, e.Path) == "" || e.kind == flagFolder && isVisible(e.movedFrom) && isVisible(e.Path) {
				continue
			}
			return fmt.Errorf("%q is no file or folder that a commit may move; remove the journal if it is not yours", e.Path)
		}
		if seen[e.Path] || !scope.Allows(e.Path) {
			return fmt.Errorf("%q is not a document under these settings; use those of the commit, or remove the journal if it is not yours", e.Path)
		}
		if e.movedFrom != "" && e.source == nil {
			return fmt.Errorf("%q is not a document that the commit moves; remove the journal if it is not yours", e.movedFrom)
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
	entries, err := j.loadAndSync()
	if err == nil {
		err = checkPaths(entries, scope)
	}
	if err != nil {
		entries = nil
	}
	// Moves go first, while their files are still at the old paths.
	moves := slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return e.source == nil })
	others := slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return e.source != nil })
	for _, e := range append(moves, others...) {
		entryNotes, failure := j.replay([]Entry{e})
		if failure != nil {
			var copyErr error
			entryNotes, copyErr = j.keepCopy(e, failure)
			err = cmp.Or(err, copyErr)
		}
		notes = append(notes, entryNotes...)
	}
	if err == nil {
		return notes, j.Finish()
	}
	kept := fmt.Sprintf("%s.kept-%d", j.path(), time.Now().UnixNano())
	notes = append(notes, fmt.Sprintf("the journal was moved to %s, and holds what could not be written: %v", kept, err))
	return notes, errors.Join(sys.RenameNoReplace(j.path(), kept), j.syncDir(j.Root))
}

// keepCopy writes the commit's version of a document that could not be replaced under another name.
func (j Journal) keepCopy(e Entry, failure error) (notes []string, err error) {
	if !e.IsDocument() {
		return []string{fmt.Sprintf("%s was not moved to %s: %v", e.movedFrom, e.Path, failure)}, nil
	} else if e.Delete {
		return []string{fmt.Sprintf("%s was not deleted: %v", e.Path, failure)}, nil
	}
	e.original, _ = j.findMoved(&e) // without it, the copy still has the mode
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
