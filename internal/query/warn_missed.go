package query

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/remedy"
	"github.com/mddb-go/mddb/internal/value"
)

// These warn of the values that a test missed: those that nearly equal what was asked for, or cannot be
// compared with it. Such a value makes its test come out neither true nor false. A document counts
// only if that leaves every condition around the test undecided too, up to the whole query.

// misses are those of one test.
type misses struct {
	node *node
	// test is the node's own, or reads all the maps that it is asked about at once.
	test *test
	// exactNumbers says that some text spells the number just as it was asked for, so that
	// the field tells 3.10 from 3.1, and other spellings are no near misses.
	exactNumbers bool

	documents int
	takenIn   bool // some of those match
	// example is the value of the first of those documents by key.
	example   value.Value
	firstSlot int
	spellings map[Literal]bool // of all the near misses
}

// checkValues warns of what each test missed or, if it missed nothing, of a value that no document has.
func (v *review) checkValues(inMaps map[*term]*term) {
	var all []*misses
	for _, n := range v.nodes {
		if n.test == nil {
			continue
		}
		m := &misses{node: n, test: n.test, spellings: map[Literal]bool{}}
		if whole := inMaps[n.test.term]; whole != nil {
			m.test = new(*n.test)
			m.test.term = whole
		}
		all = append(all, m)
	}
	if !v.ExpectsNone {
		v.countMisses(slices.DeleteFunc(slices.Clone(all), func(m *misses) bool { return !m.test.mayMiss() }))
	}
	for _, m := range all {
		if m.documents > 0 && v.err == nil {
			v.warnOfMisses(m)
		}
		v.checkOperands(m.test, m.documents > 0, m.node.outermost != nil && m.test == m.node.test)
	}
}

func (v *review) countMisses(all []*misses) {
	var ofFollowed, ofAsked []*misses
	for _, m := range all {
		// Inside any or all, a test that reads no maps is of the documents that were followed.
		if m.node.outermost != nil && m.test == m.node.test {
			ofFollowed = append(ofFollowed, m)
		} else {
			ofAsked = append(ofAsked, m)
		}
	}
	followed := partsAmong(v.table, slices.Collect(maps.Keys(v.trail.followed)))
	ofFollowed, ofAsked = v.withMisses(ofFollowed, followed), v.withMisses(ofAsked, v.parts)
	if len(ofFollowed) > 0 {
		v.over(followed, func(w *worker) {
			for _, m := range ofFollowed {
				w.count(m, w.asked)
			}
		})
	}
	if len(ofAsked) > 0 {
		v.over(v.parts, func(w *worker) { w.countUndecided(ofAsked, ofFollowed) })
	}
	// Which of the matches such a document let in is not known, so any may be one.
	for _, m := range ofFollowed {
		m.takenIn = v.total > 0
	}
}

// withMisses returns the tests that miss any value in some parts. Usually none does.
func (v *review) withMisses(all []*misses, parts []*part) []*misses {
	if len(all) == 0 {
		return nil
	}
	v.over(parts, func(w *worker) {
		for _, m := range all {
			w.judge(m.test, w.asked)
		}
	})
	all = slices.DeleteFunc(all, func(m *misses) bool {
		return v.err != nil || !slices.ContainsFunc(parts, func(p *part) bool { return p.verdicts[m.test].seen&missed != 0 })
	})
	for _, m := range all {
		m.exactNumbers = slices.ContainsFunc(m.test.operands, func(o operand) bool {
			spelled := func(item *value.Value) bool { return item.Kind == value.Text && item.Text == o.text }
			return o.isNumber && m.test.op == Eq && v.someValue(m.test.term, "spells "+o.text, func(each *value.Value) bool { return each.Any(spelled) })
		})
	}
	return all
}

// missedRows returns those of some rows whose values a test missed.
func (w *worker) missedRows(t *test, rows []uint16) []uint16 {
	v := w.judge(t, rows)
	if v.seen&missed == 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(rows), func(row uint16) bool { return v.byGroup[v.column.Groups[row]]&missed == 0 })
}

// stakes says, for one part, which rows leave each test undecided. An any or all stands for the tests inside it.
type stakes struct {
	*worker
	undecided map[*node][]uint16
	decided   map[visit]bool // what the costlier nodes gave
}

func (w *worker) countUndecided(ofAsked, ofFollowed []*misses) {
	d := stakes{w, map[*node][]uint16{}, map[visit]bool{}}
	var rows []uint16
	for _, m := range ofAsked {
		n, its := cmp.Or(m.node.outermost, m.node), w.missedRows(m.test, w.asked)
		d.undecided[n], rows = union(d.undecided[n], its), union(rows, its)
	}
	for _, m := range ofFollowed {
		d.undecided[m.node.outermost] = rows
	}
	atStake := map[*node][]uint16{}
	d.descend(w.where, rows, atStake)
	for _, m := range ofAsked {
		w.count(m, atStake[cmp.Or(m.node.outermost, m.node)])
	}
}

// descend records, for a node and each below it, the rows that leave it and all above it undecided.
func (d stakes) descend(n *node, rows []uint16, atStake map[*node][]uint16) {
	rows = d.mayBe(false, n, d.mayBe(true, n, rows))
	atStake[n] = rows
	for _, operand := range n.operands {
		d.descend(operand, rows, atStake)
	}
}

// mayBe returns the rows for which a node may come out true, or false.
func (d stakes) mayBe(outcome bool, n *node, rows []uint16) []uint16 {
	switch {
	case len(rows) == 0, n.cost == costOfFunc && n.operands == nil: // a caller's function is not asked again
		return rows
	case n.op == Not:
		return d.mayBe(!outcome, n.operands[0], rows)
	case n.op == And && outcome, n.op == Or && !outcome:
		for _, operand := range n.operands {
			rows = d.mayBe(outcome, operand, rows)
		}
		return rows
	case n.op == And, n.op == Or:
		var some []uint16
		for _, operand := range n.operands {
			some = union(some, d.mayBe(outcome, operand, rows))
		}
		return some
	}
	return slices.DeleteFunc(slices.Clone(rows), func(row uint16) bool {
		_, undecided := slices.BinarySearch(d.undecided[n], row)
		return !undecided && d.holds(n, row) != outcome
	})
}

func (d stakes) holds(n *node, row uint16) bool {
	holds, known := d.decided[visit{n, int(row)}]
	if !known {
		holds = d.match(n, d.at(row))
		d.decided[visit{n, int(row)}] = holds
	}
	return holds
}

// union merges two lists of rows, which are in order.
func union(a, b []uint16) []uint16 {
	both := make([]uint16, 0, len(a)+len(b))
	for _, row := range b {
		for len(a) > 0 && a[0] <= row {
			if a[0] < row {
				both = append(both, a[0])
			}
			a = a[1:]
		}
		both = append(both, row)
	}
	return append(both, a...)
}

// count adds those of some rows whose values were missed.
func (w *worker) count(m *misses, rows []uint16) {
	missIn := func(row uint16) *value.Value {
		_, miss := m.test.judge(new(m.test.term.value(w, w.at(row))))
		return cmp.Or(miss, new(value.Value)) // there is none only if the cache has changed meanwhile
	}
	rows = w.missedRows(m.test, rows)
	if m.exactNumbers {
		rows = slices.DeleteFunc(rows, func(row uint16) bool { return value.IsNumber(missIn(row).Text) })
	}
	if len(rows) == 0 {
		return
	}
	first := slices.MinFunc(rows, func(a, b uint16) int { return w.table.CompareKeys(w.First+int(a), w.First+int(b)) })
	w.mu.Lock()
	defer w.mu.Unlock()
	if slot := w.First + int(first); m.documents == 0 || w.table.CompareKeys(slot, m.firstSlot) < 0 {
		miss := missIn(first)
		m.firstSlot, m.example = slot, value.Value{Kind: miss.Kind, Text: strings.Clone(miss.Text)}
	}
	groups, seen := w.column(m.test.term).Groups, map[uint16]bool{}
	for i := 0; i < len(rows) && m.test.op == Eq && len(m.spellings) <= mostSpellings; i++ {
		if group := groups[rows[i]]; !seen[group] {
			miss := missIn(rows[i])
			seen[group], m.spellings[Literal{strings.Clone(miss.Text), miss.Kind == value.Text}] = true, true
		}
	}
	m.documents += len(rows)
	m.takenIn = m.takenIn || slices.ContainsFunc(rows, func(row uint16) bool {
		_, matches := slices.BinarySearch(w.matches, row)
		return matches
	})
}

// A warning shows so many characters of a value, and lists so many near misses.
const longestExample, mostSpellings = 60, 4

func exampleOf(v *value.Value) string {
	switch v.Kind {
	case value.Text:
		return fmt.Sprintf("%.*q", longestExample, v.Text)
	case value.Map:
		return "a map"
	default:
		return v.Text
	}
}

func (v *review) warnOfMisses(m *misses) {
	t, o := m.test, &m.test.operands[0]
	w := Warning{Kind: Doubt, Widens: t.negated && m.takenIn}
	fact := fmt.Sprintf("%s: %s a value", t, value.Counted(m.documents, "document has", "documents have"))
	if t.op == Eq {
		if len(t.operands) == 1 {
			w.Field, w.Value = t.term.name, &o.text
		}
		v.warn(w, "%s that nearly matches, such as %s; to treat those as equal, ask %s", fact, exampleOf(&m.example), v.widerTest(m))
		return
	}
	var advice string
	switch {
	case isDate(m.example.Text) && !o.isDate:
		advice = cmp.Or(dateHint(o.literal), "; ask with a date such as 2031-07-01 or today-7d")
	case value.IsAmbiguousDate(m.example.Text):
		advice = "; the day or the month may come first in that, so write it as 2031-07-01"
	case o.literal.Quoted && value.IsNumber(o.text):
		advice = "; a number is asked for without quotes"
	default:
		w.Remedy, w.Argument, w.Purpose = remedy.CountBy, t.term.header.path, "list the values"
	}
	v.warn(w, "%s of another kind, which cannot be compared, such as %s%s", fact, exampleOf(&m.example), advice)
}

// widerTest spells a test that would miss none of the near misses.
func (v *review) widerTest(m *misses) Expr {
	t := m.test
	var present []Literal
	var patterns []string
	for i, o := range t.operands {
		patterns = append(patterns, regexp.QuoteMeta(o.text))
		if !v.lacks(t.alone(i)) {
			present = append(present, o.literal)
		}
	}
	isTag := func(word string) bool {
		return slices.ContainsFunc(t.operands, func(o operand) bool { return link.HasTag(strings.Trim(word, "#"), o.text) })
	}
	spellings := slices.SortedFunc(maps.Keys(m.spellings), func(a, b Literal) int { return strings.Compare(a.String(), b.String()) })
	switch {
	case t.term.header.holdsTags && slices.ContainsFunc(strings.FieldsFunc(m.example.Text, value.SeparatesTags), isTag):
		return comparison(Term{Name: "file.tags"}, Eq, t.negated, t.literals()...)
	case len(spellings) <= mostSpellings:
		return comparison(t.term.Term, Eq, t.negated, append(present, spellings...)...)
	}
	return comparison(t.term.Term, Matches, t.negated, Literal{Text: `(?i)(^|,)[ #@[]*(` + strings.Join(patterns, "|") + `)[] ]*($|,|/)`})
}
