package sys

import (
	"context"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Terminate is the signal that asks a process to stop.
const Terminate = unix.SIGTERM

// Stdout returns a duplicate of standard output. A write to a closed pipe through
// it returns an error, where on descriptor 1 the runtime would kill the process.
func Stdout() *os.File {
	fd, err := unix.FcntlInt(1, unix.F_DUPFD_CLOEXEC, 3)
	if err != nil {
		return os.Stdout
	}
	return os.NewFile(uintptr(fd), "standard output")
}

// Nap sleeps for less than the millisecond to which the runtime's timers round up.
func Nap(d time.Duration) {
	timeout := unix.NsecToTimeval(int64(d))
	_, _ = unix.Select(0, nil, nil, nil, &timeout)
}

// Sleep ends early, with an error, if the context does.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
