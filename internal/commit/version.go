package commit

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/sys"
)

// errObstacle says that a path leads through a link, or to no regular file.
var errObstacle = errors.New("something other than a document is in the way")

// readChunk is how many files a worker takes at a time.
const readChunk = 16

func (j Journal) abs(rel string) string { return filepath.Join(j.Root, rel) }

// tempName is the same for a path and a commit each time, so that a replay finds what a
// crash left. Only whole files bear it: a commit's content, or what that displaced.
func (j Journal) tempName(rel string) string {
	sum := sha256.Sum256([]byte(j.id + rel))
	return path.Join(path.Dir(rel), fmt.Sprintf("%s%x", sys.TempPrefix, sum[:12]))
}

func (j Journal) temp(rel string) string { return j.abs(j.tempName(rel)) }

// draft names a file while it is being written. No other program's save is ever there.
func (j Journal) draft(rel string) string { return j.temp(rel) + "-draft" }

// fileID tells apart the files that have several names. It is zero for all others.
type fileID struct{ device, inode uint64 }

func fileIDAt(path string) fileID {
	if stat, err := sys.StatPath(path, false); err == nil && stat.Links > 1 {
		return fileID{stat.Device, stat.Inode}
	}
	return fileID{}
}

// version hashes the file at a path under the folder, and follows no link on the way.
func (j Journal) version(rel string) (Version, error) {
	if cause, err := folder.Obstacle(j.Root, rel); err != nil {
		return Version{}, err
	} else if cause != "" {
		return Version{}, fmt.Errorf("%w: %s", errObstacle, cause)
	}
	return versionAt(j.abs(rel))
}

func versionAt(path string) (Version, error) {
	data, err := contentAt(path)
	if data == nil {
		return Version{}, err
	}
	return VersionOf(data), nil
}

// contentAt returns nil if no file is there.
func contentAt(path string) ([]byte, error) {
	data, _, err := sys.ReadRegular(path)
	switch {
	case err == nil:
		return data, nil
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case sys.Gone(err):
		return nil, errObstacle
	}
	return nil, err
}

// Conflict is the error for a document that is no longer as it was read.
func Conflict(path string) error {
	return fmt.Errorf("%s: %w; nothing was written, so try again", path, ErrConflict)
}

// expect takes the result of reading an entry's document, and returns a conflict if the document has changed.
func (e *Entry) expect(found Version, err error) error {
	if errors.Is(err, errObstacle) || err == nil && found != e.Before {
		return Conflict(e.Path)
	}
	return err
}

// Expect fails with ErrConflict unless each entry's document is as it was.
func (j Journal) Expect(ctx context.Context, entries []Entry) error {
	return parallel.Each(ctx, len(entries), readChunk, func(i int) error {
		return entries[i].expect(j.version(entries[i].Path))
	})
}
