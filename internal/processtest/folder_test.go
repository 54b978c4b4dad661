package processtest

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const schemaName = "mddb.schema.json"

// padding makes a text too long for any cell, so that it spills.
var padding = strings.Repeat("x", 600)

// go test caches a result by the files that were opened while tests ran, and
// cannot see those that the build of the command read.
var dependOnCommand = sync.OnceFunc(func() { _, _ = os.ReadDir(commandSource) })

// newFolder returns a shell on an empty folder that every user can read.
func newFolder(t *testing.T) shell {
	t.Helper()
	dependOnCommand()
	dir, err := os.MkdirTemp(scratch, "folder")
	must(t, err)
	must(t, os.Chmod(dir, 0o755))
	s := shell{t: t, dir: dir}
	t.Cleanup(func() {
		s.chmodAll(0o700, 0o600)
		must(t, os.RemoveAll(dir))
	})
	return s
}

func (s shell) path(rel string) string { return filepath.Join(s.dir, rel) }

// write writes a file in place, and makes the folders above it.
func (s shell) write(rel, content string) {
	s.t.Helper()
	must(s.t, os.MkdirAll(filepath.Dir(s.path(rel)), 0o755))
	must(s.t, os.WriteFile(s.path(rel), []byte(content), 0o644))
}

func (s shell) read(rel string) string {
	s.t.Helper()
	data, err := os.ReadFile(s.path(rel))
	must(s.t, err)
	return string(data)
}

func (s shell) stat(rel string) fs.FileInfo {
	s.t.Helper()
	info, err := os.Lstat(s.path(rel))
	must(s.t, err)
	return info
}

func (s shell) exists(rel string) bool {
	_, err := os.Lstat(s.path(rel))
	return err == nil
}

func (s shell) glob(pattern string) []string {
	s.t.Helper()
	names, err := fs.Glob(os.DirFS(s.dir), pattern)
	must(s.t, err)
	return names
}

// walk visits the folder and all in it, each folder before it is listed.
func (s shell) walk(visit func(path string, info fs.FileInfo) error) {
	s.t.Helper()
	must(s.t, filepath.WalkDir(s.dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := os.Lstat(path)
		if err != nil {
			return err
		}
		return visit(path, info)
	}))
}

func (s shell) chmodAll(folders, files fs.FileMode) {
	s.t.Helper()
	s.walk(func(path string, info fs.FileInfo) error {
		if info.IsDir() {
			return os.Chmod(path, folders)
		} else if info.Mode().IsRegular() {
			return os.Chmod(path, files)
		}
		return nil
	})
}

// untouchedBy fails the test if work changes a name, a byte, a mode or an mtime in the folder.
func (s shell) untouchedBy(work func()) {
	s.t.Helper()
	describe := func() map[string]string {
		files := map[string]string{}
		s.walk(func(path string, info fs.FileInfo) (err error) {
			var data []byte
			if info.Mode().IsRegular() {
				data, err = os.ReadFile(path)
			}
			files[path] = fmt.Sprintf("%v %d %x", info.Mode(), info.ModTime().UnixNano(), sha256.Sum256(data))
			return err
		})
		return files
	}
	before := describe()
	work()
	if diff := cmp.Diff(before, describe()); diff != "" {
		s.t.Fatalf("something was written (-before +after):\n%s", diff)
	}
}

// fields are those that the tests' documents have. Long, if there, spills.
type fields struct {
	N     int    `json:"n"`
	Moves int    `json:"moves"`
	Era   int    `json:"era"`
	Long  string `json:"long"`
}

// documents is an answer, by key.
type documents map[string]fields

func document(n int) string { return fmt.Sprintf("---\nn: %d\n---\nBody.\n", n) }

func long(n int) string { return fmt.Sprint(padding, n) }

// spillingDocument holds n twice: in a cell, and where it must be read from the file.
func spillingDocument(n int) string {
	return fmt.Sprintf("---\nn: %d\nlong: %s\n---\nBody.\n", n, long(n))
}

// rows returns what a finished `filter --json` printed.
func (p *process) rows() documents {
	p.t.Helper()
	var rows []struct {
		Key    string
		Fields fields
	}
	must(p.t, json.Unmarshal([]byte(p.expect(exitDone).stdout.String()), &rows))
	got := documents{}
	for _, row := range rows {
		got[row.Key] = row.Fields
	}
	if len(got) != len(rows) {
		p.t.Fatalf("a row is doubled: %v", p)
	}
	return got
}

// filter asks the command for every document.
func (s shell) filter(args ...string) documents {
	s.t.Helper()
	return s.run(append([]string{"filter", "--json"}, args...)...).rows()
}

func same(t *testing.T, when string, want, got documents) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s: the answer is wrong (-want +got):\n%s", when, diff)
	}
}
