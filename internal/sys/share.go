package sys

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// ShareLike opens a new file or folder to whoever may use dir, whatever the
// umask, so that the first user to come does not lock out the second. It does
// what it is allowed to, and is not for files that hold documents' content.
func ShareLike(f *os.File, dir string) {
	like, err := os.Stat(dir)
	if err != nil {
		return
	}
	OwnLike(f, like)
	mode := like.Mode() & (fs.ModePerm | fs.ModeSetgid)
	if info, err := f.Stat(); err == nil && info.IsDir() {
		_ = f.Chmod(mode | 0o700)
	} else {
		_ = f.Chmod(mode&0o666 | 0o600)
	}
}

// OwnLike gives f the owner and group of another file, or as much of that as
// this user may.
func OwnLike(f *os.File, like fs.FileInfo) {
	if st := Native(like); f.Chown(int(st.Uid), int(st.Gid)) != nil {
		_ = f.Chown(-1, int(st.Gid))
	}
}

// GiveToFolderOwner gives a file that root has made in a user's folder to that user.
func GiveToFolderOwner(f *os.File) {
	info, err := f.Stat()
	if err != nil || Native(info).Uid != 0 {
		return
	}
	if dir, err := os.Stat(filepath.Dir(f.Name())); err == nil && Native(dir).Uid != 0 {
		OwnLike(f, dir)
	}
}

// GiveEmptyFolder is GiveToFolderOwner for a folder that holds nothing, which that
// user could have removed and made again.
func GiveEmptyFolder(path string) {
	// As with GiveToFolderOwner, a failure leaves the folder as it is.
	_ = ifEmpty(path, func(f *os.File) error {
		GiveToFolderOwner(f)
		return nil
	})
}

// ifEmpty lends change the folder at a path, unless it holds anything.
func ifEmpty(path string, change func(*os.File) error) error {
	f, err := OpenForListing(path)
	if err != nil {
		return err
	}
	if _, readErr := f.Readdirnames(1); errors.Is(readErr, io.EOF) {
		err = change(f)
	}
	return errors.Join(err, f.Close())
}

// CheckFolder fails unless a folder is at the path, and no link to one.
func CheckFolder(path string) error {
	info, err := os.Lstat(path)
	if err == nil && !info.IsDir() {
		return fmt.Errorf("%s is %w; remove it", path, ErrObstructed)
	}
	return err
}

// ErrObstructed says that something else stands where one of our folders belongs.
var ErrObstructed = errors.New("not a folder")

// MakeShared makes a folder of ours, unless it is there, for all who may use root.
func MakeShared(path, root string) error {
	if err := CheckFolder(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := Mkdir(path, 0o777); errors.Is(err, fs.ErrExist) {
		return CheckFolder(path)
	} else if err != nil {
		return err
	}
	if dir, err := OpenForListing(path); err == nil {
		ShareLike(dir, root)
		_ = dir.Close()
	}
	return nil
}

// MakeSelfIgnoring is MakeShared for a folder that git should pass over. It looks
// for the .gitignore each time, since whoever made the folder may have been killed.
func MakeSelfIgnoring(path, root string) error {
	if err := MakeShared(path, root); err != nil {
		return err
	}
	ignore := filepath.Join(path, ".gitignore")
	if info, err := os.Lstat(ignore); err == nil && (info.Size() > 0 || !info.Mode().IsRegular()) {
		return nil
	}
	_ = Remove(ignore)                            // an empty one may be a second name of someone's file
	_ = CreateShared(ignore, root, []byte("*\n")) // the folder works without it
	return nil
}

// CreateShared makes a new file for all who may use root.
func CreateShared(path, root string, content []byte) error {
	f, err := OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	ShareLike(f.File, root)
	if len(content) == 0 {
		return f.Close()
	}
	return f.Fill(content, false)
}
