package folder_test

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

var (
	markdownName = regexp.MustCompile(`(?i)\.(md|markdown|mdx|qmd|rmd|mdc)$`)
	hiddenCount  = regexp.MustCompile(`hides (\d+) markdown`)
	linkCount    = regexp.MustCompile(`^(\d+) links? lead`)
)

// jumble is a folder of odd names, drawn from so few that they meet.
type jumble struct {
	*rand.Rand
	t            *testing.T
	dir, outside string
	options      mddb.Options
	edits        int
}

func (j *jumble) pick(from ...string) string { return from[j.IntN(len(from))] }

func (j *jumble) name() string {
	long := strings.Repeat("long", 50)
	return j.pick("", "", "", "sub/", "sub/", "sub/deep/", "caf\u00e9/", "cafe\u0301/", "dir.md/", ".hidden/", "sub/node_modules/", "drafts/", long+"/"+long+"/") +
		j.pick("a", "a", "a", "a.mdx", "a.MD", "README", "\u00e9", "e\u0301", "two\nlines\x1b", "\xff", " ", "", ".dot", "x.draft", long) +
		j.pick(".md", ".md", ".md", ".md", ".mdx", ".mdx", ".MD", ".markdown", ".Rmd", ".qmd", ".mdc", ".txt", "")
}

// change ignores the failure of a change whose subject is not there, or whose place is taken.
func (j *jumble) change() {
	name, files := filepath.Join(j.dir, j.name()), j.entries()
	old := filepath.Join(j.dir, j.pick(append(files, "absent")...))
	_ = os.MkdirAll(filepath.Dir(name), 0o777)
	put := func(name string) {
		j.edits++
		save := filepath.Join(j.dir, ".swap") // a plain write would follow a link
		dbtest.Must(j.t, os.WriteFile(save, []byte(dbtest.Headed(fmt.Sprint("n: ", j.edits))), 0o666))
		if os.Rename(save, name) != nil {
			dbtest.Must(j.t, os.Remove(save))
		}
	}
	switch j.IntN(24) {
	case 0, 1, 2:
		_ = os.Remove(old)
	case 3, 4:
		_ = os.Rename(old, name)
	case 5, 6, 7:
		_ = os.Symlink(j.pick(j.outside, j.outside+"/far.md", j.outside+"/far.txt", j.dir+"/sub", j.dir+"/.hidden", old, "nowhere"), name)
	case 8, 9:
		put(old + ".md")
	case 10:
		put(j.dir + "/own.mddb.md")
	case 11, 12:
		_ = os.Remove(j.dir + "/own.mddb.md")
	default:
		put(name)
	}
}

// entries returns the path of all but folders and the database's own files.
func (j *jumble) entries() (paths []string) {
	dbtest.Must(j.t, filepath.WalkDir(j.dir, func(abs string, e fs.DirEntry, err error) error {
		if err == nil && (e.Name() == ".locks" || e.Name() == ".cold") {
			return fs.SkipDir
		}
		if err == nil && !e.IsDir() && e.Name() != ".cache" && !strings.HasPrefix(e.Name(), ".mddb-tmp") {
			paths = append(paths, abs[len(j.dir)+1:])
		}
		return err
	}))
	return paths
}

// ruledOut applies the documented rules to one name.
func (j *jumble) ruledOut(rel string) bool {
	name := path.Base(rel)
	return name[0] == '.' || name == "node_modules" || len(j.options.Exclude) > 0 && (rel == "drafts" || strings.Contains(name, ".draft."))
}

// topmostRuledOut returns the file or the folder above it that a rule leaves out, or "".
func (j *jumble) topmostRuledOut(rel string) (top string) {
	for ; rel != "."; rel = path.Dir(rel) {
		if j.ruledOut(rel) {
			top = rel
		}
	}
	return top
}

func counted(pattern *regexp.Regexp, warnings []string) (n int) {
	for _, warning := range warnings {
		if match := pattern.FindStringSubmatch(warning); match != nil {
			n, _ = strconv.Atoi(match[1])
		}
	}
	return n
}

// account finds the fate of each markdown file, and counts the fates.
func (j *jumble) account(res *mddb.Result, found *mddb.Findings, fates map[string]int) {
	names := func(faults mddb.Faults, rel string) bool {
		return slices.ContainsFunc(faults, func(f mddb.Fault) bool { return f.Path == rel })
	}
	files, asked := j.entries(), j.options.Suffixes
	guessedOwn := len(asked) == 0 && slices.ContainsFunc(files, func(rel string) bool {
		info, err := os.Lstat(filepath.Join(j.dir, rel))
		return err == nil && info.Mode().IsRegular() && strings.HasSuffix(rel, ".mddb.md") && j.topmostRuledOut(rel) == ""
	})
	if guessedOwn {
		asked = []string{".mddb.md"}
	}
	now := map[string]int{}
	for _, rel := range files {
		abs, top := filepath.Join(j.dir, rel), j.topmostRuledOut(rel)
		_, notLink := os.Readlink(abs)
		target, _ := filepath.EvalSymlinks(abs)
		fate, told := "", true
		switch {
		case notLink == nil:
			leadsOut := target == j.outside || target == j.outside+"/far.md" || target == j.dir+"/.hidden"
			if top == "" && leadsOut {
				fate = "link out"
			}
		case !markdownName.MatchString(rel):
		case top != "":
			fate, told = "ruled out", names(found.LeftOut, top)
		case len(asked) > 0 && !slices.ContainsFunc(asked, func(suffix string) bool { return strings.HasSuffix(rel, suffix) }):
			fate, told = "another suffix", names(found.LeftOut, rel)
			if guessedOwn && !strings.EqualFold(path.Base(rel), "README.md") {
				fate = "hidden by a guess"
			}
		case names(res.Skipped, rel):
			fate, told = "skipped", names(found.Faults, rel)
		default:
			fate, told = "answered", slices.ContainsFunc(res.Rows, func(r mddb.Row) bool { return r.Path == rel })
		}
		if !told {
			j.t.Fatalf("%q should be %s, but has vanished from %+v and %+v", rel, fate, res, found)
		}
		now[fate]++
		fates[fate]++
	}
	dbtest.WantEqual(j.t, "the rows, and check's documents", []int{len(res.Rows), found.Documents}, []int{now["answered"], now["answered"]})
	dbtest.WantEqual(j.t, "the count of hidden files", counted(hiddenCount, res.Warnings), now["hidden by a guess"])
	if got := counted(linkCount, res.Warnings); got < now["link out"] {
		j.t.Fatalf("%d links lead out, but the warnings are %q", now["link out"], res.Warnings)
	}
}

func TestEveryMarkdownFileIsAnsweredNamedOrRuledOut(t *testing.T) {
	t.Parallel()
	fates := map[string]int{}
	for seed := range uint64(20) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			base, err := filepath.EvalSymlinks(dbtest.Folder(t, map[string]string{"out/far.md": "", "out/far.txt": "", "db/a.md": ""}))
			dbtest.Must(t, err)
			j := &jumble{Rand: rand.New(rand.NewPCG(seed, 3)), t: t, dir: base + "/db", outside: base + "/out"}
			j.options = mddb.Options{Warn: func(string) {}, Suffixes: [][]string{nil, {".md", ".mdx"}, nil, {".mdx", ".md", ".MD"}, nil}[seed%5]}
			if seed%3 == 0 {
				j.options.Exclude = []string{"/drafts", "*.draft.*"}
			}
			db := dbtest.Open(t, j.dir, j.options)
			if seed%2 == 1 {
				_, err := db.Watch(t.Context(), mddb.Expr{})
				dbtest.Must(t, err)
			}
			for range 10 {
				for range 1 + j.IntN(8) {
					j.change()
				}
				warm := dbtest.Filter(t, db, mddb.Query{})
				dbtest.WantEqual(t, "cached", dbtest.Filter(t, db, mddb.Query{Cached: true}), warm)
				dbtest.WantEqual(t, "warm", warm, dbtest.Cold(t, j.dir, j.options, mddb.Query{}))
				found, err := db.Check(t.Context())
				dbtest.Must(t, err)
				j.account(warm, found, fates)
				for _, row := range warm.Rows {
					doc, err := db.Get(t.Context(), row.Key)
					dbtest.Must(t, err)
					dbtest.WantEqual(t, "the document of a row's key", doc.Row, row)
				}
			}
		})
	}
	for _, fate := range []string{"answered", "skipped", "hidden by a guess", "another suffix", "ruled out", "link out"} {
		if fates[fate] == 0 {
			t.Errorf("no file was %s: %v", fate, fates)
		}
	}
}

func TestAnExcludeThatLooksNegatedIsWarnedOf(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"x.md": "", "!x/y.md": ""})
	for glob, warnings := range map[string]int{"!x": 1, `\!x`: 0} {
		res := dbtest.Filter(t, dbtest.Open(t, dir, mddb.Options{Exclude: []string{glob}}), mddb.Query{})
		dbtest.WantEqual(t, "the keys", dbtest.KeysOf(res), "x")
		dbtest.WantEqual(t, "the warnings of "+glob, strings.Count(strings.Join(res.Warnings, "\n"), "negates nothing"), warnings)
	}
}
