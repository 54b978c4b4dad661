package sys

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// Exchange is Rename, but the file that was at to takes the name from, in the same step.
// Where the filesystem cannot do that, the error is errors.ErrUnsupported.
func Exchange(from, to string) error {
	// Linux reports the arrival at its first argument last. In the other order, a
	// watcher that believes a name's last event would take to for deleted.
	return do(Op{Verb: OpRename, Path: from, To: to}, func() error { return renameError(to, exchange(to, from)) })
}

// RenameNoReplace is Rename, but fails with fs.ErrExist if the name is taken. Where
// the filesystem cannot do that in one step, it looks first.
func RenameNoReplace(from, to string) error {
	return do(Op{Verb: OpRename, Path: from, To: to}, func() error {
		if err := renameError(to, renameNoReplace(from, to)); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
		if _, err := os.Lstat(to); err == nil {
			return pathError("rename to", to, fs.ErrExist)
		}
		return pathError("rename to", to, retry(func() error { return unix.Rename(from, to) }))
	})
}

// Link gives a file a second name, and follows no link. In a sticky folder it
// refuses another user's file, whose new name could never be removed.
func Link(from, to string) error {
	return do(Op{Verb: OpLink, Path: to}, func() error {
		file, fileErr := StatPath(from, false)
		dir, dirErr := StatPath(filepath.Dir(to), true)
		if err := errors.Join(fileErr, dirErr); err != nil {
			return err
		}
		if user := uint32(os.Geteuid()); dir.Mode&unix.S_ISVTX != 0 && user != 0 && user != file.UID && user != dir.UID {
			return pathError("link", to, fs.ErrPermission)
		}
		return pathError("link", to, retry(func() error { return unix.Linkat(unix.AT_FDCWD, from, unix.AT_FDCWD, to, 0) }))
	})
}

func renameError(to string, err error) error {
	if errors.Is(err, unix.EINVAL) {
		err = errors.ErrUnsupported // EINVAL is how a filesystem refuses a flag
	}
	return pathError("rename to", to, err)
}
