package query

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Count says how often one value occurs.
type Count struct {
	Value string
	Count int
}

// Tally counts values by their spelling.
type Tally map[string]*Count

// Add counts a value, or each item of a list. Absent and null do not count.
func (t Tally) Add(v *value.Value) {
	spelling := value.NFC(v.Text)
	switch v.Kind {
	case value.Absent, value.Null:
		return
	case value.List:
		for i := range v.Items {
			t.Add(&v.Items[i])
		}
		return
	case value.Map:
		data, _ := json.Marshal(v.Go()) // what Go returns always encodes
		spelling = string(data)
	default:
	}
	count := t[spelling]
	if count == nil {
		count = &Count{Value: strings.Clone(spelling)}
		t[count.Value] = count
	}
	count.Count++
}

// Counts returns the tally, the commonest value first.
func (t Tally) Counts() []Count {
	counts := make([]Count, 0, len(t))
	for _, count := range t {
		counts = append(counts, *count)
	}
	slices.SortFunc(counts, func(a, b Count) int { return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Value, b.Value)) })
	return counts
}

// count tallies a field's values among the matches. Offset and Limit apply to the tally.
func (r *run) count(matches []int) ([]Count, error) {
	c := r.newCursor()
	defer c.close()
	tally := Tally{}
	for _, i := range matches {
		c.moveTo(i)
		c.scratch.Reset()
		v, inline := c.inline(&c.scratch, r.countBy)
		if !inline {
			var err error
			v, err = c.value(r.countBy)
			if err != nil || r.ctx.Err() != nil {
				return nil, cmp.Or(err, r.ctx.Err())
			}
		}
		tally.Add(&v)
	}
	counts := tally.Counts()
	counts = counts[min(r.Offset, len(counts)):]
	if r.Limit > 0 {
		counts = counts[:min(r.Limit, len(counts))]
	}
	return counts, nil
}
