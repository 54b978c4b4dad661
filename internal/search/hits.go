package search

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/value"
)

// Hit is a document that was found, and where to look in it.
type Hit struct {
	Slot    int
	Score   float64
	Section string
	Line    int
	Snippet string
	Marks   [][2]int // the ranges of the words in the snippet
}

// Hits returns a page of the best documents. A limit of 0 is none.
func (r *Ranking) Hits(ctx context.Context, s *cache.Snapshot, offset, limit int) (hits []Hit, err error) {
	if offset >= len(r.candidates) {
		return nil, nil
	}
	end := len(r.candidates)
	if limit > 0 && limit < end-offset {
		end = offset + limit
	}
	// Usually the best will do. Only where a file turns out to lack a phrase must the others be put in order.
	hits, err = r.read(ctx, s, query.Smallest(slices.Clone(r.candidates), end, r.compare))
	if len(hits) < end {
		slices.SortFunc(r.candidates, r.compare)
	}
	for done := end; err == nil && len(hits) < end && done < len(r.candidates); {
		batch := r.candidates[done:min(2*done, len(r.candidates))]
		var more []Hit
		more, err = r.read(ctx, s, batch)
		hits, done = append(hits, more...), done+len(batch)
	}
	return hits[min(offset, len(hits)):min(end, len(hits))], err
}

// read returns, in their order, those of some candidates whose files hold the phrases.
func (r *Ranking) read(ctx context.Context, s *cache.Snapshot, some []candidate) ([]Hit, error) {
	const chunk = 8
	var mu sync.Mutex
	hits := make([]Hit, len(some))
	err := s.Parallel(ctx, len(some), chunk, func(w *parallel.Work) error {
		readDocument, release := s.Documents()
		defer release()
		var outliner body.Outliner
		l := locator{Ranking: r}
		for i := range w.Items {
			path := s.Path(s.Slot(some[i].slot))
			d, err := readDocument(some[i].slot)
			fault, isFault := errors.AsType[*value.Fault](err)
			switch {
			case isFault:
				// Another user has counted its words. With no file to look at, it is only named.
				mu.Lock()
				r.unopened = append(r.unopened, path+": "+fault.Cause)
				mu.Unlock()
			case err != nil:
				return err
			case d != nil:
				// What is wrong with the body was noted when its words were counted.
				searched, _ := d.Searched(s.Suffixes.Key(path), &outliner)
				hits[i] = l.locate(&searched, d.Source)
			}
			hits[i].Slot, hits[i].Score = some[i].slot, rounded(some[i].score)
		}
		return nil
	})
	return slices.DeleteFunc(hits, func(h Hit) bool { return h.Line == 0 }), err
}

// rounded keeps four digits, since more would only lengthen the output.
func rounded(score float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(score, 'g', 4, 64), 64) // it has just been spelled
	return short
}
