package formula

import (
	"math"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/value"
)

func dateFunctions() []row {
	part := func(of func(time.Time) int) func(*Evaluator, Value, []Value) Value {
		return func(e *Evaluator, v Value, _ []Value) Value { return numberOf(of(e.timeOf(v))) }
	}
	return []row{
		{"year", "its year; this and the rest are by the local clock", part(time.Time.Year)},
		{"month", "from 1 to 12", part(func(t time.Time) int { return int(t.Month()) })},
		{"day", "of the month", part(time.Time.Day)},
		{"hour", "from 0 to 23", part(time.Time.Hour)},
		{"minute", "from 0 to 59", part(time.Time.Minute)},
		{"second", "from 0 to 59", part(time.Time.Second)},
		{"millisecond", "from 0 to 999", part(func(t time.Time) int { return t.Nanosecond() / 1e6 })},
		{"date()", "with no time of day", func(e *Evaluator, v Value, _ []Value) Value { return dayOf(e.timeOf(v)) }},
		{"time()", "its time of day, such as 23:59:59", func(e *Evaluator, v Value, _ []Value) Value { return textOf(e.timeOf(v).Format(time.TimeOnly)) }},
		{"format(format)", `its text in a format of Moment.js, such as "ddd, D MMM YYYY"`, func(e *Evaluator, v Value, args []Value) Value {
			format := e.plainText(args[0])
			if !e.spend(len(format) * bytesInStep) {
				return Value{}
			}
			return textOf(formatDate(e.timeOf(v), format))
		}},
		{"relative()", `how far it is from now, such as "3 days ago"`, relative},
	}
}

func dateOf(t time.Time, timed bool) Value {
	return Value{Kind: Date, number: float64(t.UnixMilli()), timed: timed}
}

func dayOf(t time.Time) Value {
	return dateOf(time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, t.Location()), false)
}

func (e *Evaluator) timeOf(date Value) time.Time {
	return time.UnixMilli(int64(date.number)).In(e.Now.Location())
}

// dateFrom takes a date with no offset for a local one, as Obsidian does.
func (e *Evaluator) dateFrom(d value.Date) Value {
	t := time.Unix(d.Unix, int64(d.Nanos)).UTC()
	if d.BareDay || d.Zoneless {
		t = time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), e.Now.Location())
	}
	return dateOf(t, !d.BareDay)
}

func (e *Evaluator) parseDate(text string) (Value, bool) {
	d, ok := value.ReadDate(strings.TrimSpace(text))
	return e.dateFrom(d), ok
}

// dateAt fails for a time that JavaScript's dates do not reach.
func (e *Evaluator) dateAt(milliseconds float64, timed bool) Value {
	const farthest = 8.64e15
	if math.IsNaN(milliseconds) || math.Abs(milliseconds) > farthest {
		return e.fail("the date is out of range")
	}
	return Value{Kind: Date, number: math.Trunc(milliseconds), timed: timed}
}

func toDate(e *Evaluator, _ Value, args []Value) Value {
	switch v := args[0]; {
	case v.isEmpty():
		return Value{}
	case v.Kind == Date:
		return v
	case v.Kind == Number:
		return e.dateAt(v.number, true)
	}
	date, ok := e.parseDate(args[0].text)
	if !ok {
		return e.fail("%s is not a date", e.describe(args[0]))
	}
	return date
}

func relative(e *Evaluator, v Value, _ []Value) Value {
	ahead := v.number - float64(e.Now.UnixMilli())
	if ahead > 0 {
		return textOf("in " + humanize(ahead))
	}
	return textOf(humanize(ahead) + " ago")
}

// dateArithmetic adds to a date, or takes from it. It is not ok if the other value is no duration, nor a date to take away.
func (e *Evaluator) dateArithmetic(sign string, date, other Value) (result Value, ok bool) {
	if other.Kind == Text {
		if earlier, isDate := e.parseDate(other.text); isDate && sign == "-" {
			other = earlier
		} else if resemblesDuration(other.text) {
			other = toDuration(e, Value{}, []Value{other})
		}
	}
	switch {
	case other.Kind == Date && sign == "-":
		return Value{Kind: Duration, number: date.number - other.number}, true
	case other.Kind == Number:
		other = Value{Kind: Duration, number: other.number}
	case other.Kind != Duration:
		return Value{}, false
	}
	if sign == "-" {
		other = other.scaled(-1)
	}
	if e.dateAt(date.number+other.milliseconds(), false).Kind == Null {
		return Value{}, true
	}
	// Months and days keep the time of day. A day that the month lacks becomes its last.
	t := e.timeOf(date)
	month := t.Month() + time.Month(other.months)
	day := min(t.Day(), time.Date(t.Year(), month+1, 0, 0, 0, 0, 0, time.UTC).Day()) + int(other.days)
	if other.months != 0 || other.days != 0 {
		t = time.Date(t.Year(), month, day, t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), t.Location())
	}
	return e.dateAt(float64(t.UnixMilli())+other.number, date.timed || other.number != 0), true
}
