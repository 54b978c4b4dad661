package faulttest

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
)

// saves are the ways in which another program writes a document.
var saves = map[string]func(f *folder, name, content string){
	"in place": func(f *folder, name, content string) { f.write(tree{name: content}) },
	"by rename": func(f *folder, name, content string) {
		f.write(tree{name + "~": content})
		f.must(os.Rename(f.path(name+"~"), f.path(name)))
	},
}

// Another program saves a document that the commit changes, deletes, creates or only
// reads, before each of the commit's operations in turn. The process may also die
// two operations later, or fail at its last look and go back.
func TestAnOutsideSaveAtEveryPointIsKept(t *testing.T) { eachCommit(t, saveEverywhere) }

func saveEverywhere(t *testing.T, s scenario) {
	var points, conflicts atomic.Int64
	g := group{t: t}
	for how, save := range saves {
		for _, name := range []string{"a/one.md", "b/three.md", "new/er/five.md"} {
			for _, then := range []string{"lives", "dies", "fails"} {
				g.run(how+"/"+name+"/"+then, func(t *testing.T) {
					step := effort(17, 2, 1)
					for n := 1 + random(t).IntN(step); ; n += step {
						reached, err := saveAt(t, s, n, then, name, save)
						if !reached {
							return
						}
						points.Add(1)
						if errors.Is(err, mddb.ErrConflict) {
							conflicts.Add(1)
						}
					}
				})
			}
		}
	}
	g.Wait()
	if conflicts.Load() == 0 || conflicts.Load() == points.Load() {
		t.Error("the saves did not fall on both sides of the commit")
	}
	t.Logf("%d saves, %d of them conflicts", points.Load(), conflicts.Load())
}

// isLastSync reports whether a commit has replaced every document, and is about to sync their last folder.
func (tr *trial) isLastSync(op sys.Op) bool {
	if op.Verb != sys.OpSync || op.Path != tr.path("new/er") {
		return false
	}
	wide, _ := os.ReadFile(tr.path("wide.md"))
	return string(wide) == tr.new["wide.md"]
}

func saveAt(t *testing.T, s scenario, nth int, then, name string, save func(*folder, string, string)) (reached bool, err error) {
	tr := s.begin(t, false)
	defer tr.end()
	saved, failed := document("open", 77, "saved"), false
	n, staged := 0, false
	err = tr.interrupt(s.run, func(_ int, op sys.Op) bool {
		// A save before the journal is begun is what the transaction reads, or a plain conflict.
		if !staged {
			staged = op.Path == tr.path(commit.Name)
			return false
		}
		n++
		if n == nth {
			reached, tr.when = true, fmt.Sprintf("a save before operation %d, %s", n, tr.describe(op))
			save(tr.folder, name, saved)
		}
		if then == "fails" && !failed && tr.isLastSync(op) {
			failed = true
			return true
		}
		return then == "dies" && n > nth+1
	})
	if !reached {
		return false, nil
	}
	tr.when += fmt.Sprintf(" (%v)", err)
	tr.restart()
	tr.answers()
	tr.expectClean()
	files := tr.read().visible()
	if !slices.Contains(slices.Collect(maps.Values(files)), saved) {
		tr.fatalf("the save is lost: %v", files.paths())
	}
	// A save in place to a file that was moved goes back with it, if the move is taken back.
	if s.name == "move" && name == "b/three.md" && files["a/one.md"] == saved && files[name] != saved {
		name = "a/one.md"
	}
	if then != "dies" && files[name] != saved {
		tr.fatalf("the save is not where it was made: %v", files.paths())
	}
	var reports []string
	for _, want := range tr.outcomes(err) {
		wrong := slices.DeleteFunc(differences(files, want), func(other string) bool {
			// A save by rename gives a file other traits, which it then moves with.
			to, isSource := destinations[name]
			return strings.HasPrefix(other, name) || s.name == "move" && isSource && other == to+traitsSuffix
		})
		if len(wrong) == 0 {
			return true, err
		}
		reports = append(reports, fmt.Sprint(wrong))
	}
	tr.fatalf("the other documents are not as the result says: %s, among %v", strings.Join(reports, " or "), files.paths())
	return true, err
}

// The power fails at each operation of a commit that goes back.
func TestPowerCutDuringRollback(t *testing.T) { eachCommit(t, cutRollback) }

func cutRollback(t *testing.T, s scenario) {
	tr := s.begin(t, false)
	defer tr.end()
	r, failed := random(t), false
	var images []tree
	err := tr.interrupt(s.run, func(_ int, op sys.Op) bool {
		if failed {
			images = append(images, tr.disk.cuts(r, effort(1, 4, 40))...)
			return false
		}
		failed = tr.isLastSync(op)
		return failed
	})
	if err == nil || promisesCompletion(err) || len(images) == 0 {
		t.Fatalf("the commit was not taken back: %v", err)
	}
	for i := 0; i < len(images); i += effort(3, 1, 1) {
		checkImage(t, fmt.Sprint("cut ", i), images[i], []tree{tr.old, tr.new})
	}
	for _, image := range tr.disk.cuts(r, effort(2, 16, 16)) {
		checkImage(t, "a cut after it returned", image, []tree{tr.old})
	}
}

// A commit of many documents syncs their filesystem, and not each file.
func TestPowerCutInALargeCommit(t *testing.T) {
	t.Parallel()
	f, after := newFolder(t, nil), tree{}
	for i := range 70 {
		name := fmt.Sprintf("d%d/%d.md", i%3, i)
		f.write(tree{name: document("open", i, "many")})
		after[name] = document("done", i, "many")
	}
	tr := &trial{folder: f, disk: newModel(f), old: f.read().visible(), new: after}
	defer tr.end()
	r := random(t)
	var images []tree
	tr.must(tr.interrupt(func(f *folder) error {
		return f.open().Update(t.Context(), func(tx *mddb.Tx) error {
			_, err := tx.UpdateWhere(t.Context(), mddb.Expr{}, mddb.Expr{}, mddb.Set("status", "done"))
			return err
		})
	}, func(n int, op sys.Op) bool {
		// The model follows one operation at a time, and these run in parallel.
		for _, dir := range []string{"d0", "d1", "d2"} {
			if op.Verb == sys.OpSyncAll {
				tr.disk.list(tr.path(dir))
			}
		}
		if op.Verb == sys.OpRename && n%effort(48, 16, 16) == 0 {
			images = append(images, tr.disk.cuts(r, 1)...)
		}
		return false
	}))
	for i, image := range images {
		checkImage(t, fmt.Sprint("cut ", i), image, []tree{tr.old, tr.new})
	}
	for _, image := range tr.disk.cuts(r, 2) {
		checkImage(t, "a cut after it returned", image, []tree{tr.new})
	}
}
