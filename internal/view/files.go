package view

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/formula"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// A document's number is its slot. The other files count down from below formula.NoFile.
func otherNumber(i int) int { return formula.NoFile - 1 - i }

// vault is one table and its surroundings, as formulas see them. Each part is worked out when it is first needed.
type vault struct {
	query.Source
	ctx    context.Context
	config *cache.Config
	now    time.Time
	excess atomic.Int64

	graph func() *graph.Graph
	links func() link.Files
	// linkersOfOthers has the documents that link to each other file.
	linkersOfOthers func() map[int][]int
}

func newVault(ctx context.Context, c *cache.Config, s query.Source, now time.Time) *vault {
	v := &vault{Source: s, ctx: ctx, config: c, now: now}
	v.graph = sync.OnceValue(func() *graph.Graph { return graph.Of(s.Table, c.ID, s.Around.Site) })
	v.links = sync.OnceValue(func() link.Files { return s.Around.Files(v.graph().Names) })
	v.linkersOfOthers = sync.OnceValue(func() map[int][]int {
		linkers, row := map[int][]int{}, s.NewRow()
		for slot := range s.All {
			row.MoveTo(slot)
			for l := range row.Links {
				if to := v.follow(slot, l); to < formula.NoFile && s.Valid(slot) {
					linkers[to] = append(linkers[to], slot)
				}
			}
		}
		return linkers
	})
	return v
}

func (v *vault) follow(from int, l link.Link) int {
	from = max(from, formula.NoFile)
	if to := v.graph().Names.Resolve(from, l); to >= 0 {
		return to
	}
	return otherNumber(v.links().Other(from, l)) // which is NoFile for -1
}

func (v *vault) Resolve(from int, target string) int {
	return v.follow(from, link.Link{Target: target})
}

func (v *vault) Path(file int) string {
	if file >= 0 {
		return v.Table.Path(v.Slot(file))
	}
	return v.Around.Others().Path(otherNumber(file))
}

func (v *vault) Stat(file int) (size, mtime int64) {
	if file >= 0 {
		e := v.Entry(v.Slot(file))
		return e.Size, e.Mtime
	}
	stat, _ := sys.StatPath(v.config.Abs(v.Path(file)), true) // zeros, if it has just gone
	return stat.Size, stat.Mtime
}

func (v *vault) Created(file int) int64 {
	_, mtime := v.Stat(file)
	if born, known := sys.BirthTime(v.config.Abs(v.Path(file))); known {
		return born
	}
	return mtime
}

// files is a vault for one goroutine. It implements formula.Files.
type files struct {
	*vault
	row    *table.Row
	places map[string]*table.Path

	readBody    func(slot int) (text, file []byte, err error)
	closeBodies func()
	unread      []string
	err         error // ends the query
}

// newEvaluator returns one for one goroutine, whose files must be released.
func (v *vault) newEvaluator() (*formula.Evaluator, *files) {
	f := &files{vault: v, row: v.NewRow(), places: map[string]*table.Path{}, closeBodies: func() {}}
	f.row.KeepStrings()
	return &formula.Evaluator{Files: f, Now: v.now, Excess: &v.excess, This: formula.NoFile}, f
}

// release returns the bodies that were not read whole.
func (f *files) release() []string {
	f.closeBodies()
	return f.unread
}

// trouble returns what should end the query after an evaluation, if anything.
func (f *files) trouble(e *formula.Evaluator, file int) error {
	if e.Failure == nil || !e.Failure.IsLimit {
		return cmp.Or(f.err, f.ctx.Err())
	} else if file == formula.NoFile {
		return refusal(e.Failure)
	}
	return refusal(errors.New(e.Failure.Error() + ", on " + f.Path(file)))
}

func (f *files) Field(file int, name string) value.Value {
	if file < 0 {
		return value.Value{}
	}
	place := f.places[name]
	if place == nil {
		place = f.Layout.Path(name[:min(len(name), value.MaxPath)])
		if len(f.places) < 1000 { // a formula can make up names without end
			f.places[name] = place
		}
	}
	f.row.MoveTo(file)
	return f.row.Value(place)
}

func (f *files) Fields(file int) value.Value {
	if file < 0 {
		return value.Value{Kind: value.Map}
	}
	f.row.MoveTo(file)
	return *f.row.Fields()
}

func (f *files) Tags(file int) value.Value {
	if file < 0 {
		return value.Value{}
	}
	f.row.MoveTo(file)
	return f.row.Tags()
}

func (f *files) LinksTo(file, other int, target string) bool {
	if file < 0 {
		return false
	}
	f.row.MoveTo(file)
	for l := range f.row.Links {
		switch {
		case other >= 0 && f.graph().Names.Resolve(file, l) == other, other < formula.NoFile && f.follow(file, l) == other:
			return true
		case other == formula.NoFile && value.NFC(l.AsInObsidian()) == target:
			return true
		}
	}
	return false
}

func (f *files) Backlinks(file int) (linkers []int) {
	if file < 0 {
		linkers = slices.Clone(f.linkersOfOthers()[file])
	} else if relation, err := f.graph().Links(f.ctx); err != nil {
		f.err = cmp.Or(f.err, err)
	} else {
		for _, slot := range relation.To[file] {
			linkers = append(linkers, int(slot))
		}
	}
	slices.SortFunc(linkers, f.CompareKeys)
	return slices.Compact(linkers)
}

// Links reads the file, since the cache holds neither labels nor repeats.
func (f *files) Links(file int) (links []link.Labelled) {
	if file < 0 {
		return nil
	}
	if f.readBody == nil {
		f.readBody, f.closeBodies = f.Bodies()
	}
	text, whole, err := f.readBody(file)
	if text != nil {
		var listErr error
		links, listErr = link.ListLabelled(whole)
		err = cmp.Or(err, listErr)
	}
	if fault, isFault := errors.AsType[*value.Fault](err); isFault {
		f.unread = append(f.unread, f.Path(file)+": "+fault.Cause)
	} else {
		f.err = cmp.Or(f.err, err)
	}
	return links
}

// otherFiles returns the numbers of the files that are rows although they are no documents.
func (v *vault) otherFiles() (numbers []int) {
	for i, path := range v.Around.Others().Keys() {
		isOurs := path == cache.SchemaName || path == v.config.LocalCache()
		if !isOurs && !strings.HasSuffix(path, "/") && !v.config.Hides(path) {
			numbers = append(numbers, otherNumber(i))
		}
	}
	return numbers
}
