package commit

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"runtime"
	"slices"

	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
)

// prepare puts every new content under its document's temporary name. Each is synced
// before any rename: a document found empty after a power cut would pass for an edit,
// and so would a temporary file.
func (b *batch) prepare(ctx context.Context) error {
	if err := b.Announce(); err != nil {
		return err
	}
	if err := b.makeFolders(); err != nil {
		return err
	}
	for _, dir := range slices.Sorted(maps.Keys(foldersNeeded(slices.Concat(b.entries, b.renames)))) {
		made, err := sys.MkdirAll(b.abs(dir))
		b.made = append(b.made, made...)
		if err != nil {
			return err
		}
		if b.isReplay && dir != "." {
			sys.GiveEmptyFolder(b.abs(dir)) // the writer may have died just after making it
		}
	}
	// A replay may find a moved file under its temporary name already.
	wanted := slices.DeleteFunc(slices.Clone(b.entries), func(e Entry) bool { return e.Delete || e.original == b.temp(e.Path) })
	write := func(workers int, sync bool) error {
		return parallel.EachOn(ctx, workers, len(wanted), 4, func(i int) error { return b.writeDraft(&wanted[i], sync) })
	}
	var err error
	if b.prefersFilesystemSync(b.entries) {
		err = b.syncAfter(func() error { return write(runtime.GOMAXPROCS(0), false) })
	} else {
		err = write(syncers, !b.NoSync)
	}
	for i := 0; i < len(wanted) && err == nil; i++ {
		err = sys.Rename(b.draft(wanted[i].Path), b.temp(wanted[i].Path))
	}
	if err != nil {
		return err
	}
	// Once a moved file has left its old path, recovery looks for it only under this name, or in its new folder.
	moves := slices.DeleteFunc(slices.Clone(b.entries), func(e Entry) bool { return e.source == nil })
	return b.syncFolders(slices.Concat(moves, b.renames, b.folders))
}

// writeDraft makes the file that is to be an entry's document.
func (b *batch) writeDraft(e *Entry, sync bool) error {
	draft := b.draft(e.Path)
	if e.keepsFile && sys.Link(e.original, draft) == nil {
		// Another program may have saved the file since it was read, or never have synced it.
		if found, _ := versionAt(draft); found == e.after() && (!sync || sys.SyncFile(draft) == nil) {
			return nil
		}
	}
	f, err := createDraft(draft, e)
	if err != nil {
		return err
	}
	_, err = f.Write(e.Data)
	if err == nil && e.keepsFile {
		err = sys.CopyMtime(e.original, draft)
	}
	if err == nil && sync {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}

// createDraft returns an empty file that has the owner, mode and attributes of an entry's document.
func createDraft(draft string, e *Entry) (sys.File, error) {
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	mode := fs.FileMode(0o600)
	if e.original == "" && e.Mode == 0 {
		mode = 0o666
	}
	f, err := sys.OpenFile(draft, flags, mode)
	if errors.Is(err, fs.ErrExist) {
		if err = sys.Remove(draft); err == nil {
			f, err = sys.OpenFile(draft, flags, mode)
		}
	}
	if err != nil {
		return f, err
	}
	found, err := sys.TakeAfter(f.File, e.original)
	if err != nil {
		return f, errors.Join(err, f.Close())
	}
	if !found {
		sys.GiveToFolderOwner(f.File)
		if e.Mode != 0 {
			_ = f.Chmod(e.Mode) // a filesystem with no modes refuses
		}
	}
	return f, nil
}
