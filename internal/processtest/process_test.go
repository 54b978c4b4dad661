package processtest

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// The command's exit codes.
const (
	exitDone = iota
	exitNo
	exitUsage
	exitSystem
)

// shell starts processes on one folder.
type shell struct {
	t    *testing.T
	dir  string
	user *syscall.Credential // nil for the test's own
	// script, if set, is run by sh with the process's arguments.
	script string
	flags  []string // for every command
}

// process is a child that is killed, at the latest, when its test ends.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdin          io.WriteCloser
	stdout, stderr output
	done           chan struct{}
}

// output can be read while the process writes it.
type output struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buf.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buf.String()
}

// spawn sends standard output to stdout or, if that is nil, collects it.
func (s shell) spawn(role string, stdout io.Writer, argv ...string) *process {
	s.t.Helper()
	if s.script != "" {
		argv = append([]string{"/bin/sh", "-c", s.script, "sh"}, argv...)
	}
	p := &process{t: s.t, cmd: exec.Command(argv[0], argv[1:]...), done: make(chan struct{})}
	if stdout == nil {
		stdout = &p.stdout
	}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = s.dir, stdout, &p.stderr
	p.cmd.Env = append(os.Environ(), roleVariable+"="+role, "GORACE=atexit_sleep_ms=0 halt_on_error=1")
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.user}
	var err error
	p.stdin, err = p.cmd.StdinPipe()
	must(s.t, err)
	must(s.t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // ProcessState says how it ended
		close(p.done)
	}()
	s.t.Cleanup(p.kill)
	return p
}

// start starts the command.
func (s shell) start(args ...string) *process {
	s.t.Helper()
	return s.spawn("", nil, slices.Concat([]string{commandPath}, args, s.flags)...)
}

// run runs the command to its end.
func (s shell) run(args ...string) *process {
	s.t.Helper()
	return s.start(args...).wait()
}

// ok runs the command, which must succeed with no warning, and returns its output.
func (s shell) ok(args ...string) string {
	s.t.Helper()
	p := s.run(args...).expect(exitDone)
	if p.stderr.String() != "" {
		s.t.Fatalf("want no warning from %v", p)
	}
	return p.stdout.String()
}

// watch starts `mddb watch`, and returns once it follows the folder.
func (s shell) watch() *process {
	s.t.Helper()
	p := s.start("watch")
	p.await("the watch to begin", func() bool { return strings.Contains(p.stderr.String(), "watching") })
	return p
}

// await is await for something that a process must live to bring about.
func (p *process) await(what string, done func() bool) {
	p.t.Helper()
	await(p.t, what, func() bool {
		if p.ended() {
			p.t.Fatalf("while waiting for %s: %v", what, p)
		}
		return done()
	})
}

func (p *process) ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

func (p *process) wait() *process {
	p.t.Helper()
	select {
	case <-p.done:
	case <-time.After(patience):
		_ = p.cmd.Process.Signal(syscall.SIGQUIT) // for its stacks
		time.Sleep(time.Second)
		p.t.Fatalf("it hangs: %v", p)
	}
	return p
}

// code is -1 for a process that a signal ended.
func (p *process) code() int {
	p.t.Helper()
	return p.wait().cmd.ProcessState.ExitCode()
}

// expect waits for an exit code, with each of the words on standard error.
func (p *process) expect(code int, words ...string) *process {
	p.t.Helper()
	// A crash of the runtime exits with 2, as bad usage does.
	if p.code() != code || strings.Contains(p.stderr.String(), "\ngoroutine ") {
		p.t.Fatalf("want exit code %d from %v", code, p)
	}
	for _, word := range words {
		if !strings.Contains(p.stderr.String(), word) {
			p.t.Fatalf("want %.100q on the standard error of %v", word, p)
		}
	}
	return p
}

func (p *process) signal(sig syscall.Signal) {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(sig))
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.done
}

func (p *process) String() string {
	state := "running"
	if p.ended() {
		state = p.cmd.ProcessState.String()
	}
	return fmt.Sprintf("%.80q (%s)\nstdout: %.1000s\nstderr: %.8000s", p.cmd.Args[1:], state, &p.stdout, &p.stderr)
}
