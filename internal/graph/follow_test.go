package graph_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

// changer makes changes among a few names that are much alike, so that each can take links and references from the others.
type changer struct{ *rand.Rand }

func (c changer) pick(from ...string) string { return from[c.IntN(len(from))] }

func (c changer) key() string {
	return c.pick("", "", "x/", "x/y/", "z/") + c.pick("a", "A", "b", "index", "_index", "t-1 - Dig", "t-1", "x", "p.mdx")
}

func (c changer) source() mddb.Edit {
	text := fmt.Sprintf("---\n"+c.pick("", "", "", "slug: b\n", "url: /x/a/\n", "aliases: [/b/]\n")+"id: %s\nneeds: [%q, %q]\n---\n", c.pick("T-1", "T-2", "a", "null"),
		c.pick("T-1", "t-2", "a, b", "[[b]]", c.key()), c.pick("[[../a]]", "x/a.md", "p", c.key()))
	for range c.IntN(4) {
		text += fmt.Sprintf(c.pick("[[%s]] ", "[[./%s]] ", "[[/%s.md]] ", "[l](<%s.md>) ", "[l](<../%s>) ", "[l](</%s/>) ", "[l](/)%.0s ", "{{< ref %q >}} ", "<a href=\"../%s/\"> "), c.key())
	}
	return mddb.SetSource([]byte(text))
}

func (c changer) change(t *testing.T) func(*mddb.Tx) error {
	key, other, source, kind := c.key(), c.key(), c.source(), c.IntN(7)
	return func(tx *mddb.Tx) (err error) {
		switch kind {
		case 0:
			err = tx.Delete(key)
		case 1:
			err = tx.Update(key, source)
		case 2, 3:
			_, err = tx.Get(t.Context(), key) // or else x would be the folder
			if err == nil {
				err = tx.Move(t.Context(), key, other)
			}
		case 4:
			err = tx.Move(t.Context(), path.Dir(key)+"/", path.Dir(other)+"/w/")
		default:
			err = tx.Create(key, source)
		}
		if errors.Is(err, mddb.ErrNotFound) || errors.Is(err, mddb.ErrExists) || errors.Is(err, mddb.ErrFieldValue) || errors.Is(err, mddb.ErrInvalidKey) {
			return nil
		}
		return err
	}
}

// One folder takes all the changes in one transaction, whose graph follows them. The other commits each, and resolves all anew.
func TestAGraphThatFollowsChangesEqualsOneThatIsMadeAnew(t *testing.T) {
	t.Parallel()
	q := mddb.Query{Fields: []string{"file.links", "file.backlinks", "file.broken", "referrers(needs)"}, Cached: true}
	for seed := range uint64(4) {
		var warnings []string
		c, followedDir, anewDir := changer{rand.New(rand.NewPCG(seed, 7))}, t.TempDir(), t.TempDir()
		if seed%2 == 1 {
			for _, dir := range []string{followedDir, anewDir} {
				dbtest.Write(t, dir, "hugo.toml", "contentDir = '.'\n")
			}
		}
		following := dbtest.Begin(t, dbtest.Open(t, followedDir, mddb.Options{Warn: func(string) {}}))
		anew := dbtest.Open(t, anewDir, mddb.Options{Warn: func(message string) {
			if !slices.Contains(warnings, message) {
				warnings = append(warnings, message)
			}
		}})
		for step := range 120 {
			change := c.change(t)
			dbtest.Must(t, change(following))
			dbtest.Commit(t, anew, change)
			got, err := following.Filter(t.Context(), q)
			dbtest.Must(t, err)
			dbtest.WantEqual(t, fmt.Sprintf("seed %d, step %d", seed, step), got, dbtest.Filter(t, anew, q))
		}
		dbtest.Must(t, following.Commit(t.Context()))
		dbtest.WantEqual(t, "the files", documentsIn(t, followedDir), documentsIn(t, anewDir))
		// The search for what was missed is made once for a commit, so it sees other texts.
		isMiss := func(warning string) bool { return strings.Contains(warning, "may have broken") }
		dbtest.WantEqual(t, "the warnings", slices.DeleteFunc(following.Warnings(), isMiss), slices.DeleteFunc(warnings, isMiss))
	}
}

func documentsIn(t *testing.T, dir string) map[string]string {
	documents := map[string]string{}
	dbtest.Must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, ".md") {
			documents[path] = dbtest.Read(t, dir, path)
		}
		return err
	}))
	return documents
}
