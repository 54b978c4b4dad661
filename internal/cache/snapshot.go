package cache

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Snapshot is the table at one time, with the means to read what its slots do
// not hold. It is valid only during the call that it was lent to.
type Snapshot struct {
	*table.Table
	ix   *Index
	c    *Config
	held map[string]heldDocument // by path: those not to be read from their files
}

// lend gives the snapshot a table, and that a loader. The loader fails, so that the read
// starts again, if a document is no longer the one in its slot: no answer mixes two versions.
func (s *Snapshot) lend(t *table.Table) *Snapshot {
	lent := *t
	s.Table, lent.NewLoader = &lent, func() table.Loader { return &loader{Snapshot: s} }
	return s
}

type loader struct {
	*Snapshot
	reader *folder.Reader
}

func (l *loader) Load(slot []byte) (_ value.Value, err error) {
	if d, ok := l.held[l.Path(slot)]; ok {
		return d.fields, nil
	}
	if l.reader == nil {
		l.reader, err = folder.NewReader(l.c.Root)
		if err != nil {
			return value.Value{}, err
		}
	}
	d, err := l.c.read(l.reader, l.Path(slot))
	if errors.Is(err, folder.ErrGone) || err == nil && (len(d.Faults) > 0 || d.headerHash != l.Entry(slot).HeaderHash) {
		err = errMoved
	}
	return d.Fields, err
}

func (l *loader) Close() {
	if l.reader != nil {
		l.reader.Close()
	}
}

// Faults says why each skipped document was skipped. A slot has no room for
// that, so they are read again.
func (s *Snapshot) Faults(ctx context.Context) ([]value.Fault, error) {
	faults := StrayFaults(s.Strays)
	if s.Invalid == 0 {
		return faults, nil
	}
	var paths []string
	for _, slot := range s.All {
		if s.Entry(slot).Flags&table.Invalid == 0 {
			continue
		}
		if held, ok := s.held[s.Path(slot)]; ok {
			faults = append(faults, value.InFile(s.Path(slot), held.faults...)...)
		} else {
			paths = append(paths, s.Path(slot))
		}
	}
	found := make([][]value.Fault, len(paths))
	err := s.ix.ReadEach(ctx, s.c, paths, func(i int, d *Document) { found[i] = value.InFile(paths[i], d.Faults...) })
	if err == nil && slices.ContainsFunc(found, func(faults []value.Fault) bool { return len(faults) == 0 }) {
		err = errMoved
	}
	return value.SortFaults(append(faults, slices.Concat(found...)...)), err
}

// Only returns a snapshot of just the documents at these paths.
func (s *Snapshot) Only(paths []string) *Snapshot {
	annex, part := *s.Annex, *s
	annex.Strays = nil
	part.Table = table.New(s.Shape, &annex, 0)
	for _, i := range s.FindAll(paths) {
		if i >= 0 {
			part.Slots = append(part.Slots, s.Slot(i)...)
		}
	}
	part.Compact()
	return part.lend(part.Table)
}

// With returns a snapshot in which documents have new bytes, or, where those are
// nil, are deleted.
func (s *Snapshot) With(documents map[string][]byte) (*Snapshot, error) {
	if len(documents) == 0 {
		return s, nil
	}
	changed := *s
	changed.held = make(map[string]heldDocument, len(s.held)+len(documents))
	maps.Copy(changed.held, s.held)
	paths := slices.Collect(maps.Keys(documents))
	puts := table.New(table.ShapeFor(folder.MaxKey, s.Layout), s.Annex, len(paths))
	for i, path := range paths {
		if documents[path] == nil {
			continue
		}
		d, err := s.c.Parse(documents[path])
		if err != nil {
			return nil, err
		}
		d.stat.Mtime, d.stat.Size = time.Now().UnixNano(), int64(len(documents[path]))
		fill(puts, puts.Slot(i), path, &d, sys.Moment{})
		changed.held[path] = heldDocument{d.Fields, d.Faults}
	}
	drop := slices.DeleteFunc(slices.Collect(maps.Values(s.FindAll(paths))), func(i int) bool { return i < 0 })
	return changed.lend(s.Merge(drop, puts)), nil
}

// heldDocument is a document that a snapshot has in memory.
type heldDocument struct {
	fields value.Value
	faults []value.Fault
}
