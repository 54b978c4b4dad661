package sys

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

func lstatAt(dir int, name []byte, st *unix.Stat_t) error {
	return unix.Fstatat(dir, string(name[:len(name)-1]), st, unix.AT_SYMLINK_NOFOLLOW)
}

func openAt(dir int, name []byte, flags int) (int, error) {
	return unix.Openat(dir, string(name[:len(name)-1]), flags, 0)
}

func exchange(a, b string) error { return unix.RenamexNp(a, b, unix.RENAME_SWAP) }

func renameNoReplace(from, to string) error { return unix.RenamexNp(from, to, unix.RENAME_EXCL) }

func syncFilesystem(Descriptor) error { return errors.ErrUnsupported }

func keepBirthTime(f *os.File, old fs.FileInfo) {
	born := Native(old).Birthtimespec
	spec := binary.NativeEndian.AppendUint64(binary.NativeEndian.AppendUint64(nil, uint64(born.Sec)), uint64(born.Nsec))
	which := unix.Attrlist{Bitmapcount: unix.ATTR_BIT_MAP_COUNT, Commonattr: unix.ATTR_CMN_CRTIME}
	_ = unix.Setattrlist(f.Name(), &which, spec, unix.FSOPT_NOFOLLOW) // not every filesystem has one
}

func filesystemOf(path string) (Filesystem, error) {
	var st unix.Statfs_t
	err := unix.Statfs(path, &st)
	name := unix.ByteSliceToString(st.Fstypename[:])
	return Filesystem{DatesFolders: name == "apfs"}, err
}

// Ctime returns a file's, in Unix nanoseconds.
func Ctime(info fs.FileInfo) int64 { return Native(info).Ctimespec.Nano() }

// LargeBuffer is make([]byte, size): macOS has no huge pages to ask for.
func LargeBuffer(size int) []byte { return make([]byte, size) }

// BirthTime returns when a file was made, in Unix nanoseconds, if its filesystem knows.
func BirthTime(path string) (nanos int64, known bool) {
	var st unix.Stat_t
	err := unix.Stat(path, &st)
	return st.Btim.Nano(), err == nil && st.Btim.Sec > 0
}
