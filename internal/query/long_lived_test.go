package query_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// With this variable set, the test binary is the other process: see actAsOtherProcess.
const otherProcess = "MDDB_TEST_OTHER_PROCESS"

func TestMain(m *testing.M) {
	if os.Getenv(otherProcess) == "" {
		m.Run()
	} else if err := actAsOtherProcess(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		log.Fatal(err)
	}
}

// actAsOtherProcess compacts or rebuilds a folder's cache, or commits the documents that are given as keys and texts by turns.
func actAsOtherProcess(dir, job string, documents []string) error {
	ctx := context.Background()
	db, err := mddb.Open(ctx, dir, mddb.Options{NoSync: true})
	switch {
	case err != nil:
		return err
	case job == "compact":
		_, err = db.GC(ctx, mddb.GCOptions{})
		return err
	case job == "rebuild":
		return db.Rebuild(ctx)
	}
	tx, err := db.Begin(ctx)
	for ; err == nil && len(documents) > 0; documents = documents[2:] {
		source := mddb.SetSource([]byte(documents[1]))
		if err = tx.Update(documents[0], source); errors.Is(err, mddb.ErrNotFound) {
			err = tx.Create(documents[0], source)
		}
	}
	if err != nil {
		return err
	}
	return tx.Commit(ctx)
}

// busyFolder is a folder of several segments that keeps changing. Its documents link and refer
// mostly to a few names, which come and go, so that a change to one file changes what others lead to.
type busyFolder struct {
	generator
	t   *testing.T
	dir string
}

const busyDocuments, busyNames = 600, 12

func (f busyFolder) name() string { return fmt.Sprint("hub", f.IntN(busyNames)) }

func (f busyFolder) key() string {
	if f.IntN(2) == 0 {
		return f.pick("", "x/") + f.name()
	}
	return f.numbered(f.IntN(busyDocuments + 20))
}

func (busyFolder) numbered(i int) string {
	return fmt.Sprintf("%sd%03d", []string{"", "x/", "x/y/"}[i%3], i)
}

func (f busyFolder) text() string {
	references := fmt.Sprintf("---\nid: %s\nneeds: [%s]\n", f.pick("null", "null", fmt.Sprint("T-", f.IntN(400))), f.pick("", f.name(), "T-1"))
	return references + f.document()[len("---\n"):] + fmt.Sprintf("[[%s]] [l](%s.md) #%s\n", f.name(), f.key(), f.pick("tea", "Tea/green", "pot"))
}

func (f busyFolder) inOtherProcess(args ...string) {
	cmd := exec.CommandContext(f.t.Context(), os.Args[0], append([]string{f.dir}, args...)...)
	cmd.Env = append(os.Environ(), otherProcess+"=1", "GORACE=atexit_sleep_ms=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		f.t.Fatalf("the other process failed: %v\n%s", err, out)
	}
}

func (f busyFolder) change(broken *string) {
	path := func(key string) string { return filepath.Join(f.dir, key+".md") }
	// The other process would refuse to write over a broken header.
	dbtest.Must(f.t, os.RemoveAll(path(*broken)))
	switch n := f.IntN(20); {
	case n == 0:
		f.inOtherProcess("compact")
	case n == 1:
		f.inOtherProcess("rebuild")
	case n < 5:
		args := []string{"commit"}
		for range 1 + f.IntN(4) {
			args = append(args, f.key(), f.text())
		}
		f.inOtherProcess(args...)
	case n < 8:
		dbtest.Must(f.t, os.RemoveAll(path(f.key())))
	case n < 11:
		if err := os.Rename(path(f.key()), path(f.key())); !errors.Is(err, os.ErrNotExist) {
			dbtest.Must(f.t, err)
		}
	case n == 11:
		*broken = f.key()
		dbtest.Save(f.t, f.dir, *broken+".md", "---\nf: [\n---\n")
	default:
		dbtest.Save(f.t, f.dir, f.key()+".md", f.text())
	}
}

func (f busyFolder) question() (mddb.Query, string) {
	q, text := f.query(f.t)
	switch f.IntN(6) {
	case 0:
		text = f.pick("file.links="+f.name(), "empty(file.backlinks)", "file.tags=tea", "any(needs, short=a)", "file.name="+f.name(), "file.name=HUB1")
		q.Fields = []string{"file.links", "len(file.backlinks)", "referrers(needs)", "file.tags"}
	case 1:
		text = fmt.Sprintf("short=%s and f=%s", f.pick("a", "Tea", "tae"), f.pick(f.asked["f"]...))
		q.KeysOnly = true
	case 2:
		text = f.pick("", "short=a", "has f")
		q = mddb.Query{Sort: []string{f.pick("short", "-f", "-len(g)", "file.tags"), f.pick("h", "-id")}, Limit: 1 + f.IntN(8), Natural: f.IntN(2) == 0}
	default:
	}
	if q.Sort == nil && f.IntN(2) == 0 {
		q.Offset, q.Limit = f.IntN(300), 1+f.IntN(20)
	}
	q.Where = dbtest.Expr(f.t, text)
	return q, fmt.Sprintf("%s, %+v", text, q)
}

func TestALongLivedDBEqualsAColdOne(t *testing.T) {
	t.Parallel()
	for seed := range uint64(sharedtest.Rounds(3, 6)) {
		watched, crowded := seed%2 == 0, seed%3 == 2
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			f := busyFolder{untypedGenerator(40 + seed), t, t.TempDir()}
			for i := range busyDocuments {
				dbtest.Write(t, f.dir, f.numbered(i)+".md", f.text())
			}
			db := dbtest.Open(t, f.dir, mddb.Options{NoSync: true, Warn: func(string) {}})
			if watched {
				dbtest.Watch(t, db, "")
			}
			if crowded {
				defer keepAsking(t, db, seed)()
			}
			broken := "none"
			for step := range sharedtest.Rounds(30, 100) {
				f.change(&broken)
				cold := mddb.Options{Cache: filepath.Join(t.TempDir(), "cache"), NoSync: true, Lazy: true}
				for i := range 4 {
					q, text := f.question()
					// A DB's first query uses nothing that is kept, and no index.
					once := dbtest.Open(t, f.dir, cold)
					want := dbtest.Filter(t, once, q)
					dbtest.Must(t, once.Close())
					q.Cached = i%2 == 1
					dbtest.WantEqual(t, fmt.Sprintf("step %d: %s", step, text), dbtest.Filter(t, db, q), want)
				}
			}
		})
	}
}

// keepAsking has queries overlap one another and the changes, until stop is called.
func keepAsking(t *testing.T, db *mddb.DB, seed uint64) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	for stream := range uint64(2) {
		f := busyFolder{generator: untypedGenerator(0), t: t}
		f.Rand = rand.New(rand.NewPCG(seed, stream))
		wg.Go(func() {
			for ctx.Err() == nil {
				q, text := f.question()
				q.Cached = true
				if _, err := db.Filter(ctx, q); err != nil && ctx.Err() == nil {
					t.Errorf("%s: %v", text, err)
					return
				}
				_ = sys.Sleep(ctx, 10*time.Millisecond) // the loop ends with the context
			}
		})
	}
	return func() {
		cancel()
		wg.Wait()
	}
}
