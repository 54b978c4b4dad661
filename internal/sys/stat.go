package sys

import (
	"io/fs"
	"syscall"

	"golang.org/x/sys/unix"
)

// Stat is what can be learnt of a file without opening it. Times are Unix nanoseconds.
type Stat struct {
	Mtime, Ctime, Size    int64
	Inode, Device         uint64
	UID, GID, Mode, Links uint32
}

//nolint:unconvert // the sizes differ on macOS
func statOf(st *unix.Stat_t) Stat {
	return Stat{FileTime(st.Mtim.Nano()), FileTime(st.Ctim.Nano()), st.Size, st.Ino, uint64(st.Dev), st.Uid, st.Gid, uint32(st.Mode), uint32(st.Nlink)}
}

// IsRegular reports whether the file is no folder, link or special file.
func (s *Stat) IsRegular() bool { return s.Mode&unix.S_IFMT == unix.S_IFREG }

// IsFolder reports whether the file is a folder.
func (s *Stat) IsFolder() bool { return s.Mode&unix.S_IFMT == unix.S_IFDIR }

// StatPath stats a path or, with follow, what a link there leads to.
func StatPath(path string, follow bool) (Stat, error) {
	var st unix.Stat_t
	flags := unix.AT_SYMLINK_NOFOLLOW
	if follow {
		flags = 0
	}
	err := retry(func() error { return unix.Fstatat(unix.AT_FDCWD, path, &st, flags) })
	return statOf(&st), pathError("stat", path, err)
}

// Native returns the system's record behind the result of a stat in package os.
func Native(info fs.FileInfo) *syscall.Stat_t {
	st, _ := info.Sys().(*syscall.Stat_t) // on every supported system
	return st
}

// CanWrite returns the error that this user would meet in writing to a file or a folder.
func CanWrite(path string) error { return unix.Access(path, unix.W_OK) }

// CanRead is CanWrite for reading.
func CanRead(path string) error { return unix.Access(path, unix.R_OK) }
