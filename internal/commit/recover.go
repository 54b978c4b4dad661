package commit

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path"
	"strings"

	"github.com/mddb-go/mddb/internal/folder"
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
	}
	if err != nil {
		return nil, fmt.Errorf("cannot complete the commit in %s: %w", j.path(), err)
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

func (j Journal) replay(entries []Entry) (notes []string, err error) {
	b := batch{Journal: j}
	var reachable []Entry
	claimed := foldersOf(entries)
	for _, e := range entries {
		found, err := j.version(e.Path)
		blocked := errors.Is(err, errObstacle) || err == nil && !found.Exists && !e.Delete && claimed[e.Path]
		if err != nil && !blocked {
			return nil, err
		}
		if !blocked {
			reachable = append(reachable, e)
			if err := sys.Remove(j.temp(e.Path)); err != nil {
				return nil, err
			}
		}
		switch {
		case !blocked && found == e.after():
		case !blocked && found == e.Before:
			b.entries = append(b.entries, e)
		case e.Delete:
			notes = append(notes, e.Path+" changed after a commit to delete it was cut short, so it was kept")
		default:
			aside, err := j.aside(e, blocked, claimed)
			if err != nil {
				return nil, err
			}
			b.entries = append(b.entries, aside)
			notes = append(notes, fmt.Sprintf("%s changed after a commit to it was cut short; it was kept, and the commit's version is in %s", e.Path, aside.Path))
		}
	}
	if err = b.prepare(); err == nil {
		err = b.replace()
	}
	if err == nil {
		err = j.syncFolders(append(reachable, b.entries...))
	}
	return append(notes, "completed a commit that was cut short"), err
}

// foldersOf returns the folders that the entries need. It begins the set of
// paths that a replay has claimed, although they may be free on disk as yet.
func foldersOf(entries []Entry) map[string]bool {
	folders := map[string]bool{}
	for _, e := range entries {
		for dir := path.Dir(e.Path); !e.Delete && !folders[dir]; dir = path.Dir(dir) {
			folders[dir] = true
		}
	}
	return folders
}

// aside returns the entry redirected to a name that is free, or that an earlier
// replay filled. If its own folder cannot be trusted, it goes to the top one.
func (j Journal) aside(e Entry, blocked bool, claimed map[string]bool) (Entry, error) {
	const longestStem = 200
	dir, name := path.Split(e.Path)
	if blocked {
		dir = ""
	}
	stem := dir + strings.ToValidUTF8(name[:min(len(name), longestStem)], "_") + ".recovered"
	for n, candidate := 2, stem; ; n, candidate = n+1, fmt.Sprintf("%s-%d", stem, n) {
		found, err := j.version(candidate)
		if err == nil && !claimed[candidate] && (!found.Exists || found == e.after()) {
			e.Path, claimed[candidate] = candidate, true
			return e, nil
		} else if err != nil && (!errors.Is(err, errObstacle) || n > 1000) {
			return Entry{}, err
		}
	}
}
