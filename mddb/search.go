package mddb

import (
	"context"
	"fmt"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/search"
	"github.com/mddb-go/mddb/internal/table"
)

// Hit is a document that [DB.Search] found, and where to look in it.
type Hit struct {
	Row
	// Score is greater for a better hit. It means something only beside others of the same search.
	Score float64 `json:"score"`
	// Section is the heading that the snippet stands under, spelled so that no other in the document fits.
	// If another is just like it, it is the heading above. It is empty if there is none.
	Section string `json:"section"`
	// Line is the one in the file, from 1, on which the snippet starts.
	Line    int    `json:"line"`
	Snippet string `json:"snippet"`
	// Marks has the start and the end, in the bytes of Snippet, of each word that was searched for.
	Marks [][2]int `json:"-"`
}

// Found answers a search. Skipped and Warnings are as in a [Result].
type Found struct {
	Hits     []Hit
	Skipped  Faults
	Warnings []string
}

// Search returns the documents that hold any of some words and match q.Where, the best first. Letter
// case, accents and English endings are ignored, and a phrase in double quotes must occur.
//
// It reads the file of each hit, so set q.Limit. Blank words fail with [ErrQuery], as does a
// query that sorts or counts. A folder's first search reads every document, to count its words.
func (db *DB) Search(ctx context.Context, words string, q Query) (*Found, error) {
	if len(q.Sort) > 0 || q.Natural || q.CountOnly || q.CountBy != "" {
		return nil, fmt.Errorf("%w: a search has its own order, and takes no sort or count", ErrQuery)
	}
	sought, err := search.Parse(words)
	if err != nil {
		return nil, err
	}
	c, err := db.ix.Config()
	if err != nil {
		return nil, err
	}
	q.CountOnly = true // the page is the ranking's to choose
	plan, err := q.bind(c)
	if err != nil {
		return nil, err
	}
	var found *Found
	err = db.ix.Read(ctx, c.Needing(table.Words).Linked(plan.NeedsLinks), q.Cached, func(s *cache.Snapshot) (err error) {
		found, err = searchIn(ctx, c, s, sought, plan)
		return err
	})
	if err != nil {
		return nil, public(err)
	}
	return found, nil
}

func searchIn(ctx context.Context, c *cache.Config, s *cache.Snapshot, sought *search.Query, plan *query.Plan) (*Found, error) {
	var ranking *search.Ranking
	var hits []search.Hit
	var a answer
	err := a.askBy(ctx, c, s, func(source query.Source) (matches *query.Answer, err error) {
		ranking, err = sought.Rank(ctx, s.Table)
		if err != nil {
			return nil, err
		}
		matches, err = plan.RunAmong(ctx, source, ranking.Slots())
		if err != nil {
			return nil, err
		}
		ranking.Narrow(matches.Matches)
		hits, err = ranking.Hits(ctx, s, plan.Offset, plan.Limit)
		if err != nil {
			return nil, err
		}
		slots := make([]int, len(hits))
		for i, h := range hits {
			slots[i] = h.Slot
		}
		return matches, matches.Show(slots)
	})
	if err != nil {
		return nil, err
	}
	found := &Found{make([]Hit, len(hits)), a.result.Skipped, withWarnings(c, a.result.Warnings, ranking.Warnings())}
	return found, a.Rows(func(place int, row query.Row) {
		h := hits[place]
		found.Hits[place] = Hit{Row(row), h.Score, h.Section, h.Line, h.Snippet, h.Marks}
	})
}
