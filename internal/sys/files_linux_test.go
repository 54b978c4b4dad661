package sys

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

// twoFiles returns the paths of files that hold "a" and "b", and their folder.
func twoFiles(t *testing.T) (dir, a, b string) {
	dir = t.TempDir()
	must(t, errors.Join(os.WriteFile(dir+"/a", []byte("a"), 0o644), os.WriteFile(dir+"/b", []byte("b"), 0o644)))
	return dir, dir + "/a", dir + "/b"
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	data, _, err := ReadRegular(path)
	must(t, err)
	return string(data)
}

func TestNoRenameOrLinkLosesAFile(t *testing.T) {
	dir, a, b := twoFiles(t)
	must(t, Exchange(a, b))
	for name, call := range map[string]func(from, to string) error{"RenameNoReplace": RenameNoReplace, "Link": Link} {
		if err := call(a, b); !errors.Is(err, fs.ErrExist) {
			t.Errorf("%s onto a file gave %v", name, err)
		}
	}
	if err := Exchange(a, dir+"/missing"); !Missing(err) {
		t.Errorf("an exchange with nothing gave %v", err)
	}
	must(t, errors.Join(Link(a, dir+"/second"), RenameNoReplace(b, dir+"/c")))
	if got := contentOf(t, a) + contentOf(t, dir+"/second") + contentOf(t, dir+"/c"); got != "bba" {
		t.Errorf("the files hold %q", got)
	}
}

func TestNothingFollowsALinkOrWaitsOnAPipe(t *testing.T) {
	dir, a, _ := twoFiles(t)
	must(t, errors.Join(os.Symlink(a, dir+"/link"), unix.Mkfifo(dir+"/pipe", 0o666), Link(dir+"/link", dir+"/linked link")))
	for _, path := range []string{dir + "/link", dir + "/linked link", dir + "/pipe", dir} {
		_, _, readErr := ReadRegular(path)
		_, _, openErr := OpenRegular(path)
		_, writeErr := OpenFile(path, os.O_WRONLY, 0)
		if !Gone(readErr) || !Gone(openErr) || writeErr == nil {
			t.Errorf("%s gave %v, %v and %v", path, readErr, openErr, writeErr)
		}
	}
}

func TestEveryChangePassesTheHookFirst(t *testing.T) {
	dir, a, b := twoFiles(t)
	f, err := OpenFile(a, os.O_WRONLY, 0)
	must(t, err)
	var verbs []Verb
	restore := SetHook(func(op Op) error {
		verbs = append(verbs, op.Verb)
		return ErrNoSpace
	})
	_, writeErr := f.Write([]byte("x"))
	_, createErr := CreateTemp(dir)
	errs := []error{
		writeErr, createErr, f.Truncate(0), f.Sync(), SyncDir(dir), Rename(a, b), Exchange(a, b), RenameNoReplace(a, dir+"/c"),
		Link(a, dir+"/c"), Remove(a), Mkdir(dir+"/c", 0o777), CopyMtime(a, b), Touch(a),
	}
	restore()
	must(t, f.Close())
	want := []Verb{OpWrite, OpOpen, OpTruncate, OpSync, OpSync, OpRename, OpRename, OpRename, OpLink, OpRemove, OpMkdir, OpChtimes, OpChtimes}
	if !slices.Equal(verbs, want) || slices.ContainsFunc(errs, func(err error) bool { return !errors.Is(err, ErrNoSpace) }) {
		t.Errorf("the hook saw %v, and the calls gave %v", verbs, errs)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 2 || contentOf(t, a)+contentOf(t, b) != "ab" {
		t.Error("an operation that the hook refused took place")
	}
}

func TestListGivesEveryNameWithItsKind(t *testing.T) {
	dir := t.TempDir()
	want := map[string]fs.FileMode{"folder": fs.ModeDir, "link": fs.ModeSymlink, "pipe": fs.ModeIrregular}
	must(t, errors.Join(os.Mkdir(dir+"/folder", 0o777), os.Symlink("folder", dir+"/link"), unix.Mkfifo(dir+"/pipe", 0o666)))
	for i := range 200 { // more than one call to the kernel returns
		name := fmt.Sprintf("%0200d", i)
		must(t, os.WriteFile(dir+"/"+name, nil, 0o666))
		want[name] = 0
	}
	got := map[string]fs.FileMode{}
	must(t, List(dir, func(name string, kind fs.FileMode) { got[name] = kind }))
	if !maps.Equal(got, want) {
		t.Errorf("%d names were listed, of %d, or their kinds are wrong", len(got), len(want))
	}
	if err := List(dir+"/link", func(string, fs.FileMode) {}); !Gone(err) {
		t.Errorf("a link to a folder gave %v", err)
	}
}

func TestANewFileTakesAfterAnOldOne(t *testing.T) {
	dir, a, b := twoFiles(t)
	sharedtest.Run(t, "chown", "1234:4321", a)
	sharedtest.Run(t, "setfattr", "-n", "user.colour", "-v", "red", a)
	sharedtest.Run(t, "setfacl", "-m", "u:77:rw,o::-", a)
	sharedtest.Run(t, "setfacl", "-d", "-m", "u:88:rw", dir) // which b's successor must not inherit
	describe := func(path string) string {
		stat, err := StatPath(path, false)
		must(t, err)
		colour := make([]byte, 3)
		_, _ = unix.Getxattr(path, "user.colour", colour) // b has none
		return fmt.Sprintln(stat.UID, stat.GID, stat.Mode, stat.Mtime, string(colour), sharedtest.Run(t, "getfacl", "-cp", path))
	}
	for _, old := range []string{a, b} {
		must(t, Chtimes(old, time.Unix(1e9, 5)))
		f, err := CreateTemp(dir)
		must(t, err)
		found, err := TakeAfter(f.File, old)
		must(t, errors.Join(err, f.Close(), CopyMtime(old, f.Name())))
		if got, want := describe(f.Name()), describe(old); !found || got != want {
			t.Errorf("the new file has\n%swhere the old has\n%s", got, want)
		}
	}
}

func TestFoldersThatRootMakesGoToTheUserAbove(t *testing.T) {
	dir := t.TempDir()
	sharedtest.Run(t, "chown", "1234:4321", dir)
	made, err := MkdirAll(dir + "/a/b")
	must(t, err)
	stat, err := StatPath(dir+"/a/b", false)
	if !slices.Equal(made, []string{dir + "/a", dir + "/a/b"}) || stat.UID != 1234 || stat.GID != 4321 {
		t.Errorf("it made %q, for %d:%d (%v)", made, stat.UID, stat.GID, err)
	}
}

func TestSharersReachOnlyWhatIsOpenAllTheWay(t *testing.T) {
	dir, a, b := twoFiles(t)
	must(t, errors.Join(os.Chmod(dir, 0o755), os.Chmod(a, 0o640), os.Chmod(b, 0o600), os.Mkdir(dir+"/closed", 0o700), os.Link(a, dir+"/closed/a")))
	if SharersOf(dir) != nil {
		t.Error("a folder that only its owner may write has sharers")
	}
	for mode, want := range map[fs.FileMode][3]bool{0o775: {true, false, false}, 0o777: {}} {
		must(t, os.Chmod(dir, mode))
		s := SharersOf(dir)
		if got := [3]bool{s.CanReach("a"), s.CanReach("b"), s.CanReach("closed/a")}; got != want {
			t.Errorf("with mode %o they reach %v", mode, got)
		}
	}
}
