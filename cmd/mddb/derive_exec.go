package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// commandGrace is how long a command has to stop once asked, and what it left
// running has to let go of its output. It ends before our own grace does.
const commandGrace = graceAfterSignal - time.Second

// commandError is the failure of a command that was started.
type commandError struct{ error }

// computer returns the function that runs the command on one document. The
// program is looked for only when it is needed, so a warm run does without it.
func (d *derivation) computer() func(context.Context, *mddb.Input) ([]byte, error) {
	program := sync.OnceValues(func() (string, error) { return exec.LookPath(d.command[0]) })
	return func(ctx context.Context, in *mddb.Input) ([]byte, error) {
		path, err := program()
		if err != nil {
			remedy := "install it, or give its path, such as ./script"
			if strings.Contains(d.command[0], " ") {
				remedy = "no shell is used, so give each argument as a word of its own"
			}
			return nil, usage("cannot run %q: %v; %s", d.command[0], errors.Unwrap(err), remedy)
		}
		var output cappedBuffer
		cmd := exec.CommandContext(ctx, path)
		cmd.Args = d.command
		cmd.Env = append(os.Environ(), "MDDB_KEY="+in.Key, "MDDB_PATH="+d.openablePath(in.Path))
		cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(in.Source), &output, d.commandStderr()
		cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(sys.Terminate) }, commandGrace
		output.full = func() { _ = cmd.Process.Kill() }
		err = cmd.Run()
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err() // it may have caught the signal, and left half a result
		case output.err != nil:
			err = output.err
		case errors.Is(err, exec.ErrWaitDelay):
			err = errors.New("it left a process running that holds its output open; wait for that, or redirect its output")
		case err == nil:
			return output.data, nil
		}
		return nil, commandError{fmt.Errorf("%s: %s failed: %w", in.Path, d.command[0], err)}
	}
}

func (d *derivation) commandStderr() io.Writer {
	if d.progress == nil {
		return os.Stderr
	}
	return belowProgress{d.progress}
}

// belowProgress is standard error, with the bar taken away before each write.
type belowProgress struct{ progress *render.Progress }

func (w belowProgress) Write(p []byte) (int, error) {
	w.progress.Clear()
	return os.Stderr.Write(p)
}

// cappedBuffer keeps a command that never stops writing from using up memory.
type cappedBuffer struct {
	data []byte
	full func()
	err  error
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if len(b.data)+len(p) > mddb.MaxDerived {
		b.data, b.err = nil, fmt.Errorf("its output is larger than the limit of %d MiB", mddb.MaxDerived>>20)
		b.full()
		return 0, b.err
	}
	b.data = append(b.data, p...)
	return len(p), nil
}
