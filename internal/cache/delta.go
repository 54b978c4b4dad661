package cache

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Why a document's slot changes.
const (
	Added       = "added"
	Removed     = "removed"
	Frontmatter = "frontmatter"
	Touched     = "touched"
	Damaged     = "damaged"
)

// Why a whole cache is written anew.
const (
	Missing       = "missing"
	Corrupt       = "corrupt"
	Invalidated   = "invalidated"
	SchemaChanged = "schema"
	Full          = "full"
)

// Change is one difference between the cache and the folder.
type Change struct{ Key, Reason string }

// Report is what a sweep found.
type Report struct {
	Changes []Change // by key
	Rebuild string   // why the cache is written anew, or ""
}

// delta is what it takes to bring one table up to date.
type delta struct {
	Report
	moment sys.Moment
	// reread says that the slots are of no further use: the layout or the suffix must change.
	reread bool
	// stale says that an answer could differ. Without it, what there is to write
	// only saves later sweeps some work, of which waste is a measure.
	stale  bool
	waste  int
	newest int64 // the latest mtime that the stamp must cover

	puts     *table.Table // its live slots are to be written, and its annex
	putAt    []int        // for each of those, the slot that it replaces, or -1
	removed  []int
	totals   table.Totals // afterwards
	newAnnex bool
	faults   []value.Fault // of the documents that were read
}

// diff sweeps the folder, and reads only what differs from the table.
func (ix *Index) diff(ctx context.Context, c *Config, t *table.Table, m sys.Moment, e extent) (*delta, error) {
	s, err := c.findCandidates(ctx, t, m, e)
	if err != nil {
		return nil, err
	}
	d := &delta{moment: m, newest: s.newest, totals: t.Totals, waste: s.listed + 8*len(s.suspects), putAt: s.suspects}
	paths := make([]string, 0, len(s.suspects)+len(s.added))
	for _, i := range s.suspects {
		paths = append(paths, t.Path(t.Slot(i)))
	}
	for _, path := range s.added {
		paths, d.putAt = append(paths, path), append(d.putAt, -1)
	}
	d.puts, d.faults, err = ix.readAll(ctx, c, s.Annex, paths, m)
	if err != nil {
		return nil, err
	}
	for _, i := range s.unlisted {
		d.remove(t, i)
	}
	for i, path := range paths {
		d.compare(t, t.Suffixes.Key(path), d.puts.Slot(i), d.putAt[i])
	}
	slices.SortFunc(d.Changes, func(a, b Change) int { return strings.Compare(a.Key, b.Key) })
	d.stale = len(d.Changes) > 0 || !slices.Equal(s.Strays, t.Strays) || !slices.EqualFunc(noticed(s.Folders), noticed(t.Folders), folder.Folder.NoticesSame)
	d.newAnnex = !slices.Equal(s.Strays, t.Strays) || !slices.EqualFunc(s.Folders, t.Folders, folder.Folder.Equal)
	d.judge(c, t)
	return d, nil
}

// noticed returns the folders of which a query may have something to say.
func noticed(folders []folder.Folder) (some []folder.Folder) {
	for _, f := range folders {
		if f.Hidden > 0 || len(f.Links) > 0 || len(f.Evicted) > 0 {
			some = append(some, f)
		}
	}
	return some
}

func (d *delta) remove(t *table.Table, i int) {
	d.Changes = append(d.Changes, Change{string(t.Key(t.Slot(i))), Removed})
	d.removed = append(d.removed, i)
	d.totals.Subtract(t.Shape, t.Slot(i))
}

// compare holds a slot that was just read against slot i, and drops it if they are equal.
func (d *delta) compare(t *table.Table, key string, slot []byte, i int) {
	if !table.Live(slot) {
		if i >= 0 {
			d.remove(t, i)
		}
		return
	}
	now, reason := d.puts.Entry(slot), Added
	if now.Mtime <= d.moment.Stamp {
		d.newest = max(d.newest, now.Mtime)
	}
	if i >= 0 {
		old, cells := t.Entry(t.Slot(i)), t.Layout.Size
		switch {
		case old.HeaderHash != now.HeaderHash, (old.Flags^now.Flags)&table.Invalid != 0:
			reason = Frontmatter
		case !bytes.Equal(t.Cells(t.Slot(i))[:cells], d.puts.Cells(slot)[:cells]):
			reason = Damaged
		case old.Fingerprint != now.Fingerprint, old.RecordSum != now.RecordSum: // a racy file's links may change alone
			reason = Touched
		case old == now:
			slot[0] = 0
			return
		default:
			reason = "" // it has settled
		}
		d.totals.Subtract(t.Shape, t.Slot(i))
	}
	d.totals.Add(d.puts.Shape, slot)
	if reason != "" {
		d.Changes = append(d.Changes, Change{key, reason})
	}
}

// judge decides whether the changes call for a new file.
func (d *delta) judge(c *Config, t *table.Table) {
	const slack = 32 // so that a small folder is not rebuilt at every turn
	added, longest, ownSuffix := 0, 0, false
	for _, change := range d.Changes {
		if change.Reason == Added {
			added, longest = added+1, max(longest, len(change.Key))
			ownSuffix = ownSuffix || folder.Own.Match(change.Key+t.Suffixes.First())
		}
	}
	live, isOwn := d.totals.Live, t.Suffixes.Equal(folder.Own)
	deadBytes := t.Records.Size() + d.puts.Records.Size() - d.totals.RecordBytes
	expectedSpills := t.PlannedSpills * live / max(t.PlannedLive, 1)
	switch {
	case !d.stale:
	case c.GuessesSuffix() && (!isOwn && ownSuffix || isOwn && live == 0):
		d.Rebuild, d.reread = SchemaChanged, true
	case c.layout == nil && d.totals.Spills > expectedSpills+slack+live/4:
		d.Rebuild, d.reread = Full, true
	case longest > t.KeySize, t.Capacity > 0 && t.Len()+added > t.Capacity, t.Len()+added-live > live+2*slack:
		d.Rebuild = Full
	case deadBytes > (d.totals.RecordBytes+live*t.SlotSize())/2+slack*t.SlotSize():
		d.Rebuild = Full
	}
}

// writes returns how many slots the delta changes.
func (d *delta) writes() int {
	n := len(d.removed)
	for range d.puts.All {
		n++
	}
	return n
}

// merge returns the table as it should become, in memory.
func (d *delta) merge(t *table.Table) *table.Table {
	drop := slices.Clone(d.removed)
	for i := range d.puts.All {
		if d.putAt[i] >= 0 {
			drop = append(drop, d.putAt[i])
		}
	}
	return t.Merge(drop, d.puts)
}
