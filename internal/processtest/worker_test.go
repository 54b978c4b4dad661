package processtest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/mddb-go/mddb/mddb"
)

// The folder under load is a bank. A commit moves money between two accounts,
// counts a move in each, and raises the ledger's n, so that any part of one
// breaks a sum. Notes belong to the outside editor.
const (
	accounts = 12
	ledger   = "ledger"
)

func account(i int) string { return fmt.Sprintf("bank%d/a%d", i%3, i) }

// audit returns the number of commits that an answer holds.
func audit(r reply) (commits int, err error) {
	var money, moves int
	for i := range accounts {
		f, ok := r.Documents[account(i)]
		if !ok || f.Long != long(f.N) {
			return 0, fmt.Errorf("%s is missing or mixes two versions: %+v", account(i), f)
		}
		money, moves = money+f.N, moves+f.Moves
	}
	commits = r.Documents[ledger].N
	if money != 0 || moves != 2*commits || len(r.Skipped) > 0 {
		return 0, fmt.Errorf("a torn answer: money %d, %d moves in %d commits, skipped %v", money, moves, commits, r.Skipped)
	}
	return commits, nil
}

// worker is a process under load. It prints a line for each step, and ends at its first error.
type worker struct {
	db     *mddb.DB
	random *rand.Rand
	seen   int // the commits in the last fresh answer, or up to its own last one
}

func work(role, seed string) error {
	stream, err := strconv.ParseUint(seed, 10, 64)
	if err != nil {
		return err
	}
	dir, err := os.Getwd()
	if err != nil {
		return err
	}
	ctx := context.Background()
	w := &worker{random: newRand(stream)}
	w.db, err = mddb.Open(ctx, dir, mddb.Options{NoSync: true, LockTimeout: patience / 2})
	if err != nil {
		return err
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(exitSystem) // the test is gone
	}()
	job := map[string]struct {
		step func(context.Context) error
		rest time.Duration
	}{
		"reader":      {w.read, 4 * time.Millisecond},
		"writer":      {w.transfer, 20 * time.Millisecond},
		"editor":      {w.edit, 20 * time.Millisecond},
		"rebuilder":   {w.db.Rebuild, 100 * time.Millisecond},
		"invalidator": {w.db.InvalidateCache, 100 * time.Millisecond},
	}[role]
	for {
		if err := job.step(ctx); err != nil {
			return err
		}
		// Between calls a DB holds its cache, and nothing else.
		if open, mapped := descriptors("self", dir), mappings("self", dir); open > 1 || mapped > 1 {
			return fmt.Errorf("a leak: %d descriptors and %d mappings", open, mapped)
		}
		fmt.Println(w.seen)
		time.Sleep(time.Duration(w.random.Int64N(int64(job.rest))))
	}
}

// read has a fresh and a cached query share the DB.
func (w *worker) read(ctx context.Context) error {
	cached := make(chan error)
	go func() {
		r, err := query(ctx, w.db, true)
		if err == nil {
			_, err = audit(r)
		}
		cached <- err
	}()
	_, err := w.fresh(ctx)
	return errors.Join(err, <-cached)
}

func (w *worker) fresh(ctx context.Context) (documents, error) {
	r, err := query(ctx, w.db, false)
	if err != nil {
		return nil, err
	}
	commits, err := audit(r)
	if err == nil && commits < w.seen {
		err = fmt.Errorf("a stale answer: %d commits, after %d", commits, w.seen)
	}
	w.seen = commits
	return r.Documents, err
}

func (w *worker) transfer(ctx context.Context) error {
	tx, err := w.db.Begin(ctx)
	if err != nil {
		return err
	}
	defer tx.Abort()
	pair, amount := w.random.Perm(accounts), w.random.IntN(100)
	for key, gain := range map[string]int{account(pair[0]): amount, account(pair[1]): -amount, ledger: 1} {
		doc, err := tx.Get(ctx, key)
		if err != nil {
			return err
		}
		var f fields
		if err := doc.Decode(&f); err != nil {
			return err
		}
		f.N += gain
		if key == ledger {
			w.seen = f.N
		}
		if err := tx.Update(key, mddb.Set("n", f.N), mddb.Set("long", long(f.N)), mddb.Set("moves", f.Moves+1)); err != nil {
			return err
		}
	}
	return tx.Commit(ctx)
}

// edit changes a note behind the database's back, in ways that a kill cannot
// leave half done, and must see that in its next query.
func (w *worker) edit(ctx context.Context) error {
	here, there := "notes", "moved"
	if _, err := os.Lstat(here); err != nil {
		here, there = there, here
	}
	if w.random.IntN(10) == 0 {
		if err := os.Rename(here, there); err != nil {
			return err
		}
		here = there
	}
	key, n := fmt.Sprintf("%s/n%d", here, w.random.IntN(8)), 100_000+w.random.IntN(900_000)
	want := fields{N: n, Long: long(n)}
	f, err := os.OpenFile(key+".md", os.O_WRONLY, 0)
	switch roll := w.random.IntN(3); {
	case err != nil:
		err = saveByRename(key, n)
	case roll == 0:
		err = errors.Join(f.Close(), saveByRename(key, n))
	case roll == 1:
		_, err = f.WriteString(spillingDocument(n))
		err = errors.Join(err, f.Close())
	default:
		want, err = fields{}, errors.Join(f.Close(), os.Remove(key+".md"))
	}
	if err != nil {
		return err
	}
	got, err := w.fresh(ctx)
	if err == nil && got[key] != want {
		err = fmt.Errorf("a stale answer: %s has %d, not %d", key, got[key].N, want.N)
	}
	return err
}

func saveByRename(key string, n int) error {
	return errors.Join(os.WriteFile(key+".tmp", []byte(spillingDocument(n)), 0o644), os.Rename(key+".tmp", key+".md"))
}

// descriptors counts a process's open files whose names start so; none without /proc.
func descriptors(pid, prefix string) (count int) {
	entries, _ := os.ReadDir("/proc/" + pid + "/fd")
	for _, e := range entries {
		if name, _ := os.Readlink("/proc/" + pid + "/fd/" + e.Name()); strings.HasPrefix(name, prefix) {
			count++
		}
	}
	return count
}

// mappings counts a process's mappings of files under a folder; none without /proc.
func mappings(pid, dir string) int {
	maps, _ := os.ReadFile("/proc/" + pid + "/maps")
	return strings.Count(string(maps), dir+"/")
}
