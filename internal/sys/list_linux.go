package sys

import (
	"encoding/binary"
	"io/fs"
	"os"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

var listBuffers = sync.Pool{New: func() any { return new([32 << 10]byte) }}

// The places in a linux_dirent64.
const direntSizeAt, direntTypeAt, direntNameAt = 16, 18, 19

// List calls visit for each entry of a folder, which must not be a link. It cuts the names
// from one string for each call to the kernel, and so takes two thirds of the time of os.ReadDir.
func List(path string, visit func(name string, kind fs.FileMode)) error {
	fd, err := retryInt(func() (int, error) { return unix.Open(path, readFlags|unix.O_NOFOLLOW|unix.O_DIRECTORY, 0) })
	if err != nil {
		return pathError("open", path, err)
	}
	defer Descriptor(fd).Close()
	buffer := listBuffers.Get().(*[32 << 10]byte)
	defer listBuffers.Put(buffer)
	for {
		n, err := retryInt(func() (int, error) { return unix.Getdents(fd, buffer[:]) })
		if err != nil || n == 0 {
			return pathError("list", path, err)
		}
		for at, entries := 0, string(buffer[:n]); at < n; at += int(binary.NativeEndian.Uint16(buffer[at+direntSizeAt:])) {
			name := entries[at+direntNameAt:]
			name = name[:strings.IndexByte(name, 0)]
			if name == "." || name == ".." {
				continue
			}
			if kind, err := kindOf(entries[at+direntTypeAt], path, name); err == nil {
				visit(name, kind)
			} else if !Gone(err) {
				return err
			}
		}
	}
}

func kindOf(direntType byte, folder, name string) (fs.FileMode, error) {
	switch direntType {
	case unix.DT_REG:
		return 0, nil
	case unix.DT_DIR:
		return fs.ModeDir, nil
	case unix.DT_LNK:
		return fs.ModeSymlink, nil
	case unix.DT_UNKNOWN: // some filesystems do not say
		info, err := os.Lstat(folder + "/" + name)
		if err != nil {
			return 0, err
		}
		return info.Mode().Type(), nil
	}
	return fs.ModeIrregular, nil
}
