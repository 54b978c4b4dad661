package query

import (
	"bytes"
	"fmt"
	"iter"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// survey is one comparison's look at every value of its field, for the verdicts and for
// what to warn of. It covers the whole folder, so that it is the same warm and cold.
type survey struct {
	*test
	keys []uint64 // for Eq, those under which its operands' matches and near misses are indexed

	mu     sync.Mutex
	missed misses // near misses, or values that could not be compared
	found  []bool // by operand
}

// misses counts documents, and keeps the least of their values as the example.
type misses struct {
	documents int
	example   string
}

func (m *misses) add(text string, documents int) {
	if documents > 0 && (m.documents == 0 || text < m.example) {
		m.example = strings.Clone(text)
	}
	m.documents += documents
}

// surveys returns one for each test that can go wrong unseen. A declared enum cannot.
func (r *run) surveys() (all []*survey) {
	for _, t := range r.tests {
		if t.field.origin != inHeader || len(t.field.enum) > 0 || t.op != Eq && !t.orders() {
			continue
		}
		// Inside any or all, the values are those under the path that the documents have.
		if len(t.field.within) > 0 {
			inner, place := *t, *t.field
			place.place = r.notes.places[t.field]
			inner.field, t = &place, &inner
			if place.place == nil {
				continue
			}
		}
		s := &survey{test: t, found: make([]bool, len(t.operands))}
		for i := range t.operands {
			s.keys = t.operands[i].appendKeys(s.keys)
		}
		all = append(all, s)
	}
	return all
}

func (w *worker) survey(surveys []*survey) {
	w.surveyed = make(map[*test][]uint8, len(surveys))
	for _, s := range surveys {
		c := w.column(s.field)
		verdicts := bytes.Repeat([]byte{fails}, len(c.Sizes))
		var missed misses
		found := make([]bool, len(s.operands))
		valueOf := w.groupValues(s.field, c)
		for group := range w.candidates(s, c) {
			holds, miss := s.judge(valueOf(group), found)
			verdicts[group] = verdictOf(holds)
			if miss != nil {
				missed.add(quoted(miss), int(c.Sizes[group]))
			}
		}
		w.surveyed[s.test] = verdicts
		s.mu.Lock()
		s.missed.add(missed.example, missed.documents)
		for i := range found {
			s.found[i] = s.found[i] || found[i]
		}
		s.mu.Unlock()
	}
}

// candidates yields the groups that may match or be missed. For equality the column's
// index finds them, unless a date is asked for, which has too many spellings.
func (w *worker) candidates(s *survey, c *table.Column) iter.Seq[int] {
	return func(yield func(int) bool) {
		if s.op != Eq || slices.ContainsFunc(s.operands, func(o operand) bool { return o.isDate }) {
			for group := 0; group < len(c.Sizes) && yield(group); {
				group++
			}
			return
		}
		last := -1
		for _, e := range c.Index(func() []table.IndexEntry { return w.index(s.field, c) }) {
			if slices.Contains(s.keys, e.Key) && int(e.Group) != last {
				last = int(e.Group)
				if !yield(last) {
					return
				}
			}
		}
	}
}

func (w *worker) index(f *field, c *table.Column) []table.IndexEntry {
	entries := make([]table.IndexEntry, 0, len(c.Sizes))
	var keys []uint64
	for group, row := range c.Examples {
		keys = keys[:0]
		anyScalar(new(w.value(f, w.at(row))), func(v *value.Value) bool {
			keys = appendKeys(keys, v.Text)
			return false
		})
		for _, key := range keys {
			entries = append(entries, table.IndexEntry{Key: key, Group: uint16(group)})
		}
	}
	return entries
}

// judge says whether a value passes, and returns the part of it to warn of, if any.
func (s *survey) judge(v *value.Value, found []bool) (holds bool, miss *value.Value) {
	anyScalar(v, func(item *value.Value) bool {
		if s.orders() {
			order, alike := s.order(item)
			holds = holds || alike && s.accepts(order)
			if !alike && !isBlank(item) && miss == nil {
				miss = item
			}
			return false
		}
		for i := range s.operands {
			if item.Kind != value.Map && s.equals(&s.operands[i], item) {
				holds, found[i] = true, true
			}
		}
		if miss == nil && s.isNearMiss(item) {
			miss = item
		}
		return false
	})
	if s.op == Eq && holds {
		return true, nil
	}
	return holds, miss
}

// isNearMiss reports whether a value, if it does not match, nearly does. Which wikilinks
// match is decided by where they lead, and nearness has no say in that.
func (s *survey) isNearMiss(v *value.Value) bool {
	if _, onlyLinks := link.Wikilinks(v.Text); v.Text == "" || onlyLinks && s.followsLinks {
		return false
	}
	var room [8]uint64
	return slices.ContainsFunc(appendKeys(room[:0], v.Text), func(key uint64) bool { return slices.Contains(s.keys, key) })
}

func quoted(v *value.Value) string {
	switch v.Kind {
	case value.Text:
		return fmt.Sprintf("%.60q", v.Text)
	case value.Map:
		return "a map"
	default:
		return v.Text
	}
}
