package sys

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// accessList is the extended attribute in which Linux keeps a file's ACL.
const accessList = "system.posix_acl_access"

// TakeAfter gives a new file what the one at path has beside its bytes: mode, ACL
// and extended attributes, and as far as this user may, owner, group, security
// labels and birth time. An attribute that the new file's filesystem does not
// support is left out. It reports whether there is such a file.
func TakeAfter(f *os.File, path string) (found bool, err error) {
	old, err := os.Lstat(path)
	if err != nil {
		return false, nil
	}
	OwnLike(f, old)
	fd := int(f.Fd())
	list, err := attribute(func(b []byte) (int, error) { return unix.Llistxattr(path, b) })
	if err != nil {
		return true, pathError("list the attributes of", path, err)
	}
	// The ACL comes last, since it may take away our right to set the others.
	names := strings.Split(string(list), "\x00")
	if at := slices.Index(names, accessList); at >= 0 {
		names = append(slices.Delete(names, at, at+1), accessList)
	} else {
		_ = unix.Fremovexattr(fd, accessList) // one that the folder has handed down
	}
	mode := old.Mode()
	for _, name := range names {
		if name == "" {
			continue
		}
		data, err := attribute(func(b []byte) (int, error) { return unix.Lgetxattr(path, name, b) })
		if err == nil {
			err = unix.Fsetxattr(fd, name, data, 0)
		}
		switch unsupported := errors.Is(err, errors.ErrUnsupported); {
		case unsupported && name == accessList:
			mode &^= 0o070 // these bits were the ACL's mask, and may be more than the group had
		case err != nil && !unsupported && (name == accessList || !errors.Is(err, fs.ErrPermission)):
			return true, pathError("keep the attribute "+name+" of", path, err)
		}
	}
	_ = f.Chmod(mode) // a filesystem with no modes refuses
	keepBirthTime(f, old)
	return true, nil
}

// CopyMtime gives a file the mtime of another, if that is there and this user may.
func CopyMtime(from, to string) error {
	info, err := os.Lstat(from)
	if err == nil {
		err = Chtimes(to, info.ModTime())
	}
	if Missing(err) || Denied(err) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

// attribute asks for a value's size, and then for the value. Where the filesystem
// has no attributes, it is empty.
func attribute(get func([]byte) (int, error)) ([]byte, error) {
	for {
		size, err := get(nil)
		if errors.Is(err, errors.ErrUnsupported) {
			return nil, nil
		} else if err != nil || size == 0 {
			return nil, err
		}
		data := make([]byte, size)
		size, err = get(data)
		if !errors.Is(err, unix.ERANGE) { // which means that it has grown meanwhile
			return data[:max(size, 0)], err
		}
	}
}

// TakeAfterFolder is TakeAfter for a folder. It leaves one that holds anything as it is.
func TakeAfterFolder(path, old string) error {
	return ifEmpty(path, func(f *os.File) error {
		_, err := TakeAfter(f, old)
		return err
	})
}
