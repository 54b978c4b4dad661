// Package locks keeps .locks, the folder through which processes take turns to
// write, read the filesystem's clock, and meet a watcher.
package locks

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/mddb-go/mddb/internal/sys"
)

// Name is the folder's name.
const Name = ".locks"

// Dir is one database's .locks. Nothing is created until it is needed, and all
// is created again if it is removed.
type Dir struct {
	root, path string
	// turn queues this process's writers, who would otherwise poll against each other.
	turn chan struct{}
}

// In returns the .locks of a folder.
func In(root string) *Dir {
	return &Dir{root: root, path: filepath.Join(root, Name), turn: make(chan struct{}, 1)}
}

// Path returns the folder's path.
func (d *Dir) Path() string { return d.path }

// FoldsNames reports whether two spellings of a name are one file here, as they
// are by default on macOS. The folder must exist.
func (d *Dir) FoldsNames() bool {
	lower, lowerErr := os.Stat(d.path)
	upper, upperErr := os.Stat(filepath.Join(d.root, strings.ToUpper(Name)))
	return lowerErr == nil && upperErr == nil && os.SameFile(lower, upper)
}

// present fails unless the folder is there, and is no link.
func (d *Dir) present() error {
	info, err := os.Lstat(d.path)
	if err == nil && !info.IsDir() {
		return fmt.Errorf("%s is not a folder, so nothing can be written; remove it", d.path)
	}
	return err
}

// file returns the path of a regular file in the folder, creating both if need be.
func (d *Dir) file(name string) (string, error) {
	err := d.present()
	if errors.Is(err, fs.ErrNotExist) {
		err = d.create()
	}
	if err != nil {
		return "", err
	}
	path := filepath.Join(d.path, name)
	info, err := os.Lstat(path)
	// These two are written to, and another name for one may be anyone's file.
	if err == nil && (name == clockName || name == epochName) && info.Mode().IsRegular() && sys.Stat(info).Nlink > 1 {
		err = cmp.Or(sys.Remove(path), fs.ErrNotExist)
	}
	if errors.Is(err, fs.ErrNotExist) {
		if err = d.createFile(path, ""); errors.Is(err, fs.ErrExist) {
			err = nil
		}
	} else if err == nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s is not a regular file; remove it", path)
	}
	return path, err
}

func (d *Dir) create() error {
	if err := sys.Mkdir(d.path, 0o777); errors.Is(err, fs.ErrExist) {
		return d.present()
	} else if err != nil {
		return err
	}
	if dir, err := os.OpenFile(d.path, os.O_RDONLY|syscall.O_DIRECTORY|syscall.O_NOFOLLOW, 0); err == nil {
		sys.ShareLike(dir, d.root)
		_ = dir.Close()
	}
	_ = d.createFile(filepath.Join(d.path, ".gitignore"), "*\n") // a courtesy
	return nil
}

func (d *Dir) createFile(path, content string) error {
	f, err := sys.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	sys.ShareLike(f.File, d.root)
	if content != "" {
		_, err = f.Write([]byte(content))
	}
	return errors.Join(err, f.Close())
}
