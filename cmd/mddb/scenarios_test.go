package main

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/mddb-go/mddb/mddb"
)

// scenario is a folder, and what happens in it. testdata/cases/README.md gives the format.
type scenario struct {
	Name  string
	Files map[string]json.RawMessage
	Steps []step
}

type step struct {
	Write            map[string]json.RawMessage
	Run              []string
	Stdin, Cwd       string
	Exit             int
	Keys             *[]string
	Rows             map[string]json.RawMessage
	Shows, Says      []string
	Quiet, Unchanged bool
	Files            map[string]*string
	Keeps            string
}

func TestScenarios(t *testing.T) {
	for _, file := range scenarioFiles {
		text := regexp.MustCompile(`\{today([+-]\d+)?\}`).ReplaceAllStringFunc(readFile(t, checkout+"/testdata/cases/"+file+".json"), func(day string) string {
			days, _ := strconv.Atoi(day[len("{today") : len(day)-1]) // 0 if there is none
			return time.Now().AddDate(0, 0, days).Format(time.DateOnly)
		})
		for _, s := range decodeJSON[[]scenario](t, text) {
			t.Run(file+"/"+s.Name, func(t *testing.T) {
				t.Parallel()
				dir := t.TempDir()
				lay(t, dir, s.Files)
				for _, step := range s.Steps {
					lay(t, dir, step.Write)
					if step.Run != nil {
						step.check(t, dir)
					}
					// A query that has just run leaves the cache warm, and as fresh.
					if len(step.Run) > 0 && step.Run[0] == "filter" && step.Keeps == "" {
						step.check(t, dir)
						step.Run = append(step.Run, "--cached")
						step.check(t, dir)
					}
				}
			})
		}
	}
}

var scenarioFiles = []string{"writing", "finding", "asking", "linking", "agents", "guarding", "addresses", "searching", "views"}

func lay(t *testing.T, dir string, files map[string]json.RawMessage) {
	for name, raw := range files {
		path := filepath.Join(dir, name)
		stopOn(t, os.MkdirAll(filepath.Dir(path), 0o777))
		switch raw[0] {
		case 'n':
			stopOn(t, os.Remove(path))
		case '{':
			stopOn(t, os.Symlink(decodeJSON[struct{ Link string }](t, string(raw)).Link, path))
		default:
			stopOn(t, os.WriteFile(path, []byte(decodeJSON[string](t, string(raw))), 0o666))
		}
	}
}

func filesUnder(t *testing.T, dir string, hiddenToo bool) map[string]string {
	files := map[string]string{}
	stopOn(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() && (hiddenToo || !strings.Contains("/"+name, "/.")) {
			files[name] = readFile(t, filepath.Join(dir, name))
		}
		return err
	}))
	return files
}

func (s *step) check(t *testing.T, dir string) {
	t.Helper()
	before := filesUnder(t, dir, false)
	var stdout, stderr strings.Builder
	cmd := exec.Command("mddb", s.Run...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = filepath.Join(dir, s.Cwd), strings.NewReader(s.Stdin), &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	want := func(ok bool, what string) {
		t.Helper()
		if !ok {
			t.Errorf("%q: wrong %s; exit %d, and it printed\n%s%s", s.Run, what, cmd.ProcessState.ExitCode(), &stdout, &stderr)
		}
	}
	want(cmd.ProcessState.ExitCode() == s.Exit, "exit code")
	if s.Keys != nil {
		var keys []string
		for line := range strings.Lines(stdout.String()) {
			key, _, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
			keys = append(keys, key)
		}
		want(slices.Equal(keys, *s.Keys), "keys")
	}
	if s.Rows != nil {
		printed := stdout.String()
		if s.Run[0] == "view" {
			printed = string(decodeJSON[map[string]json.RawMessage](t, printed)["rows"])
		}
		rows := decodeJSON[[]mddb.Row](t, printed)
		want(len(rows) == len(s.Rows), "number of rows")
		for _, row := range rows {
			want(s.Rows[row.Key] != nil && cmp.Equal(row.Fields, decodeJSON[map[string]any](t, string(s.Rows[row.Key]))), "row "+row.Key)
		}
	}
	for text, words := range map[*strings.Builder][]string{&stdout: s.Shows, &stderr: s.Says} {
		for _, word := range words {
			want(strings.Contains(strings.ToLower(text.String()), strings.ToLower(word)), "output, with no "+word)
		}
	}
	want(!s.Quiet || stderr.Len() == 0, "warning")
	after := filesUnder(t, dir, false)
	want(!s.Unchanged || maps.Equal(before, after), "change to a file")
	for name, text := range s.Files {
		got, there := after[name]
		want(there == (text != nil) && (!there || got == *text), name+": "+got)
	}
	want(s.Keeps == "" || slices.Contains(slices.Collect(maps.Values(filesUnder(t, dir, true))), s.Keeps), "loss of a file")
}
