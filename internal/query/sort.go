package query

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

type sortField struct {
	*field
	descending bool
}

// class orders values of unlike kinds.
type class uint8

const (
	unknown class = iota
	ranked
	number
	date
	text
	boolean
	missing // last in either direction
)

// sortKey is as much of a value as its order needs.
type sortKey struct {
	text  string
	whole int64 // a rank, or a date's seconds
	nanos int32
	class class
}

// sortKey orders a list by its first item, and has no order for a map.
func (f *field) sortKey(v *value.Value) sortKey {
	for v.Kind == value.List && len(v.Items) > 0 {
		v = &v.Items[0]
	}
	if rank := f.rank(v); rank >= 0 {
		return sortKey{class: ranked, whole: int64(rank)}
	}
	switch v.Kind {
	case value.Number:
		return sortKey{class: number, text: v.Text}
	case value.Bool:
		return sortKey{class: boolean, text: v.Text}
	case value.Text:
		if d, ok := value.ParseDate(v.Text); ok {
			return sortKey{class: date, whole: d.Unix, nanos: d.Nanos}
		}
		return sortKey{class: text, text: value.NFC(v.Text)}
	default:
		return sortKey{class: missing}
	}
}

func (f sortField) compare(a, b *sortKey) int {
	order := cmp.Compare(a.class, b.class)
	switch {
	case a.class == missing || b.class == missing:
		return order
	case order != 0:
	case a.class == number:
		order = value.CompareNumbers(a.text, b.text)
	case a.class == ranked || a.class == date:
		order = cmp.Or(cmp.Compare(a.whole, b.whole), cmp.Compare(a.nanos, b.nanos))
	default:
		order = strings.Compare(a.text, b.text)
	}
	if f.descending {
		return -order
	}
	return order
}

// page orders the matches and cuts out those asked for. It decodes only the
// fields sorted by.
func (r *run) page() ([]int, error) {
	matches := r.slots()
	if r.Offset >= len(matches) {
		return nil, nil
	}
	end := len(matches)
	if r.Limit > 0 && r.Limit < end-r.Offset {
		end = r.Offset + r.Limit
	}
	if len(r.sort) == 0 {
		// A rebuild writes slots in key order, which makes this one pass.
		return smallest(matches, end, r.table.CompareKeys)[r.Offset:], nil
	}
	width := len(r.sort)
	keys, places := make([]*sortKey, len(matches)*width), make([]int, len(matches))
	err := r.eachSegment(func(w *worker, segment int) {
		first, _ := slices.BinarySearch(matches, w.segment.First)
		w.row.KeepStrings()
		for i, f := range r.sort {
			groups, n := w.groups(f.field)
			byGroup := make([]sortKey, n)
			for at, row := range r.matches[segment] {
				key := &byGroup[groups[row]]
				if key.class == unknown {
					w.moveTo(row)
					v := w.value(f.field)
					*key = f.sortKey(&v)
				}
				keys[(first+at)*width+i], places[first+at] = key, first+at
			}
		}
	})
	if err != nil {
		return nil, err
	}
	places = smallest(places, end, func(a, b int) int {
		for i, f := range r.sort {
			if order := f.compare(keys[a*width+i], keys[b*width+i]); order != 0 {
				return order
			}
		}
		return r.table.CompareKeys(matches[a], matches[b])
	})[r.Offset:]
	for i, place := range places {
		places[i] = matches[place]
	}
	return places, nil
}

// smallest returns the n least items in order, reusing the slice. It keeps up
// to twice n, and each time that fills up, drops the greater half.
func smallest(items []int, n int, compare func(a, b int) int) []int {
	kept, bounded := items[:0], false
	for _, item := range items {
		if bounded && compare(item, kept[n-1]) >= 0 {
			continue
		}
		kept = append(kept, item)
		if len(kept) == 2*n {
			slices.SortFunc(kept, compare)
			kept, bounded = kept[:n], true
		}
	}
	slices.SortFunc(kept, compare)
	return kept[:n]
}
