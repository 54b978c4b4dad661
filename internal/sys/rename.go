package sys

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// Exchange swaps two files' names in one step. Where the filesystem cannot, the
// error is errors.ErrUnsupported.
func Exchange(a, b string) error {
	return do(Op{Verb: OpRename, Path: a, To: b}, func() error { return renameError(b, exchange(a, b)) })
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

func renameError(to string, err error) error {
	if errors.Is(err, unix.EINVAL) {
		err = errors.ErrUnsupported // as a filesystem refuses a flag
	}
	return pathError("rename to", to, err)
}
