package faulttest

import (
	"flag"
	"hash/fnv"
	"math/rand/v2"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/internal/sys"
)

var (
	long = flag.Bool("long", false, "try more crashes, cuts, bits, lengths and levels of free space")
	seed = flag.Uint64("seed", 1, "the seed of every random choice")
)

// hooks maps a folder to its hook. The seam has one for the whole process, and
// tests spend too long waiting for the filesystem's clock to take turns at it.
var hooks sync.Map

func TestMain(m *testing.M) {
	sys.SetHook(func(op sys.Op) error {
		for dir := op.Path; dir != ""; dir = dir[:max(strings.LastIndexByte(dir, '/'), 0)] {
			if hook, ok := hooks.Load(dir); ok {
				return hook.(func(sys.Op) error)(op)
			}
		}
		return nil
	})
	syscall.Umask(0o022) // so that only the files that a test closes have traits
	os.Exit(m.Run())
}

// hooked calls run, and shows the hook each operation in dir, one at a time.
func hooked(dir string, hook func(sys.Op) error, run func()) {
	var mu sync.Mutex
	hooks.Store(dir, func(op sys.Op) error {
		mu.Lock()
		defer mu.Unlock()
		return hook(op)
	})
	defer hooks.Delete(dir)
	run()
}

// effort chooses an amount of work: for an ordinary run, for MDDB_LONG_TESTS, or for
// the flag -long. The race detector and -short make a run ordinary, unless it has that flag.
func effort(sample, exhaustive, thorough int) int {
	info, ok := debug.ReadBuildInfo()
	switch {
	case *long:
		return thorough
	case !sharedtest.Long(), testing.Short(), ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}):
		return sample
	}
	return exhaustive
}

// random depends on the test's name, so that a subtest run alone chooses the same.
func random(t *testing.T) *rand.Rand {
	h := fnv.New64a()
	_, _ = h.Write([]byte(t.Name()))
	return rand.New(rand.NewPCG(*seed, h.Sum64()))
}

// group runs subtests all at once, where t.Parallel would allow one a core.
type group struct {
	t *testing.T
	sync.WaitGroup
}

func (g *group) run(name string, test func(*testing.T)) { g.Go(func() { g.t.Run(name, test) }) }

// scratch returns a new folder, in memory if it can: the model of the disk
// decides what a sync is worth, so a real one is only a wait.
func scratch(t *testing.T) string {
	dir, err := os.MkdirTemp("/dev/shm", "mddb-faulttest-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}
