package commit

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/mddb-go/mddb/internal/remedy"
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
	remedy.Speller

	// id is that of the commit at hand. It goes into the temporary names, so that
	// what an earlier commit left is never taken for this one's.
	id string
}

func (j Journal) path() string { return filepath.Join(j.Root, Name) }

// Pending reports whether a commit is under way, or was cut short. Anything but
// a regular file at the journal's path is no journal.
func (j Journal) Pending() bool {
	info, err := os.Lstat(j.path())
	return err == nil && info.Mode().IsRegular()
}

// Commit records the entries and carries them out, provided that their documents,
// and those that were only read, are as they were. The caller then calls Finish.
//
// After any failure, and if the context ends, the commit is taken back. Only if
// that fails too does the journal stay, for Recover, and the error says so.
func (j Journal) Commit(ctx context.Context, entries, reads []Entry) (notes []string, err error) {
	renames, folders := ofKind(entries, flagRename), ofKind(entries, flagFolder)
	entries = ofKind(entries, 0)
	if err := j.Expect(ctx, slices.Concat(entries, reads)); err != nil {
		return nil, err
	}
	findSources(entries)
	for i := range entries {
		entries[i].original = j.originalOf(&entries[i])
	}
	record := marshal(slices.Concat(entries, renames, folders))
	j.id = idOf(record)
	f, err := j.create(entries)
	if err != nil {
		return nil, fmt.Errorf("nothing was written: %w", err)
	}
	b := batch{Journal: j, entries: entries, renames: renames, folders: folders}
	if err = f.Fill(record, !j.NoSync); err == nil {
		err = j.syncDir(j.Root)
	}
	if err == nil {
		err = b.run(ctx, reads)
	}
	if err == nil {
		b.finish()
		j.prune(folders)
		return nil, nil
	}
	undoErr := b.undo()
	switch {
	case undoErr != nil || !j.withdraw(len(record)):
		if errors.Is(err, ErrConflict) || errors.Is(err, ctx.Err()) {
			err = errors.New("it was stopped") // a conflict or a cancellation would tell the caller that nothing was written
		}
		return b.notes, fmt.Errorf("the commit could not be taken back; it is recorded in %s, and the next command will complete it: %w", j.path(), errors.Join(err, undoErr))
	case errors.Is(err, ErrConflict):
		return b.notes, err
	}
	return b.notes, fmt.Errorf("nothing was written: %w", err)
}

// originalOf returns the path, before the commit, of the file that an entry succeeds, if there is one.
func (j Journal) originalOf(e *Entry) string {
	switch {
	case e.source != nil:
		return j.abs(e.source.Path)
	case e.Before.Exists:
		return j.abs(e.Path)
	}
	return ""
}

// withdraw removes the journal, and reports whether no recovery will complete its
// commit. That is also so if it stays, but is shorter than its whole size.
func (j Journal) withdraw(size int) bool {
	if j.Finish() == nil {
		return true
	}
	info, err := os.Lstat(j.path())
	return errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() < int64(size)
}

// create makes the journal's file, empty.
func (j Journal) create(entries []Entry) (sys.File, error) {
	mode := fs.FileMode(0o666)
	for _, e := range entries {
		if e.original != "" {
			mode &= e.Mode | 0o600 // no more readable than the documents in it
		}
	}
	f, err := sys.OpenFile(j.path(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrExist) {
		err = fmt.Errorf("%s is in the journal's place but is not a journal; remove it", j.path())
	} else if err == nil {
		j.handOver(f, entries)
		j.share(f, entries)
	}
	return f, err
}

// handOver gives root's journal to the folder's owner, who can then recover after
// a crash. It does not if the journal holds someone else's document.
func (j Journal) handOver(f sys.File, entries []Entry) {
	root, err := sys.StatPath(j.Root, true)
	if err != nil || root.UID == uint32(os.Geteuid()) {
		return
	}
	for _, e := range entries {
		if stat, err := sys.StatPath(e.original, false); err == nil && stat.UID != root.UID {
			return
		}
	}
	sys.GiveToFolderOwner(f.File)
}

// share lets the folder's other writers read the journal, so that they can recover
// after a crash. It does not if the journal holds a document that they may not read.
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
