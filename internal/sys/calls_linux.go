package sys

import (
	"io/fs"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// These take a name that already ends in NUL, where their namesakes in unix
// would allocate a copy for each of a sweep's calls.

func lstatAt(dir int, name []byte, st *unix.Stat_t) error {
	_, _, errno := unix.Syscall6(unix.SYS_NEWFSTATAT, uintptr(dir), uintptr(unsafe.Pointer(&name[0])),
		uintptr(unsafe.Pointer(st)), unix.AT_SYMLINK_NOFOLLOW, 0, 0)
	if errno != 0 {
		return errno
	}
	return nil
}

func openAt(dir int, name []byte, flags int) (int, error) {
	fd, _, errno := unix.Syscall6(unix.SYS_OPENAT, uintptr(dir), uintptr(unsafe.Pointer(&name[0])), uintptr(flags), 0, 0, 0)
	if errno != 0 {
		return -1, errno
	}
	return int(fd), nil
}

func exchange(a, b string) error {
	return retry(func() error { return unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE) })
}

func renameNoReplace(from, to string) error {
	return retry(func() error { return unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE) })
}

func syncFilesystem(d Descriptor) error { return unix.Syncfs(int(d)) }

// keepBirthTime does nothing, since Linux lets nobody set a birth time.
func keepBirthTime(*os.File, fs.FileInfo) {}

// Ctime returns a file's, in Unix nanoseconds.
func Ctime(info fs.FileInfo) int64 { return Native(info).Ctim.Nano() }

// LargeBuffer is make([]byte, size) for bytes that will all be written soon. It asks
// for huge pages, each of which spares 512 page faults.
func LargeBuffer(size int) []byte {
	const hugePage = 2 << 20
	if size < hugePage {
		return make([]byte, size)
	}
	b := make([]byte, size+hugePage)
	start := int(-uintptr(unsafe.Pointer(unsafe.SliceData(b))) % hugePage)
	_ = unix.Madvise(b[start:start+size/hugePage*hugePage], unix.MADV_HUGEPAGE) // it is only advice
	return b[start : start+size : start+size]
}

// BirthTime returns when a file was made, in Unix nanoseconds, if its filesystem knows.
func BirthTime(path string) (nanos int64, known bool) {
	var st unix.Statx_t
	err := retry(func() error { return unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_BTIME, &st) })
	return st.Btime.Sec*1e9 + int64(st.Btime.Nsec), err == nil && st.Mask&unix.STATX_BTIME != 0
}
