package cache

import (
	"cmp"
	"slices"
	"time"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
)

// Overlay is a table in memory that shows a transaction's changes. It is kept from one
// query to the next, so that each change is read once. It holds its own copy of what it
// shows, so more may be staged while a query reads it. The zero value is ready.
type Overlay struct {
	snapshot *Snapshot
	base     table.Totals // of the table under it
}

// Over returns the snapshot as the staged changes leave it.
func (o *Overlay) Over(s *Snapshot, stage *commit.Stage) (*Snapshot, error) {
	if len(stage.Log) == 0 {
		return s, nil
	}
	if o.snapshot == nil || o.base != s.Totals || o.snapshot.Annex != s.Annex {
		*o = Overlay{base: s.Totals, snapshot: &Snapshot{c: s.c, staged: map[string][]byte{}, lastTry: true}}
	}
	paths := slices.Compact(slices.Sorted(slices.Values(stage.Log[o.snapshot.Logged:])))
	puts, err := o.read(s, stage, paths)
	if err != nil {
		*o = Overlay{}
		return nil, err
	}
	o.snapshot.Logged = len(stage.Log)
	if t := o.snapshot.Table; t != nil && puts.KeySize <= t.KeySize {
		for i, path := range paths {
			t.Put(path, puts, i)
		}
		return o.snapshot, nil
	}
	t := cmp.Or(o.snapshot.Table, s.Table)
	drop := slices.DeleteFunc(t.FindAll(paths), func(i int) bool { return i < 0 })
	o.snapshot.Table = t.Merge(drop, puts)
	o.snapshot.Kept.Changing = true
	return o.snapshot, nil
}

// read returns a table whose slot i is for path i, and dead if that is deleted.
func (o *Overlay) read(s *Snapshot, stage *commit.Stage, paths []string) (*table.Table, error) {
	puts := tableFor(s.Annex, paths)
	for i, path := range paths {
		staged := stage.Known(path)
		o.snapshot.staged[path] = staged.After
		if staged.After == nil {
			continue
		}
		d, err := s.c.under(s.Annex).Parse(staged.After)
		if err != nil {
			return nil, err
		}
		d.stat.Mtime = staged.Stat.Mtime
		if staged.Changed() {
			d.stat.Mtime = time.Now().UnixNano()
		}
		fill(puts, i, path, &d, sys.Moment{})
	}
	return puts, nil
}
