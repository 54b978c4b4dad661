package tx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Move stages the move of a document, another file or a folder, and changes the targets of links so that each leads where it did.
func (tx *Tx) Move(ctx context.Context, name, newName string) error {
	return tx.do(ctx, func(c *call) error { return c.move(name, newName) })
}

// move is one move as it is worked out.
type move struct {
	link.Move
	isFolder bool
	others   []int // the files that move and are no documents

	// The rest is what the table says. arrivals has, by its slot, each document that moves, as it is at its new path.
	arrivals   map[int]commit.Document
	departures []link.Departure
	affected   []affected
	sightings  []sighting // one for each of affected
	broken     []string   // references
	lost       []string   // links
	hidden     string     // why the site will no longer serve some page
}

// affected is a document that moves, or whose links must change.
type affected struct {
	slot            int
	relink, isValid bool
}

// withLinks is the plan of a look at the table that needs its links.
var withLinks = &query.Plan{Needs: query.Needs{NeedsLinks: true}}

func (c *call) move(name, newName string) error {
	m, err := c.chooseMove(name, newName)
	if err != nil {
		return err
	}
	var docs []commit.Document
	err = retry(sweptOnce, func(fresh freshness) error {
		err := c.view(withLinks, fresh, func(s *cache.Snapshot) error { return c.planMove(s, m) })
		if err == nil {
			docs, err = c.readAsSeen(m.sightings)
		}
		return err
	})
	for i := 0; i < len(docs) && err == nil; i++ {
		err = c.relink(&docs[i], m.affected[i], m)
	}
	if err := cmp.Or(err, c.around.Err()); err != nil {
		return err
	}
	if err := c.check(write{}); err != nil {
		return err
	}
	for i, d := range docs {
		to, moves := m.arrivals[m.affected[i].slot]
		if !moves {
			c.put(d)
			continue
		}
		to.Stat.Mode, to.Stat.Links = d.Stat.Mode, d.Stat.Links
		to.After, to.MovedFrom = d.After, cmp.Or(d.MovedFrom, d.Path)
		c.put(to)
		c.remove(d)
	}
	c.stageOthers(m)
	c.remember(m.departures)
	c.warnOfMove(m)
	return nil
}

// chooseMove finds what the two names stand for. A document comes before another file or a folder of the same name.
func (c *call) chooseMove(name, newName string) (*move, error) {
	from, err := c.readExisting(name)
	if errors.Is(err, folder.ErrNotFound) || errors.Is(err, folder.ErrInvalidKey) {
		return c.chooseOthers(name, newName, err)
	} else if err != nil {
		return nil, err
	}
	if strings.HasSuffix(newName, "/") {
		newName += path.Base(from.Path)
	}
	to, err := c.readNew(newName)
	return &move{Move: link.Move{From: from.Path, To: to.Path}}, err
}

// planMove finds the documents that move, and those whose links must change.
func (c *call) planMove(s *cache.Snapshot, m *move) error {
	renamings, err := c.findArrivals(s, m)
	if err != nil {
		return err
	}
	g := graph.Of(s.Table, c.Config.ID, c.around.Site)
	trial := g.TryMove(renamings)
	m.Before, m.After = c.around.Files(g.Names), c.around.Files(trial.Names())
	m.Before.Exists = c.exists
	m.departures, m.affected, m.broken, m.lost, m.hidden = nil, nil, nil, nil, ""
	if len(m.others) > 0 {
		m.After.Others = c.tryOthers(m)
	}
	for _, r := range renamings {
		m.departures = append(m.departures, m.Departure(r.Slot, false))
	}
	for _, i := range m.others {
		if !isEmptyFolder(m.Before.Others().Path(i)) {
			m.departures = append(m.departures, m.Departure(i, true))
		}
	}
	if m.isFolder {
		m.departures = append(m.departures, link.Departure{From: m.From, To: m.To, IsFolder: true})
	}
	var slots []int
	row := s.NewRow()
	for _, i := range m.mentioners(s, trial) {
		row.MoveTo(i)
		_, moves := m.arrivals[i]
		relink, lost := m.Effect(i, slices.Collect(row.Links))
		for _, l := range lost {
			m.lost = append(m.lost, fmt.Sprintf("%q in %s", l.Target, m.After.Documents.Path(i)))
		}
		if moves && m.hidden == "" {
			m.hidden = m.Hides(i)
		}
		if relink || moves {
			slots, m.affected = append(slots, i), append(m.affected, affected{i, relink, s.Valid(i)})
		}
		row.Fields().Paths(func(field string, v *value.Value) {
			if !c.Config.Classifies(field) && trial.Breaks(i, v) {
				m.broken = append(m.broken, field+" in "+s.Path(s.Slot(i)))
			}
		})
	}
	m.sightings = sightingsOf(s, slots)
	return nil
}

// mentioners returns, in order, each document that moves or may mention what does, by its old name or its new one.
func (m *move) mentioners(s *cache.Snapshot, trial *graph.Move) (slots []int) {
	// A link to a folder is filed under no file, and one into a bundle under its page's address.
	if site := m.Before.Documents.Site(); m.isFolder || site.Bundles && (len(m.others) > 0 || site.IsIndex(m.From) || site.IsIndex(m.To)) {
		for i := range s.Len() {
			slots = append(slots, i)
		}
	} else if len(m.others) > 0 {
		slots = append(trial.LinkingTo(m.Before.Others(), m.others[0]), trial.LinkingTo(m.After.Others(), m.others[0])...)
	} else {
		slots = trial.Mentioning(s.Find(m.From))
	}
	slices.Sort(slots)
	return slices.DeleteFunc(slices.Compact(slots), func(i int) bool { return !table.Live(s.Slot(i)) })
}

// findArrivals lists the documents that move, and refuses any new path that is taken or could be no document's.
func (c *call) findArrivals(s *cache.Snapshot, m *move) (renamings []graph.Renaming, err error) {
	var slots []int
	switch {
	case m.isFolder:
		slots, err = slotsIn(s, m)
	case len(m.others) == 0:
		slots = []int{s.Find(m.From)}
	}
	m.arrivals = map[int]commit.Document{}
	for i := 0; i < len(slots) && err == nil; i++ {
		if slots[i] < 0 {
			return nil, stale(m.From)
		}
		var to commit.Document
		to, err = c.readNew(c.Scope.Abs(m.Place(s.Path(s.Slot(slots[i])))))
		m.arrivals[slots[i]] = to
		renamings = append(renamings, graph.Renaming{Slot: slots[i], Key: c.Scope.Suffixes.Key(to.Path), Path: to.Path})
	}
	return renamings, err
}

// relink changes the links in a copy of a document. One that was valid must stay so.
func (c *call) relink(d *commit.Document, a affected, m *move) (err error) {
	if !a.relink {
		return nil
	}
	d.After, err = m.Rewrite(a.slot, d.After)
	if err != nil {
		return value.FaultsIn(d.Path, err)
	} else if !a.isValid {
		return nil
	}
	return c.validate(d)
}

func (c *call) warnOfMove(m *move) {
	slices.Sort(m.broken)
	if len(m.broken) > 0 {
		c.warn(fmt.Sprintf("once %s has moved, %s no longer name the same document; set anew any that is meant as a reference: %s",
			m.From, value.Counted(len(m.broken), "field will", "fields will"), strings.Join(m.broken, ", ")))
	}
	slices.Sort(m.lost)
	if len(m.lost) > 0 {
		c.warn(fmt.Sprintf("%s not changed, and will break, since after the move the site does not serve what is linked to, or serves another page at its address: %s",
			value.Counted(len(m.lost), "link was", "links were"), value.Some(m.lost)))
	}
	if m.hidden != "" {
		c.warn(m.hidden)
	}
	suffixOf := func(file string) string { return cmp.Or(c.Scope.Suffixes.Of(file), path.Ext(file)) }
	if old, now := suffixOf(m.From), suffixOf(m.To); !m.isFolder && old != now {
		c.warn(fmt.Sprintf("%s becomes %s, with another suffix; to keep it, move it to %s", m.From, m.To, strings.TrimSuffix(m.To, now)+old))
	}
	for _, fault := range c.around.Site().Faults {
		c.warn(fault.Error())
	}
}
