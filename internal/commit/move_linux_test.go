package commit

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sys/unix"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/sys"
)

// traits is all that a file has.
type traits struct {
	Content, Colour, ACL string
	Mode, Owner, Links   uint32
	Mtime, Birth         unix.StatxTimestamp
}

func traitsIn(t *testing.T, root string) map[string]traits {
	t.Helper()
	all := map[string]traits{}
	for name, content := range filesIn(t, root) {
		path := filepath.Join(root, name)
		attribute := func(name string) string {
			data := make([]byte, 256)
			size, _ := unix.Getxattr(path, name, data)
			return string(data[:max(size, 0)])
		}
		var st unix.Statx_t
		check(t, unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_ALL, &st))
		all[name] = traits{content, attribute("user.colour"), attribute("system.posix_acl_access"), uint32(st.Mode), st.Uid, st.Nlink, st.Mtime, st.Btime}
	}
	return all
}

// aclFor returns an ACL that lets one more user read a file of mode 0640, and its group nothing.
func aclFor(user byte) []byte {
	return []byte{2, 0, 0, 0, 1, 0, 6, 0, 255, 255, 255, 255, 2, 0, 4, 0, user, 0, 0, 0, 4, 0, 0, 0, 255, 255, 255, 255,
		16, 0, 4, 0, 255, 255, 255, 255, 32, 0, 0, 0, 255, 255, 255, 255}
}

// distinctFiles returns a folder in which no two files have the same traits. twin.md has the bytes of a.md.
func distinctFiles(t *testing.T) Journal {
	t.Helper()
	j := journalIn(t, files{"a.md": "A", "b.md": "B", "sub/c.md": "C", "twin.md": "A"})
	for i, name := range []string{"a.md", "b.md", "sub/c.md", "twin.md"} {
		path := j.abs(name)
		check(t, os.Chmod(path, []fs.FileMode{0o600, 0o644, 0o640, 0o664}[i]))
		check(t, os.Chtimes(path, time.Time{}, time.Unix(1e9+int64(i), 5)))
		if err := unix.Setxattr(path, "user.colour", []byte(name), 0); err != nil {
			t.Skipf("this test needs extended attributes: %v", err)
		}
		if os.Geteuid() == 0 {
			check(t, os.Chown(path, 1000+i, 1000+i))
		}
	}
	check(t, unix.Setxattr(j.abs("sub/c.md"), "system.posix_acl_access", aclFor(77), 0))
	return j
}

// Each move is given with the old path of each file that it leaves at a new one.
var moves = map[string]map[string]string{
	"mv a.md new/z.md":                                     {"new/z.md": "a.md"},
	"mv sub/c.md 0.md":                                     {"0.md": "sub/c.md"},
	"mv sub/c.md z.md; put z.md edited":                    {"z.md": "sub/c.md"},
	"rm b.md; mv a.md b.md":                                {"b.md": "a.md"},
	"rm b.md; mv a.md b.md; put b.md edited":               {"b.md": "a.md"},
	"rm twin.md; mv a.md twin.md":                          {"twin.md": "a.md"},
	"mv a.md z.md; put a.md A":                             {"z.md": "a.md"},
	"mv a.md z.md; mv b.md a.md; mv sub/c.md b.md":         {"z.md": "a.md", "a.md": "b.md", "b.md": "sub/c.md"},
	"mv a.md t.md; mv sub/c.md a.md; mv t.md sub/c.md":     {"a.md": "sub/c.md", "sub/c.md": "a.md"},
	"mv a.md t.md; mv twin.md a.md; mv t.md twin.md":       {"a.md": "twin.md", "twin.md": "a.md"},
	"mv a.md t.md; mv b.md a.md; mv t.md b.md; put b.md x": {"a.md": "b.md", "b.md": "a.md"},
}

func expectMoved(t *testing.T, when string, before, after map[string]traits, moved map[string]string) {
	t.Helper()
	for to, from := range moved {
		want, got := before[from], after[to]
		if got.Content == "edited" || got.Content == "x" {
			want.Content, want.Mtime, want.Birth = got.Content, got.Mtime, got.Birth
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Fatalf("%s: %s (-want +got):\n%s", when, to, diff)
		}
	}
	for name := range after {
		if !strings.HasSuffix(name, ".md") {
			t.Fatalf("%s: %s was left", when, name)
		}
	}
}

// The writer dies at each operation, and so does the first to recover, at every seventh.
func TestAMoveKeepsAllThatAFileHasWhereverItDies(t *testing.T) {
	for steps, moved := range moves {
		t.Run(steps, func(t *testing.T) {
			for death, died := 1+len(steps)%stride(), true; died; death += stride() {
				j := distinctFiles(t)
				before := traitsIn(t, j.Root)
				died = j.commitWith(t, steps, func(n int, _ sys.Op) bool { return n >= death }) != nil
				if died && (!j.Pending() || j.Torn()) {
					continue
				}
				for second := 1 + death%7; j.Pending(); second += 7 {
					restore := failing(func(n int, _ sys.Op) bool { return n >= second })
					_, err := j.Recover(j.scope())
					restore()
					if err != nil && !errors.Is(err, syscall.EIO) {
						t.Fatalf("death at %d: %v", death, err)
					}
				}
				removeLeftovers(t, j)
				expectMoved(t, fmt.Sprint("death at ", death), before, traitsIn(t, j.Root), moved)
			}
		})
	}
}

// removeLeftovers does what gc does after a removal has failed.
func removeLeftovers(t *testing.T, j Journal) {
	for name := range filesIn(t, j.Root) {
		if strings.Contains(name, sys.TempPrefix) {
			check(t, os.Remove(j.abs(name)))
		}
	}
}

func isSecondRenameOfADocument() func(int, sys.Op) bool {
	renames := 0
	return func(_ int, op sys.Op) bool {
		if op.Verb == sys.OpRename && (strings.HasSuffix(op.Path, ".md") || strings.HasSuffix(op.To, ".md")) {
			renames++
			return renames == 2
		}
		return false
	}
}

// fromThenOn fails an operation and all that follow, as for a process that has died.
func fromThenOn(fail func(int, sys.Op) bool) func(int, sys.Op) bool {
	dead := false
	return func(n int, op sys.Op) bool {
		dead = dead || fail(n, op)
		return dead
	}
}

func TestAMoveOutlastsARecoveryThatIsTakenBack(t *testing.T) {
	for steps, moved := range moves {
		for failure, failed := 1+len(steps)%stride(), true; failed; failure += stride() {
			j := distinctFiles(t)
			before := traitsIn(t, j.Root)
			_ = j.commitWith(t, steps, fromThenOn(isSecondRenameOfADocument()))
			failed = false
			restore := failing(func(n int, _ sys.Op) bool {
				failed = failed || n == failure
				return n == failure
			})
			_, err := j.Salvage(j.scope())
			restore()
			check(t, err)
			removeLeftovers(t, j)
			expectMoved(t, fmt.Sprint(steps, ", failure at ", failure), before, traitsIn(t, j.Root), moved)
		}
	}
}

// A hard link shares a save in place between the old name and the new.
func TestASaveToAFileWhileItMovesTakesTheMoveBack(t *testing.T) {
	for steps := range moves {
		if !strings.Contains(steps, "mv a.md") {
			continue
		}
		j := distinctFiles(t)
		want := filesIn(t, j.Root).with(files{"a.md": "saved"})
		f, err := os.OpenFile(j.abs("a.md"), os.O_WRONLY, 0)
		check(t, err)
		isTime := isSecondRenameOfADocument()
		err = j.commitWith(t, steps, func(n int, op sys.Op) bool {
			if isTime(n, op) {
				_, err := f.WriteString("saved")
				check(t, errors.Join(err, f.Close()))
			}
			return false
		})
		if !errors.Is(err, ErrConflict) {
			t.Errorf("%s gave %v", steps, err)
		}
		expectFiles(t, j.Root, want)
	}
}

func TestAnEditToAHalfMovedFileIsKeptOnce(t *testing.T) {
	for _, c := range []struct {
		steps, edited string
		want          files
	}{
		{"mv b.md a2.md", "b.md", files{"a.md": "A", "a2.md": "B", "b.md": "mine"}},
		{"rm a.md; mv b.md a.md", "b.md", files{"a.md": "B", "b.md": "mine"}},
		{"mv a.md t.md; mv b.md a.md; mv t.md b.md", "b.md", files{"a.md": "B", "b.md": "mine", "b.md.recovered": "A"}},
		{"mv b.md a2.md; put z.md Z", "a2.md", files{"a.md": "A", "a2.md": "B", "b.md": "mine", "z.md": "Z"}},
	} {
		j := journalIn(t, files{"a.md": "A", "b.md": "B"})
		_ = j.commitWith(t, c.steps, fromThenOn(isSecondRenameOfADocument()))
		files{c.edited: "mine"}.write(t, j.Root)
		_, err := j.Recover(j.scope())
		check(t, err)
		expectFiles(t, j.Root, c.want)
	}
}

func TestTheJournalIsNoMoreReadableThanAMovedFile(t *testing.T) {
	j := distinctFiles(t)
	_ = j.commitWith(t, "mv a.md z.md; mv b.md a.md", fromThenOn(isSecondRenameOfADocument()))
	if mode := traitsIn(t, j.Root)[Name].Mode; mode != unix.S_IFREG|0o600 {
		t.Errorf("the journal's mode is %o", mode)
	}
}

// No link crosses filesystems, and ramfs has neither attributes nor ACLs.
func TestAMoveToAPlainerFilesystemKeepsWhatItCan(t *testing.T) {
	j := distinctFiles(t)
	check(t, os.Mkdir(j.abs("ram"), 0o777))
	sharedtest.Mount(t, j.abs("ram"), "mount", "-t", "ramfs", "ramfs")
	before := traitsIn(t, j.Root)
	check(t, j.commitWith(t, "mv a.md ram/a.md; mv sub/c.md ram/c.md", nil))
	for to, from := range map[string]string{"ram/a.md": "a.md", "ram/c.md": "sub/c.md"} {
		// The group could not read c.md while it had its ACL.
		want := traits{Content: before[from].Content, Mode: unix.S_IFREG | 0o600, Owner: before[from].Owner, Links: 1, Mtime: before[from].Mtime}
		if diff := cmp.Diff(want, traitsIn(t, j.Root)[to]); diff != "" {
			t.Errorf("%s (-want +got):\n%s", to, diff)
		}
	}
}

// bindfs cannot exchange names, so a document that is replaced is gone until it is written back.
func TestAMoveIsTakenBackWhereNamesCannotBeExchanged(t *testing.T) {
	j := distinctFiles(t)
	want := traitsIn(t, j.Root)
	j.Root = sharedtest.Mount(t, t.TempDir(), "bindfs", j.Root)
	err := j.commitWith(t, "rm b.md; mv a.md b.md; put z.md Z", func(_ int, op sys.Op) bool { return op.To == j.abs("z.md") })
	if !errors.Is(err, syscall.EIO) || j.Pending() {
		t.Fatalf("the commit gave %v", err)
	}
	for name, got := range traitsIn(t, j.Root) {
		if got.Content != want[name].Content || got.Mode != want[name].Mode {
			t.Errorf("%s is %+v, want %+v", name, got, want[name])
		}
		delete(want, name)
	}
	if len(want) > 0 {
		t.Errorf("these are gone: %v", want)
	}
}

func TestWhatRootMakesInAUsersFolderIsTheUsers(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("this test needs root")
	}
	for death, died := 1, true; died; death++ {
		j := journalIn(t, files{"a.md": "A"})
		check(t, errors.Join(os.Chown(j.Root, 1234, 4321), os.Chown(j.abs("a.md"), 1234, 4321)))
		expectOwner := func(only ...string) {
			check(t, filepath.WalkDir(j.Root, func(path string, e fs.DirEntry, _ error) error {
				stat, err := sys.StatPath(path, false)
				if (stat.UID != 1234 || stat.GID != 4321) && (only == nil || slices.Contains(only, e.Name())) {
					t.Fatalf("death at %d: %s belongs to %d:%d", death, path, stat.UID, stat.GID)
				}
				return err
			}))
		}
		died = j.commitWith(t, "put s/t/b.md B; put a.md new", func(n int, _ sys.Op) bool { return n >= death }) != nil
		expectOwner(Name)
		files{"a.md": "edited, so that recovery makes a copy"}.write(t, j.Root)
		_, err := j.Recover(j.scope())
		check(t, err)
		expectOwner()
	}
}

func TestRecoveryHandsOverAFolderThatRootHadJustMade(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("this test needs root")
	}
	j := journalIn(t, files{"roots/x.md": "x"})
	check(t, errors.Join(os.Chown(j.Root, 1234, 4321), os.Mkdir(j.abs("new"), 0o777)))
	j.plant(t, marshal([]Entry{creation("new/a.md", "A"), creation("roots/b.md", "B")}))
	_, err := j.Recover(j.scope())
	check(t, err)
	if got := traitsIn(t, j.Root); got["new/a.md"].Owner != 1234 || got["roots/b.md"].Owner != 0 {
		t.Errorf("the files are %+v", got)
	}
}

func TestRootKeepsAJournalThatHoldsSomeoneElsesDocument(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("this test needs root")
	}
	j := distinctFiles(t)
	check(t, os.Chown(j.Root, 1234, 4321))
	_ = j.commitWith(t, "mv a.md z.md", fromThenOn(isSecondRenameOfADocument()))
	if journal, found := traitsIn(t, j.Root)[Name]; !found || journal.Owner != 0 {
		t.Errorf("the journal is %+v", journal)
	}
}

// The save comes just before the commit displaces it, or just before a rollback
// takes it out. The writer dies straight after that.
func TestRecoveryKeepsASaveThatLooksHalfWritten(t *testing.T) {
	for _, save := range []string{"", "ne", "n\x00\x00"} {
		for _, c := range []struct {
			steps  string
			rename int // of a.md; the second is the rollback's
		}{{"put a.md new", 1}, {"rm a.md", 1}, {"put a.md new; put z.md Z", 2}, {"put 0.md new; put z.md Z", 2}} {
			j, renames := journalIn(t, files{"a.md": "old"}), 0
			name := strings.Fields(c.steps)[1]
			_ = j.commitWith(t, c.steps, func(_ int, op sys.Op) bool {
				dead := renames >= c.rename
				if op.Verb == sys.OpRename && !dead && (op.Path == j.abs(name) || op.To == j.abs(name)) {
					renames++
					if renames == c.rename {
						files{name: save}.write(t, j.Root)
					}
				}
				return dead || op.To == j.abs("z.md")
			})
			_, err := j.Recover(j.scope())
			check(t, err)
			if got, found := filesIn(t, j.Root)[name+".recovered"]; !found || got != save {
				t.Errorf("%s: the save %q is lost: %q", c.steps, save, filesIn(t, j.Root))
			}
		}
	}
}
