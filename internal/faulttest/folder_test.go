package faulttest

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/locks"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// tree maps paths to contents. A folder's path ends in a slash.
type tree map[string]string

func (files tree) paths() []string { return slices.Sorted(maps.Keys(files)) }

// visible leaves out folders and what is hidden, but not a recovered copy.
func (files tree) visible() tree {
	kept := maps.Clone(files)
	maps.DeleteFunc(kept, func(name, _ string) bool {
		return strings.HasSuffix(name, "/") || strings.HasPrefix(path.Base(name), ".")
	})
	return kept
}

func document(status string, rank int, title string) string {
	return fmt.Sprintf("---\nstatus: %s\nrank: %d\ntitle: %s\n---\nThe body.\n", status, rank, title)
}

const schemaText = `{"type": "object", "x-mddb": {"suffix": ".md"}, "properties": {
	"status": {"enum": ["open", "done"]},
	"rank": {"type": "integer", "minimum": 0, "maximum": 99},
	"title": {"type": "string", "x-mddb-width": 12}}}`

// start returns the files that every test begins with. The title of wide spills
// from any cell, and its file is several sectors long.
func start(schema bool) tree {
	files := tree{
		"top.md":        document("open", 1, "top"),
		"wide.md":       document("open", 2, strings.Repeat("wide ", 250)+"end"),
		"bystander.md":  document("done", 3, "by"),
		"a/one.md":      document("open", 4, "one"),
		"a/deep/two.md": document("done", 5, "two"),
		"b/three.md":    document("open", 6, "three"),
		"b/four.md":     document("done", 7, "four"),
	}
	if schema {
		files[cache.SchemaName] = schemaText
	}
	return files
}

var schemas = map[string]bool{"schema": true, "no schema": false}

// folder is a database under test.
type folder struct {
	t      *testing.T
	dir    string
	noSync bool
	db     *mddb.DB // nil until used
	when   string   // what has been done to it, for failures
}

func newFolder(t *testing.T, files tree) *folder {
	f := &folder{t: t, dir: scratch(t)}
	t.Cleanup(f.restart)
	f.write(files)
	return f
}

func (f *folder) fatalf(format string, args ...any) {
	f.t.Helper()
	f.t.Fatalf("%s: %s", f.when, fmt.Sprintf(format, args...))
}

func (f *folder) must(err error) {
	f.t.Helper()
	if err != nil {
		f.fatalf("%v", err)
	}
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) open() *mddb.DB {
	if f.db == nil {
		var err error
		f.db, err = mddb.Open(f.t.Context(), f.dir, mddb.Options{Lazy: true, NoSync: f.noSync, Warn: func(string) {}})
		f.must(err)
	}
	return f.db
}

// restart forgets all that a process would hold in memory.
func (f *folder) restart() {
	if f.db != nil {
		f.must(f.db.Close())
		f.db = nil
	}
}

// discard frees the folder before its test ends, which may make thousands.
func (f *folder) discard() {
	f.restart()
	f.must(os.RemoveAll(f.dir))
}

func (f *folder) write(files tree) {
	for _, name := range files.paths() {
		f.must(os.MkdirAll(f.path(path.Dir(name)), 0o777))
		if !strings.HasSuffix(name, "/") && !strings.HasSuffix(name, traitsSuffix) {
			f.must(os.WriteFile(f.path(name), []byte(files[name]), 0o666))
		}
	}
	f.setTraits(files)
}

func (f *folder) remove(name string) { f.must(os.Remove(f.path(name))) }

// read returns every file outside .locks.
func (f *folder) read() tree {
	files := tree{}
	f.must(fs.WalkDir(os.DirFS(f.dir), ".", func(name string, e fs.DirEntry, err error) error {
		if name == locks.Name {
			return fs.SkipDir
		} else if err != nil || e.IsDir() {
			return err
		}
		file, err := os.Open(f.path(name))
		f.must(err)
		data, err := io.ReadAll(file)
		files[name] = string(data)
		addTraits(files, name, file)
		return errors.Join(err, file.Close())
	}))
	return files
}

// layCache puts bytes in the cache's place as a new file, which an open
// database must read afresh. The documents keep their inodes and ctimes, so
// whatever passes the checks is believed.
func (f *folder) layCache(data []byte) {
	f.must(sys.Remove(f.path(cache.CacheName)))
	f.must(os.WriteFile(f.path(cache.CacheName), data, 0o666))
}

func (f *folder) refresh() error {
	_, err := f.open().Refresh(f.t.Context())
	return err
}

// The first is answered from cells alone, and the second reads what spilled.
var queries = []mddb.Query{
	{Where: mddb.Or(mddb.Eq("status", "open"), mddb.Gte("rank", 3)), Fields: []string{"status", "rank"}, Sort: []string{"-rank"}},
	{},
}

func (f *folder) ask(q mddb.Query) (string, error) {
	res, err := f.open().Filter(f.t.Context(), q)
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(res)
	return string(text), err
}

var coldAnswers sync.Map

// cold returns the answers to the queries in a folder that has only these files.
func cold(t *testing.T, files tree) []string {
	key := fmt.Sprint(files)
	if known, ok := coldAnswers.Load(key); ok {
		return known.([]string)
	}
	f := newFolder(t, files)
	defer f.discard()
	answers := make([]string, len(queries))
	for i, q := range queries {
		var err error
		answers[i], err = f.ask(q)
		f.must(err)
	}
	coldAnswers.Store(key, answers)
	return answers
}

func (f *folder) answers() []string {
	f.t.Helper()
	got := make([]string, len(queries))
	for i, q := range queries {
		var err error
		got[i], err = f.ask(q)
		f.must(err)
	}
	return got
}

func (f *folder) compare(got, want []string) {
	f.t.Helper()
	if !slices.Equal(got, want) {
		f.fatalf("queries gave\n%s\nand a cold reading\n%s", got, want)
	}
}

// expect queries the folder, which recovers it, and demands that its files then
// be one of those allowed, and that the answers were a cold reading of them.
func (f *folder) expect(allowed ...tree) {
	f.t.Helper()
	got, all := f.answers(), f.read()
	if _, ok := all[commit.Name]; ok {
		f.fatalf("the journal outlived a query")
	}
	files := all.visible()
	if !slices.ContainsFunc(allowed, func(want tree) bool { return maps.Equal(files, want) }) {
		var report []string
		for _, want := range allowed {
			report = append(report, fmt.Sprint(differences(files, want)))
		}
		f.fatalf("the files differ from each state allowed, in %s", strings.Join(report, " or in "))
	}
	f.compare(got, cold(f.t, files))
}

func differences(a, b tree) (names []string) {
	both := maps.Clone(a)
	maps.Copy(both, b)
	for _, name := range both.paths() {
		x, inA := a[name]
		if y, inB := b[name]; x != y || inA != inB {
			names = append(names, name)
		}
	}
	return names
}

// expectClean demands that gc leave nothing of a failure, and that the cache verify.
func (f *folder) expectClean() {
	f.t.Helper()
	leftovers := f.read()
	_, err := f.open().GC(f.t.Context(), mddb.GCOptions{})
	f.must(err)
	for name := range leftovers {
		// Removing a moved file's second name changes its ctime.
		if strings.Contains(name, sys.TempPrefix) && strings.HasSuffix(name, traitsSuffix) {
			f.must(f.refresh())
		}
	}
	for name := range f.read() {
		if strings.HasPrefix(path.Base(name), sys.TempPrefix) {
			f.fatalf("gc left %s", name)
		}
	}
	v, err := f.open().Verify(f.t.Context())
	f.must(err)
	if !v.OK {
		f.fatalf("verify found %+v", *v)
	}
}
