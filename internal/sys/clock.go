package sys

import (
	"context"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// CoarsestTick is a little more than the slowest file clock's step, FAT's.
const CoarsestTick = 2100 * time.Millisecond

var tick atomic.Int64

// SetTick has FileTime simulate a filesystem whose clock moves in such steps,
// until restore is called.
func SetTick(d time.Duration) (restore func()) {
	old := tick.Swap(int64(d))
	return func() { tick.Store(old) }
}

// FileTime is what every file timestamp, in Unix nanoseconds, passes through.
func FileTime(nanos int64) int64 {
	if step := tick.Load(); step != 0 {
		return nanos - nanos%step
	}
	return nanos
}

// Moment is a reading of one filesystem's clock, in Unix nanoseconds. Every
// later write there is dated Now or after, and so strictly after Stamp.
type Moment struct {
	Stamp, Now int64
	Device     uint64
	// Anywhere is Now for any other filesystem, whose clock may tick more slowly.
	Anywhere int64
}

// Guess stands in for ReadClock where nothing can be written. It errs early,
// which only makes recent files racy for longer.
func Guess() Moment {
	now := time.Now().Add(-CoarsestTick).UnixNano()
	return Moment{Stamp: now - 1, Now: now, Anywhere: now}
}

// ReadClock touches a file to read its filesystem's clock, which runs behind time.Now.
//
// Given patience, it waits that long for the clock to move on, so that Stamp is
// also at or after every earlier write. If the clock stays, Stamp is put just
// before it: a write in this tick may then look new, but none is hidden.
func ReadClock(ctx context.Context, path string, patience time.Duration) (Moment, error) {
	first, err := touchAndStat(path)
	deadline := time.Now().Add(patience)
	for pause := 250 * time.Microsecond; err == nil; pause = min(2*pause, 20*time.Millisecond) {
		var now Stat
		now, err = touchAndStat(path)
		if err != nil {
			break
		}
		if now.Mtime > first.Mtime || !time.Now().Before(deadline) {
			return Moment{min(first.Mtime, now.Mtime-1), now.Mtime, now.Device, Guess().Now}, nil
		}
		err = Sleep(ctx, pause)
	}
	return Moment{}, err
}

func touchAndStat(path string) (Stat, error) {
	if err := Touch(path); err != nil {
		return Stat{}, err
	}
	return StatPath(path, false)
}

// Touch asks for the present time rather than naming one, which takes write
// access only, not ownership.
func Touch(path string) error {
	return do(Op{Verb: OpChtimes, Path: path}, func() error {
		return pathError("touch", path, unix.UtimesNanoAt(unix.AT_FDCWD, path, nil, unix.AT_SYMLINK_NOFOLLOW))
	})
}

var now atomic.Pointer[func() time.Time]

// Now is the time, in the local zone, that "today" and "now" stand for.
func Now() time.Time {
	if f := now.Load(); f != nil {
		return (*f)()
	}
	return time.Now()
}

// SetNow has Now call f, until restore is called.
func SetNow(f func() time.Time) (restore func()) {
	old := now.Swap(&f)
	return func() { now.Store(old) }
}
