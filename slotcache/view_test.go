package slotcache

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sys"
)

func isBusy(err error) bool { return errors.Is(err, ErrBusy) }

func TestOverlappedViewRunsAgain(t *testing.T) {
	c, mine := filled(t, small, 1), errors.New("mine")
	runs := 0
	overlapped := func(times int) func(*View) error {
		runs = 0
		return func(*View) error {
			runs++
			if runs > times {
				return nil
			}
			must(t, commit(c, entries(small, 0), nil))
			return mine
		}
	}
	must(t, c.View(overlapped(2)))
	equal(t, "runs", runs, 3)
	wantErr(t, c.View(overlapped(math.MaxInt)), ErrBusy)
	wantErr(t, c.ViewOnce(overlapped(1)), ErrBusy)
	equal(t, "runs", runs, 1)
	must(t, c.ViewOnce(overlapped(0)))
	wantErr(t, c.View(func(*View) error { return mine }), mine)
}

func TestOddGeneration(t *testing.T) {
	c := filled(t, small, 1)
	b, err := c.Begin()
	must(t, err)
	unaware := open(t, c.path, external)
	overwrite(t, c.path, atGeneration, u64(3))

	wantErr(t, c.View(nothing), ErrBusy)
	wantErr(t, openErr(c.path, readOnly), ErrBusy)
	wantErr(t, b.Commit(), ErrCorrupt)

	wantErr(t, c.ViewOnce(nothing), ErrCorrupt)
	wantErr(t, unaware.View(nothing), ErrBusy)
	wantErr(t, openErr(c.path, external), ErrBusy)
	wantErr(t, commit(unaware, nil, nil), ErrCorrupt)
}

func TestReadsRefuseBadArguments(t *testing.T) {
	c := filled(t, with(small, func(o *Options) { o.Ordered = true }), 2)
	_, _, err := c.Get([]byte("short"), nil)
	wantErr(t, err, ErrInvalidInput)
	must(t, c.View(func(v *View) error {
		for _, err := range []error{
			v.Scan(ScanOptions{Offset: -1}, nil),
			v.Scan(ScanOptions{Limit: -1}, nil),
			v.ScanRange(make([]byte, 7), nil, ScanOptions{}, nil),
			v.ScanPrefix(Prefix{Offset: -1}, ScanOptions{}, nil),
			v.ScanPrefix(Prefix{Offset: math.MaxInt, Bytes: []byte("a")}, ScanOptions{}, nil),
			v.ScanPrefix(Prefix{Offset: 5, Bytes: []byte("ab"), Bits: 9}, ScanOptions{}, nil),
			v.ScanPrefix(Prefix{Bytes: []byte("a"), Bits: 9}, ScanOptions{}, nil),
		} {
			wantErr(t, err, ErrInvalidInput)
		}
		return nil
	}))
	wantErr(t, filled(t, small, 1).View(func(v *View) error { return v.ScanRange(nil, nil, ScanOptions{}, nil) }), ErrUnordered)
}

func TestReadsDoNotAllocate(t *testing.T) {
	c := filled(t, with(small, func(o *Options) { o.Ordered = true }), 8)
	hit, miss, buf := entry(small, 3).Key, entry(small, 9).Key, make([]byte, 3)
	seen := 0
	allocations := testing.AllocsPerRun(10, func() {
		_, _, hitErr := c.Get(hit, buf)
		_, _, missErr := c.Get(miss, buf)
		seen = 0
		must(t, errors.Join(hitErr, missErr, c.View(func(v *View) error {
			count := func(Entry) bool { seen++; return true }
			return errors.Join(
				v.Scan(ScanOptions{}, func(Entry) bool { seen++; return false }),
				v.ScanPrefix(Prefix{Bytes: hit}, ScanOptions{}, count),
				v.ScanRange(hit, nil, ScanOptions{}, count))
		})))
	})
	equal(t, "entries seen", seen, 1+1+5)
	equal(t, "allocations", allocations, 0)
}

func TestCloseWhileReading(t *testing.T) {
	c := filled(t, small, 8)
	var inside, finished sync.WaitGroup
	closed := make(chan struct{})
	for range 4 {
		inside.Add(1)
		finished.Go(func() {
			err := c.View(func(v *View) (err error) {
				inside.Done()
				<-closed
				return errors.Join(v.Guard(func() { err = v.Check() }), err)
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
	inside.Wait()
	must(t, c.Close())
	close(closed)
	finished.Wait()

	_, _, getErr := c.Get(entry(small, 0).Key, nil)
	_, statErr := c.Stat()
	_, generationErr := c.Generation()
	for _, err := range []error{getErr, statErr, generationErr, c.View(nothing), c.Invalidate(), commit(c, nil, nil)} {
		wantErr(t, err, ErrClosed)
	}
}

const childPath = "SLOTCACHE_TEST_CHILD"

// child reruns the current test in another process, with childPath set.
func child(t *testing.T, path string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), childPath+"="+path, "GORACE=atexit_sleep_ms=0")
	cmd.Stderr = os.Stderr
	return cmd
}

func TestDeadWriter(t *testing.T) {
	if path := os.Getenv(childPath); path != "" {
		c := open(t, path, small)
		sys.SetHook(func(op sys.Op) error {
			if op.Verb == sys.OpTruncate { // the slots are written, the header is not
				os.Exit(3)
			}
			return nil
		})
		t.Fatal(commit(c, entries(small, 1), nil, setAnnex("annex")))
	}
	c := filled(t, small, 1)
	cmd := child(t, c.path)
	if out, err := cmd.Output(); cmd.ProcessState.ExitCode() != 3 {
		t.Fatalf("the writer did not die as planned: %v\n%s", err, out)
	}
	wantErr(t, c.View(nothing), ErrCorrupt)
	wantErr(t, commit(c, nil, nil), ErrCorrupt)
	wantErr(t, openErr(c.path, readOnly), ErrCorrupt)
}

// Each round stamps its number on every entry, the user flags and the annex.
func TestAnotherProcessNeverSeesHalfACommit(t *testing.T) {
	o := Options{KeySize: 8, IndexSize: 200, Capacity: 300}
	if path := os.Getenv(childPath); path != "" {
		o.ReadOnly = true
		watchRounds(t, open(t, path, o), 200)
		return
	}
	c, all := open(t, tempPath(t), o), entries(o, upTo(o.Capacity)...)
	write := func(round int) {
		for i := range all {
			all[i].Revision, all[i].Index = int64(round), bytes.Repeat([]byte{byte(round)}, o.IndexSize)
		}
		must(t, commit(c, all, nil, setAnnex(fmt.Sprint(round)), func(b *Batch) { b.SetUserHeader(uint64(round), [64]byte{}) }))
	}
	write(0)
	cmd := child(t, c.path)
	pipe, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	output := make(chan string, 1)
	go func() {
		text, _ := io.ReadAll(pipe)
		output <- string(text)
	}()
	for round := 1; len(output) == 0; round++ {
		write(round)
		time.Sleep(time.Duration(round%3) * 50 * time.Microsecond) // so that some reads get through
	}
	if err := cmd.Wait(); err != nil {
		t.Fatalf("the reader: %v\n%s", err, <-output)
	}
}

func watchRounds(t *testing.T, c *Cache, rounds int) {
	for seen := map[uint64]bool{}; len(seen) < rounds; {
		var round uint64
		err := c.View(func(v *View) error {
			round = v.Header().UserFlags
			whole := 0
			annex, err := v.Annex()
			err = errors.Join(err, v.Scan(ScanOptions{}, func(e Entry) bool {
				if e.Revision == int64(round) && bytes.Count(e.Index, []byte{byte(round)}) == len(e.Index) {
					whole++
				}
				return true
			}))
			if whole != v.Header().Capacity || string(annex) != fmt.Sprint(round) {
				return fmt.Errorf("round %d has %d of its entries and the annex %q", round, whole, annex)
			}
			return err
		})
		if !isBusy(err) {
			must(t, err)
			seen[round] = true
		}
	}
}
