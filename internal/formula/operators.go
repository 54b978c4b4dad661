package formula

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

func (e *Evaluator) operate(sign string, a, b Value) Value {
	switch {
	case sign == "==" || sign == "!=":
		return boolOf(e.equal(a, b) == (sign == "=="))
	case sign[0] == '<' || sign[0] == '>':
		return e.order(sign, a, b)
	case a.Kind == Date && (sign == "+" || sign == "-"):
		if result, ok := e.dateArithmetic(sign, a, b); ok {
			return result
		}
	case a.Kind == Duration:
		if result, ok := e.durationArithmetic(sign, a, b); ok {
			return result
		}
	}
	x, xIsNumber := a.asNumber()
	y, yIsNumber := b.asNumber()
	switch {
	case sign == "+" && a.Kind == List && b.Kind == List:
		return ListOf(slices.Concat(a.items, b.items))
	case a.Kind == Null && b.Kind == Text && isDuration(b.text):
		return Value{} // a date that is absent
	case sign == "+" && (a.isText() || b.isText()):
		return textOf(e.spell(a) + e.spell(b))
	case a.Kind == Null || b.Kind == Null:
		return Value{}
	case !xIsNumber || !yIsNumber:
		return e.fail("%s cannot stand between %s and %s", sign, e.describe(a), e.describe(b))
	}
	return numberOf(arithmetic(sign, x, y))
}

func arithmetic(sign string, x, y float64) float64 {
	switch sign {
	case "+":
		return x + y
	case "-":
		return x - y
	case "*":
		return x * y
	case "/":
		return x / y
	}
	return math.Mod(x, y)
}

func (v *Value) isText() bool { return v.Kind == Text || v.Kind == Link || v.Kind >= HTML }

// asNumber also reads a boolean, and text that spells a number, as JavaScript's operators do.
func (v *Value) asNumber() (float64, bool) {
	if v.Kind != Text {
		return v.number, v.Kind == Number || v.Kind == Bool
	}
	text := strings.TrimSpace(v.text)
	n, err := strconv.ParseFloat(text, 64)
	return n, err == nil && !strings.ContainsAny(text, "_nNpP")
}

func (e *Evaluator) order(sign string, a, b Value) Value {
	order, alike := e.compare(a, b)
	switch {
	case a.Kind == Null || b.Kind == Null || !alike && (a.isEmpty() || b.isEmpty()):
		return Value{}
	case !alike:
		return e.fail("%s cannot be compared with %s", e.describe(a), e.describe(b))
	case math.IsNaN(a.number) || math.IsNaN(b.number):
		return boolOf(false)
	}
	return boolOf(order < 0 && sign[0] == '<' || order > 0 && sign[0] == '>' || order == 0 && len(sign) == 2)
}

// compare orders two values if they are of one kind, or one can be read as the other's.
func (e *Evaluator) compare(a, b Value) (order int, alike bool) {
	if a.isText() && b.isText() {
		return strings.Compare(a.text, b.text), true
	}
	x, xFits := e.measure(a, b.Kind)
	y, yFits := e.measure(b, a.Kind)
	return cmp.Compare(x, y), xFits && yFits
}

// measure returns the number by which a value is held against one of another kind.
func (e *Evaluator) measure(v Value, other Kind) (float64, bool) {
	switch {
	case v.Kind == Date:
		return v.number, other != Duration
	case v.Kind == Duration:
		return v.milliseconds(), true
	case v.isText() && other == Date:
		date, ok := e.parseDate(v.text)
		return date.number, ok
	case v.Kind == Text && other == Duration:
		duration, ok := parseDuration(v.text)
		return duration.milliseconds(), ok
	}
	return v.asNumber()
}

func (e *Evaluator) equal(a, b Value) bool {
	if a.Kind > b.Kind {
		a, b = b, a
	}
	switch {
	case a.Kind == Null:
		return b.Kind == Null
	case a.Kind == List && b.Kind == List:
		return slices.EqualFunc(a.items, b.items, e.equal)
	case b.Kind == List:
		return len(b.items) == 1 && e.equal(a, b.items[0])
	case b.Kind == Object:
		return a.Kind == Object && e.sameMembers(a, b)
	case a.Kind >= Text && (b.Kind == Link || b.Kind == File):
		return e.sameDestination(a, b)
	case a.Kind == Text && b.Kind == Text && (a.isTag || b.isTag):
		return value.SameName(strings.TrimPrefix(a.text, "#"), strings.TrimPrefix(b.text, "#"))
	case b.Kind == Regexp:
		return a.Kind == Regexp && a.text == b.text
	}
	order, alike := e.compare(a, b)
	return alike && order == 0 && !math.IsNaN(a.number)
}

func (e *Evaluator) sameMembers(a, b Value) bool {
	for pair := range slices.Chunk(a.items, 2) {
		if !e.spend(len(b.items)) || !e.equal(pair[1], b.member(pair[0].text)) {
			return false
		}
	}
	return len(a.items) == len(b.items)
}

// SortKey is as much of a value as its place in a view needs.
type SortKey struct {
	kind   Kind
	number float64
	text   string
}

// SortKey orders text as Obsidian's views do: in any letter case, and digits by their value.
func (e *Evaluator) SortKey(v Value) SortKey {
	switch {
	case v.isEmpty():
		return SortKey{}
	case v.Kind == Duration:
		return SortKey{kind: Number, number: v.milliseconds()}
	case v.Kind < Text:
		return SortKey{kind: v.Kind, number: v.number}
	case v.Kind == List && len(v.items) == 1:
		return e.SortKey(v.items[0])
	case v.Kind == List:
		var texts []string
		for _, item := range v.items {
			texts = append(texts, e.plainText(item))
		}
		v = textOf(strings.Join(texts, ", "))
	}
	return SortKey{kind: Text, text: value.Fold(e.plainText(v))}
}

// Compare puts what is empty last, in either direction.
func (k SortKey) Compare(other SortKey, descending bool) int {
	order := cmp.Or(cmp.Compare(k.kind, other.kind), cmp.Compare(k.number, other.number))
	if order == 0 && k.text != other.text {
		order = value.CompareNatural(k.text, other.text)
	}
	if descending || k.kind == Null || other.kind == Null {
		return -order
	}
	return order
}
