package processtest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// roleVariable has the test binary play a role on its working directory.
const roleVariable = "MDDB_PROCESSTEST_ROLE"

func play(role string, args []string) error {
	switch role {
	case "answer":
		return answerQueries(args[0])
	case "die":
		return dieInCommit(args)
	case "pause":
		return pauseBeforeSweep()
	case "reserve":
		return reserveGigabyte()
	}
	return work(role, args[0])
}

// reply is a long-lived DB's answer to one query.
type reply struct {
	Documents documents
	Skipped   []string // paths
	Swept     bool
}

func query(ctx context.Context, db *mddb.DB, cached bool) (reply, error) {
	res, err := db.Filter(ctx, mddb.Query{Cached: cached})
	if err != nil {
		return reply{}, err
	}
	r := reply{Documents: documents{}}
	for _, row := range res.Rows {
		var f fields
		if err := row.Decode(&f); err != nil {
			return reply{}, err
		}
		r.Documents[row.Key] = f
	}
	if len(r.Documents) != len(res.Rows) {
		return reply{}, fmt.Errorf("%d rows for %d keys", len(res.Rows), len(r.Documents))
	}
	for _, fault := range res.Skipped {
		r.Skipped = append(r.Skipped, fault.Path)
	}
	return r, nil
}

// beginsSweep holds for the touch of the clock, which comes before every sweep that could be stored.
func beginsSweep(op sys.Op) bool {
	return op.Verb == sys.OpChtimes && filepath.Base(op.Path) == "clock"
}

// answerQueries reads, for each query, whether it may be cached.
func answerQueries(cache string) error {
	var swept atomic.Bool
	sys.SetHook(func(op sys.Op) error {
		if beginsSweep(op) {
			swept.Store(true)
		}
		return nil
	})
	ctx := context.Background()
	db, err := mddb.Open(ctx, ".", mddb.Options{Cache: cache, NoSync: true})
	if err != nil {
		return err
	}
	for in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout); ; {
		var cached bool
		if err := in.Decode(&cached); errors.Is(err, io.EOF) {
			return db.Close()
		} else if err != nil {
			return err
		}
		swept.Store(false)
		r, err := query(ctx, db, cached)
		if err != nil {
			return err
		}
		r.Swept = swept.Load()
		if err := out.Encode(r); err != nil {
			return err
		}
	}
}

// pauseBeforeSweep prints one query's rows. Having found no journal, the query
// says so and waits for the end of standard input.
func pauseBeforeSweep() error {
	ctx := context.Background()
	db, err := mddb.Open(ctx, ".", mddb.Options{})
	if err != nil {
		return err
	}
	pause := sync.OnceFunc(func() {
		fmt.Fprintln(os.Stderr, "paused")
		_, _ = io.Copy(io.Discard, os.Stdin)
	})
	sys.SetHook(func(op sys.Op) error {
		if beginsSweep(op) {
			pause()
		}
		return nil
	})
	res, err := db.Filter(ctx, mddb.Query{})
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(res.Rows)
}

// dieInCommit sets n to 2 in documents, and exits when only the first has been replaced.
func dieInCommit(keys []string) error {
	ctx := context.Background()
	db, err := mddb.Open(ctx, ".", mddb.Options{})
	if err != nil {
		return err
	}
	tx, err := db.Begin(ctx)
	if err != nil {
		return err
	}
	for _, key := range keys {
		if err := tx.Update(key, mddb.Set("n", 2)); err != nil {
			return err
		}
	}
	var renames atomic.Int32
	sys.SetHook(func(op sys.Op) error {
		if op.Verb == sys.OpRename && strings.HasSuffix(op.To, ".md") && renames.Add(1) == 2 {
			os.Exit(exitSystem)
		}
		return nil
	})
	return tx.Commit(ctx)
}

// openDB is a DB that stays open in another process.
type openDB struct {
	*process
	pipe    *os.File
	replies *json.Decoder
}

// open takes the cache's path, or "" for the usual one.
func (s shell) open(cache string) *openDB {
	s.t.Helper()
	r, w, err := os.Pipe()
	must(s.t, err)
	s.t.Cleanup(func() { _ = r.Close() })
	db := &openDB{s.spawn("answer", w, rolePath, cache), r, json.NewDecoder(r)}
	must(s.t, w.Close())
	return db
}

func (db *openDB) query(cached bool) (r reply) {
	db.t.Helper()
	err := errors.Join(json.NewEncoder(db.stdin).Encode(cached), db.pipe.SetReadDeadline(time.Now().Add(patience)))
	if err = errors.Join(err, db.replies.Decode(&r)); err != nil {
		db.kill()
		db.t.Fatalf("no reply (%v) from %v", err, db.process)
	}
	return r
}

func (db *openDB) fresh() documents {
	db.t.Helper()
	return db.query(false).Documents
}
