package query

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// operand is a literal in each of the ways that it can be read.
type operand struct {
	text     string // in NFC; folded for Contains
	isNumber bool
	boolean  string // "true", "false" or ""
	isDate   bool
	date     value.Date
	rank     int // in the field's enum
}

func operandOf(l Literal) operand {
	o := operand{text: value.NFC(l.Text)}
	o.date, o.isDate = value.ParseDate(l.Text)
	if !l.Quoted {
		o.isNumber = value.IsNumber(l.Text)
		if value.Classify(l.Text) == value.Bool {
			o.boolean = strings.ToLower(l.Text)
		}
	}
	return o
}

// test is one comparison, bound to its field.
type test struct {
	op       Op
	field    *field
	operands []operand // several only for Eq
	pattern  *regexp.Regexp
	byRank   bool // the field is an enum, which orders as declared
}

// holds says whether a field's value passes.
func (t *test) holds(v *value.Value) bool {
	switch {
	case t.op == Has:
		return v.Present()
	case v.Kind == value.List:
		for i := range v.Items {
			if t.holds(&v.Items[i]) {
				return true
			}
		}
		return false
	case !v.Present() || v.Kind == value.Map:
		return false
	case t.op == Eq:
		for i := range t.operands {
			if t.operands[i].equals(v) {
				return true
			}
		}
		return false
	case t.op == Contains:
		return strings.Contains(value.Fold(v.Text), t.operands[0].text)
	case t.op == Matches:
		return t.pattern.MatchString(value.NFC(v.Text))
	}
	order, alike := t.order(v)
	return alike && t.accepts(order)
}

func (o *operand) equals(v *value.Value) bool {
	switch {
	case v.Text == o.text:
		return true
	case v.Kind == value.Bool:
		return v.Text == o.boolean
	case v.Kind == value.Number:
		return o.isNumber && value.CompareNumbers(v.Text, o.text) == 0
	case o.isDate:
		d, ok := value.ParseDate(v.Text)
		return ok && d.Compare(o.date) == 0
	}
	return value.NFC(v.Text) == o.text
}

// order compares a scalar with the operand, if they are of like kinds.
func (t *test) order(v *value.Value) (order int, alike bool) {
	o := &t.operands[0]
	switch {
	case t.byRank:
		rank := t.field.rank(v)
		return cmp.Compare(rank, o.rank), rank >= 0
	case v.Kind == value.Number && o.isNumber:
		return value.CompareNumbers(v.Text, o.text), true
	case v.Kind != value.Text || o.isNumber || o.boolean != "":
		return 0, false
	}
	if d, isDate := value.ParseDate(v.Text); isDate || o.isDate {
		return d.Compare(o.date), isDate && o.isDate
	}
	return strings.Compare(value.NFC(v.Text), o.text), true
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
	case Gte:
		return order >= 0
	default:
		return order == 0
	}
}

// rank returns a value's place in the field's enum, or -1.
func (f *field) rank(v *value.Value) int {
	return slices.IndexFunc(f.enum, func(e value.Value) bool { return e.Text == v.Text && e.Kind == v.Kind })
}
