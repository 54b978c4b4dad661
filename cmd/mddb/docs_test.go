package main

import (
	"encoding/json"
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/creack/pty"
	"github.com/google/go-cmp/cmp"
	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/mddb-go/mddb/internal/dbtest"
)

const checkout = "../.."

// blocks returns a page's fenced code in one language.
func blocks(t *testing.T, page, language string) (code []string) {
	for _, m := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```$").FindAllStringSubmatch(readFile(t, page), -1) {
		code = append(code, m[1])
	}
	return code
}

// sampleCheckout returns a folder with a copy of the samples, and the copy of the tasks.
func sampleCheckout(t *testing.T) (root, tasks string) {
	root = t.TempDir()
	for _, sample := range []string{"tasks", "notes", "site"} {
		stopOn(t, os.CopyFS(filepath.Join(root, sample), os.DirFS(checkout+"/testdata/"+sample)))
	}
	return root, filepath.Join(root, "tasks")
}

func pages(t *testing.T) []string {
	user, _ := filepath.Glob(checkout + "/docs/*.md")
	internal, _ := filepath.Glob(checkout + "/docs/internals/*.md")
	if len(user) == 0 || len(internal) == 0 {
		t.Fatal("the docs were not found")
	}
	return slices.Concat(user, internal, []string{checkout + "/README.md"})
}

// readersEnvironment keeps the developer's git settings and repository out of the examples that run git.
func readersEnvironment() []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "GIT_") })
	return append(env, "NO_COLOR=1", "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1",
		"GIT_AUTHOR_NAME=test", "GIT_COMMITTER_NAME=test", "EMAIL=test@example.org")
}

// onTerminal returns what a shell command shows on a terminal.
func onTerminal(t *testing.T, dir, script string) string {
	cmd := exec.Command("sh", "-c", script)
	cmd.Dir, cmd.Env = dir, readersEnvironment()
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

var updateDocs = flag.Bool("update-docs", false, "write what the commands in the docs print into the docs")

// commandsOf returns a transcript's commands, each with the here-document that it opens.
func commandsOf(transcript string) (commands []string) {
	for _, m := range regexp.MustCompile(`(?m)^\$ (.*<<'EOF'\n(?:.*\n)*?EOF\n|.*\n)`).FindAllStringSubmatch(transcript, -1) {
		commands = append(commands, m[1])
	}
	return commands
}

// replay runs a transcript's commands in a fresh copy of the sample tasks, and returns the transcript that they make.
func replay(t *testing.T, transcript string) string {
	_, dir := sampleCheckout(t)
	var got strings.Builder
	for _, command := range commandsOf(transcript) {
		got.WriteString("$ " + command)
		if to, ok := strings.CutPrefix(command, "cd "); ok {
			dir = filepath.Join(dir, strings.TrimSpace(to))
		} else {
			got.WriteString(onTerminal(t, dir, command))
		}
	}
	return got.String()
}

// replayCalls is replay for an agent's calls, each a line of the form `> tool {arguments}`.
func replayCalls(t *testing.T, transcript string) string {
	_, dir := sampleCheckout(t)
	session := serve(t, dir)
	var got strings.Builder
	for _, m := range regexp.MustCompile(`(?m)^> (\w+) (.*)\n`).FindAllStringSubmatch(transcript, -1) {
		result, err := session.CallTool(t.Context(), &mcp.CallToolParams{Name: m[1], Arguments: json.RawMessage(m[2])})
		stopOn(t, err)
		got.WriteString(m[0] + result.Content[0].(*mcp.TextContent).Text + "\n")
	}
	return got.String()
}

// Each console or mcp block is a transcript. Each page is a subtest, so that it can be run or updated alone.
func TestTheTranscriptsInTheDocsAreTrue(t *testing.T) {
	for language, run := range map[string]func(*testing.T, string) string{"console": replay, "mcp": replayCalls} {
		fenced := func(code string) string { return "```" + language + "\n" + code + "```" }
		found := 0
		for _, page := range pages(t) {
			transcripts := blocks(t, page, language)
			found += len(transcripts)
			t.Run(strings.ReplaceAll(strings.TrimPrefix(page, checkout+"/"), "/", "-")+"-"+language, func(t *testing.T) {
				for _, want := range transcripts {
					got := run(t, want)
					if *updateDocs {
						stopOn(t, os.WriteFile(page, []byte(strings.Replace(readFile(t, page), fenced(want), fenced(got), 1)), 0o666))
					} else if diff := cmp.Diff(want, got); diff != "" {
						t.Errorf("%s (-says +does):\n%s", page, diff)
					}
				}
			})
		}
		if found == 0 {
			t.Errorf("no %s transcript was found", language)
		}
	}
}

func TestTheLinksInTheDocsLeadSomewhere(t *testing.T) {
	code, link := regexp.MustCompile("(?s)```.*?```|`[^`]*`"), regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`)
	for _, page := range pages(t) {
		for _, m := range link.FindAllStringSubmatch(code.ReplaceAllString(readFile(t, page), ""), -1) {
			target := page
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(page), m[1])
			}
			text, err := os.ReadFile(target)
			heading := "# " + strings.ReplaceAll(m[2], "-", " ")
			if err != nil || m[2] != "" && !strings.Contains(strings.ToLower(strings.ReplaceAll(string(text), "-", " ")), heading) {
				t.Errorf("%s links to %s", page, m[0])
			}
		}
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

func TestTheCIStepInTheDocs(t *testing.T) {
	_, script, found := strings.Cut(blocks(t, checkout+"/docs/site-guide.md", "yaml")[0], "run: ")
	if !found {
		t.Fatal("the step runs nothing")
	}
	for _, c := range []struct {
		change string
		passes bool
	}{
		{"true", true},
		{"mddb -C content init && mddb -C content move guide/install start/", true},
		{"rm content/guide/timers.md", false},
		{"rm static/img/logo.svg", false},
		{"mddb -C content init && echo '{\"weight\": \"first\"}' > content/new.md", false},
	} {
		root, _ := sampleCheckout(t)
		run := func(script string) ([]byte, error) {
			cmd := exec.Command("sh", "-ec", script)
			cmd.Dir = filepath.Join(root, "site")
			return cmd.CombinedOutput()
		}
		if out, err := run(c.change); err != nil {
			t.Fatalf("%s: %v: %s", c.change, err, out)
		}
		if out, err := run(script); (err == nil) != c.passes {
			t.Errorf("after %s the step gave %v: %s", c.change, err, out)
		}
	}
}

func TestTheProgramInTheGoGuide(t *testing.T) {
	if testing.Short() {
		t.Skip("this test builds a program")
	}
	const guide = checkout + "/docs/go.md"
	root, _ := sampleCheckout(t)
	source, err := filepath.Abs(checkout)
	stopOn(t, err)
	module := dbtest.Folder(t, map[string]string{"main.go": blocks(t, guide, "go")[0], "go.mod": "module example.com/user\ngo 1.26.0\n"})
	recipe := strings.ReplaceAll(blocks(t, guide, "sh")[0], "/path/to/mddb", `"$1"`)
	build := exec.Command("sh", "-ec", recipe+"go build -o user .", "sh", source)
	build.Dir = module
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	run := exec.Command(filepath.Join(module, "user"))
	run.Dir = root
	if out, err := run.CombinedOutput(); err != nil || string(out) != blocks(t, guide, "text")[0] {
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
	names := regexp.MustCompile("`(Test\\w+)`").FindAllStringSubmatch(readFile(t, checkout+"/docs/internals/guarantees.md"), -1)
	for _, name := range names {
		if !strings.Contains(source.String(), "\nfunc "+name[1]+"(") {
			t.Errorf("there is no %s", name[1])
		}
	}
	if len(names) == 0 {
		t.Error("the page names no test")
	}
}
