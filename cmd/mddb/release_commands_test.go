package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"
)

var (
	recordedRelease = flag.String("record-release", "", "record the folder of this `name` in testdata/release anew")
	releaseBinary   = flag.String("release-binary", "", "record from the command at this absolute `path`")
)

// releasesDir has a folder for each release, and a README that gives the format of a transcript.
const releasesDir = checkout + "/testdata/release"

// forEachPinned runs a parallel subtest for each entry of every release's folder of that kind.
// It tells the test to record first if the entry belongs to the release that is being recorded.
func forEachPinned(t *testing.T, kind string, test func(t *testing.T, path string, record bool)) {
	paths, _ := filepath.Glob(filepath.Join(releasesDir, "*", kind, "*"))
	if len(paths) == 0 {
		t.Fatalf("no release has %s", kind)
	}
	for _, path := range paths {
		release := filepath.Base(releaseOf(path))
		t.Run(release+"/"+strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			t.Parallel()
			test(t, path, release == *recordedRelease)
		})
	}
}

// releaseOf returns the folder of the release that a transcript or a kept folder belongs to.
func releaseOf(path string) string { return filepath.Dir(filepath.Dir(path)) }

// transcriptStep is one command of a transcript, and what came of it.
type transcriptStep struct {
	line     int
	authored string // its lines that are not recorded, with the comments above it
	script   string
	words    []string // of standard error
	masks    []*regexp.Regexp

	stdout string
	code   string
}

func TestTheReleasedCommandsStillWork(t *testing.T) {
	forEachPinned(t, "commands", func(t *testing.T, path string, record bool) {
		if record {
			recordTranscript(t, path)
		}
		root := transcriptRoot(t, path)
		for _, want := range readTranscript(t, path) {
			got := want.run(t, root, os.Getenv("PATH"))
			if diff := cmp.Diff(want.code+"\n"+want.stdout, got.code+"\n"+lessNewMembers(got.stdout, want.stdout)); diff != "" {
				t.Errorf("%s:%d: %s: the exit code and the output (-released +today):\n%s", path, want.line, want.script, diff)
			}
		}
	})
}

func readTranscript(t *testing.T, path string) (steps []transcriptStep) {
	comments, number := "", 0
	for line := range strings.Lines(readFile(t, path)) {
		number++
		mark, text := line[0], strings.TrimSuffix(strings.TrimPrefix(line[1:], " "), "\n")
		switch mark {
		case '#', '\n':
			comments += line
			continue
		case '$':
			steps = append(steps, transcriptStep{line: number, authored: comments + line, script: text, code: "0"})
			comments = ""
			continue
		}
		switch step := &steps[len(steps)-1]; mark {
		case '!':
			step.authored += line
			step.words = append(step.words, text)
		case '~':
			step.authored += line
			step.masks = append(step.masks, regexp.MustCompile(text))
		case '|':
			step.stdout += text + "\n"
		case '?':
			step.code = text
		default:
			t.Fatalf("%s:%d: no line starts with %q", path, number, mark)
		}
	}
	return steps
}

func recordTranscript(t *testing.T, path string) {
	root, searchPath := transcriptRoot(t, path), t.TempDir()
	stopOn(t, os.Symlink(*releaseBinary, filepath.Join(searchPath, "mddb")))
	searchPath += ":" + os.Getenv("PATH")
	var b strings.Builder
	for _, step := range readTranscript(t, path) {
		got := step.run(t, root, searchPath)
		b.WriteString(step.authored)
		for line := range strings.Lines(got.stdout) {
			if line == "\n" {
				b.WriteString("|\n")
			} else {
				b.WriteString("| " + line)
			}
		}
		if got.code != "0" {
			b.WriteString("? " + got.code + "\n")
		}
	}
	stopOn(t, os.WriteFile(path, []byte(b.String()), 0o666))
}

// transcriptRoot returns a new folder with the files from which a release's transcripts start.
func transcriptRoot(t *testing.T, transcript string) string {
	root, err := filepath.EvalSymlinks(t.TempDir())
	stopOn(t, err)
	archive, err := txtar.ParseFile(releaseOf(transcript) + "/start.txtar")
	stopOn(t, err)
	stopOn(t, txtar.Write(archive, root))
	return root
}

// run returns the step with the output and the exit code that it has now.
func (s transcriptStep) run(t *testing.T, root, searchPath string) transcriptStep {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute) // for a watcher that never speaks
	defer cancel()
	journals, err := filepath.Abs(checkout + "/testdata/journal")
	stopOn(t, err)
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, "sh", "-c", ". ./functions.sh; "+s.script)
	cmd.Dir, cmd.Stdout, cmd.Stderr = root, &stdout, &stderr
	cmd.Env = append(os.Environ(), "PATH="+searchPath, "ROOT="+root, "JOURNALS="+journals)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	err = cmd.Run()
	if cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("line %d: %s: %v", s.line, s.script, err)
	}
	for _, words := range s.words {
		if !strings.Contains(stderr.String(), words) {
			t.Errorf("line %d: %s: standard error has no %q:\n%s", s.line, s.script, words, &stderr)
		}
	}
	s.code = fmt.Sprint(cmd.ProcessState.ExitCode())
	s.stdout = stableJSON(strings.NewReplacer(root, "$ROOT", "\x00", "␀").Replace(stdout.String()))
	for _, mask := range s.masks {
		s.stdout = mask.ReplaceAllString(s.stdout, "${1}*")
	}
	if s.stdout != "" && !strings.HasSuffix(s.stdout, "\n") {
		s.stdout += "∎\n"
	}
	return s
}

func stopOn(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
