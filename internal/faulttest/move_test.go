package faulttest

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// A tree has a second entry for each file that is closed to others, under its path
// and this suffix. It holds the file's mode, owner, mtime and one extended attribute.
const traitsSuffix, traitsFormat, colour = "#traits", "%o %d %d %q", "user.colour"

// addTraits leaves out a recent mtime, which no test can foresee.
func addTraits(files tree, name string, f *os.File) {
	info, err := f.Stat()
	if err != nil || info.Mode()&0o004 != 0 {
		return
	}
	mtime := info.ModTime().Unix()
	if mtime > 1.1e9 {
		mtime = 0
	}
	value := make([]byte, 64)
	size, _ := unix.Fgetxattr(int(f.Fd()), colour, value) // not every filesystem has attributes
	files[name+traitsSuffix] = fmt.Sprintf(traitsFormat, info.Mode().Perm(), sys.Native(info).Uid, mtime, value[:max(size, 0)])
}

// setTraits gives files their traits. Files with the same old mtime become names of one file.
func (f *folder) setTraits(files tree) {
	byMtime := map[int64]string{}
	for _, entry := range files.paths() {
		name, found := strings.CutSuffix(entry, traitsSuffix)
		if !found {
			continue
		}
		var mode fs.FileMode
		var owner int
		var mtime int64
		var value string
		_, err := fmt.Sscanf(files[entry], traitsFormat, &mode, &owner, &mtime, &value)
		f.must(err)
		if first := byMtime[mtime]; first != "" && files[first] == files[name] {
			f.remove(name)
			f.must(os.Link(f.path(first), f.path(name)))
		} else if mtime != 0 {
			byMtime[mtime] = name
			f.must(os.Chtimes(f.path(name), time.Time{}, time.Unix(mtime, 0)))
		}
		f.must(os.Chmod(f.path(name), mode))
		// Where these are refused, the tests go by the other traits.
		_ = os.Chown(f.path(name), owner, -1)
		_ = unix.Setxattr(f.path(name), colour, []byte(value), 0)
	}
}

var destinations = map[string]string{"b/three.md": "new/er/five.md", "a/one.md": "b/three.md", "top.md": "wide.md"}

// closeMovers gives each document that moveAll moves traits of its own.
func closeMovers(f *folder) {
	files := tree{}
	for i, name := range []string{"a/one.md", "b/three.md", "top.md"} {
		files[name+traitsSuffix] = fmt.Sprintf(traitsFormat, 0o600+i<<4, 1000+i, int(1e9)+i, name)
	}
	f.setTraits(files)
	f.must(f.refresh())
}

// moveAll moves a chain of documents: the first into a new folder with an edit, the
// next into its place, and the last onto a deleted one. Three files are written, by one goroutine.
func moveAll(f *folder) error {
	ctx := f.t.Context()
	return f.open().Update(ctx, func(tx *mddb.Tx) error {
		for _, step := range []func() error{
			func() error { return tx.Move(ctx, "b/three", "new/er/five") },
			func() error { return tx.Update("new/er/five", mddb.Set("rank", 8)) },
			func() error { return tx.Move(ctx, "a/one", "b/three") },
			func() error { return tx.Delete("wide") },
			func() error { return tx.Move(ctx, "top", "wide") },
		} {
			if err := step(); err != nil {
				return err
			}
		}
		return nil
	})
}

// moved returns the files as moveAll leaves them.
func moved(old tree) tree {
	files := maps.Clone(old)
	for _, suffix := range []string{"", traitsSuffix} {
		delete(files, "a/one.md"+suffix)
		delete(files, "top.md"+suffix)
		for from, to := range destinations {
			files[to+suffix] = old[from+suffix]
		}
	}
	files["new/er/five.md"] = document("open", 8, "three")
	files["new/er/five.md"+traitsSuffix] = strings.Replace(files["new/er/five.md"+traitsSuffix], "1000000001", "0", 1)
	return files
}

var moveScenario = scenario{name: "move", prepare: closeMovers, run: moveAll, commit: moveAll, leaves: moved, patches: true}
