package formula

import (
	"hash/maphash"
	"html"
	"math"
	"slices"
	"strings"
)

func globalFunctions() []row {
	return []row{
		{"if(test, then, else?)", "then if the test is true, and otherwise else, or null", nil},
		{"number(x)", "x as a number; a date or a duration gives milliseconds", toNumber},
		{"list(x)", "a list as it is, an empty one for null, and else a list of x alone", toList},
		{"min(numbers...)", "the least; null is passed over", func(e *Evaluator, _ Value, args []Value) Value { return e.extreme(flatten(nil, args), -1) }},
		{"max(numbers...)", "the greatest", func(e *Evaluator, _ Value, args []Value) Value { return e.extreme(flatten(nil, args), 1) }},
		{"random()", "a number from 0 up to 1, which stays the same during one query", random},
		{"date(text)", "the date that a text spells, such as 2031-07-01 09:30:00", toDate},
		{"now()", "the present", func(e *Evaluator, _ Value, _ []Value) Value { return dateOf(e.Now, true) }},
		{"today()", "the start of today", func(e *Evaluator, _ Value, _ []Value) Value { return dayOf(e.Now) }},
		{"duration(text)", `the duration that a text spells, such as "3d" or "2 weeks"`, toDuration},
		{"link(target, label?)", "a link to a name, a path, a file or a URL", toLink},
		{"file(target)", "the file that a name, a path or a link leads to, or null", func(e *Evaluator, _ Value, args []Value) Value { return e.file(e.destination(args[0], e.row)) }},
		{"escapeHTML(text)", "a text that is safe in HTML", func(e *Evaluator, _ Value, args []Value) Value {
			return e.marked(Text, args[0], func(text string) string { return strings.ReplaceAll(html.EscapeString(text), "&#34;", "&quot;") })
		}},
		{"html(text)", "HTML; it is printed as its text", markedAs(HTML)},
		{"icon(name)", "an icon; it is printed as its name", markedAs(Icon)},
		{"image(target)", "an image; it is printed as markdown", markedAs(Image)},
	}
}

func anyFunctions() []row {
	return []row{
		{"isEmpty()", "whether it is null, or a text, a list or an object with nothing in it", func(_ *Evaluator, v Value, _ []Value) Value { return boolOf(v.isEmpty()) }},
		{"isTruthy()", "whether it is none of false, 0 and what is empty", func(_ *Evaluator, v Value, _ []Value) Value { return boolOf(v.IsTruthy()) }},
		{"isType(name)", `whether it is of a kind, such as "string", "number" or "date"`, isType},
		{"toString()", "its text", func(e *Evaluator, v Value, _ []Value) Value { return textOf(e.spell(v)) }},
	}
}

func objectFunctions() []row {
	everyOther := func(from int) func(*Evaluator, Value, []Value) Value {
		return func(_ *Evaluator, v Value, _ []Value) Value {
			var items []Value
			for pair := range slices.Chunk(v.items, 2) {
				items = append(items, pair[from])
			}
			return ListOf(items)
		}
	}
	return []row{{"keys()", "the names of its members", everyOther(0)}, {"values()", "their values", everyOther(1)}}
}

func markedAs(kind Kind) func(*Evaluator, Value, []Value) Value {
	return func(e *Evaluator, _ Value, args []Value) Value { return e.marked(kind, args[0], strings.Clone) }
}

// marked makes text of some kind from a value, unless that is null.
func (e *Evaluator) marked(kind Kind, v Value, change func(string) string) Value {
	if v.Kind == Null {
		return v
	}
	return Value{Kind: kind, text: change(e.plainText(v))}
}

func isType(e *Evaluator, v Value, args []Value) Value {
	name := strings.ToLower(e.plainText(args[0]))
	if name != "any" && !slices.Contains(kindNames[:], name) {
		return e.fail("%q is no kind of value; there are %s", name, strings.Join(kindNames[:], ", "))
	}
	return boolOf(name == "any" || name == kindNames[v.Kind])
}

func toNumber(e *Evaluator, _ Value, args []Value) Value {
	if args[0].isEmpty() {
		return Value{}
	}
	return numberOf(e.numberIn(args[0]))
}

// numberIn fails if an argument cannot be read as a number.
func (e *Evaluator) numberIn(v Value) float64 {
	n, ok := e.measure(v, Number)
	if !ok {
		e.fail("%s is not a number", e.describe(v))
		return 0
	}
	return n
}

// wholeIn returns an argument as a whole number of no great size, or a default if it is absent or null.
func (e *Evaluator) wholeIn(args []Value, i, absent int) int {
	if i >= len(args) || args[i].Kind == Null {
		return absent
	}
	n := e.numberIn(args[i])
	if math.IsNaN(n) {
		return 0
	}
	return int(min(max(n, math.MinInt32), math.MaxInt32))
}

func toList(_ *Evaluator, _ Value, args []Value) Value {
	switch args[0].Kind {
	case Null:
		return ListOf(nil)
	case List:
		return args[0]
	default:
		return ListOf(slices.Clone(args))
	}
}

// extreme returns the least of some values for a sign of -1, and the greatest for 1.
func (e *Evaluator) extreme(values []Value, sign int) (best Value) {
	for _, v := range values {
		if v.isEmpty() {
			continue
		} else if v.Kind != Date && v.Kind != Duration && v.Kind != Number {
			v = numberOf(e.numberIn(v))
		}
		if order, _ := e.compare(v, best); best.Kind == Null || order*sign > 0 {
			best = v
		}
	}
	return best
}

var randomSeed = maphash.MakeSeed()

// random gives a row the same numbers each time that a formula is evaluated, so that a sort and the output agree.
func random(e *Evaluator, _ Value, _ []Value) Value {
	e.draws++
	const bits = 53
	hash := maphash.Comparable(randomSeed, [3]uint64{uint64(e.Now.UnixNano()), uint64(e.row), e.draws})
	return numberOf(float64(hash>>(64-bits)) / (1 << bits))
}
