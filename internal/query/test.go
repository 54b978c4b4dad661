package query

import (
	"cmp"
	"regexp"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/value"
)

// test is one comparison, bound to its term.
type test struct {
	op       Op
	term     *term
	operands []operand // several only for Eq
	keys     []uint64  // for Eq, those that its matches and near misses go by
	pattern  *regexp.Regexp
	zone     *time.Location
	// negated says that a document which fails the test is the likelier to match the query.
	negated      bool
	followsLinks bool // so a verdict depends on the document too, and not only on the value
}

func (t *test) orders() bool { return t.op >= Lt && t.op <= Gte }

// String spells the test as it counts in the query, with its negation.
func (t *test) String() string {
	return comparison(t.term.Term, t.op, t.negated, t.literals()...).String()
}

func (t *test) literals() (all []Literal) {
	for _, o := range t.operands {
		all = append(all, o.literal)
	}
	return all
}

// holds says whether a term's value passes, links aside.
func (t *test) holds(v *value.Value) bool {
	if t.op == Has {
		return v.Present()
	}
	return v.Any(t.holdsFor)
}

func (t *test) holdsFor(v *value.Value) bool {
	switch {
	case v.Kind == value.Map:
		return false
	case t.op == Eq:
		for i := range t.operands {
			if t.equals(&t.operands[i], v) {
				return true
			}
		}
		return false
	case t.op == Contains:
		return value.ContainsFolded(v.Text, t.operands[0].text)
	case t.op == Matches:
		return t.pattern.MatchString(value.NFC(v.Text))
	}
	order, alike := t.order(v)
	return alike && t.accepts(order)
}

func (t *test) equals(o *operand, v *value.Value) bool {
	switch {
	case t.term.equals != nil:
		return t.term.equals(v.Text, o.text)
	case v.Text == o.text:
		return true
	case v.Kind == value.Bool:
		return v.Text == o.boolean
	case v.Kind == value.Number:
		return o.isNumber && value.CompareNumbers(v.Text, o.text) == 0
	case o.isDate || o.isPeriod:
		if d, ok := value.ReadDate(v.Text); ok {
			return t.compareDate(d, o) == 0
		}
	}
	return value.NFC(v.Text) == o.text
}

// order compares a scalar with the operand, if they are of like kinds.
func (t *test) order(v *value.Value) (order int, alike bool) {
	o := &t.operands[0]
	switch {
	case len(t.term.enum) > 0:
		rank := t.term.rank(v)
		return cmp.Compare(rank, o.rank), rank >= 0
	case t.term.isText:
		return strings.Compare(value.NFC(v.Text), o.text), true
	case v.Kind == value.Number && o.isNumber:
		return value.CompareNumbers(v.Text, o.text), true
	case v.Kind != value.Text || o.boolean != "":
		return 0, false
	case o.isVersion && value.IsVersion(v.Text):
		return value.CompareVersions(v.Text, o.text), true
	}
	if d, isDate := value.ReadDate(v.Text); isDate || o.isDate {
		return t.compareDate(d, o), isDate && (o.isDate || o.isPeriod)
	}
	if number, ok := value.ReadNumber(v.Text); ok && o.isNumber {
		return value.CompareNumbers(number, o.text), true
	}
	if rest := strings.TrimPrefix(v.Text, "v"); o.isVersion && startsWithDigit(rest) {
		return value.CompareVersions(v.Text, o.text), true // such as 1.10 or 1.10.0-beta
	}
	if o.onlyPeriod && !startsWithDigit(v.Text) {
		return 0, false
	}
	return strings.Compare(value.NFC(v.Text), o.text), !o.isNumber || o.orText
}

func startsWithDigit(s string) bool { return s != "" && s[0] >= '0' && s[0] <= '9' }

func (t *test) compareDate(d value.Date, o *operand) int {
	if t.term.hasLocalDays {
		d = d.In(t.zone)
	} else if d.Zoneless && o.isRelative {
		d = d.OnClockOf(t.zone) // whoever wrote 10:05 and asks about now means one clock
	}
	if o.isPeriod {
		return d.ComparePeriod(o.period)
	}
	return d.Compare(o.date)
}

// accepts says whether the operator holds for a value that compares so.
func (t *test) accepts(order int) bool {
	switch t.op {
	case Lt:
		return order < 0
	case Lte:
		return order <= 0
	case Gt:
		return order > 0
	default:
		return order >= 0
	}
}
