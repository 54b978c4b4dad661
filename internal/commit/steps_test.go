package commit

import (
	"cmp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/sys"
)

// stage stages steps as a transaction does: "mv FROM TO", "rm PATH" and "put PATH CONTENT".
func (j Journal) stage(t *testing.T, steps string) (writes, reads []Entry) {
	t.Helper()
	s := NewStage(j.Root, false)
	for step := range strings.SplitSeq(steps, "; ") {
		words := strings.Fields(step)
		d, err := s.Read(words[1])
		check(t, err)
		switch words[0] {
		case "put":
			d.After = []byte(words[2])
		case "mv":
			to, err := s.Read(words[2])
			check(t, err)
			to.After, to.MovedFrom, to.Stat.Mode = d.After, cmp.Or(d.MovedFrom, d.Path), d.Stat.Mode
			s.Put(to)
			fallthrough
		case "rm":
			d.After = nil
		}
		s.Put(d)
	}
	writes, reads, err := s.Entries()
	check(t, err)
	return writes, reads
}

// commitWith commits the steps, and fails each operation, counted from 1, that fail chooses.
func (j Journal) commitWith(t *testing.T, steps string, fail func(n int, op sys.Op) bool) error {
	t.Helper()
	writes, reads := j.stage(t, steps)
	defer failing(fail)()
	if _, err := j.Commit(t.Context(), writes, reads); err != nil {
		return err
	}
	return j.Finish()
}

// stride is the distance between the operations at which a test injects its fault.
func stride() int { return sharedtest.Rounds(3, 1) }

// failing fails each operation, counted from 1, that fail chooses, until restore is called.
func failing(fail func(n int, op sys.Op) bool) (restore func()) {
	var mu sync.Mutex
	n := 0
	return sys.SetHook(func(op sys.Op) error {
		mu.Lock()
		defer mu.Unlock()
		n++
		if fail != nil && fail(n, op) {
			return syscall.EIO
		}
		return nil
	})
}
