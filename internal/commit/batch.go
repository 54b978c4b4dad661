package commit

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
)

// syncers is how many files are synced at once. A filesystem serves waiting
// syncs with one write to its own journal.
const syncers = 16

var errObstacle = errors.New("something other than a document is in the way")

// batch replaces documents, each by a temporary file and a rename.
type batch struct {
	Journal
	entries  []Entry
	made     []string // folders, parents first
	replaced int
}

func (j Journal) abs(rel string) string { return filepath.Join(j.Root, rel) }

// temp is the same for a path each time, so that a replay clears up after a crash.
func (j Journal) temp(rel string) string {
	sum := sha256.Sum256([]byte(rel))
	return filepath.Join(j.Root, path.Dir(rel), fmt.Sprintf("%s%x", sys.TempPrefix, sum[:12]))
}

// version hashes the file at a path under the folder.
func (j Journal) version(rel string) (Version, error) {
	if cause, err := folder.Obstacle(j.Root, rel); err != nil {
		return Version{}, err
	} else if cause != "" {
		return Version{}, fmt.Errorf("%w: %s", errObstacle, cause)
	}
	f, _, err := sys.OpenRegular(j.abs(rel))
	if errors.Is(err, fs.ErrNotExist) {
		return Version{}, nil
	} else if err != nil {
		return Version{}, err
	}
	defer f.Close() //nolint:errcheck // nothing was written
	h := sha256.New()
	_, err = io.Copy(h, f)
	return Version{true, [sha256.Size]byte(h.Sum(nil))}, err
}

// prepare writes every new content beside its document. Each is synced before
// any rename: a document found empty after a power cut would pass for an edit.
func (b *batch) prepare() error {
	if err := b.Announce(); err != nil {
		return err
	}
	for _, e := range b.entries {
		if !e.Delete {
			made, err := sys.MkdirAll(b.abs(path.Dir(e.Path)))
			b.made = append(b.made, made...)
			if err != nil {
				return err
			}
		}
	}
	return parallel.RunOn(context.Background(), syncers, len(b.entries), 4, func(w *parallel.Work) error {
		for i := range w.Items {
			if e := &b.entries[i]; !e.Delete {
				if err := b.writeTemp(e); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func (b *batch) writeTemp(e *Entry) error {
	mode := fs.FileMode(0o666)
	if e.Before.Exists {
		mode = 0o600
	}
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	f, err := sys.OpenFile(b.temp(e.Path), flags, mode)
	if errors.Is(err, fs.ErrExist) {
		if err = sys.Remove(b.temp(e.Path)); err == nil {
			f, err = sys.OpenFile(b.temp(e.Path), flags, mode)
		}
	}
	if err != nil {
		return err
	}
	if e.Before.Exists {
		mode = e.Mode
		if old, err := os.Lstat(b.abs(e.Path)); err == nil {
			sys.OwnLike(f.File, old)
			mode = old.Mode()
		}
		_ = f.Chmod(mode) // a filesystem with no modes refuses
	}
	return f.Fill(e.Data, !b.NoSync)
}

func (b *batch) replace() (err error) {
	for _, e := range b.entries {
		if e.Delete {
			err = sys.Remove(b.abs(e.Path))
		} else {
			err = sys.Rename(b.temp(e.Path), b.abs(e.Path))
		}
		if err != nil {
			return err
		}
		b.replaced++
	}
	return nil
}

// discard undoes prepare, as far as it can; gc removes what it leaves.
func (b *batch) discard() {
	for _, e := range b.entries {
		_ = sys.Remove(b.temp(e.Path))
	}
	for _, dir := range slices.Backward(b.made) {
		_ = sys.Remove(dir)
	}
}

// syncFolders syncs each folder above an entry, since any of them may be new.
func (j Journal) syncFolders(entries []Entry) error {
	synced := map[string]bool{}
	for _, e := range entries {
		for dir := path.Dir(e.Path); !synced[dir]; dir = path.Dir(dir) {
			synced[dir] = true
			if err := j.syncDir(j.abs(dir)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}
