package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/creack/pty"
	"github.com/google/go-cmp/cmp"
)

const checkout = "../.."

// blocks returns a page's fenced code in one language.
func blocks(t *testing.T, page, language string) (code []string) {
	for _, m := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```$").FindAllStringSubmatch(readFile(t, page), -1) {
		code = append(code, m[1])
	}
	return code
}

// sampleCheckout returns a folder with a copy of the sample tasks, and that copy.
func sampleCheckout(t *testing.T) (root, tasks string) {
	root = t.TempDir()
	tasks = filepath.Join(root, "testdata", "tasks")
	if err := os.CopyFS(tasks, os.DirFS(checkout+"/testdata/tasks")); err != nil {
		t.Fatal(err)
	}
	return root, tasks
}

// onTerminal returns what a shell command shows on a terminal.
func onTerminal(t *testing.T, dir, script string) string {
	cmd := exec.Command("sh", "-c", script)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "NO_COLOR=1")
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Cols: 100, Rows: 40})
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()           //nolint:errcheck // it was only read
	shown, _ := io.ReadAll(terminal) // it ends in EIO on Linux
	_ = cmd.Wait()                   // the transcript shows a failure
	withoutBars := regexp.MustCompile(`\r(\[[#.]*\] \d+/\d+)?\x1b\[K`).ReplaceAllString(string(shown), "")
	return strings.ReplaceAll(withoutBars, "\r\n", "\n")
}

// Each console block is a transcript, made in a fresh copy of the sample.
func TestTheTranscriptsInTheDocsAreTrue(t *testing.T) {
	pages, _ := filepath.Glob(checkout + "/docs/*.md")
	found := 0
	for _, page := range append(pages, checkout+"/README.md") {
		for _, want := range blocks(t, page, "console") {
			found++
			root, tasks := sampleCheckout(t)
			var got strings.Builder
			for line := range strings.Lines(want) {
				if args, ok := strings.CutPrefix(line, "$ go run ./cmd/mddb"); ok {
					got.WriteString(line + onTerminal(t, root, "mddb"+args))
				} else if script, ok := strings.CutPrefix(line, "$ "); ok {
					got.WriteString(line + onTerminal(t, tasks, script))
				}
			}
			if diff := cmp.Diff(want, got.String()); diff != "" {
				t.Errorf("%s (-says +does):\n%s", page, diff)
			}
		}
	}
	if found == 0 {
		t.Error("no transcript was found")
	}
}

func TestThePollingScript(t *testing.T) {
	script := blocks(t, checkout+"/docs/freshness.md", "sh")[0]
	_, dir := sampleCheckout(t)
	for _, step := range []struct {
		do    string
		fresh bool
	}{
		{"rm -f .cache", false},
		{"mddb rebuild", true},
		{"echo more >> archive/broken-avatars.md", false},
		{"mddb set dark-mode priority=2", true},
		{"mkdir .git && touch .git/x.md", true},
		{"touch new.md", false},
		{"mddb refresh", true},
		{"rm new.md && ! mddb status", true},
	} {
		cmd := exec.Command("sh", "-c", step.do)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", step.do, err, out)
		}
		if err := exec.Command("sh", "-c", script, "fresh", dir).Run(); (err == nil) != step.fresh {
			t.Errorf("after %s the script gave %v", step.do, err)
		}
	}
}

func TestTheProgramInTheREADME(t *testing.T) {
	if testing.Short() {
		t.Skip("this test builds a program")
	}
	root, _ := sampleCheckout(t)
	program := `package main
		import ("context"; "fmt"; "github.com/mddb-go/mddb/mddb")
		func main() { if err := run(context.Background()); err != nil { panic(err) } }
		func run(ctx context.Context) error {` + blocks(t, checkout+"/README.md", "go")[0] + "return nil }"
	source, err := filepath.Abs(checkout)
	if err != nil {
		t.Fatal(err)
	}
	module := folderOf(t, map[string]string{"main.go": program, "go.mod": "module example.com/user\ngo 1.26.0\n"})
	cmd := exec.Command("sh", "-c", `go work init . "$1" && go build -o user . && cd "$2" && "$3/user"`, "sh", source, root+"/testdata", module)
	cmd.Dir = module
	out, err := cmd.CombinedOutput()
	if want := "login-timeout Sessions expire after five minutes\nslow-search Search takes seconds on large projects\n"; err != nil || !strings.HasSuffix(string(out), want) {
		t.Errorf("%v: %s", err, out)
	}
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	_, dir := sampleCheckout(t)
	r, w, err := os.Pipe()
	if err != nil || r.Close() != nil {
		t.Fatal(err)
	}
	defer w.Close() //nolint:errcheck // nobody reads it
	var stderr strings.Builder
	cmd := exec.Command("mddb", "-C", dir, "filter")
	cmd.Stdout, cmd.Stderr = w, &stderr
	if err := cmd.Run(); err != nil || stderr.Len() > 0 {
		t.Errorf("%v: %s", err, &stderr)
	}
}

func TestEachGuaranteeNamesARealTest(t *testing.T) {
	var source strings.Builder
	for _, pattern := range []string{"/*/*_test.go", "/*/*/*_test.go"} {
		files, _ := filepath.Glob(checkout + pattern)
		for _, file := range files {
			source.WriteString(readFile(t, file))
		}
	}
	names := regexp.MustCompile("`(Test\\w+)`").FindAllStringSubmatch(readFile(t, checkout+"/docs/guarantees.md"), -1)
	for _, name := range names {
		if !strings.Contains(source.String(), "\nfunc "+name[1]+"(") {
			t.Errorf("there is no %s", name[1])
		}
	}
	if len(names) == 0 {
		t.Error("the page names no test")
	}
}
