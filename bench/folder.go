package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// folder is a shape on disk, with its cache built and the right answers.
type folder struct {
	*shape
	// dir lies in home, which also takes the peers' files.
	home, dir string
	// documents have dropped their text, which would only burden the collector.
	documents []document
	// found has the paths that ripgrep should print.
	found   []string
	answers map[query]expected
}

func (f *folder) String() string { return fmt.Sprintf("%s, %d documents", f.name, len(f.documents)) }

func (f *folder) path(key string) string { return filepath.Join(f.dir, key+f.suffix) }

func (f *folder) cachePath() string { return filepath.Join(f.dir, ".cache") }

func (f *folder) remove() { check(os.RemoveAll(f.home)) }

// sync keeps the writing back of files from being timed as someone's work.
func (f *folder) sync() { program(f.dir, "sync", "-f", ".").run() }

func (b *bench) newFolder(s *shape, n int) *folder {
	home := must(os.MkdirTemp(b.scratch, s.name))
	f := &folder{shape: s, home: home, dir: filepath.Join(home, s.name), answers: map[query]expected{}}
	f.write(n)
	f.askSQLite()
	f.sync()
	b.filter(f, s.queries[0]).run()
	return f
}

func (f *folder) write(n int) {
	r := newRandom()
	for i := range n {
		d := f.generate(r, i, n)
		check(os.MkdirAll(filepath.Dir(f.path(d.key)), 0o777))
		check(os.WriteFile(f.path(d.key), []byte(d.text), 0o666))
		if strings.Contains(d.text, "\n"+f.line+"\n") {
			f.found = append(f.found, "./"+d.key+f.suffix)
		}
		for _, q := range f.queries {
			if q.bodyWord != "" && strings.Contains(d.text, q.bodyWord) {
				f.answers[q] = anyOrder(append(f.answers[q].lines, d.key))
			}
		}
		f.documents = append(f.documents, document{key: d.key, fields: d.fields})
	}
	if f.schema != "" {
		check(os.WriteFile(filepath.Join(f.dir, "mddb.schema.json"), []byte(f.schema), 0o666))
	}
}

// askSQLite takes the right answers from the generator's JSON.
func (f *folder) askSQLite() {
	db := newSQLite(f, "answers")
	defer cleanUp(db.Close)
	for _, q := range f.queries {
		if q.onJSON == "" {
			continue
		}
		var text string
		if err := db.QueryRow(joined(q.onJSON)).Scan(&text); err != nil {
			check(fmt.Errorf("%s: %w", q, err))
		}
		if q.sort != "" {
			f.answers[q] = expected{lines: splitLines(text), ordered: true}
		} else {
			f.answers[q] = anyOrder(splitLines(text))
		}
	}
}
