package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/mddb"
)

// pages is prose whose words are as unevenly common as a language's. The other shapes have too few words to be searched.
var pages = &shape{
	name: "pages", percent: 50, suffix: ".md", generate: newProsePage, line: "draft: true",
	queries: []query{{kind: "text", bodyWord: nthWord(1)}},
}

// These are searched for: three words that between them stand in most pages, and one that few have.
var searches = [][]string{{nthWord(20), nthWord(100), nthWord(500)}, {nthWord(3000)}}

const hitsAsked = 10

// nthWord makes a word that no stemmer shortens, and that no other word contains.
func nthWord(n int) string {
	word := "q"
	for ; n > 0; n /= 12 {
		word += []string{"ba", "do", "ku", "mo", "pa", "ru", "ta", "vo", "fu", "ga", "ho", "ja"}[n%12]
	}
	return word + "x"
}

func newProsePage(r random, i, _ int) document {
	ranks := rand.NewZipf(r.Rand, 1.1, 2, 50_000)
	prose := func(n int) string {
		all := make([]string, n)
		for i := range all {
			all[i] = nthWord(int(ranks.Uint64()))
		}
		return strings.Join(all, " ")
	}
	text := fmt.Sprintf("---\ntitle: Page %d\ndraft: %t\n---\n", i, i%10 == 0)
	for range 1 + r.IntN(5) {
		text += fmt.Sprintf("\n## %s\n\n%s\n", prose(2), prose(20+r.IntN(140)))
	}
	return document{fmt.Sprintf("section%d/page%d", i/100, i), text, "{}"}
}

// search races search against ripgrep and SQLite's FTS5, and the building of one index against the other's.
func (b *bench) search(tickets *folder) {
	f := b.newFolder(pages, len(tickets.documents)*pages.percent/100)
	defer f.remove()
	index := &fullText{f: f}
	defer cleanUp(index.close)
	without := must(os.Stat(f.cachePath())).Size()
	first := b.searchCommand(f, searches[0]).named("mddb search, the first").around(func() { check(os.Remove(f.cachePath())) }, nil)
	raceAndPrint("Indexing words: "+f.String(), b.rounds, f.ripgrep(), first, &contender{name: "FTS5, reading and inserting", run: index.build})
	var bytes int64
	for _, d := range f.documents {
		bytes += must(os.Stat(f.path(d.key))).Size()
	}
	share := func(size int64) string { return figure(float64(size) / float64(bytes)) }
	printHeading("Size", "× the documents")
	printRow("what words add to the cache", share(must(os.Stat(f.cachePath())).Size()-without))
	printRow("FTS5, which holds the text too", share(must(os.Stat(index.path())).Size()))

	h := &handle{f: f}
	h.open()
	defer cleanUp(h.close)
	for _, words := range searches {
		raceAndPrint(fmt.Sprintf("Searching for `%s`: %s", strings.Join(words, " "), f), b.rounds, f.ripgrep(),
			b.searchCommand(f, words), b.searchCommand(f, words, "--cached"), h.searcher(words), index.searcher(words))
	}
}

// finding has a contender's keys checked. Rankings differ, so each must only be of a document with one of the words.
func (f *folder) finding(words []string, c *contender, keys func() []string) *contender {
	var holders []string
	for _, d := range f.documents {
		text := string(must(os.ReadFile(f.path(d.key))))
		if slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) }) {
			holders = append(holders, d.key)
		}
	}
	c.want = anyOrder(slices.Repeat([]string{"true"}, min(hitsAsked, len(holders))))
	c.answer = func() (verdicts []string) {
		for _, key := range keys() {
			key, _, _ = strings.Cut(key, "\t")
			verdicts = append(verdicts, fmt.Sprint(slices.Contains(holders, key)))
		}
		return verdicts
	}
	return c
}

func (b *bench) searchCommand(f *folder, words []string, flags ...string) *contender {
	c := program(f.dir, slices.Concat([]string{b.mddb, "search"}, flags, words)...)
	return f.finding(words, c.named(strings.Join(append([]string{"mddb search"}, flags...), " ")), c.answer)
}

func (h *handle) searcher(words []string) *contender {
	var found *mddb.Found
	c := &contender{name: "mddb, cached, in process", run: func() {
		found = must(h.db.Search(context.Background(), strings.Join(words, " "), mddb.Query{Cached: true, KeysOnly: true, Limit: hitsAsked}))
	}}
	return h.f.finding(words, c, func() (keys []string) {
		for _, hit := range found.Hits {
			keys = append(keys, hit.Key)
		}
		return keys
	})
}

// fullText is an FTS5 table of a folder, with Porter's stemmer.
type fullText struct {
	f  *folder
	db *sql.DB
}

func (t *fullText) path() string { return filepath.Join(t.f.home, "fts5.sqlite") }

func (t *fullText) close() error {
	if t.db == nil {
		return nil
	}
	return errors.Join(t.db.Close(), os.Remove(t.path()))
}

func (t *fullText) build() {
	check(t.close())
	t.db = openSQLite(t.path())
	if _, err := t.db.Exec(`BEGIN; CREATE VIRTUAL TABLE docs USING fts5(key UNINDEXED, title, body, tokenize=porter)`); err != nil {
		check(fmt.Errorf("%w; run with -tags sqlite_fts5", err))
	}
	insert := must(t.db.Prepare(`INSERT INTO docs VALUES (?, ?, ?)`))
	for _, d := range t.f.documents {
		parts := strings.SplitN(string(must(os.ReadFile(t.f.path(d.key)))), "---\n", 3)
		must(insert.Exec(d.key, parts[1], parts[2]))
	}
	must(t.db.Exec(`COMMIT`))
}

func (t *fullText) searcher(words []string) *contender {
	best := fmt.Sprintf(`SELECT key || char(9) || replace(snippet(docs, 2, '', '', '…', 24), char(10), ' ') FROM docs WHERE docs MATCH ? ORDER BY rank LIMIT %d`, hitsAsked)
	statement, text := must(t.db.Prepare(joined(best))), ""
	c := &contender{name: "FTS5, in process", run: func() { check(statement.QueryRow(strings.Join(words, " OR ")).Scan(&text)) }}
	return t.f.finding(words, c, func() []string { return splitLines(text) })
}
