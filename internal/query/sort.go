package query

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

type sorter struct {
	*term
	descending, natural bool
	// sections says that numbers and versions are read as numbered sections are, part by part.
	sections bool
}

// class orders values of unlike kinds.
type class uint8

const (
	unknown class = iota // not worked out yet
	ranked
	number
	date
	version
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

func (f sorter) valueToSort(w *worker, s subject) value.Value {
	if f.compute != nil {
		return f.compute(w, s).Exact
	}
	return f.value(w, s)
}

// sortKey orders a list by its first item, and has no order for a map. The key may share its text with v.
func (f sorter) sortKey(v *value.Value) sortKey {
	for v.Kind == value.List && len(v.Items) > 0 {
		v = &v.Items[0]
	}
	if rank := f.rank(v); rank >= 0 {
		return sortKey{class: ranked, whole: int64(rank)}
	}
	switch {
	case f.sections && startsWithDigit(v.Text):
	case v.Kind == value.Number:
		return sortKey{class: number, text: v.Text}
	case v.Kind == value.Bool:
		return sortKey{class: boolean, text: v.Text}
	case v.Kind != value.Text:
		return sortKey{class: missing}
	case f.isText:
	case f.natural && value.IsNumber(v.Text) && value.IsInteger(v.Text):
		return sortKey{class: number, text: v.Text}
	default:
		if d, ok := value.ReadDate(v.Text); ok {
			return sortKey{class: date, whole: d.Unix, nanos: d.Nanos}
		} else if value.IsVersion(v.Text) {
			return sortKey{class: version, text: v.Text}
		}
	}
	if f.natural {
		return sortKey{class: text, text: value.Fold(v.Text)}
	}
	return sortKey{class: text, text: value.NFC(v.Text)}
}

func (f sorter) compare(a, b *sortKey) int {
	order := cmp.Compare(a.class, b.class)
	switch {
	case a.class == missing || b.class == missing:
		return order
	case order != 0:
	case a.class == number:
		order = value.CompareNumbers(a.text, b.text)
	case a.class == ranked || a.class == date:
		order = cmp.Or(cmp.Compare(a.whole, b.whole), cmp.Compare(a.nanos, b.nanos))
	case a.class == version:
		order = value.CompareVersions(a.text, b.text)
	case f.natural:
		order = value.CompareNatural(a.text, b.text)
	default:
		order = strings.Compare(a.text, b.text)
	}
	if f.descending {
		return -order
	}
	return order
}

// sortedRow is a match with a key for each field that is sorted by.
type sortedRow struct {
	slot int
	keys []*sortKey
}

// page orders the matches and cuts out those asked for.
func (r *run) page(total int) ([]int, error) {
	if r.Offset >= total {
		return nil, nil
	}
	end := total
	if r.Limit > 0 && r.Limit < end-r.Offset {
		end = r.Offset + r.Limit
	}
	order := slices.Clone(r.sort)
	for i := 0; i < len(order) && r.Natural; i++ {
		// Only the values tell whether 1.10 is a number, or follows 1.9 and 1.9.1.
		kinds, err := r.kindsAmongMatches(order[i])
		if err != nil {
			return nil, err
		}
		order[i].sections = kinds.mixVersions()
	}
	if r.Natural {
		order = append(order, sorter{term: keyTerm(), natural: true})
	}
	if len(order) == 0 && r.reused {
		return r.firstByKey(end)[r.Offset:], nil
	} else if len(order) == 0 {
		// A rebuild writes slots in key order, which makes this one pass.
		return Smallest(r.matchingSlots(total), end, r.table.CompareKeys)[r.Offset:], nil
	}
	return r.sortedPage(order, end)
}

func (r *run) sortedPage(order []sorter, end int) ([]int, error) {
	compare := func(a, b sortedRow) int {
		for i, f := range order {
			if a.keys[i] == b.keys[i] {
				continue
			}
			if order := f.compare(a.keys[i], b.keys[i]); order != 0 {
				return order
			}
		}
		return r.table.CompareKeys(a.slot, b.slot)
	}
	best := make([][]sortedRow, len(r.parts))
	err := r.eachPart(r.parts, func(w *worker) {
		w.sortedFirst = new(kinds)
		if len(w.matches) == 0 {
			return
		}
		rows := w.pruneToLimit(order[0], w.matches, end)
		best[w.number] = Smallest(w.sortedRows(order, rows), end, compare)
	})
	if err != nil {
		return nil, err
	}
	slots := make([]int, 0, end-r.Offset)
	for _, c := range Smallest(slices.Concat(best...), end, compare)[r.Offset:] {
		slots = append(slots, c.slot)
	}
	return slots, nil
}

// pruneToLimit drops the rows that the first field alone keeps from being among the n least.
// It looks at each value once, and keeps a key only while that may still be among them.
func (w *worker) pruneToLimit(f sorter, rows []uint16, n int) []uint16 {
	c := w.column(f.term)
	if c == nil || len(rows) < 8*n {
		return rows
	} else if w.reused {
		w.sortedFirst = w.kindsAmong(f, rows)
		return w.leading(f, c, rows, n)
	}
	type candidate struct {
		sortKey
		group uint16
	}
	var kept []candidate
	var bound sortKey // no greater key can be among the least; unknown at first
	verdicts, valueOf, room := make([]uint8, len(c.Sizes)), w.groupValues(f.term, c), 2*n
	// Each group has at least one row, so a group that sorts after the nth cannot reach the page.
	prune := func() {
		slices.SortFunc(kept, func(a, b candidate) int { return f.compare(&a.sortKey, &b.sortKey) })
		bound = kept[min(n, len(kept))-1].sortKey
		kept = slices.DeleteFunc(kept, func(h candidate) bool { return f.compare(&h.sortKey, &bound) > 0 })
		room = 2 * max(n, len(kept))
	}
	for _, row := range rows {
		group := c.Groups[row]
		if verdicts[group] != 0 {
			continue
		}
		verdicts[group] = judged
		key := f.sortKey(valueOf(int(group)))
		w.sortedFirst.add(f, &key)
		if bound.class == unknown || f.compare(&key, &bound) <= 0 {
			key.text = strings.Clone(key.text)
			kept = append(kept, candidate{key, group})
		}
		if len(kept) == room {
			prune()
		}
	}
	prune()
	for _, h := range kept {
		verdicts[h.group] |= passes
	}
	return passing(rows, c.Groups, verdicts, len(rows))
}

// kinds says what a header's field holds among the matches.
type kinds struct {
	classes uint // a bit for each
	widths  uint // a bit for each length of text that spells a whole number
}

func (k kinds) has(c class) bool { return k.classes&(1<<c) != 0 }

func (k kinds) mixVersions() bool { return k.has(version) && (k.has(number) || k.has(text)) }

func (k *kinds) add(f sorter, key *sortKey) {
	if key.class != text || key.text != "" {
		k.classes |= 1 << key.class
	}
	if key.class == text && !f.natural && startsWithDigit(key.text) && value.AllDigits(key.text) {
		k.widths |= 1 << min(len(key.text), 63)
	}
}

func (r *run) kindsAmongMatches(f sorter) (all kinds, err error) {
	if f.header == nil {
		return all, nil
	}
	err = r.eachPart(r.parts, func(w *worker) {
		seen := w.sortedFirst
		if seen == nil || f.term != r.sort[0].term {
			seen = w.kindsAmong(f, w.matches)
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		all = kinds{all.classes | seen.classes, all.widths | seen.widths}
	})
	return all, err
}

func (w *worker) kindsAmong(f sorter, rows []uint16) *kinds {
	seen, c := new(kinds), w.column(f.term)
	if c == nil || !w.reused {
		w.eachValue(f.term, rows, func(v *value.Value, _ int) { seen.add(f, new(f.sortKey(v))) })
		return seen
	}
	// Most columns hold one kind, which the first row shows.
	kept := w.sortKeys(f, c)
	for i := 0; i < len(rows) && *seen != kept.kinds; i++ {
		seen.add(f, &kept.byGroup[c.Groups[rows[i]]])
	}
	return seen
}

// sortedRows works out a key once for each value.
func (w *worker) sortedRows(order []sorter, rows []uint16) []sortedRow {
	all, keys := make([]sortedRow, len(rows)), make([]*sortKey, len(rows)*len(order))
	for at, row := range rows {
		all[at] = sortedRow{w.First + int(row), keys[at*len(order):][:len(order)]}
	}
	for i, f := range order {
		var byGroup []sortKey
		c := w.column(f.term)
		switch {
		case c == nil:
			byGroup = make([]sortKey, len(rows))
		case w.reused:
			byGroup = w.sortKeys(f, c).byGroup
		default:
			byGroup = make([]sortKey, len(c.Sizes))
		}
		for at, row := range rows {
			group := at
			if c != nil {
				group = int(c.Groups[row])
			}
			key := &byGroup[group]
			if key.class == unknown {
				w.tested = f.valueToSort(w, w.at(row))
				*key = f.sortKey(&w.tested)
				key.text = strings.Clone(key.text)
			}
			all[at].keys[i] = key
		}
	}
	for _, row := range all {
		w.sortedFirst.add(order[0], row.keys[0])
	}
	return all
}

// Smallest returns the n least items in order, reusing the slice. It keeps up
// to twice n, and each time that fills up, drops the greater half.
func Smallest[T any](items []T, n int, compare func(a, b T) int) []T {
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
	return kept[:min(n, len(kept))]
}
