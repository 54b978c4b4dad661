package sys

import (
	"errors"
	"io"
	"time"

	"golang.org/x/sys/unix"
)

// A pipe put in a file's place must not make us wait.
const readFlags = unix.O_RDONLY | unix.O_NONBLOCK | unix.O_CLOEXEC | unix.O_NOCTTY

// longestLeasePause makes the pauses add up to about a second.
const longestLeasePause = time.Second

// Descriptor is a file or a folder that is open for reading. An os.File would take
// twice the system calls, and a sweep does little else. Its errors name no path.
type Descriptor int

// OpenFolder opens a folder, in which StatAt and OpenAt then look.
func OpenFolder(path string) (Descriptor, error) {
	fd, err := retryInt(func() (int, error) { return unix.Open(path, readFlags|unix.O_DIRECTORY, 0) })
	return Descriptor(fd), pathError("open", path, err)
}

// OpenFolderAt opens the subfolder at a name that ends in NUL.
func (d Descriptor) OpenFolderAt(name []byte) (Descriptor, error) {
	fd, err := openAt(int(d), name, readFlags|unix.O_DIRECTORY)
	return Descriptor(fd), err
}

// StatAt stats the regular file at a name that ends in NUL.
func (d Descriptor) StatAt(name []byte) (Stat, error) {
	var st unix.Stat_t
	return regular(&st, retry(func() error { return lstatAt(int(d), name, &st) }))
}

// OpenAt opens the regular file at a name that ends in NUL, and stats it.
func (d Descriptor) OpenAt(name []byte, follow bool) (Descriptor, Stat, error) {
	flags := readFlags
	if !follow {
		flags |= unix.O_NOFOLLOW
	}
	open := func() (int, error) { return openAt(int(d), name, flags) }
	fd, err := retryInt(open)
	// The first try has asked the holder of a lease to give it up.
	for pause := time.Millisecond; err != nil && errors.Is(err, ErrLeased) && pause < longestLeasePause; pause *= 2 {
		time.Sleep(pause)
		fd, err = retryInt(open)
	}
	if err != nil {
		return -1, Stat{}, err
	}
	var st unix.Stat_t
	stat, err := regular(&st, unix.Fstat(fd, &st))
	if err != nil {
		Descriptor(fd).Close()
	}
	return Descriptor(fd), stat, err
}

func regular(st *unix.Stat_t, err error) (Stat, error) {
	if err != nil {
		return Stat{}, err
	}
	if st.Mode&unix.S_IFMT != unix.S_IFREG {
		return Stat{}, ErrNotRegular
	}
	return statOf(st), nil
}

// Open is OpenAt for a path.
func Open(path string, follow bool) (Descriptor, Stat, error) {
	if err := Before(Op{Verb: OpRead, Path: path}); err != nil {
		return -1, Stat{}, err
	}
	d, stat, err := Descriptor(unix.AT_FDCWD).OpenAt(append([]byte(path), 0), follow)
	return d, stat, pathError("open", path, err)
}

func (d Descriptor) Read(p []byte) (int, error) {
	n, err := retryInt(func() (int, error) { return unix.Read(int(d), p) })
	if err == nil && n == 0 && len(p) > 0 {
		err = io.EOF
	}
	return max(n, 0), err
}

// Close cannot fail, since nothing was written.
func (d Descriptor) Close() { _ = unix.Close(int(d)) }
