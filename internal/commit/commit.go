package commit

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/mddb-go/mddb/internal/sys"
)

// ErrConflict says that a document is no longer as a transaction found it.
var ErrConflict = errors.New("changed on disk since it was staged")

// Journal is a folder's journal. Its methods, but for Pending and Torn, need the writer lock.
type Journal struct {
	Root   string
	NoSync bool
	// Announce is called when the journal is there and no document has changed yet.
	Announce func() error
}

func (j Journal) path() string { return filepath.Join(j.Root, Name) }

// Pending reports whether a commit is under way, or was cut short. Anything but
// a regular file at the journal's path is no journal.
func (j Journal) Pending() bool {
	info, err := os.Lstat(j.path())
	return err == nil && info.Mode().IsRegular()
}

// Expect fails with ErrConflict unless each entry's document is as it was.
func (j Journal) Expect(entries []Entry) error {
	for i := range entries {
		found, err := j.version(entries[i].Path)
		if errors.Is(err, errObstacle) || err == nil && found != entries[i].Before {
			return fmt.Errorf("%s: %w; nothing was written, so try again", entries[i].Path, ErrConflict)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// Commit records the entries and carries them out. The caller then calls Finish.
//
// All that can run out of space or meet a conflict happens before the first
// document is replaced, and up to there a failure takes the commit back. After
// it, the only way is forward: the journal stays, for Recover.
func (j Journal) Commit(entries []Entry) error {
	if err := j.Expect(entries); err != nil {
		return err
	}
	f, err := j.create(entries)
	if err != nil {
		return fmt.Errorf("nothing was written: %w", err)
	}
	record, b := marshal(entries), batch{Journal: j, entries: entries}
	if err = f.Fill(record, !j.NoSync); err == nil {
		err = j.syncDir(j.Root)
	}
	if err == nil {
		err = b.prepare()
	}
	if err == nil {
		err = j.Expect(entries) // syncing takes long enough for an editor to save
	}
	if err == nil {
		err = b.replace()
	}
	if err != nil && b.replaced == 0 {
		b.discard()
		if j.withdraw(len(record)) {
			if errors.Is(err, ErrConflict) {
				return err
			}
			return fmt.Errorf("nothing was written: %w", err)
		}
	}
	if err == nil {
		err = j.syncFolders(entries)
	}
	if err != nil {
		return fmt.Errorf("the commit is recorded in %s, and the next command will complete it: %w", j.path(), err)
	}
	return nil
}

// withdraw removes a journal that would be so long if whole, and reports whether
// its commit is off. That depends on what is left, not on which step failed.
func (j Journal) withdraw(size int) bool {
	if j.Finish() == nil {
		return true
	}
	info, err := os.Lstat(j.path())
	return errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() < int64(size)
}

func (j Journal) create(entries []Entry) (sys.File, error) {
	mode := fs.FileMode(0o666)
	for _, e := range entries {
		if e.Before.Exists {
			mode &= e.Mode | 0o600 // no more readable than the documents in it
			if path := j.abs(e.Path); pinned(path) {
				return sys.File{}, fmt.Errorf("%s is another user's, in a sticky folder: %w", path, fs.ErrPermission)
			}
		}
		// A removal needs no temporary file, which would show this in time.
		if dir := filepath.Dir(filepath.Join(j.Root, e.Path)); e.Delete {
			if err := sys.CanWrite(dir); err != nil {
				return sys.File{}, &fs.PathError{Op: "delete from", Path: dir, Err: err}
			}
		}
	}
	f, err := sys.OpenFile(j.path(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrExist) {
		err = fmt.Errorf("%s is in the journal's place but is not a journal; remove it", j.path())
	} else if err == nil {
		j.share(f, entries)
	}
	return f, err
}

// pinned reports whether a sticky folder keeps this user from replacing or
// removing a file, which would otherwise show only halfway through a commit.
func pinned(path string) bool {
	const sticky = 0o1000
	dir, dirErr := sys.StatPath(filepath.Dir(path), true)
	file, fileErr := sys.StatPath(path, false)
	user := uint32(os.Geteuid())
	return dirErr == nil && fileErr == nil && dir.Mode&sticky != 0 && user != 0 && user != dir.UID && user != file.UID
}

// share opens the journal to the folder's other writers, whom it would stop
// after a crash, unless it holds a document that they are not to read.
func (j Journal) share(f sys.File, entries []Entry) {
	s := sys.SharersOf(j.Root)
	if s == nil {
		return
	}
	info, err := f.Stat()
	if err != nil || s.CanRead(info) {
		return
	}
	for _, e := range entries {
		if e.Before.Exists && !s.CanReach(e.Path) || !e.Before.Exists && !s.Unmasked(info) {
			return
		}
	}
	s.Admit(f.File)
}

func (j Journal) syncDir(path string) error {
	if j.NoSync {
		return nil
	}
	return sys.SyncDir(path)
}

// Finish removes the journal, durably: one that came back after a power cut
// would redo a commit that its user may since have undone.
func (j Journal) Finish() error {
	if err := sys.Remove(j.path()); err != nil {
		return err
	}
	return j.syncDir(j.Root)
}
