package tx_test

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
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
			dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "b.md": dbtest.Headed("n: 1")})
			pin(t, dir+"/b.md")
			db, written := dbtest.Open(t, dir, mddb.Options{}), dbtest.Mtime(t, dir, "a.md")
			if err := setAll(t, db, 2); err == nil || !strings.Contains(err.Error(), "nothing was written") {
				t.Errorf("the commit gave %v", err)
			}
			dbtest.WantKeys(t, db, "n=1", "a b")
			dbtest.WantEqual(t, "the mtime", dbtest.Mtime(t, dir, "a.md"), written)
		})
	}
}

func TestRecoverEndsAJournalThatCannotBeCompleted(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "b.md": dbtest.Headed("n: 1")})
	db, dead := dbtest.Open(t, dir, mddb.Options{Warn: func(string) {}}), false
	restore := sys.SetHook(func(op sys.Op) error {
		dead = dead || op.To == dir+"/b.md"
		if dead {
			return syscall.EIO
		}
		return nil
	})
	err := setAll(t, db, 2)
	restore()
	dbtest.WantError(t, "the commit", err, syscall.EIO)
	makeImmutable(t, dir+"/b.md")
	if _, err := db.Filter(t.Context(), mddb.Query{}); err == nil || !strings.Contains(err.Error(), "DB.Recover") {
		t.Fatalf("a query gave %v", err)
	}
	notes, err := db.Recover(t.Context())
	dbtest.Must(t, err)
	dbtest.WantKeys(t, db, "n=2", "a")
	dbtest.WantEqual(t, "the copy", dbtest.Read(t, dir, "b.md.recovered"), dbtest.Headed("n: 2"))
	dbtest.WantEqual(t, "it is named", strings.Contains(strings.Join(notes, "\n"), "b.md.recovered"), true)
}

// exFAT cannot exchange names, refuses some, and takes x and X for one.
func TestCommitsOnExFAT(t *testing.T) {
	dir := sharedtest.ExFAT(t)
	dbtest.Write(t, dir, "a.md", dbtest.Headed("n: 1"))
	db := dbtest.Open(t, dir, mddb.Options{})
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
		dbtest.WantKeys(t, db, "n=1", "a")
	}
	dbtest.Must(t, setAll(t, db, 3))
	dbtest.WantKeys(t, db, "n=3", "a")
}

func TestAWriteOnExFATKeepsTheSpellingOfAName(t *testing.T) {
	dir := sharedtest.ExFAT(t)
	dbtest.Write(t, dir, "Tea.md", dbtest.Headed("n: 1"))
	db := dbtest.Open(t, dir, mddb.Options{})
	err := db.Update(t.Context(), func(tx *mddb.Tx) error { return errors.Join(tx.Update("tea", mddb.Set("n", 2)), tx.Create("why?")) })
	dbtest.WantEqual(t, "a name that exFAT refuses fails the commit", err != nil, true)
	dbtest.WantKeys(t, db, "n=1", "Tea")
	dbtest.Must(t, db.Update(t.Context(), func(tx *mddb.Tx) error { return tx.Update("tea", mddb.Set("n", 2)) }))
	dbtest.WantKeys(t, db, "n=2", "Tea")
}

func TestAWriteKeepsAttributesAndNamesAPartedLink(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": dbtest.Headed("n: 1"), "b.md": dbtest.Headed("n: 1")})
	dbtest.Must(t, errors.Join(os.Chmod(dir+"/a.md", 0o600), os.Link(dir+"/b.md", dir+"/b.txt")))
	sharedtest.Run(t, "setfattr", "-n", "user.colour", "-v", "red", dir+"/a.md")
	sharedtest.Run(t, "setfacl", "-m", "u:1234:rw", dir+"/a.md")
	sharedtest.Run(t, "setfacl", "-d", "-m", "u:4321:rw", dir)
	attributes := func() string {
		return sharedtest.Run(t, "getfacl", "-p", dir+"/a.md", dir+"/b.md") + sharedtest.Run(t, "getfattr", "-d", dir+"/a.md")
	}
	before := attributes()
	var warnings []string
	dbtest.Must(t, setAll(t, dbtest.Open(t, dir, mddb.Options{Warn: func(w string) { warnings = append(warnings, w) }}), 2))
	dbtest.WantEqual(t, "the attributes", attributes(), before)
	dbtest.WantEqual(t, "the warnings", warnings, []string{"b.md:1: it was a hard link, and its other names keep the old content"})
}
