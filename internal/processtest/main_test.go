package processtest

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

const (
	commandSource = "../../cmd/mddb"
	// patience only tells a hang from a slow machine.
	patience = 2 * time.Minute
)

var seed = flag.Uint64("seed", 1, "the seed of every random choice")

// All of these lie where any user can reach them.
var scratch, commandPath, rolePath string

func TestMain(m *testing.M) {
	var err error
	if role := os.Getenv(roleVariable); role != "" {
		err = play(role, os.Args[1:])
	} else {
		err = buildAndRun(m)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) error {
	dir, err := os.MkdirTemp("", "processtest")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is only scratch

	// The kernel names open files by their real paths.
	scratch, err = filepath.EvalSymlinks(dir)
	if err != nil {
		return err
	}
	commandPath, rolePath = filepath.Join(scratch, "mddb"), filepath.Join(scratch, "role")
	build := exec.Command("go", "build", "-buildvcs=false", "-o", commandPath, commandSource)
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the command: %w\n%s", err, out)
	}
	if err := copySelf(rolePath); err != nil {
		return err
	}
	if err := errors.Join(os.Chmod(scratch, 0o755), os.Chmod(commandPath, 0o755), os.Chmod(rolePath, 0o755)); err != nil {
		return err
	}
	m.Run()
	return nil
}

// copySelf is needed because go test keeps its binary in a private folder.
func copySelf(to string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	data, err := os.ReadFile(self)
	if err != nil {
		return err
	}
	return os.WriteFile(to, data, 0o700)
}

func newRand(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(*seed, stream)) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// await calls done until it reports true.
func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(time.Millisecond) {
		if t.Failed() || time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
