// Package scripts tests what scripts/release builds, installed as a user would install it.
package scripts

import (
	"bufio"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

const (
	version = "v1.2.3-test"
	// patience only ends a test that would otherwise hang.
	patience = time.Minute
)

func TestARelease(t *testing.T) {
	sharedtest.SkipUnlessLong(t)
	sharedtest.Run(t, "node", "--version")
	sharedtest.Run(t, "npm", "--version")
	sharedtest.Run(t, "git", "rev-parse", "HEAD")
	// Go caches a test's result by what the test itself opens, and here only other programs read the source.
	stopOn(t, filepath.WalkDir("..", func(string, fs.DirEntry, error) error { return nil }))

	dist, prefix := t.TempDir(), t.TempDir()
	t.Setenv("npm_config_cache", t.TempDir())
	t.Setenv("MDDB_PLATFORMS", runtime.GOOS+"/"+runtime.GOARCH)
	t.Setenv("GOFLAGS", strings.TrimSpace(output(t, ".", "go", "env", "GOFLAGS"))+" -trimpath=false")
	output(t, ".", "./release", version, dist)

	packages, archives := glob(t, dist+"/*.tgz", 2), glob(t, dist+"/*.tar.gz", 1)
	sums := readFile(t, dist+"/mddb_"+version+"_checksums.txt")
	for _, file := range append(archives, packages...) {
		if !strings.Contains(sums, fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(readFile(t, file))), filepath.Base(file))) {
			t.Errorf("the checksums lack %s:\n%s", file, sums)
		}
	}
	output(t, dist, "tar", "-xzf", archives[0])
	t.Run("manual pages", func(t *testing.T) { testManualPages(t, strings.TrimSuffix(archives[0], ".tar.gz")) })

	output(t, prefix, "npm", "install", "--global", "--offline", "--prefix", prefix, packages[0], packages[1])
	mddb, binary := prefix+"/bin/mddb", glob(t, prefix+"/lib/node_modules/*/*/mddb", 1)[0]
	t.Run("commands", func(t *testing.T) { testCommands(t, mddb) })
	t.Run("a closed pipe", func(t *testing.T) { testClosedPipe(t, mddb) })
	t.Run("signals end the server", func(t *testing.T) { testSignalsEndTheServer(t, mddb) })
	// These two come last, since they replace the binary and then remove it.
	t.Run("signals arrive once", func(t *testing.T) { testSignalsArriveOnce(t, mddb, binary) })
	t.Run("no binary", func(t *testing.T) { testNoBinary(t, mddb, binary) })
}

// Each page must show all the words of its help in their order. Only a heading is spelled otherwise.
func testManualPages(t *testing.T, unpacked string) {
	sharedtest.Run(t, "groff", "--version")
	topics := []string{"", "formulas"}
	for line := range strings.Lines(output(t, unpacked, "./mddb", "__complete", "help", "")) {
		command, _, isCommand := strings.Cut(line, "\t")
		if isCommand {
			topics = append(topics, command)
		}
	}
	glob(t, unpacked+"/man/man1/*", len(topics))
	for _, topic := range topics {
		page := "man/man1/" + strings.TrimSuffix("mddb-"+topic, "-") + ".1"
		warnings := output(t, unpacked, "groff", "-man", "-ww", "-z", page)
		if warnings != "" {
			t.Error(warnings)
		}
		shown := strings.Fields(output(t, unpacked, "groff", "-man", "-Tutf8", "-P-cbou", page))
		for word := range strings.FieldsSeq(output(t, unpacked, "./mddb", strings.Fields("help "+topic)...)) {
			for len(shown) > 0 && shown[0] != word && shown[0] != strings.ToUpper(strings.TrimSuffix(word, ":")) {
				shown = shown[1:]
			}
			if len(shown) == 0 {
				t.Errorf("%s does not show %q", page, word)
				break
			}
			shown = shown[1:]
		}
	}
}

func testCommands(t *testing.T, mddb string) {
	dir := t.TempDir()
	stopOn(t, os.WriteFile(dir+"/body", []byte("From a descriptor\n"), 0o666))
	body, err := os.Open(dir + "/body")
	stopOn(t, err)
	defer body.Close() //nolint:errcheck // nothing was written
	for _, step := range []struct {
		args        []string
		input, want string
		code        int
	}{
		{args: []string{"--version"}, want: "mddb " + version + "\n"},
		{args: []string{"apply"}, input: `{"op": "create", "key": "t1", "fields": {"title": "a $b *"}}`, want: "t1"},
		{args: []string{"filter", `title="a $b *"`, "--format", "paths"}, want: "t1.md\n"},
		{args: []string{"set", "t1", "--body-file", "/dev/fd/3", "--dry-run"}, want: "+From a descriptor"},
		{args: []string{"get", "absent"}, want: "absent", code: 1},
		{args: []string{"--nonsense"}, want: "unknown flag", code: 2},
	} {
		cmd := exec.Command(mddb, step.args...)
		cmd.Dir, cmd.Stdin, cmd.ExtraFiles = dir, strings.NewReader(step.input), []*os.File{body}
		out, err := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != step.code || !strings.Contains(string(out), step.want) {
			t.Errorf("%q gave %v and %q, want code %d and %q", step.args, err, out, step.code, step.want)
		}
	}
}

func testClosedPipe(t *testing.T, mddb string) {
	r, w, err := os.Pipe()
	stopOn(t, err)
	stopOn(t, r.Close())
	defer w.Close() //nolint:errcheck // nobody reads it
	var stderr strings.Builder
	cmd := exec.Command(mddb, "version")
	cmd.Stdout, cmd.Stderr = w, &stderr
	err = cmd.Run()
	if err != nil || stderr.Len() > 0 {
		t.Errorf("%v: %s", err, &stderr)
	}
}

func testSignalsEndTheServer(t *testing.T, mddb string) {
	for signal, want := range map[syscall.Signal]string{
		syscall.SIGINT:  "exit status 0",
		syscall.SIGTERM: "exit status 0",
		syscall.SIGHUP:  "signal: hangup",
		syscall.SIGKILL: "signal: killed",
	} {
		p := start(t, mddb, "mcp")
		fmt.Fprintln(p.input, `{"jsonrpc": "2.0", "id": 1, "method": "ping"}`)
		p.expect(t, `"result"`)
		stopOn(t, p.cmd.Process.Signal(signal))
		p.expectEnd(t, want)
	}
}

// reporter stands in for the binary. It names each signal that it gets, and dies of the one named on its input.
const reporter = `#!/usr/bin/env node
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGPIPE"]) process.on(signal, () => console.log(signal));
process.stdin.on("data", (line) => {
  const signal = String(line).trim();
  process.removeAllListeners(signal).kill(process.pid, signal);
});
console.log("ready");
`

func testSignalsArriveOnce(t *testing.T, mddb, binary string) {
	stopOn(t, os.WriteFile(binary, []byte(reporter), 0o755))
	p := start(t, mddb)
	p.expect(t, "ready")
	// A second copy would be read in place of the next signal. The kernel may merge two copies, hence the rounds.
	for range 20 {
		// A terminal signals the whole group, and a parent the launcher alone.
		for _, target := range []int{-p.cmd.Process.Pid, p.cmd.Process.Pid} {
			for i, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
				stopOn(t, syscall.Kill(target, signal))
				p.expect(t, []string{"SIGINT", "SIGTERM", "SIGHUP"}[i])
			}
		}
	}
	// This is the hardest one for the launcher to die of, since Node ignores it.
	fmt.Fprintln(p.input, "SIGPIPE")
	p.expectEnd(t, "signal: broken pipe")
}

func testNoBinary(t *testing.T, mddb, binary string) {
	stopOn(t, os.RemoveAll(filepath.Dir(binary)))
	windows := filepath.Join(t.TempDir(), "windows.js")
	stopOn(t, os.WriteFile(windows, []byte(`Object.defineProperty(process, "platform", {value: "win32"});`), 0o666))
	for want, args := range map[string][]string{
		"without --omit=optional": {mddb},
		"no build for win32":      {"--require", windows, mddb},
	} {
		cmd := exec.Command("node", args...)
		out, err := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != 3 || !strings.Contains(string(out), want) || strings.Count(string(out), "\n") != 1 {
			t.Errorf("got %v and %q, want code 3 and one line with %q", err, out, want)
		}
	}
}

// process is a launcher that leads a process group, as a shell's job does.
type process struct {
	cmd    *exec.Cmd
	input  io.Writer
	output *bufio.Reader
}

func start(t *testing.T, mddb string, args ...string) process {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, mddb, args...)
	cmd.Dir, cmd.SysProcAttr = t.TempDir(), &syscall.SysProcAttr{Setpgid: true}
	input, err := cmd.StdinPipe()
	stopOn(t, err)
	t.Cleanup(func() { _ = input.Close() }) // This ends any orphan.
	r, w, err := os.Pipe()
	stopOn(t, err)
	t.Cleanup(func() { _ = r.Close() })
	stopOn(t, r.SetReadDeadline(time.Now().Add(patience)))
	cmd.Stdout, cmd.Stderr = w, w
	stopOn(t, cmd.Start())
	stopOn(t, w.Close())
	return process{cmd, input, bufio.NewReader(r)}
}

func (p process) expect(t *testing.T, want string) {
	t.Helper()
	line, err := p.output.ReadString('\n')
	if err != nil || !strings.Contains(line, want) {
		t.Fatalf("read %q and %v, want %q", line, err, want)
	}
}

// expectEnd reads to the end of the output while the input is still open, so an orphan fails the test.
func (p process) expectEnd(t *testing.T, want string) {
	t.Helper()
	rest, err := io.ReadAll(p.output)
	if err != nil || len(rest) > 0 {
		t.Fatalf("read %q and %v, want the end of the output and then %q", rest, err, want)
	}
	_ = p.cmd.Wait() // The state says how it ended.
	if p.cmd.ProcessState.String() != want {
		t.Errorf("the launcher ended with %q, want %q", p.cmd.ProcessState, want)
	}
}

// output runs a program that must succeed, and returns all that it printed.
func output(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}

func glob(t *testing.T, pattern string, want int) []string {
	t.Helper()
	files, err := filepath.Glob(pattern)
	if err != nil || len(files) != want {
		t.Fatalf("%s gave %q and %v, want %d files", pattern, files, err, want)
	}
	return files
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	stopOn(t, err)
	return string(text)
}

func stopOn(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
