package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mddb-go/mddb/internal/parallel"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
	"github.com/mddb-go/mddb/internal/words"
)

// These are BM25's usual constants: how soon repeats of a word cease to count, and how much a long document is discounted.
const k1, b = 1.2, 0.75

// Ranking scores the documents of one table.
type Ranking struct {
	*Query
	table      *table.Table
	holders    []int     // by stem, how many documents hold it
	weights    []float64 // by stem
	candidates []candidate
	unread     []int    // the slots of the documents whose bodies were not read whole
	unopened   []string // the path and the cause, for each of the best that could not be opened
}

type candidate struct {
	slot  int
	score float64
}

// tally is what one segment holds of the query's stems.
type tally struct {
	documents, length int
	holders           []int
	candidates        []holder
	counts            []stemCount
}

// holder is a candidate before it is scored. Its counts end at that place in the tally's.
type holder struct{ slot, length, end int32 }

type stemCount struct{ stem, count int32 }

// Rank scores each valid document that holds any of the words, and all of those in phrases.
func (q *Query) Rank(ctx context.Context, t *table.Table) (*Ranking, error) {
	segments := t.Segments()
	tallies := make([]tally, len(segments))
	err := t.Parallel(ctx, len(segments), 1, func(w *parallel.Work) error {
		for i := range w.Items {
			tallies[i] = q.tally(t, segments[i])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	r := &Ranking{Query: q, table: t, holders: make([]int, len(q.stems))}
	documents, length, candidates := 0, 0, 0
	for _, each := range tallies {
		documents, length, candidates = documents+each.documents, length+each.length, candidates+len(each.candidates)
		for stem, n := range each.holders {
			r.holders[stem] += n
		}
	}
	for stem, n := range r.holders {
		rarity := math.Log(1 + (float64(documents-n)+0.5)/(float64(n)+0.5))
		r.weights = append(r.weights, rarity*q.sought[stem].emphasis)
	}
	r.candidates = make([]candidate, 0, candidates)
	for i := range tallies {
		r.score(&tallies[i], float64(max(length, 1))/float64(documents))
	}
	r.unread = t.Flagged(table.Unread)
	return r, nil
}

func (q *Query) tally(t *table.Table, s *table.Segment) tally {
	found, row := tally{holders: make([]int, len(q.stems))}, t.NewRow()
	required := 0
	for _, s := range q.sought {
		if s.required {
			required++
		}
	}
	for _, number := range t.Rows(s) {
		row.MoveTo(s.First + int(number))
		counts, start, lacking := row.Words(), len(found.counts), required
		found.documents, found.length = found.documents+1, found.length+counts.Length()
		counts.Common(q.stems, func(stem, count int) {
			found.holders[stem]++
			found.counts = append(found.counts, stemCount{int32(stem), int32(count)})
			if q.sought[stem].required {
				lacking--
			}
		})
		if lacking > 0 {
			found.counts = found.counts[:start]
		} else if len(found.counts) > start {
			found.candidates = append(found.candidates, holder{int32(row.Number), int32(counts.Length()), int32(len(found.counts))})
		}
	}
	return found
}

func (r *Ranking) score(t *tally, meanLength float64) {
	var start int32
	for _, c := range t.candidates {
		score, saturation := 0.0, k1*(1-b+b*float64(c.length)/meanLength)
		for _, held := range t.counts[start:c.end] {
			score += r.weights[held.stem] * float64(held.count) * (k1 + 1) / (float64(held.count) + saturation)
		}
		r.candidates, start = append(r.candidates, candidate{int(c.slot), score}), c.end
	}
}

// Slots returns those of the documents that may be found: the candidates, and those whose words are not all known.
func (r *Ranking) Slots() []int {
	slots := make([]int, 0, len(r.candidates)+len(r.unread))
	for _, c := range r.candidates {
		slots = append(slots, c.slot)
	}
	return append(slots, r.unread...)
}

// Narrow drops the documents that fail a condition. Scores stay those among all documents.
func (r *Ranking) Narrow(matches func(slot int) bool) {
	r.candidates = slices.DeleteFunc(r.candidates, func(c candidate) bool { return !matches(c.slot) })
	r.unread = slices.DeleteFunc(r.unread, func(slot int) bool { return !matches(slot) })
}

// compare puts the best first, and equals in the order of their keys.
func (r *Ranking) compare(x, y candidate) int {
	if order := cmp.Compare(y.score, x.score); order != 0 {
		return order
	}
	return r.table.CompareKeys(x.slot, y.slot)
}

// Warnings tell of words that had no say in the answer, and of bodies that were not searched whole.
func (r *Ranking) Warnings() (warnings []query.Warning) {
	var absent []string
	told := map[words.Stem]bool{}
	for _, word := range r.typed {
		isHeld := func(stem words.Stem) bool {
			at, _ := slices.BinarySearch(r.stems, stem)
			return r.holders[at] > 0 || r.sought[at].emphasis < 1
		}
		if !told[word.stems[0]] && !slices.ContainsFunc(word.stems, isHeld) {
			absent, told[word.stems[0]] = append(absent, fmt.Sprintf("%.60q", word.text)), true
		}
	}
	if len(absent) > 0 {
		warnings = append(warnings, query.Warning{Fact: "no document holds " + value.Some(absent) + "; to find a part of a word, filter by file.body~TEXT"})
	} else if len(r.stems) == 0 {
		warnings = append(warnings, query.Warning{Fact: `the search has no letter or digit; to find other characters, filter by file.body~"TEXT"`})
	}
	bodies, row := r.unopened, r.table.NewRow()
	for _, slot := range r.unread {
		row.MoveTo(slot)
		faults := row.Faults()
		for _, f := range faults[max(len(faults)-1, 0):] {
			bodies = append(bodies, f.Path+": "+f.Cause)
		}
	}
	if len(bodies) > 0 {
		warnings = append(warnings, query.Unread(bodies))
	}
	return warnings
}
