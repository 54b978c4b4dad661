package tx

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/value"
)

// Move stages a document's move to another key, and changes the targets of links so that each leads where it did.
func (tx *Tx) Move(ctx context.Context, name, newName string) error {
	return tx.do(ctx, func(c *call) error { return c.move(name, newName) })
}

// move is what the table says of a move.
type move struct {
	*graph.Move
	// affected has the moved document and those whose links must change, and slots their numbers.
	affected []sighting
	slots    []int
	broken   []string // references
	// unread counts the documents whose links are not all known, and unreadExample says why of one.
	unread        int
	unreadExample []value.Fault
}

func (c *call) move(name, newName string) error {
	from, err := c.readExisting(name)
	if err != nil {
		return err
	}
	if strings.HasSuffix(newName, "/") {
		newName += path.Base(from.Path)
	}
	to, err := c.readNew(newName)
	if err != nil {
		return err
	}
	var m move
	var docs []commit.Document
	err = retry(sweptOnce, func(fresh freshness) error {
		err := c.view(&query.Plan{Needs: query.Needs{NeedsLinks: true}}, fresh, func(s *cache.Snapshot) (err error) {
			m, err = c.planMove(s, from.Path, to.Path)
			return err
		})
		if err == nil {
			docs, err = c.readAsSeen(m.affected)
		}
		return err
	})
	for i := 0; i < len(docs) && err == nil; i++ {
		err = c.relink(&docs[i], m.slots[i], m)
	}
	if err == nil {
		err = c.check(write{})
	}
	if err != nil {
		return err
	}
	for _, d := range docs {
		if d.Path != from.Path {
			c.put(d)
			continue
		}
		to.Stat.Mode, to.Stat.Links = d.Stat.Mode, d.Stat.Links
		to.After, to.MovedFrom = d.After, cmp.Or(d.MovedFrom, d.Path)
		c.put(to)
		c.remove(d)
	}
	c.warnOfMove(m, from.Path)
	return nil
}

func (c *call) planMove(s *cache.Snapshot, from, to string) (m move, err error) {
	moved := s.Find(from)
	if moved < 0 {
		return m, stale(from)
	}
	m.Move = graph.Of(s.Table, c.Config.ID).TryMove(moved, c.Scope.Suffixes.Key(to), to)
	row := s.NewRow()
	for _, mentioner := range m.Mentioners {
		i := int(mentioner)
		if i != moved && !s.Valid(i) {
			continue
		}
		row.MoveTo(i)
		if i == moved || m.Affects(i, slices.Collect(row.Links)) {
			m.slots = append(m.slots, i)
		}
		row.Fields().Paths(func(field string, v *value.Value) {
			if m.Breaks(i, v) {
				m.broken = append(m.broken, field+" in "+s.Path(s.Slot(i)))
			}
		})
	}
	if faulty := s.Faulty(); len(faulty) > 0 {
		row.MoveTo(slices.MinFunc(faulty, s.CompareKeys))
		m.unread, m.unreadExample = len(faulty), row.Faults()
	}
	m.affected = sightingsOf(s, m.slots)
	return m, nil
}

// relink changes the links in a copy of a document, and validates the result.
func (c *call) relink(d *commit.Document, slot int, m move) (err error) {
	d.After, err = m.Rewrite(slot, d.After)
	if err != nil {
		return value.FaultsIn(d.Path, err)
	}
	return c.validate(d)
}

func (c *call) warnOfMove(m move, from string) {
	slices.Sort(m.broken)
	if len(m.broken) > 0 {
		c.warn(fmt.Sprintf("once %s has moved, %s no longer refer to the same document, and must be set anew: %s",
			from, value.Counted(len(m.broken), "field will", "fields will"), strings.Join(m.broken, ", ")))
	}
	if len(m.unreadExample) > 0 {
		c.warn(fmt.Sprintf("links to %s may be left as they are in %s that could not be read whole, such as %s",
			from, value.Counted(m.unread, "document", "documents"), &m.unreadExample[0]))
	}
}
