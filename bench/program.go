package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
)

// program returns a contender that starts a process in dir, and answers with its lines.
func program(dir string, argv ...string) *contender {
	var stdout, stderr bytes.Buffer
	return &contender{
		name: strings.Join(append([]string{filepath.Base(argv[0])}, argv[1:]...), " "),
		run: func() {
			stdout.Reset()
			stderr.Reset()
			cmd := exec.Command(argv[0], argv[1:]...)
			cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
			if err := cmd.Run(); err != nil {
				check(fmt.Errorf("%s: %w: %s", filepath.Base(argv[0]), err, bytes.TrimSpace(stderr.Bytes())))
			}
		},
		answer: func() []string { return splitLines(stdout.String()) },
	}
}

// output runs a contender once, untimed.
func (c *contender) output() []string {
	c.run()
	return c.answer()
}

func (c *contender) named(name string) *contender {
	c.name = name
	return c
}

func (c *contender) wanting(want expected) *contender {
	c.want = want
	return c
}

func (c *contender) unchecked() *contender {
	c.answer = nil
	return c
}

func (c *contender) around(before, after func()) *contender {
	c.before, c.after = before, after
	return c
}

// ripgrep looks for one line, and stops reading a file when it has found it.
func (f *folder) ripgrep() *contender {
	return program(f.dir, "rg", "-l", "-m1", "^"+f.line+"$", ".").named("ripgrep").wanting(anyOrder(f.found))
}

func (b *bench) filter(f *folder, q query, flags ...string) *contender {
	argv := append(append([]string{b.mddb, "filter"}, flags...), q.args()...)
	return program(f.dir, argv...).wanting(f.answers[q])
}

// rebuild is checked by asking the cache that it wrote.
func (b *bench) rebuild(f *folder) *contender {
	c, cached := program(f.dir, b.mddb, "rebuild"), b.filter(f, f.queries[0], "--cached")
	c.answer, c.want = cached.output, cached.want
	return c
}
