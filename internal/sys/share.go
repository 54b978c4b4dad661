package sys

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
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
	if st := Stat(like); f.Chown(int(st.Uid), int(st.Gid)) != nil {
		_ = f.Chown(-1, int(st.Gid))
	}
}

// Denied reports whether err says that this user may not write there.
func Denied(err error) bool { return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) }
