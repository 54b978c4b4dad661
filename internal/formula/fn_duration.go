package formula

import (
	"math"
	"strconv"
	"strings"
	"unicode"
)

// These are in milliseconds. A month is the mean one of the calendar's 400 years.
const (
	second = 1000.0
	minute = 60 * second
	hour   = 60 * minute
	day    = 24 * hour
	month  = day * 146097 / 4800
)

// units are those of a duration. Each has a short name, and a long one that may end in s.
var units = []struct {
	short, long string
	one         Value
}{
	{"y", "year", Value{months: 12}}, {"M", "month", Value{months: 1}}, {"w", "week", Value{days: 7}}, {"d", "day", Value{days: 1}},
	{"h", "hour", Value{number: hour}}, {"m", "minute", Value{number: minute}}, {"s", "second", Value{number: second}}, {"ms", "millisecond", Value{number: 1}},
}

func durationFunctions() (rows []row) {
	for _, unit := range units {
		rows = append(rows, row{unit.long + "s", "its whole length in " + unit.long + "s, with any fraction", func(_ *Evaluator, v Value, _ []Value) Value {
			return numberOf(v.milliseconds() / unit.one.milliseconds())
		}})
	}
	return rows
}

func (v *Value) milliseconds() float64 {
	return v.number + float64(v.days)*day + float64(v.months)*month
}

// scaled keeps months and days whole, and turns the rest of them into milliseconds.
func (v *Value) scaled(by float64) Value {
	months, partOfMonth := math.Modf(float64(v.months) * by)
	days, partOfDay := math.Modf(float64(v.days) * by)
	return Value{Kind: Duration, months: float32(months), days: float32(days), number: v.number*by + partOfMonth*month + partOfDay*day}
}

func (v *Value) plus(other Value) Value {
	return Value{Kind: Duration, months: v.months + other.months, days: v.days + other.days, number: v.number + other.number}
}

// resemblesDuration reports whether a text that is added to a date was meant as one.
func resemblesDuration(text string) bool { return digitsAt(strings.TrimLeft(text, "+-"), 0) > 0 }

func isDuration(text string) bool {
	_, ok := parseDuration(text)
	return ok
}

// parseDuration reads one or more of the likes of "3d" and "-1.5 hours".
func parseDuration(text string) (total Value, ok bool) {
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimLeft(text, " ,") {
		unit := strings.TrimLeft(text, "+-.0123456789")
		count, err := strconv.ParseFloat(text[:len(text)-len(unit)], 64)
		unit = strings.TrimLeft(unit, " ")
		text = strings.TrimLeftFunc(unit, unicode.IsLetter)
		unit, ok = unit[:len(unit)-len(text)], false
		for _, u := range units {
			if err == nil && (unit == u.short || strings.TrimSuffix(strings.ToLower(unit), "s") == u.long) {
				total, ok = total.plus(u.one.scaled(count)), true
			}
		}
		if !ok {
			break
		}
	}
	return total, ok
}

func toDuration(e *Evaluator, _ Value, args []Value) Value {
	switch v := args[0]; {
	case v.isEmpty():
		return Value{}
	case v.Kind == Duration:
		return v
	case v.Kind == Number:
		return Value{Kind: Duration, number: v.number}
	}
	duration, ok := parseDuration(args[0].text)
	if !ok {
		return e.fail(`%s is not a duration, such as "3d" or "2 weeks"; the units are y, M, w, d, h, m and s`, e.describe(args[0]))
	}
	return duration
}

// durationArithmetic is not ok if the other value is of no kind that the operator takes with a duration.
func (e *Evaluator) durationArithmetic(sign string, duration, other Value) (result Value, ok bool) {
	adds := sign == "+" || sign == "-"
	if adds && (other.Kind == Number || other.Kind == Text && resemblesDuration(other.text)) {
		other = toDuration(e, Value{}, []Value{other})
	}
	switch {
	case other.Kind == Date && sign == "+":
		return e.dateArithmetic(sign, other, duration)
	case other.Kind == Duration && adds:
		return duration.plus(other.scaled(arithmetic(sign, 0, 1))), true
	case other.Kind == Duration && sign == "/":
		return numberOf(duration.milliseconds() / other.milliseconds()), true
	case other.Kind == Number && sign == "*":
		return duration.scaled(other.number), true
	case other.Kind == Number:
		return Value{Kind: Duration, number: arithmetic(sign, duration.milliseconds(), other.number)}, true
	}
	return Value{}, false
}

// humanize rounds a length of time to words, at the bounds that Moment.js has.
func humanize(milliseconds float64) string {
	length := math.Abs(milliseconds)
	if round(length/second) < 45 {
		return "a few seconds"
	}
	for _, u := range []struct {
		size, below  float64
		one, several string
	}{{minute, 45, "a minute", "minutes"}, {hour, 22, "an hour", "hours"}, {day, 26, "a day", "days"}, {month, 11, "a month", "months"}, {12 * month, math.Inf(1), "a year", "years"}} {
		if n := round(length / u.size); n <= 1 {
			return u.one
		} else if n < u.below {
			return spellNumber(n) + " " + u.several
		}
	}
	return spellNumber(length)
}
