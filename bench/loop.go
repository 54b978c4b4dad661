package main

import (
	"context"
	"os"
	"path/filepath"
	"strconv"

	"github.com/mddb-go/mddb/mddb"
)

// loop times what agents and editors do all day: save one document, and ask again. It
// does so among all the tickets and among a tenth as many, beside SQLite with an index.
func (b *bench) loop(large *folder) {
	small := b.newFolder(large.shape, len(large.documents)/10)
	defer small.remove()
	printHeading("A save, then "+large.queries[0].String(), strconv.Itoa(len(small.documents)), strconv.Itoa(len(large.documents)), "Ratio")
	for _, syncs := range []bool{true, false} {
		b.compareLoops(small, large, syncs)
	}
}

func (b *bench) compareLoops(small, large *folder, syncs bool) {
	var ours, theirs []*contender
	for _, f := range []*folder{small, large} {
		h := &handle{f: f, fresh: true, options: mddb.Options{NoSync: !syncs}}
		h.open()
		defer cleanUp(h.close)
		must(h.db.Watch(context.Background(), mddb.Expr{}))
		peer := newSQLite(f, "loop "+strconv.FormatBool(syncs), f.columns, f.indexes, `CREATE INDEX by_key ON plain (key)`)
		defer cleanUp(peer.Close)
		if syncs {
			must(peer.Exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL`))
		}
		ours, theirs = append(ours, h.afterSave()), append(theirs, peer.afterSave())
	}
	race(b.rounds, ours[0], theirs[0], ours[1], theirs[1])
	names := []string{"mddb, with NoSync", "SQLite, with no journal or sync"}
	if syncs {
		names = []string{"mddb", "SQLite, with a synced WAL"}
	}
	for i, pair := range [][]*contender{ours, theirs} {
		printRow(names[i], spell(pair[0].median()), spell(pair[1].median()), figure(pair[1].over(pair[0])))
	}
}

func (f *folder) middleKey() string { return f.documents[len(f.documents)/2].key }

// afterSave leaves it to the DB's watcher to notice the save, and to read the document.
func (h *handle) afterSave() *contender {
	c, path := h.contender(h.f.queries[0]), h.f.path(h.f.middleKey())
	ask := c.run
	c.run = func() {
		edit(path, path)
		ask()
	}
	return c
}

// afterSave saves a copy that nobody watches. SQLite is then told the row and its new value, and reads no file.
func (s sqlite) afterSave() *contender {
	c, path := s.contender(s.f.queries[0], s.f.queries[0].onColumns), filepath.Join(s.f.home, "copy.md")
	check(os.WriteFile(path, must(os.ReadFile(s.f.path(s.f.middleKey()))), 0o666))
	ask, update := c.run, must(s.Prepare(`UPDATE plain SET priority = (priority + 1) % 5 WHERE key = ?`))
	c.run = func() {
		edit(path, path)
		must(update.Exec(s.f.middleKey()))
		ask()
	}
	return c
}
