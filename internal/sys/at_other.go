//go:build !linux

package sys

import "golang.org/x/sys/unix"

func lstatAt(dir int, name []byte, st *unix.Stat_t) error {
	return unix.Fstatat(dir, string(name[:len(name)-1]), st, unix.AT_SYMLINK_NOFOLLOW)
}

func openAt(dir int, name []byte, flags int) (int, error) {
	return unix.Openat(dir, string(name[:len(name)-1]), flags, 0)
}
