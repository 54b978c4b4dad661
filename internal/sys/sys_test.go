package sys

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestALockExcludesUntilItsFileLosesItsName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	must(t, os.WriteFile(path, nil, 0o666))
	first, err := TryLock(path, true)
	must(t, err)
	second, err := TryLock(path, true)
	must(t, err)
	if _, err := TryLock(path, false); !errors.Is(err, ErrBusy) {
		t.Errorf("an exclusive lock beside two shared ones gave %v", err)
	}
	first.Release()
	second.Release()
	only, err := Await(t.Context(), func() (*Lock, error) { return TryLock(path, false) })
	must(t, err)
	defer only.Release()
	must(t, os.Remove(path))
	if only.Held() {
		t.Error("a lock on a file with no name counts as held")
	}
}

func TestAFailedReplaceLeavesTheOldFileAndNothingElse(t *testing.T) {
	for _, verb := range []Verb{OpOpen, OpWrite, OpSync, OpRename} {
		dir := t.TempDir()
		must(t, os.WriteFile(dir+"/f", []byte("old"), 0o666))
		restore := SetHook(func(op Op) error {
			if op.Verb == verb {
				return ErrNoSpace
			}
			return nil
		})
		err := Replace(dir+"/f", []byte("new"), true, func(*os.File) {})
		restore()
		data, _ := os.ReadFile(dir + "/f")
		if entries, _ := os.ReadDir(dir); !errors.Is(err, ErrNoSpace) || string(data) != "old" || len(entries) != 1 {
			t.Errorf("a failed %s gave %v, and left %q among %d files", verb, err, data, len(entries))
		}
	}
}

func TestASelfIgnoringFolderIsMendedAndIsNoLink(t *testing.T) {
	root := t.TempDir()
	must(t, os.Mkdir(root+"/ours", 0o777))
	must(t, os.WriteFile(root+"/ours/.gitignore", nil, 0o666))
	must(t, MakeSelfIgnoring(root+"/ours", root))
	if data, _ := os.ReadFile(root + "/ours/.gitignore"); string(data) != "*\n" {
		t.Errorf(".gitignore holds %q", data)
	}
	must(t, os.Symlink("ours", root+"/link"))
	if err := MakeSelfIgnoring(root+"/link", root); !errors.Is(err, ErrObstructed) {
		t.Errorf("a link gave %v", err)
	}
}

func TestTheStampLiesBetweenEarlierAndLaterWrites(t *testing.T) {
	dir := t.TempDir()
	written := func() int64 {
		must(t, os.WriteFile(dir+"/f", []byte("x"), 0o666))
		stat, err := StatPath(dir+"/f", false)
		must(t, err)
		return stat.Mtime
	}
	must(t, os.WriteFile(dir+"/clock", nil, 0o666))
	before := written()
	m, err := ReadClock(t.Context(), dir+"/clock", CoarsestTick)
	must(t, err)
	if after := written(); before > m.Stamp || after <= m.Stamp || after < m.Now {
		t.Errorf("writes at %d and %d, around %+v", before, after, m)
	}
}

func TestAbsTakesDotsAsTheKernelDoes(t *testing.T) {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	must(t, errors.Join(os.MkdirAll(dir+"/a/b", 0o777), os.Symlink("a/b", dir+"/link")))
	if got, err := Abs(dir + "/link/../x"); got != dir+"/a/x" {
		t.Errorf("got %s, %v", got, err)
	}
}
