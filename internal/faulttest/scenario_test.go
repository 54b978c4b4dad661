package faulttest

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// scenario is a piece of work to be interrupted. It starts from a warm cache.
type scenario struct {
	name    string
	prepare func(*folder)
	// killedAt, unless 0, first has a commit die at that operation.
	killedAt int
	run      func(*folder) error

	// commit, unless nil, is what run does or completes, and leaves gives the files after it.
	commit func(*folder) error
	leaves func(tree) tree

	patches  bool // it writes the cache in place
	isQuery  bool
	unsynced bool
}

// commitAll changes four documents, which one goroutine writes, so that its
// operations come in the same order each time. Each lies in a different folder.
func commitAll(f *folder) error {
	tx, err := f.open().Begin(f.t.Context())
	if err != nil {
		return err
	}
	defer tx.Abort()
	err = errors.Join(
		tx.Update("a/one", mddb.Set("status", "done")),
		tx.Delete("b/three"),
		tx.Create("new/er/five", mddb.Set("status", "open"), mddb.Set("rank", 8), mddb.Set("title", "five"), mddb.SetBody("The body.\n")),
		tx.Update("wide", mddb.Set("rank", 20)),
	)
	if err != nil {
		return err
	}
	return tx.Commit(f.t.Context())
}

// committed returns the files as commitAll leaves them.
func committed(files tree) tree {
	files = maps.Clone(files)
	files["a/one.md"] = document("done", 4, "one")
	delete(files, "b/three.md")
	files["new/er/five.md"] = document("open", 8, "five")
	files["wide.md"] = strings.Replace(files["wide.md"], "rank: 2\n", "rank: 20\n", 1)
	return files
}

// promisesCompletion tells apart the two kinds of failure that Tx.Commit documents.
func promisesCompletion(err error) bool { return strings.Contains(err.Error(), "will complete") }

// editOutside changes cells, and adds a record.
func editOutside(f *folder) {
	f.write(tree{"a/deep/two.md": document("open", 15, "two"), "a/deep/six.md": document("open", 9, strings.Repeat("six ", 80)+"end")})
	f.remove("b/four.md")
}

func outgrowKeys(f *folder) {
	editOutside(f)
	f.write(tree{"a/" + strings.Repeat("k", 80) + ".md": document("open", 10, "long")})
}

func leaveGarbage(f *folder) {
	f.remove("b/four.md")
	f.must(f.refresh())
	f.write(tree{"a/" + sys.TempPrefix + "left": "half", "top.md": document("done", 11, "top")})
}

// query fails the test itself if it is given a wrong answer in place of an error.
func query(f *folder) error {
	got, err := f.ask(queries[1])
	if err == nil {
		f.compare([]string{got}, cold(f.t, f.read().visible())[1:])
	}
	return err
}

func rebuild(f *folder) error { return f.open().Rebuild(f.t.Context()) }

func invalidate(f *folder) error { return f.open().InvalidateCache(f.t.Context()) }

func collect(f *folder) error {
	_, err := f.open().GC(f.t.Context(), mddb.GCOptions{})
	return err
}

func dropCache(f *folder) { f.remove(cache.CacheName) }

var commitScenario = scenario{name: "commit", run: commitAll, commit: commitAll, leaves: committed, patches: true}

var commitScenarios = []scenario{commitScenario, moveScenario}

// eachCommit runs a test on each scenario that commits.
func eachCommit(t *testing.T, test func(*testing.T, scenario)) {
	t.Parallel()
	g := group{t: t}
	defer g.Wait()
	for _, s := range commitScenarios {
		g.run(s.name, func(t *testing.T) { test(t, s) })
	}
}

var scenarios = []scenario{
	commitScenario,
	moveScenario,
	{name: "rebuild", prepare: editOutside, run: rebuild},
	{name: "refresh in place", prepare: editOutside, run: (*folder).refresh, patches: true},
	{name: "refresh in place unsynced", prepare: editOutside, run: (*folder).refresh, patches: true, unsynced: true},
	{name: "refresh by rewrite", prepare: outgrowKeys, run: (*folder).refresh},
	{name: "stale query", prepare: editOutside, run: query, isQuery: true, patches: true},
	{name: "first query", prepare: dropCache, run: query, isQuery: true},
	{name: "gc", prepare: leaveGarbage, run: collect},
	{name: "invalidate", prepare: editOutside, run: invalidate},
}

// recoveries returns a query after a commit that died with its journal in place:
// at every such operation with -long, else where what it leaves differs in kind.
func recoveries(t *testing.T, s scenario) (all []scenario) {
	tr := s.begin(t, false)
	defer tr.end()
	count, pending := map[sys.Verb]int{}, false
	ops := tr.trace()
	for i, op := range ops {
		wal := filepath.Base(op.Path) == commit.Name
		if pending {
			if op.Verb == sys.OpRename && strings.HasSuffix(op.Path, "-draft") {
				op.Verb = "rename of a draft"
			}
			count[op.Verb]++
			first := count[op.Verb] == 1 && (op.Verb == sys.OpWrite || op.Verb == sys.OpSync)
			midway := op.Verb == sys.OpRename && count[op.Verb] == 2 || op.Verb == sys.OpWrite && count[op.Verb] == 4
			replaced := ops[i-1].Verb == sys.OpRename && ops[i-1].To == tr.path("wide.md")
			if *long || first || midway || replaced {
				all = append(all, scenario{
					name:     fmt.Sprintf("recovery of a %s from death at %d, %s", s.name, i+1, op.Verb),
					killedAt: i + 1, run: query, isQuery: true, patches: true,
					prepare: s.prepare, commit: s.commit, leaves: s.leaves,
				})
			}
		}
		if wal && (op.Verb == sys.OpOpen || op.Verb == sys.OpRemove) {
			pending = op.Verb == sys.OpOpen
		}
	}
	if len(all) < 5 {
		t.Fatalf("found only %d places for a commit to die", len(all))
	}
	return all
}

// everyScenario runs a test on each scenario, with a schema and without.
// Recovery does not look at the schema, so it takes them by turns.
func everyScenario(t *testing.T, test func(t *testing.T, s scenario, schema bool)) {
	g := group{t: t}
	defer g.Wait()
	for i, s := range slices.Concat(recoveries(t, commitScenario), recoveries(t, moveScenario), scenarios) {
		for name, schema := range schemas {
			if byTurns := effort(1, s.killedAt, 0) > 0; !byTurns || schema == (i%2 == 0) {
				g.run(s.name+"/"+name, func(t *testing.T) { test(t, s, schema) })
			}
		}
	}
}

// trial is one run of a scenario, in a folder of its own.
type trial struct {
	scenario
	*folder
	disk     *model
	old, new tree
	// diedPatching says that the killed commit had begun to write the cache in place.
	diedPatching bool
}

func (s scenario) begin(t *testing.T, schema bool) *trial {
	f := newFolder(t, start(schema))
	f.noSync = s.unsynced
	f.must(rebuild(f))
	if s.prepare != nil {
		s.prepare(f)
	}
	tr := &trial{scenario: s, folder: f, disk: newModel(f), old: f.read().visible()}
	tr.new = maps.Clone(tr.old)
	if s.commit != nil {
		tr.new = s.leaves(tr.old)
	}
	if s.killedAt > 0 {
		_ = tr.interrupt(s.commit, func(n int, op sys.Op) bool {
			tr.diedPatching = tr.diedPatching || n < s.killedAt && op.Path == f.path(cache.CacheName)
			return n >= s.killedAt
		})
		f.restart()
		f.open()
	}
	return tr
}

func (tr *trial) end() {
	tr.disk.close()
	tr.discard()
}

// interrupt does some work, and fails those of its operations, counted from 1, that fail chooses.
func (tr *trial) interrupt(work func(*folder) error, fail func(n int, op sys.Op) bool) (err error) {
	n, failed, last := 0, false, sys.Op{}
	hooked(tr.dir, func(op sys.Op) error {
		// How often the clock is read depends on when it ticks, so a run of
		// readings counts as one operation.
		if op != last || op.Verb != sys.OpChtimes || failed {
			n++
			failed = fail(n, op)
		}
		last = op
		if failed {
			return syscall.EIO
		}
		tr.disk.before(op)
		return nil
	}, func() { err = work(tr.folder) })
	return err
}

// trace runs the scenario undisturbed, and returns its operations.
func (tr *trial) trace() (ops []sys.Op) {
	tr.must(tr.interrupt(tr.run, func(_ int, op sys.Op) bool {
		ops = append(ops, op)
		return false
	}))
	return ops
}

func (f *folder) describe(op sys.Op) string {
	return string(op.Verb) + " ." + strings.TrimPrefix(op.Path, f.dir)
}
