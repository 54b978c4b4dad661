package processtest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

// editor changes a folder at random, and knows what a query must then answer.
type editor struct {
	shell
	random *rand.Rand
	n      int            // rises with each change, and keeps its length
	values map[string]int // by key
	era    int            // the schema's default for that field; 0 with no schema
}

func newEditor(t *testing.T, stream uint64) *editor {
	t.Helper()
	e := &editor{shell: newFolder(t), random: newRand(stream), n: 1_000_000, values: map[string]int{}}
	for range 10 {
		e.n++
		e.put(e.newName())
	}
	return e
}

// keptSuffixes are those that keys keep. Every other key has dropped .md.
var keptSuffixes = []string{".markdown", ".mdx", ".MD"}

func (e *editor) newName() string {
	return fmt.Sprint("t", e.n, append([]string{"", ""}, keptSuffixes...)[e.random.IntN(2+len(keptSuffixes))])
}

func fileOf(key string) string {
	if slices.Contains(keptSuffixes, path.Ext(key)) {
		return key
	}
	return key + ".md"
}

func (e *editor) want() documents {
	want := documents{}
	for key, n := range e.values {
		want[key] = fields{N: n, Era: e.era}
	}
	return want
}

func (e *editor) put(key string) {
	e.write(fileOf(key), document(e.n))
	e.values[key] = e.n
}

// rekey follows a move of the keys under a folder or, with no destination, their removal.
func (e *editor) rekey(from, to string) {
	for key, n := range maps.Clone(e.values) {
		if rest, ok := strings.CutPrefix(key, from+"/"); ok {
			delete(e.values, key)
			if to != "" {
				e.values[to+"/"+rest] = n
			}
		}
	}
}

// change makes one change, and says which.
func (e *editor) change() string {
	e.t.Helper()
	e.n++
	keys := slices.Sorted(maps.Keys(e.values))
	key, name := keys[e.random.IntN(len(keys))], e.newName()
	file, folder := e.path(fileOf(key)), path.Dir(key)
	subfolders := slices.Concat(e.glob("*/below"), e.glob("d*"))
	switch roll := e.random.IntN(100); {
	case roll < 12 || len(keys) < 8:
		e.put(path.Join(folder, name))
		return "a create"
	case roll < 24 || len(keys) > 40:
		must(e.t, os.Remove(file))
		delete(e.values, key)
		return "a delete"
	case roll < 40:
		e.write(fileOf(key)+"~", document(e.n))
		must(e.t, os.Rename(file+"~", file))
		e.values[key] = e.n
		return "a save by rename"
	case roll < 46:
		must(e.t, os.Rename(file, e.path(fileOf(name))))
		e.values[name] = e.values[key]
		delete(e.values, key)
		return "a move"
	case roll < 50:
		e.ok("set", key, fmt.Sprint("n=", e.n))
		e.values[key] = e.n
		return "a commit"
	case roll < 55 || roll < 60 && len(subfolders) == 0:
		e.put(path.Join("d"+name, "below", name))
		return "a new subfolder"
	case roll < 58:
		folder = subfolders[e.random.IntN(len(subfolders))]
		must(e.t, os.Rename(e.path(folder), e.path("d"+name)))
		e.rekey(folder, "d"+name)
		return "a moved subfolder"
	case roll < 60:
		folder = subfolders[e.random.IntN(len(subfolders))]
		e.put(name) // so that a document is left
		must(e.t, os.RemoveAll(e.path(folder)))
		e.rekey(folder, "")
		return "a removed subfolder"
	case roll < 82:
		e.put(key)
		return "an edit in place"
	case roll < 97:
		mtime := e.stat(fileOf(key)).ModTime()
		e.put(key)
		must(e.t, os.Chtimes(file, mtime, mtime))
		return "an edit that keeps size and mtime"
	case roll == 99 && e.era != 0:
		must(e.t, os.Remove(e.path(schemaName)))
		e.era = 0
		return "a removed schema"
	}
	e.era = e.n
	e.write(schemaName, fmt.Sprintf(`{"x-mddb": {"suffix": [".md", ".markdown", ".mdx", ".MD"]},
		"properties": {"n": {"type": "integer"}, "era": {"type": "integer", "default": %d}}}`, e.era))
	return "a changed schema"
}
