package cache

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Snapshot is the table at one time, with the means to read what its slots do
// not hold. It is valid only during the call that it was lent to.
type Snapshot struct {
	*table.Table
	ix   *Index
	c    *Config
	held map[string]heldDocument // by key: those not to be read from their files
}

// NewLoader returns a loader that fails, so that the read starts again, if a
// document is no longer the one in its slot: no answer mixes two versions.
func (s *Snapshot) NewLoader() query.Loader { return &loader{Snapshot: s} }

type loader struct {
	*Snapshot
	reader *folder.Reader
}

func (l *loader) Load(slot []byte) (_ value.Value, err error) {
	if d, ok := l.held[string(l.Key(slot))]; ok {
		return d.fields, nil
	}
	if l.reader == nil {
		l.reader, err = l.c.scope(l.Suffix).NewReader()
		if err != nil {
			return value.Value{}, err
		}
	}
	d, err := l.c.read(l.reader, l.Key(slot))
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
	faults := strayFaults(s.Strays)
	if s.Invalid == 0 {
		return faults, nil
	}
	var keys []string
	for _, slot := range s.All {
		if s.Entry(slot).Flags&table.Invalid != 0 {
			keys = append(keys, string(s.Key(slot)))
		}
	}
	var mu sync.Mutex
	err := s.ix.eachKey(ctx, s.c.scope(s.Suffix), keys, func(r *folder.Reader, i int, key []byte) error {
		held, ok := s.held[keys[i]]
		if !ok {
			d, err := s.c.read(r, key)
			if err != nil && !errors.Is(err, folder.ErrGone) {
				return err
			}
			held.faults = d.Faults
		}
		if len(held.faults) == 0 {
			return errMoved
		}
		mu.Lock()
		defer mu.Unlock()
		faults = append(faults, value.InFile(keys[i]+s.Suffix, held.faults...)...)
		return nil
	})
	return value.SortFaults(faults), err
}

// Only returns a snapshot of just the documents with these keys.
func (s *Snapshot) Only(keys []string) *Snapshot {
	annex, part := *s.Annex, *s
	annex.Strays = nil
	part.Table = table.New(s.Shape, &annex, 0)
	for _, i := range s.FindAll(keys) {
		if i >= 0 {
			part.Slots = append(part.Slots, s.Slot(i)...)
		}
	}
	part.Compact()
	return &part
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
	keys := slices.Collect(maps.Keys(documents))
	puts := table.New(table.ShapeFor(folder.MaxKey, s.Layout), s.Annex, len(keys))
	for i, key := range keys {
		if documents[key] == nil {
			continue
		}
		d, err := s.c.Parse(documents[key])
		if err != nil {
			return nil, err
		}
		d.stat.Mtime, d.stat.Size = time.Now().UnixNano(), int64(len(documents[key]))
		copy(puts.PaddedKey(puts.Slot(i)), key)
		fill(puts, puts.Slot(i), &d, 0)
		changed.held[key] = heldDocument{d.Fields, d.Faults}
	}
	drop := slices.DeleteFunc(slices.Collect(maps.Values(s.FindAll(keys))), func(i int) bool { return i < 0 })
	changed.Table = s.Merge(drop, puts)
	return &changed, nil
}
