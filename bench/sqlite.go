package main

import (
	"database/sql"
	"errors"

	_ "github.com/mattn/go-sqlite3"
)

// sqlite holds the tickets in typed columns, memory-mapped, with its queries prepared.
type sqlite struct {
	*sql.DB
	scan, indexed func() ([]string, error)
}

func newSQLite(path string, tickets []ticket) (*sqlite, error) {
	db, err := sql.Open("sqlite3", path+"?_journal=WAL&_sync=OFF&_mutex=no")
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1) // the pragmas and the transaction belong to a connection
	s := &sqlite{DB: db}
	if err = s.fill(tickets); err == nil {
		s.scan, err = s.prepare(`SELECT key FROM tickets NOT INDEXED WHERE assignee = 'user7' AND status = 'open'`)
	}
	if err == nil {
		s.indexed, err = s.prepare(`SELECT key FROM tickets INDEXED BY covering WHERE assignee = 'user7' AND status = 'open'`)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return s, nil
}

func (s *sqlite) fill(tickets []ticket) error {
	_, err := s.Exec(`PRAGMA mmap_size = 2000000000; PRAGMA cache_size = -500000;
		CREATE TABLE tickets (status TEXT, assignee TEXT, key TEXT, priority INTEGER, blocked INTEGER, tags TEXT, created TEXT, title TEXT);
		BEGIN`)
	if err != nil {
		return err
	}
	insert, err := s.Prepare(`INSERT INTO tickets VALUES (?, ?, ?, ?, ?, ?, ?, ?)`)
	if err != nil {
		return err
	}
	for _, t := range tickets {
		if _, err := insert.Exec(t.status, t.assignee, t.key, t.priority, t.blocked, t.tags, t.created, t.title); err != nil {
			return err
		}
	}
	_, err = s.Exec(`CREATE INDEX covering ON tickets (assignee, status, key); COMMIT; ANALYZE; PRAGMA wal_checkpoint(TRUNCATE)`)
	return err
}

func (s *sqlite) prepare(query string) (func() ([]string, error), error) {
	statement, err := s.Prepare(query)
	return func() (keys []string, err error) {
		rows, err := statement.Query()
		if err != nil {
			return nil, err
		}
		for err == nil && rows.Next() {
			keys = append(keys, "")
			err = rows.Scan(&keys[len(keys)-1])
		}
		return keys, errors.Join(err, rows.Err(), rows.Close())
	}, err
}
