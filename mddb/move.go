package mddb

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Move stages a document's move to another key, and changes the targets of links so that
// each leads where it did. A link keeps its form, label and anchor. A key that ends in a
// slash is a folder to move it into. It fails with [ErrExists] if the key is taken.
//
// References by key, path or name are not rewritten; it warns of those that break.
func (tx *Tx) Move(ctx context.Context, key, newKey string) error {
	return tx.locked(func() error {
		from, err := tx.readExisting(key)
		if err != nil {
			return err
		}
		if strings.HasSuffix(newKey, "/") {
			newKey += path.Base(from.Path)
		}
		to, err := tx.read(newKey)
		if err == nil {
			err = tx.checkNew(&to)
		}
		if err != nil {
			return err
		}
		m := move{from: from.Path, to: to.Path, toKey: tx.scope.Suffixes.Key(to.Path), id: tx.writer.ID}
		if err := tx.view(ctx, &query.Plan{NeedsLinks: true}, false, m.plan); err != nil {
			return err
		}
		docs, err := tx.relink(&m)
		if err := cmp.Or(err, tx.raiseDoubts()); err != nil {
			return err
		}
		for _, d := range docs {
			if d.Path == from.Path {
				to.Stat.Mode, to.Stat.Links = d.Stat.Mode, d.Stat.Links
				to.After, to.MovedFrom, d.After = d.After, cmp.Or(d.MovedFrom, d.Path), nil
				tx.put(to)
			}
			tx.put(d)
		}
		for _, warning := range m.warnings() {
			tx.warn(warning)
		}
		return nil
	})
}

// move is what the table says of a move.
type move struct {
	from, to, toKey, id string

	links    *link.Move
	affected []affected
	unknown  []string // documents whose links are not known
	broken   []string // references
}

type affected struct {
	slot int
	path string
	seen commit.Sighting
}

func (m *move) plan(s *cache.Snapshot) error {
	moved := s.FindAll([]string{m.from})[m.from]
	if moved < 0 {
		return commit.Conflict(m.from)
	}
	names, _ := query.Names(s.Table)
	m.links, m.affected, m.unknown, m.broken = link.NewMove(names, moved, m.toKey, m.to), nil, nil, nil
	before, after := query.References(s.Table, names, m.id), query.References(s.Table, m.links.After(), m.id)
	row := s.NewRow()
	row.KeepStrings()
	for i, slot := range s.All {
		row.MoveTo(i)
		if s.Flags(slot)&(table.Invalid|table.Unlinked) != 0 {
			m.unknown = append(m.unknown, s.Path(slot))
		}
		if i == moved || m.links.Affects(i, slices.Collect(row.Links)) {
			m.affected = append(m.affected, affected{i, s.Path(slot), s.Sighting(i)})
		}
		row.Fields().Paths(func(field string, v *value.Value) {
			if breaks(before, after, i, *v) {
				m.broken = append(m.broken, field+" in "+s.Path(slot))
			}
		})
	}
	return nil
}

// breaks reports whether a value refers to a document that it will not after the move,
// which may take a name from the moved document, or give it that of another.
func breaks(before, after *link.References, from int, v value.Value) bool {
	if v.Kind == value.List {
		return slices.ContainsFunc(v.Items, func(item value.Value) bool { return breaks(before, after, from, item) })
	}
	if v.Text == "" || strings.Contains(v.Text, "[[") {
		return false
	}
	var lost []int
	before.Each(from, v.Text, func(_ string, doc int) {
		// A document's own name is its title or its id, and no reference.
		if doc >= 0 && doc != from {
			lost = append(lost, doc)
		}
	})
	if len(lost) > 0 {
		after.Each(from, v.Text, func(_ string, doc int) { lost = slices.DeleteFunc(lost, func(d int) bool { return d == doc }) })
	}
	return len(lost) > 0
}

func (m *move) warnings() (warnings []string) {
	slices.Sort(m.broken)
	slices.Sort(m.unknown)
	if len(m.broken) > 0 {
		warnings = append(warnings, fmt.Sprintf("once %s has moved, %s no longer refer to the same document, and must be set anew: %s",
			m.from, value.Counted(len(m.broken), "field will", "fields will"), strings.Join(m.broken, ", ")))
	}
	if len(m.unknown) > 0 {
		warnings = append(warnings, fmt.Sprintf("the links in %s could not be read, so any to %s are left as they are; DB.Check says why", value.Some(m.unknown), m.from))
	}
	return warnings
}

// relink returns the affected documents with their links changed, and stages nothing.
func (tx *Tx) relink(m *move) ([]commit.Document, error) {
	docs := make([]commit.Document, len(m.affected))
	for i, a := range m.affected {
		d, err := tx.readAsSeen(a.path, a.seen)
		if err != nil {
			return nil, err
		}
		d.After, err = m.links.Rewrite(a.slot, d.After)
		if err != nil {
			return nil, headerFault(a.path, err)
		}
		parsed, err := tx.writer.Parse(d.After)
		if err := cmp.Or(err, public(parsed.Err(a.path))); err != nil {
			return nil, err
		}
		docs[i] = d
	}
	return docs, nil
}
