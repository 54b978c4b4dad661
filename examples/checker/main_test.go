package main

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestChecker(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	program, dir := filepath.Join(t.TempDir(), "checker"), t.TempDir()
	if out, err := exec.Command("go", "build", "-o", program, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	save := func(name, text string) { must(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666)) }
	save("mddb.schema.json", `{"x-mddb": {"suffix": ".md"}, "properties": {"status": {"enum": ["open", "done"]}}}`)
	save("a.md", "---\nstatus: opne\n---\n")

	buffer := exec.Command(program, dir, "draft.md")
	buffer.Stdin = strings.NewReader("---\ntitle: Draft\nstatus: shut\n---\n")
	if out, err := buffer.CombinedOutput(); err != nil || !strings.HasPrefix(string(out), "draft.md:3: status:") {
		t.Errorf("the buffer gave %v: %s", err, out)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	follower := exec.CommandContext(ctx, program, dir)
	follower.Stderr = t.Output()
	out, err := follower.StdoutPipe()
	must(err)
	must(follower.Start())
	lines := bufio.NewScanner(out)
	await := func(start string) {
		t.Helper()
		for lines.Scan() {
			if strings.HasPrefix(lines.Text(), start) {
				return
			}
		}
		t.Fatalf("no line starts with %q: %v", start, follower.Wait())
	}
	await("a.md:2: status:")
	await("documents checked: 1")
	save("a.md", "---\nstatus: open\n---\n")
	await("a.md: ok")
	save("b.md", "---\ntitle: B\nstatus: shut\n---\n")
	await("b.md:3: status:")
	must(os.Remove(filepath.Join(dir, "a.md")))
	await("a: removed")
	must(follower.Process.Signal(os.Interrupt))
	must(follower.Wait())
}
