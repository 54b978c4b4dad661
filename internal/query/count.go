package query

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// Count says how often one value occurs.
type Count struct {
	Value string
	Count int
}

// Repeats reports whether documents share a field's values, as they do not those of a title, given how many different
// ones there are and how often they are used in all. Among a few documents nothing repeats, and every value counts as shared.
func Repeats(distinct, uses int) bool {
	const few = 4
	return distinct <= few || 10*distinct <= 9*uses
}

// Tally counts values by their spelling.
type Tally map[string]*Count

// Add counts a value, or each item of a list. Absent and null do not count.
func (t Tally) Add(v *value.Value, times int) {
	spelling := value.NFC(v.Text)
	switch v.Kind {
	case value.Absent, value.Null:
		return
	case value.List:
		for i := range v.Items {
			t.Add(&v.Items[i], times)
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
	count.Count += times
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

// count tallies a term's values among the matches. Offset and Limit apply to the tally.
func (r *run) count() ([]Count, error) {
	tally := Tally{}
	err := r.eachPart(r.parts, func(w *worker) {
		mine := w.tally(r.countBy, w.matches)
		r.mu.Lock()
		defer r.mu.Unlock()
		for _, count := range mine {
			tally.Add(&value.Value{Kind: value.Text, Text: count.Value}, count.Count)
		}
	})
	counts := tally.Counts()
	counts = counts[min(r.Offset, len(counts)):]
	if r.Limit > 0 {
		counts = counts[:min(r.Limit, len(counts))]
	}
	return counts, err
}

// tally counts a term's values among some of the segment's rows. The caller must not change the result.
func (w *worker) tally(f *term, rows []uint16) Tally {
	count := func() Tally {
		tally := Tally{}
		w.eachValue(f, rows, func(v *value.Value, rows int) { tally.Add(v, rows) })
		return tally
	}
	if !w.reused || f.groupedBy == nil || !w.isAll(rows) {
		return count()
	}
	return table.Keep(&w.column(f).Memo, f.name, func() Tally {
		const sizeOfEntry = 80
		tally, bytes := count(), 0
		for text := range tally {
			bytes += sizeOfEntry + len(text)
		}
		w.Charge(bytes)
		return tally
	})
}

// eachValue visits each of a term's values among some of the segment's rows, with the number of rows that have it.
func (w *worker) eachValue(f *term, rows []uint16, visit func(v *value.Value, rows int)) {
	c := w.column(f)
	if c == nil {
		for _, row := range rows {
			visit(new(f.value(w, w.at(row))), 1)
		}
		return
	}
	sizes := c.Sizes
	if !w.isAll(rows) {
		sizes = make([]int32, len(c.Sizes))
		for _, row := range rows {
			sizes[c.Groups[row]]++
		}
	}
	valueOf := w.groupValues(f, c)
	for group, size := range sizes {
		if size > 0 {
			visit(valueOf(group), int(size))
		}
	}
}
