package query

import (
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/mddb-go/mddb/internal/table"
)

// On a reused table these keep each segment's order, so that a page visits few rows that are not on it.

// sortKeys are those of a column's groups. They are shared, and must not be changed.
type sortKeys struct {
	byGroup []sortKey
	kinds   kinds // of them all
}

// keysName tells apart the sorters that may give a column's groups different keys.
func (f sorter) keysName() string {
	switch {
	case f.sections:
		return "sections " + f.name
	case f.natural:
		return "natural " + f.name
	}
	return "plain " + f.name
}

func (w *worker) sortKeys(f sorter, c *table.Column) *sortKeys {
	return table.Keep(&c.Memo, f.keysName(), func() *sortKeys {
		keys, bytes := &sortKeys{byGroup: make([]sortKey, len(c.Sizes))}, 0
		for group := range keys.byGroup {
			key := f.sortKey(w.valueOfExample(f.term, c, group))
			key.text = strings.Clone(key.text)
			keys.byGroup[group] = key
			keys.kinds.add(f, &key)
			bytes += int(unsafe.Sizeof(key)) + len(key.text)
		}
		w.Charge(bytes)
		return keys
	})
}

// leading is pruneToLimit for a reused table. It walks the groups in their order, until it has n rows.
func (w *worker) leading(f sorter, c *table.Column, rows []uint16, n int) (found []uint16) {
	keys, members := w.sortKeys(f, c).byGroup, w.table.Members(w.Segment, c)
	compare := func(a, b uint16) int { return f.compare(&keys[a], &keys[b]) }
	type groupOrder []uint16
	order := table.Keep(&c.Memo, strconv.FormatBool(f.descending)+f.keysName(), func() groupOrder {
		order := make(groupOrder, len(keys))
		for group := range order {
			order[group] = uint16(group)
		}
		slices.SortFunc(order, compare)
		w.Charge(2 * len(order))
		return order
	})
	var asked rowSet
	all := w.isAll(rows)
	if !all {
		asked.add(rows)
	}
	for i, group := range order {
		if len(found) >= n && compare(order[i-1], group) != 0 {
			break
		}
		for _, row := range members.Of(group) {
			if all || asked.has(row) {
				found = append(found, row)
			}
		}
	}
	return found
}

// firstByKey returns the slots of the first n matches. Most segments lie in the order
// of their keys, and then only the first and the last of their matches are looked at.
func (r *run) firstByKey(n int) []int {
	inOrder, last := make([]int, 0, n), ""
	var others []int
	for _, p := range r.parts {
		if len(p.matches) == 0 {
			continue
		}
		names := r.table.Names(p.Segment)
		if first, _ := names.Of(p.matches[0]); !names.InOrder || first < last {
			others = p.appendSlots(others, p.matches)
			continue
		}
		inOrder = p.appendSlots(inOrder, p.matches[:min(len(p.matches), n-len(inOrder))])
		last, _ = names.Of(p.matches[len(p.matches)-1])
	}
	if others == nil {
		return inOrder
	}
	return Smallest(append(inOrder, others...), n, r.table.CompareKeys)
}

// keptKeys is run.keys for a reused table.
func (r *run) keptKeys(slots []int, put func(place int, row Row)) {
	var segment *table.Segment
	var names *table.Names
	for place, i := range slots {
		if segment == nil || !segment.Has(i) {
			segment = r.table.SegmentOf(i)
			names = r.table.Names(segment)
		}
		key, path := names.Of(uint16(i - segment.First))
		put(place, Row{Key: key, Path: path})
	}
}
