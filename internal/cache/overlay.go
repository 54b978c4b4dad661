package cache

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// Overlay is a table in memory that shows a transaction's changes. It is kept from
// one query to the next, so that each change is read once. The zero value is ready.
type Overlay struct {
	snapshot *Snapshot
	base     table.Totals   // of the table under it
	applied  int            // how much of the stage's log it shows
	slots    map[string]int // by path; nil until needed
}

// Over returns the snapshot as the staged changes leave it.
func (o *Overlay) Over(s *Snapshot, stage *commit.Stage) (*Snapshot, error) {
	if len(stage.Log) == 0 {
		return s, nil
	}
	if o.snapshot == nil || o.base != s.Totals || o.snapshot.Annex != s.Annex {
		*o = Overlay{base: s.Totals, snapshot: &Snapshot{ix: s.ix, c: s.c, stage: stage, lastTry: true}}
	}
	paths := slices.Compact(slices.Sorted(slices.Values(stage.Log[o.applied:])))
	puts, err := o.read(s, stage, paths)
	if err != nil {
		*o = Overlay{}
		return nil, err
	}
	o.applied = len(stage.Log)
	t := cmp.Or(o.snapshot.Table, s.Table)
	if t == s.Table || puts.KeySize > t.KeySize {
		drop := slices.DeleteFunc(slices.Collect(maps.Values(t.FindAll(paths))), func(i int) bool { return i < 0 })
		t, o.slots = t.Merge(drop, puts), nil
		t.Kept = new(table.Segments)
		o.snapshot.Table = t
		return o.snapshot, nil
	}
	if o.slots == nil {
		o.slots = map[string]int{}
		for i, slot := range t.All {
			o.slots[t.Path(slot)] = i
		}
	}
	for i, path := range paths {
		if old, ok := o.slots[path]; ok {
			t.Drop(old)
			delete(o.slots, path)
		}
		if table.Live(puts.Slot(i)) {
			o.slots[path] = t.Len()
			t.Append(puts, puts.Slot(i))
		}
	}
	return o.snapshot, nil
}

// read returns a table whose slot i is for path i, and dead if that is deleted.
func (o *Overlay) read(s *Snapshot, stage *commit.Stage, paths []string) (*table.Table, error) {
	puts := tableFor(s.Annex, paths)
	for i, path := range paths {
		data := stage.Known(path).After
		if data == nil {
			continue
		}
		d, err := s.c.under(s.Annex).Parse(data)
		if err != nil {
			return nil, err
		}
		d.stat.Mtime = time.Now().UnixNano()
		fill(puts, i, path, &d, sys.Moment{})
	}
	return puts, nil
}
