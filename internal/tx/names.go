package tx

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/value"
)

// names is what a transaction knows of the names of documents and folders, its own new ones included.
type names struct {
	spellings folder.Spellings
	created   map[string]string // paths, by their NFC
	writtenIn map[string]bool   // folders, and those above them
	// The kinds of suffix that documents will have, where the folder's content decides it.
	listed, hasOwn, hasOthers bool
}

func newNames() names {
	return names{spellings: folder.Spellings{}, created: map[string]string{}, writtenIn: map[string]bool{}}
}

// read returns a copy of the document that a name stands for, as it is staged.
func (tx *Tx) read(name string) (commit.Document, error) {
	path, err := tx.Scope.Resolve(name, tx.workDir, tx.spellings, func(path string) bool { return tx.stage.Known(path) != nil || tx.Scope.Holds(path) })
	if err != nil {
		return commit.Document{}, err
	}
	return tx.stage.Read(path)
}

// readExisting is read for a document that must be there.
func (tx *Tx) readExisting(name string) (commit.Document, error) {
	d, err := tx.read(name)
	if err == nil && d.After == nil {
		err = tx.Scope.NotFound(d.Path)
	}
	return d, err
}

// readNew is read for a new document. It refuses one that is there already, or would make another vanish.
func (c *call) readNew(name string) (commit.Document, error) {
	d, err := c.read(name)
	switch key := c.Scope.Suffixes.Key(d.Path); {
	case err != nil:
	case d.After != nil:
		err = fmt.Errorf("%s %w", d.Path, ErrExists)
	case c.hasTwin(d.Path):
		err = fmt.Errorf("a document with the key %q %w, under another suffix or in another Unicode form", key, ErrExists)
	case c.stage.FoldsNames() && !c.Scope.AllowsFolded(d.Path):
		err = fmt.Errorf("%w %q: in another letter case, which is the same here, it is excluded", folder.ErrInvalidKey, key)
	case c.Config.GuessesSuffix() && !c.Scope.Suffixes.Equal(folder.Own):
		err = c.checkSuffix(d.Path)
	}
	return d, err
}

// hasTwin reports whether another file has the key that a new one would, or one that looks the same.
func (tx *Tx) hasTwin(path string) bool {
	if rival := tx.stage.Known(tx.Scope.Suffixes.Rival(path)); rival != nil {
		return rival.After != nil
	}
	twin := tx.stage.Known(tx.created[value.NFC(path)])
	return tx.Scope.HasRival(path) || twin != nil && twin.After != nil
}

// checkSuffix refuses to mix our own suffix with others, since that would then hide them.
func (c *call) checkSuffix(path string) error {
	isOwn := folder.Own.Match(path)
	if isOwn && !c.listed {
		l, err := c.Scope.List(c.ctx, folder.Walk{})
		if err != nil {
			return err
		}
		c.listed, c.hasOthers = true, c.hasOthers || len(l.Paths) > 0
	}
	if isOwn && c.hasOthers || !isOwn && c.hasOwn {
		return fmt.Errorf("%w %q: with a %s file in the folder, its other markdown files would no longer be documents; use %s to say which you want",
			folder.ErrInvalidKey, c.Scope.Suffixes.Key(path), folder.Own.First(), c.Config.Spell(remedy.Suffix, ""))
	}
	return nil
}

// put stages a document, and remarks on a schema above it that is not in use.
func (tx *Tx) put(d commit.Document) {
	tx.stage.Put(d)
	if !d.Changed() || d.After == nil {
		return
	}
	tx.noteFolders(d.Path)
	if d.Before == nil {
		tx.created[value.NFC(d.Path)] = d.Path
	}
	isOwn := folder.Own.Match(d.Path)
	tx.hasOwn, tx.hasOthers = tx.hasOwn || isOwn, tx.hasOthers || !isOwn
	for dir := filepath.Dir(tx.Scope.Abs(d.Path)); !tx.writtenIn[dir] && !tx.isRehearsal; dir = filepath.Dir(dir) {
		tx.writtenIn[dir] = true
		if dir == tx.Scope.Root && tx.Config.Schema != nil {
			return
		}
		if _, err := os.Lstat(filepath.Join(dir, cache.SchemaName)); err == nil {
			tx.warn(fmt.Sprintf("this write is not checked against %s; to have it checked, open %s as the top folder", filepath.Join(dir, cache.SchemaName), dir))
		}
	}
}
