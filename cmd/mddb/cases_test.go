package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/mddb-go/mddb/internal/dbtest"
)

// command runs mddb on a folder.
func command(t *testing.T, dir string, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	var out, errs bytes.Buffer
	cmd := exec.Command("mddb", append([]string{"-C", dir}, args...)...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return out.String(), errs.String(), cmd.ProcessState.ExitCode()
}

func decodeJSON[T any](t *testing.T, text string) (v T) {
	t.Helper()
	d := json.NewDecoder(strings.NewReader(text))
	d.UseNumber()
	if err := d.Decode(&v); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return v
}

func loadCases[T any](t *testing.T, name string) []T {
	t.Helper()
	return decodeJSON[[]T](t, readFile(t, filepath.Join("..", "..", "testdata", "cases", name)))
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

type readingCase struct {
	Name, Text, Encoding string
	Properties           json.RawMessage
	Required             []string
	Fields               map[string]any
	Error                []string
	Matches, Misses      []string
}

func (c readingCase) folder(t *testing.T, text string) string {
	var err error
	switch c.Encoding {
	case "utf-16-le":
		text, err = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(text)
	case "cp1252":
		text, err = charmap.Windows1252.NewEncoder().String(text)
	}
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{"doc.md": text}
	if c.Properties != nil {
		required, _ := json.Marshal(append([]string{}, c.Required...))
		files["mddb.schema.json"] = `{"x-mddb": {"suffix": ".md"}, "properties": ` + string(c.Properties) + `, "required": ` + string(required) + `}`
	}
	return dbtest.Folder(t, files)
}

func (c readingCase) check(t *testing.T, dir string) {
	t.Helper()
	stdout, stderr, _ := command(t, dir, "filter", "--json")
	var rows []struct{ Fields map[string]any }
	if stdout != "" {
		rows = decodeJSON[[]struct{ Fields map[string]any }](t, stdout)
	}
	if c.Error != nil {
		for _, want := range append(c.Error, "doc.md") {
			if len(rows) > 0 || !strings.Contains(strings.ToLower(stderr), strings.ToLower(want)) {
				t.Errorf("%d rows, and no %q in %q", len(rows), want, stderr)
			}
		}
	} else if len(rows) != 1 {
		t.Errorf("%d rows: %s", len(rows), stderr)
	} else if diff := cmp.Diff(c.Fields, rows[0].Fields); diff != "" {
		t.Error(diff)
	}
}

// The cases' neighbours in lists and in TOML are tested where headers are read and typed.
func TestReadingCases(t *testing.T) {
	for _, c := range loadCases[readingCase](t, "reading.json") {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			dir := c.folder(t, c.Text)
			c.check(t, dir) // cold
			c.check(t, dir) // warm
			c.check(t, c.folder(t, strings.NewReplacer("\r\n", "\r\n", "\n", "\r\n").Replace(c.Text)))
			for want, queries := range map[string][]string{"doc\n": c.Matches, "": c.Misses} {
				for _, q := range queries {
					if got, stderr, code := command(t, dir, "filter", q); got != want || code != 0 {
						t.Errorf("%s gave %q, exit %d: %s", q, got, code, stderr)
					}
				}
			}
		})
	}
}

func TestEditingCases(t *testing.T) {
	type editingCase struct {
		Name, Before, After string
		Args                []string
	}
	for _, c := range loadCases[editingCase](t, "editing.json") {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			dir := dbtest.Folder(t, map[string]string{"doc.md": c.Before})
			_, stderr, code := command(t, dir, append([]string{"set", "doc"}, c.Args...)...)
			if got := readFile(t, filepath.Join(dir, "doc.md")); got != c.After || code != 0 {
				t.Errorf("got %q, want %q; exit %d: %s", got, c.After, code, stderr)
			}
		})
	}
}
