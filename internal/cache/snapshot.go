package cache

import (
	"context"
	"errors"
	"slices"

	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/folder"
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

// heldDocument is a document that a snapshot has in memory.
type heldDocument struct {
	fields value.Value
	faults []value.Fault
}

// Sighting returns what slot i says of its document.
func (s *Snapshot) Sighting(i int) commit.Sighting {
	e := s.Entry(s.Slot(i))
	return commit.Sighting{Mtime: e.Mtime, Size: e.Size, HeaderHash: e.HeaderHash}
}
