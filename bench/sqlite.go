package main

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"strings"

	_ "github.com/mattn/go-sqlite3"
)

// sqlite is one warm, memory-mapped connection. Its tables have rowids, since
// those keep rows in leaves alone and suit scans. docs holds fields as JSONB, the
// quickest to search, and texts holds them as text, the quickest to print.
type sqlite struct {
	*sql.DB
	f *folder
}

func openSQLite(path string) *sql.DB {
	// The exclusive lock spares each query its system calls.
	db := must(sql.Open("sqlite3", path+"?_journal=OFF&_sync=OFF&_mutex=no&_locking=EXCLUSIVE"))
	db.SetMaxOpenConns(1) // the pragmas and the transaction belong to a connection
	must(db.Exec(`PRAGMA page_size = 16384; PRAGMA mmap_size = 2000000000; PRAGMA cache_size = -500000; PRAGMA temp_store = MEMORY`))
	return db
}

// newSQLite loads a folder's fields, and then runs the scripts.
func newSQLite(f *folder, name string, scripts ...string) sqlite {
	db := openSQLite(filepath.Join(f.home, name+".sqlite"))
	must(db.Exec(`BEGIN; CREATE TABLE texts (key TEXT, path TEXT, fields TEXT)`))
	insert := must(db.Prepare(`INSERT INTO texts VALUES (?, ?, ?)`))
	for _, d := range f.documents {
		must(insert.Exec(d.key, d.key+f.suffix, d.fields))
	}
	must(db.Exec(`CREATE TABLE docs AS SELECT key, jsonb(fields) AS fields FROM texts;` + strings.Join(scripts, ";") + `; ANALYZE; COMMIT`))
	return sqlite{db, f}
}

// joined has a query return its lines as one text, so that a call from Go into C
// for each row is not counted against SQLite.
func joined(selection string) string {
	return `WITH answer (line) AS (` + selection + `) SELECT coalesce(group_concat(line, char(10)), '') FROM answer`
}

// contender prepares one way to ask q, or returns nil if there is no such way.
func (s sqlite) contender(q query, selection string) *contender {
	if selection == "" {
		return nil
	}
	statement := must(s.Prepare(joined(selection)))
	var text string
	var lines []string
	return &contender{
		name: "SQLite, " + selection,
		want: s.f.answers[q],
		run: func() {
			check(statement.QueryRow().Scan(&text))
			if !q.isAllRows() {
				lines = splitLines(text) // mddb too hands over its keys one by one
			}
		},
		answer: func() []string {
			if q.isAllRows() {
				return splitLines(text)
			}
			return lines
		},
	}
}

// requireCovering guards the claim that a query is answered from an index alone.
func (s sqlite) requireCovering(selection string) {
	var id, parent, unused int
	var plan string
	check(s.QueryRow("EXPLAIN QUERY PLAN "+joined(selection)).Scan(&id, &parent, &unused, &plan))
	if !strings.HasPrefix(plan, "SEARCH") || !strings.Contains(plan, "COVERING INDEX") {
		check(fmt.Errorf("%s: SQLite searches no covering index: %s", selection, plan))
	}
}
