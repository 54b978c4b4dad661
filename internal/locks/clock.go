package locks

import (
	"context"
	"io/fs"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sys"
)

const clockName = "clock"

// Moment is a reading of the filesystem's clock, in Unix nanoseconds. Every
// later write is dated Now or after, and so strictly after Stamp.
type Moment struct{ Stamp, Now int64 }

// Now reads the filesystem's clock, which runs behind time.Now.
//
// Given patience, it waits that long for the clock to move on, so that Stamp is
// also at or after every earlier write. If the clock stays, Stamp is put just
// before it: a write in this tick may then look new, but none is hidden.
func (d *Dir) Now(ctx context.Context, patience time.Duration) (Moment, error) {
	path, err := d.file(clockName)
	if err != nil {
		return Moment{}, err
	}
	first, err := touch(path)
	deadline := time.Now().Add(patience)
	for pause := 250 * time.Microsecond; err == nil; pause = min(2*pause, 20*time.Millisecond) {
		var now int64
		now, err = touch(path)
		if err != nil {
			break
		}
		if now > first || !time.Now().Before(deadline) {
			return Moment{Stamp: min(first, now-1), Now: now}, nil
		}
		err = sleep(ctx, pause)
	}
	return Moment{}, err
}

// Guess stands in for Now where nothing can be written. It errs early, which
// only makes recent files racy for longer.
func Guess() Moment {
	now := time.Now().Add(-sys.CoarsestTick).UnixNano()
	return Moment{Stamp: now - 1, Now: now}
}

// touch asks for the present time rather than naming one, which takes write
// access only, not ownership.
func touch(path string) (int64, error) {
	if err := sys.Before(sys.Op{Verb: sys.OpChtimes, Path: path}); err != nil {
		return 0, err
	}
	if err := unix.UtimesNanoAt(unix.AT_FDCWD, path, nil, unix.AT_SYMLINK_NOFOLLOW); err != nil {
		return 0, &fs.PathError{Op: "touch", Path: path, Err: err}
	}
	info, err := os.Lstat(path)
	if err != nil {
		return 0, err
	}
	return sys.FileTime(info.ModTime().UnixNano()), nil
}
