package sys

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// ErrNotRegular says that a path names a link, a folder or a special file.
var ErrNotRegular = errors.New("not a regular file")

// OpenRegular opens a regular file as OpenForReading does.
func OpenRegular(path string) (*os.File, fs.FileInfo, error) {
	if err := Before(Op{Verb: OpRead, Path: path}); err != nil {
		return nil, nil, err
	}
	f, err := OpenForReading(path)
	if err != nil {
		return nil, nil, err
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = &fs.PathError{Op: "open", Path: path, Err: ErrNotRegular}
	}
	if err != nil {
		return nil, nil, errors.Join(err, f.Close())
	}
	return f, info, nil
}

// ReadRegular returns the bytes of a regular file, which are not nil, and its stat
// from before they were read. It follows no link at the path's last element.
func ReadRegular(path string) ([]byte, Stat, error) {
	d, stat, err := Open(path, false)
	if err != nil {
		return nil, stat, err
	}
	defer d.Close()
	buf := bytes.NewBuffer(make([]byte, 0, stat.Size+bytes.MinRead))
	_, err = buf.ReadFrom(d)
	return buf.Bytes(), stat, pathError("read", path, err)
}

// ReadStart returns the first n bytes of a regular file, or all of a shorter one.
func ReadStart(path string, n int64) (string, error) {
	f, _, err := OpenRegular(path)
	if err != nil {
		return "", err
	}
	start, err := io.ReadAll(io.LimitReader(f, n))
	return string(start), errors.Join(err, f.Close())
}

// SyncFile makes durable what anyone has written to a file.
func SyncFile(path string) error {
	f, _, err := OpenRegular(path)
	if err != nil {
		return err
	}
	return errors.Join(File{f}.Sync(), f.Close())
}

// OpenForReading neither follows a link at the path's last element nor waits on a pipe.
func OpenForReading(path string) (*os.File, error) {
	return os.OpenFile(path, readFlags|unix.O_NOFOLLOW, 0)
}

// OpenForListing opens a folder, and no link to one.
func OpenForListing(path string) (*os.File, error) {
	return os.OpenFile(path, readFlags|unix.O_NOFOLLOW|unix.O_DIRECTORY, 0)
}
