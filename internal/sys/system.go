package sys

import (
	"errors"
	"io/fs"
	"syscall"
)

// Stat returns the system's record behind the result of a stat in package os.
func Stat(info fs.FileInfo) *syscall.Stat_t {
	st, _ := info.Sys().(*syscall.Stat_t) // on every supported system
	return st
}

// Retry makes a system call again for as long as a signal interrupts it.
func Retry[T any](call func() (T, error)) (T, error) {
	for {
		if result, err := call(); !errors.Is(err, syscall.EINTR) {
			return result, err
		}
	}
}
