package rules

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/value"
)

func mustParse(tb testing.TB, text string) *Schema {
	tb.Helper()
	s, err := Parse([]byte(text))
	if err == nil {
		err = s.Compile()
	}
	if err != nil {
		tb.Fatalf("%v\n%s", err, text)
	}
	return s
}

// withField returns a schema that declares one field, named f.
func withField(tb testing.TB, declaration string) *Schema {
	tb.Helper()
	return mustParse(tb, `{"properties": {"f": `+declaration+`}}`)
}

// yaml reads a header whose first field is on line 2.
func yaml(tb testing.TB, fields string) *value.Value {
	tb.Helper()
	h, err := new(header.Parser).Parse([]byte("---\n"+fields+"\n---\n"), true)
	if err != nil {
		tb.Fatal(err)
	}
	return &h.Fields
}

func spell(v *value.Value) string { return string(appendJSON(nil, v, " ")) }

func listFaults(faults []value.Fault) string {
	var lines []string
	for _, f := range faults {
		lines = append(lines, fmt.Sprintf("%d: %s: %s", f.Line, f.Field, f.Cause))
	}
	return strings.Join(lines, "\n")
}

// folder writes files into a new folder, and returns the path of its s.json.
func folder(tb testing.TB, files map[string]string) string {
	tb.Helper()
	dir := tb.TempDir()
	for name, text := range files {
		write(tb, filepath.Join(dir, name), text)
	}
	return filepath.Join(dir, "s.json")
}

func write(tb testing.TB, path, text string) {
	tb.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		tb.Fatal(err)
	}
}

func mustLoad(tb testing.TB, path string) *Schema {
	tb.Helper()
	s, err := Load(path)
	if err == nil {
		err = s.Compile()
	}
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func wantRefusal(tb testing.TB, err error, parts ...string) {
	tb.Helper()
	if !errors.Is(err, ErrSchema) {
		tb.Fatalf("got %v, want ErrSchema", err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			tb.Errorf("%q lacks %q", err, part)
		}
	}
}
