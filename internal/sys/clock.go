package sys

import (
	"sync/atomic"
	"time"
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
