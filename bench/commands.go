package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// process returns a run that starts a program in dir, and answers with its lines.
func process(dir string, argv ...string) func() ([]string, error) {
	return func() ([]string, error) {
		cmd := exec.Command(argv[0], argv[1:]...)
		cmd.Dir, cmd.Stderr = dir, os.Stderr
		out, err := cmd.Output()
		return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' }), err
	}
}

func silently(run func() ([]string, error)) func() ([]string, error) {
	return func() ([]string, error) { return nil, untimed(run)() }
}

func untimed(run func() ([]string, error)) func() error {
	return func() error {
		_, err := run()
		return err
	}
}

// commands races whole processes, start-up included, against ripgrep.
func (b *bench) commands(f *folder) (*race, error) {
	mddb := func(args ...string) func() ([]string, error) {
		return process(f.dir, append([]string{b.mddb, "--schema", f.schema}, args...)...)
	}
	filter := mddb("filter", "status=open", "assignee=user7")
	edited := f.path(f.tickets[len(f.tickets)/2].key)
	w := &watcher{dir: f.dir, argv: []string{b.mddb, "--schema", f.schema, "watch"}}
	r := &race{fmt.Sprintf("Commands, %d tickets", len(f.tickets)), []*contender{
		{name: "ripgrep", run: process(f.dir, "rg", "-l", "-m1", "^assignee: user7$", "."), want: f.assigned},
		{name: "floor: read every file", run: f.readAll},
		{name: "mddb rebuild, no schema", run: process(f.dir, b.mddb, "rebuild", "--cache", ".inferred")},
		{name: "mddb rebuild", run: mddb("rebuild")},
		{name: "floor: stat every file", run: f.statAll},
		{name: "mddb filter", before: untimed(filter), run: filter, want: f.matches},
		{name: "mddb filter, after one edit", before: func() error { return edit(edited, edited) }, run: filter, want: f.matches},
		{name: "mddb filter, after one save by rename", before: func() error { return edit(edited, edited+"~") }, run: filter, want: f.matches},
		{name: "mddb filter, beside a watcher", before: w.start, after: w.stop, run: filter, want: f.matches, repeat: 5},
		{name: "mddb filter --cached", run: mddb("filter", "--cached", "status=open", "assignee=user7"), want: f.matches, repeat: 5},
		{name: "floor: mddb version", run: silently(mddb("version")), repeat: 5},
	}}
	if err := errors.Join(r.run(b.rounds), w.stop()); err != nil {
		return nil, err
	}
	inferred, err := process(f.dir, b.mddb, "filter", "--cached", "--cache", ".inferred", "status=open", "assignee=user7")()
	if err == nil && !slices.Equal(inferred, f.matches) {
		err = errors.New("the cache built with no schema gives a wrong answer")
	}
	return r, err
}

// edit changes a ticket's header, but not whether it matches, by way of the file at via.
func edit(path, via string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	digit := bytes.Index(data, []byte("priority: ")) + len("priority: ")
	data[digit] = '0' + (data[digit]-'0'+1)%5
	if err := os.WriteFile(via, data, 0o666); err != nil || via == path {
		return err
	}
	return os.Rename(via, path)
}

// watcher lives for one turn, so that it neither helps nor hinders the others.
type watcher struct {
	dir  string
	argv []string
	cmd  *exec.Cmd
}

func (w *watcher) start() error {
	cmd := exec.Command(w.argv[0], w.argv[1:]...)
	cmd.Dir = w.dir
	stderr, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return err
	}
	w.cmd = cmd
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "mddb: watching") {
			return nil
		}
	}
	return errors.New("the watcher ended before it was ready")
}

func (w *watcher) stop() error {
	cmd := w.cmd
	w.cmd = nil
	if cmd == nil {
		return nil
	}
	return errors.Join(cmd.Process.Signal(os.Interrupt), cmd.Wait())
}

// peakMode has this program run another and print its peak memory. A child's
// peak starts from its parent's, so it needs a parent that holds no tickets.
const peakMode = "peak"

func printPeak(argv []string) {
	cmd := exec.Command(argv[0], argv[1:]...)
	if err := cmd.Run(); err != nil {
		log.Fatal(err)
	}
	peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "linux" {
		peak *= 1024
	}
	fmt.Println(peak)
}

func (b *bench) memory(f *folder) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	lines, err := process(f.dir, self, peakMode, b.mddb, "--schema", f.schema, "rebuild")()
	if err != nil {
		return err
	}
	peak, err := strconv.ParseFloat(lines[0], 64)
	if err != nil {
		return err
	}
	info, err := os.Stat(filepath.Join(f.dir, ".cache"))
	if err == nil {
		fmt.Printf("\nRebuilding %d tickets peaks at %.1f MB, for a cache of %.1f MB.\n", len(f.tickets), peak/1e6, float64(info.Size())/1e6)
	}
	return err
}
