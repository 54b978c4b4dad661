package main

import (
	"bufio"
	"errors"
	"os"
	"os/exec"
	"strings"
)

// watcher lives for one turn, so that it neither helps nor hinders the others.
type watcher struct {
	dir  string
	argv []string
	cmd  *exec.Cmd
}

func (w *watcher) start() {
	cmd := exec.Command(w.argv[0], w.argv[1:]...)
	cmd.Dir = w.dir
	stderr := must(cmd.StderrPipe())
	check(cmd.Start())
	w.cmd = cmd
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "mddb: watching") {
			return
		}
	}
	check(errors.New("the watcher ended before it was ready"))
}

func (w *watcher) stop() error {
	cmd := w.cmd
	w.cmd = nil
	if cmd == nil {
		return nil
	}
	return errors.Join(cmd.Process.Signal(os.Interrupt), cmd.Wait())
}
