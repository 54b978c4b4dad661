package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
)

func TestNeovim(t *testing.T) {
	if _, err := exec.LookPath("nvim"); err != nil {
		t.Skip("Neovim is not installed, and this test drives it")
	}
	script, err := filepath.Abs("testdata/neovim.lua")
	dbtest.Must(t, err)
	for name, schema := range map[string]string{
		"no schema": "",
		"a schema": `{"x-mddb": {"suffix": ".md"}, "required": ["status"], "additionalProperties": false, "properties": {
			"status": {"type": "string", "enum": ["open", "done", "in review", "blocked"], "description": "How far it is."},
			"title": {}, "priority": {}, "assignee": {}, "due": {}, "tags": {"type": "array"}, "needs": {"type": "array"}}}`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(t.TempDir(), "mes tâches")
			dbtest.Must(t, os.CopyFS(dir, os.DirFS("../../testdata/tasks")))
			if schema != "" {
				dbtest.Write(t, dir, "mddb.schema.json", schema)
			}
			var stderr bytes.Buffer
			nvim, home := exec.CommandContext(t.Context(), "nvim", "--headless", "--clean", "-n", "-S", script), t.TempDir()
			nvim.Dir, nvim.Stderr, nvim.Env = dir, &stderr, append(os.Environ(), "XDG_CACHE_HOME="+home, "XDG_STATE_HOME="+home, "XDG_DATA_HOME="+home)
			out, err := nvim.Output()
			if err != nil || string(out) != "passed" {
				t.Fatalf("%v\n%s\n%s", err, out, &stderr)
			}
			for _, path := range []string{"upgrade-guide.md", "thé nouveau.md"} {
				if text := dbtest.Read(t, dir, path); !strings.Contains(text, "[[séance") {
					t.Errorf("the link in %s did not follow the rename:\n%s", path, text)
				}
			}
			out, err = exec.Command("mddb", "-C", dir, "check", "--links", "--strict").CombinedOutput()
			if err != nil {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
}
