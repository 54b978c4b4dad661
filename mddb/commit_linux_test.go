package mddb_test

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

func setAll(t *testing.T, db *mddb.DB, n int) error {
	return db.Update(t.Context(), func(tx *mddb.Tx) error {
		_, err := tx.UpdateWhere(t.Context(), mddb.Has("n"), mddb.Expr{}, mddb.Set("n", n))
		return err
	})
}

func makeImmutable(t *testing.T, path string) {
	sharedtest.Run(t, "chattr", "+i", path)
	t.Cleanup(func() { _ = exec.Command("chattr", "-i", path).Run() })
}

func TestACommitThatCannotFinishIsTakenBackAndBlocksNobody(t *testing.T) {
	for name, pin := range map[string]func(t *testing.T, path string){
		"immutable":    makeImmutable,
		"bind-mounted": func(t *testing.T, path string) { sharedtest.Mount(t, path, "mount", "--bind", path) },
	} {
		t.Run(name, func(t *testing.T) {
			dir := folder(t, map[string]string{"a.md": headed("n: 1"), "b.md": headed("n: 1")})
			pin(t, dir+"/b.md")
			db, written := open(t, dir, mddb.Options{}), mtime(t, dir, "a.md")
			if err := setAll(t, db, 2); err == nil || !strings.Contains(err.Error(), "nothing was written") {
				t.Errorf("the commit gave %v", err)
			}
			wantKeys(t, db, "n=1", "a b")
			wantEqual(t, "the mtime", mtime(t, dir, "a.md"), written)
		})
	}
}

func TestRecoverEndsAJournalThatCannotBeCompleted(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": headed("n: 1"), "b.md": headed("n: 1")})
	db, dead := open(t, dir, mddb.Options{Warn: func(string) {}}), false
	restore := sys.SetHook(func(op sys.Op) error {
		dead = dead || op.To == dir+"/b.md"
		if dead {
			return syscall.EIO
		}
		return nil
	})
	err := setAll(t, db, 2)
	restore()
	wantError(t, "the commit", err, syscall.EIO)
	makeImmutable(t, dir+"/b.md")
	if _, err := db.Filter(t.Context(), mddb.Query{}); err == nil || !strings.Contains(err.Error(), "DB.Recover") {
		t.Fatalf("a query gave %v", err)
	}
	notes, err := db.Recover(t.Context())
	must(t, err)
	wantKeys(t, db, "n=2", "a")
	wantEqual(t, "the copy", read(t, dir, "b.md.recovered"), headed("n: 2"))
	wantEqual(t, "it is named", strings.Contains(strings.Join(notes, "\n"), "b.md.recovered"), true)
}

// exFAT cannot exchange names, refuses some, and takes x and X for one.
func TestCommitsOnExFAT(t *testing.T) {
	dir := sharedtest.ExFAT(t)
	write(t, dir, "a.md", headed("n: 1"))
	db := open(t, dir, mddb.Options{})
	for _, keys := range [][]string{{"why?"}, {"x", "X"}} {
		err := db.Update(t.Context(), func(tx *mddb.Tx) (err error) {
			for _, key := range keys {
				err = errors.Join(err, tx.Create(key, mddb.Set("n", 1)))
			}
			return errors.Join(err, tx.Update("a", mddb.Set("n", 2)))
		})
		if err == nil {
			t.Errorf("%q were created", keys)
		}
		wantKeys(t, db, "n=1", "a")
	}
	must(t, setAll(t, db, 3))
	wantKeys(t, db, "n=3", "a")
}

func TestAWriteOnExFATKeepsTheSpellingOfAName(t *testing.T) {
	dir := sharedtest.ExFAT(t)
	write(t, dir, "Tea.md", headed("n: 1"))
	db := open(t, dir, mddb.Options{})
	err := db.Update(t.Context(), func(tx *mddb.Tx) error { return errors.Join(tx.Update("tea", mddb.Set("n", 2)), tx.Create("why?")) })
	wantEqual(t, "a name that exFAT refuses fails the commit", err != nil, true)
	wantKeys(t, db, "n=1", "Tea")
	must(t, db.Update(t.Context(), func(tx *mddb.Tx) error { return tx.Update("tea", mddb.Set("n", 2)) }))
	wantKeys(t, db, "n=2", "Tea")
}

func TestAWriteKeepsAttributesAndNamesAPartedLink(t *testing.T) {
	dir := folder(t, map[string]string{"a.md": headed("n: 1"), "b.md": headed("n: 1")})
	must(t, errors.Join(os.Chmod(dir+"/a.md", 0o600), os.Link(dir+"/b.md", dir+"/b.txt")))
	sharedtest.Run(t, "setfattr", "-n", "user.colour", "-v", "red", dir+"/a.md")
	sharedtest.Run(t, "setfacl", "-m", "u:1234:rw", dir+"/a.md")
	sharedtest.Run(t, "setfacl", "-d", "-m", "u:4321:rw", dir)
	attributes := func() string {
		return sharedtest.Run(t, "getfacl", "-p", dir+"/a.md", dir+"/b.md") + sharedtest.Run(t, "getfattr", "-d", dir+"/a.md")
	}
	before := attributes()
	var warnings []string
	must(t, setAll(t, open(t, dir, mddb.Options{Warn: func(w string) { warnings = append(warnings, w) }}), 2))
	wantEqual(t, "the attributes", attributes(), before)
	wantEqual(t, "the warnings", warnings, []string{"b.md:1: it was a hard link, and its other names keep the old content"})
}
