package commit

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

const (
	// syncers is how many files are synced at once. A filesystem serves waiting
	// syncs with one write to its own journal.
	syncers = 16
	// manyFiles is the count from which one sync of the filesystem is quicker than a sync of each file.
	manyFiles = 64
)

// batch replaces documents so that it can still go back: each new content is written
// to a temporary file, which then exchanges names with the document. What was
// displaced stays under the temporary name until the batch is finished or undone.
type batch struct {
	Journal
	entries  []Entry
	made     []string // folders, parents first
	replaced int      // how many of the entries are in place
	renames  []Entry  // of files that are no documents
	renamed  int      // how many of those are done
	folders  []Entry  // that move
	// overwritten has, by entry, the old content of each document that was
	// replaced by a plain rename, because its filesystem cannot exchange.
	overwritten map[int]*Entry
	spellings   folder.Spellings
	notes       []string
	isReplay    bool // the journal stays if the batch is undone
}

// run carries the entries out, durably. It fails with ErrConflict if a document
// that it displaced, or one of those that were only read, is not as it was. After
// an error the caller undoes the batch, and otherwise finishes it.
func (b *batch) run(ctx context.Context, reads []Entry) error {
	if err := b.prepare(ctx); err != nil {
		return err
	}
	for ; b.replaced < len(b.entries); b.replaced++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := b.replace(b.replaced); err != nil {
			return err
		}
	}
	if err := b.syncFolders(b.entries); err != nil {
		return err
	}
	if err := b.rename(); err != nil {
		return err
	}
	// These checks come last, so that they also see a write through a descriptor opened before the exchange.
	err := parallel.Each(ctx, len(b.entries), readChunk, func(i int) error {
		if e := &b.entries[i]; e.Before.Exists && b.overwritten[i] == nil {
			return e.expect(versionAt(b.temp(e.Path)))
		}
		return nil
	})
	if err != nil {
		return err
	}
	return b.Expect(ctx, reads)
}

// replace puts one entry in place, or leaves its document as it is and fails.
func (b *batch) replace(i int) (err error) {
	e := &b.entries[i]
	document, temp := b.abs(e.Path), b.temp(e.Path)
	switch {
	case e.Delete:
		err = sys.Rename(document, temp)
	case !e.Before.Exists:
		err = sys.RenameNoReplace(temp, document)
	default:
		if err = sys.Exchange(temp, document); errors.Is(err, errors.ErrUnsupported) {
			return b.overwrite(i)
		}
	}
	if errors.Is(err, fs.ErrExist) || errors.Is(err, fs.ErrNotExist) && e.Before.Exists {
		return Conflict(e.Path)
	}
	return err
}

// overwrite replaces a document where names cannot be exchanged. It checks the
// document just before the rename, since what a rename replaces cannot be checked after it.
func (b *batch) overwrite(i int) error {
	e := &b.entries[i]
	document := b.spelled(e.Path)
	old, err := contentAt(document)
	if err := e.expect(Version{old != nil, VersionOf(old).Sum}, err); err != nil {
		return err
	}
	if b.overwritten == nil {
		b.overwritten = map[int]*Entry{}
	}
	stat, err := sys.StatPath(document, false)
	if err != nil {
		return err
	}
	b.overwritten[i] = &Entry{Path: e.Path, Data: old, Mode: fs.FileMode(stat.Mode).Perm()}
	if e.source == nil {
		b.overwritten[i].original = document // its successor has its owner and attributes
	}
	return sys.Rename(b.temp(e.Path), document)
}

// spelled returns the path of a file that exists, with its name as its folder lists it.
// Where names fold case, a rename onto another spelling would change the document's key.
func (b *batch) spelled(rel string) string {
	if b.spellings == nil {
		b.spellings = folder.Spellings{}
	}
	dir, name := path.Split(rel)
	return b.abs(dir + b.spellings.Find(b.abs(dir), name, value.Fold))
}

// finish removes the temporary files. If a removal fails, gc removes that file later.
func (b *batch) finish() {
	_ = parallel.Each(context.Background(), len(b.entries), readChunk, func(i int) error {
		_ = sys.Remove(b.temp(b.entries[i].Path))
		return nil
	})
}

// prefersFilesystemSync reports whether one sync of the top folder's filesystem should serve
// all the entries. They must be many and lie on it, and it must be known to honour such a sync.
func (j Journal) prefersFilesystemSync(entries []Entry) bool {
	if j.NoSync || len(entries) < manyFiles {
		return false
	}
	root, rootErr := sys.StatPath(j.Root, true)
	filesystem, err := sys.FilesystemOf(j.Root)
	if rootErr != nil || err != nil || !filesystem.SyncsWhole {
		return false
	}
	for dir := range foldersAbove(entries) {
		if stat, err := sys.StatPath(j.abs(dir), true); err != nil || stat.Device != root.Device {
			return false
		}
	}
	return true
}

// syncAfter calls write, and then syncs the top folder's whole filesystem.
func (j Journal) syncAfter(write func() error) error {
	root, err := sys.OpenFolder(j.Root)
	if err != nil {
		return err
	}
	defer root.Close()
	if err := write(); err != nil {
		return err
	}
	return sys.SyncAll(root, j.Root)
}

// syncFolders syncs each folder above an entry, since any of them may be new.
func (j Journal) syncFolders(entries []Entry) error {
	if j.prefersFilesystemSync(entries) {
		return j.syncAfter(func() error { return nil })
	}
	for _, dir := range slices.Sorted(maps.Keys(foldersAbove(entries))) {
		if err := j.syncDir(j.abs(dir)); err != nil && !sys.Missing(err) {
			return err
		}
	}
	return nil
}

// foldersAbove returns every folder on the way to an entry, the top one included.
func foldersAbove(entries []Entry) map[string]bool {
	folders := map[string]bool{}
	for i := range entries {
		for dir := path.Dir(entries[i].Path); !folders[dir]; dir = path.Dir(dir) {
			folders[dir] = true
		}
	}
	return folders
}

// foldersNeeded returns the folders that must exist for the entries to be written.
func foldersNeeded(entries []Entry) map[string]bool {
	return foldersAbove(slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return e.Delete }))
}
