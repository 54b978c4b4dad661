package graph_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
	"github.com/mddb-go/mddb/mddb"
)

// note is a document as the model knows it. It names others by their files' names.
type note struct {
	folder             string
	n                  int
	links, needs, tags []string
	runs               []int
}

// vault is a folder, and a model of it that shares no code with the library. No two
// notes have one name, so a name leads to a note just if that exists.
type vault struct {
	*rand.Rand
	t     *testing.T
	dir   string
	notes map[string]note
}

func newVault(t *testing.T, seed uint64) *vault {
	v := &vault{rand.New(rand.NewPCG(seed, 3)), t, t.TempDir(), map[string]note{}}
	for range 20 {
		v.save(v.name())
	}
	return v
}

func (v *vault) name() string           { return fmt.Sprintf("n%c", 'a'+v.IntN(14)) }
func (v *vault) folder() string         { return v.pick("", "x", "x/y", "xy") }
func (v *vault) key(name string) string { return path.Join(v.notes[name].folder, name) }
func (v *vault) file(name string) string {
	return filepath.Join(v.dir, v.key(name)+".md")
}

func (v *vault) save(name string) {
	n := note{folder: v.folder(), n: v.IntN(4)}
	if old, exists := v.notes[name]; exists {
		n.folder = old.folder
	}
	var needs, runs []string
	body := "`[[na]]` <!-- [[nb]] #tea --> [site](https://x.example/nc.md) ![[photo.png]]\n"
	for range v.IntN(3) {
		n.links = append(n.links, v.name())
		body += fmt.Sprintf(v.pick("[[%s]]\n", "![[%s#part]]\n", "[[%s|label]]\n", "[label](%s.md)\n"), n.links[len(n.links)-1])
	}
	for range v.IntN(3) {
		target, form := v.name(), v.pick("%s", "%s.md", `"[[%s]]"`)
		n.needs, needs = append(n.needs, target), append(needs, fmt.Sprintf(form, target))
		if strings.Contains(form, "[[") {
			n.links = append(n.links, target)
		}
	}
	for range v.IntN(3) {
		n.tags, n.runs = append(n.tags, v.pick("tea", "Tea/green", "teapot")), append(n.runs, v.IntN(4))
		body += "#" + n.tags[len(n.tags)-1] + "\n"
		runs = append(runs, fmt.Sprintf("{n: %d}", n.runs[len(n.runs)-1]))
	}
	v.notes[name] = n
	dbtest.Write(v.t, v.dir, v.key(name)+".md", dbtest.Headed(fmt.Sprint("n: ", n.n), "needs: ["+strings.Join(needs, ", ")+"]", "runs: ["+strings.Join(runs, ", ")+"]")+body)
}

// change edits, renames or deletes a file, as another program would.
func (v *vault) change() {
	name, other := v.name(), v.name()
	n, exists := v.notes[name]
	_, taken := v.notes[other]
	switch kind, file := v.IntN(4), v.file(name); {
	case exists && kind == 0:
		dbtest.Must(v.t, os.Remove(file))
		delete(v.notes, name)
	case exists && kind < 3:
		if taken {
			other = name
		}
		delete(v.notes, name)
		n.folder = v.folder()
		v.notes[other] = n
		dbtest.Must(v.t, os.MkdirAll(filepath.Dir(v.file(other)), 0o777))
		dbtest.Must(v.t, os.Rename(file, v.file(other)))
	default:
		v.save(name)
	}
}

func (v *vault) exists(name string) bool {
	_, ok := v.notes[name]
	return ok
}

func (v *vault) where(holds func(name string) bool) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(v.notes)), func(name string) bool { return !holds(name) })
}

// list returns the names in one of a note's lists.
func (v *vault) list(field, name string) []string {
	switch field {
	case "file.links":
		return v.where(func(to string) bool { return to != name && slices.Contains(v.notes[name].links, to) })
	case "file.backlinks":
		return v.where(func(from string) bool { return from != name && slices.Contains(v.notes[from].links, name) })
	case "referrers(needs)":
		return v.where(func(from string) bool { return slices.Contains(v.notes[from].needs, name) })
	}
	return v.notes[name].needs
}

// question returns an expression, and its plain evaluation.
func (v *vault) question(depth int) (text string, holds func(name string) bool) {
	field, k, other := v.pick("needs", "file.links", "file.backlinks", "referrers(needs)"), v.IntN(3), v.name()
	if depth == 0 {
		return v.comparison(field, k, other)
	}
	a, first := v.question(v.IntN(depth))
	b, second := v.question(v.IntN(depth))
	passes := func(name string) bool { return v.exists(name) && first(name) }
	switch v.IntN(5) {
	case 0:
		return "(" + a + " and not " + b + ")", func(name string) bool { return first(name) && !second(name) }
	case 1:
		return "(" + a + " or " + b + ")", func(name string) bool { return first(name) || second(name) }
	case 2:
		return "all(" + field + ", " + a + ")", func(name string) bool {
			return !slices.ContainsFunc(v.list(field, name), func(to string) bool { return !passes(to) })
		}
	}
	return "any(" + field + ", " + a + ")", func(name string) bool { return slices.ContainsFunc(v.list(field, name), passes) }
}

func (v *vault) comparison(field string, k int, other string) (text string, holds func(name string) bool) {
	switch v.IntN(10) {
	case 0:
		return fmt.Sprintf("len(%s)>%d", field, k), func(name string) bool { return len(v.list(field, name)) > k }
	case 1:
		return "empty(" + field + ")", func(name string) bool { return len(v.list(field, name)) == 0 }
	case 2:
		field = v.pick("file.links", "file.backlinks", "referrers(needs)")
		return field + "=" + other, func(name string) bool { return slices.Contains(v.list(field, name), other) }
	case 3:
		return "empty(file.broken)", func(name string) bool {
			return !slices.ContainsFunc(v.notes[name].links, func(to string) bool { return !v.exists(to) })
		}
	case 4:
		return "file.tags=TEA", func(name string) bool {
			return slices.ContainsFunc(v.notes[name].tags, func(tag string) bool { return tag != "teapot" })
		}
	case 5:
		return "file.body~teapot", func(name string) bool { return slices.Contains(v.notes[name].tags, "teapot") }
	case 6:
		return "under(x)", func(name string) bool { return strings.HasPrefix(v.key(name), "x/") }
	case 7:
		return fmt.Sprintf("any(runs, n>=%d and n<=%[1]d)", k), func(name string) bool { return slices.Contains(v.notes[name].runs, k) }
	case 8:
		return fmt.Sprintf("all(runs, n!=%d)", k), func(name string) bool { return !slices.Contains(v.notes[name].runs, k) }
	}
	return fmt.Sprint("n>", k), func(name string) bool { return v.notes[name].n > k }
}

// check asks one question of the library and of the model.
func (v *vault) check(db *mddb.DB) mddb.Expr {
	text, holds := v.question(v.IntN(4))
	var want []string
	for _, name := range v.where(holds) {
		want = append(want, v.key(name))
	}
	slices.Sort(want)
	dbtest.WantKeys(v.t, db, text, strings.Join(want, " "))
	dbtest.WantKeys(v.t, db, dbtest.Expr(v.t, text).String(), strings.Join(want, " "))
	return dbtest.Expr(v.t, text)
}

func TestTheWarmGraphEqualsAColdOneAndAPlainModel(t *testing.T) {
	const declared = `{"x-mddb": {"suffix": ".md"}, "properties": {"n": {"type": "integer"}, "needs": {"type": "array", "items": {"type": "string"}},
		"runs": {"type": "array", "items": {"type": "object", "properties": {"n": {"type": "integer"}}}}}}`
	for seed, name := range []string{"swept", "watched", "declared"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v := newVault(t, uint64(seed))
			if name == "declared" {
				dbtest.Write(t, v.dir, "mddb.schema.json", declared)
			}
			quiet := mddb.Options{Warn: func(string) {}}
			db := dbtest.Open(t, v.dir, quiet)
			if name == "watched" {
				_, err := dbtest.Open(t, v.dir, quiet).Watch(t.Context(), mddb.Expr{})
				dbtest.Must(t, err)
			}
			for range sharedtest.Rounds(20, 60) {
				v.change()
				for range 3 {
					v.check(db)
				}
				q := mddb.Query{Where: v.check(db), Fields: []string{"file.links", "file.backlinks", "file.broken", "file.tags", "referrers(needs)"}}
				want := dbtest.Cold(t, v.dir, quiet, q)
				dbtest.WantEqual(t, q.Where.String(), dbtest.Filter(t, db, q), want)
				q.Cached = true
				dbtest.WantEqual(t, "cached, "+q.Where.String(), dbtest.Filter(t, db, q), want)
			}
		})
	}
}

func (v *vault) pick(from ...string) string { return from[v.IntN(len(from))] }
