package value

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// DateWords are the dates that depend on when they are read.
var DateWords = []string{"today", "yesterday", "tomorrow", "now"}

// RelativeDate reads one of DateWords with any offsets, such as today-7d or now+1mo-2h,
// in the zone of now. The units are min, h, d, w, mo and y. Days and longer go by
// the calendar, and a month that is too short gives its last day.
func RelativeDate(s string, now time.Time) (Date, bool) {
	word, offsets := s, ""
	if sign := strings.IndexAny(s, "+-"); sign >= 0 {
		word, offsets = s[:sign], s[sign:]
	}
	w := wallClock{Time: now, bareDay: true}
	switch word {
	case "today":
	case "yesterday":
		w.add(0, -1)
	case "tomorrow":
		w.add(0, 1)
	case "now":
		w.bareDay = false
	default:
		return Date{}, false
	}
	for offsets != "" {
		end := digits(offsets, 1)
		n, err := strconv.Atoi(offsets[:end])
		unit := offsets[end:]
		if next := strings.IndexAny(unit, "+-"); next >= 0 {
			unit = unit[:next]
		}
		if err != nil || end > len("+1000000") || !w.move(n, unit) {
			return Date{}, false
		}
		offsets = offsets[end+len(unit):]
	}
	if w.bareDay {
		return ParseDate(w.Format(time.DateOnly))
	}
	return ParseDate(w.Format(time.RFC3339Nano))
}

type wallClock struct {
	time.Time
	bareDay bool
}

func (w *wallClock) move(n int, unit string) bool {
	switch unit {
	case "min":
		w.pass(int64(n) * 60)
	case "h":
		w.pass(int64(n) * 3600)
	case "d":
		w.add(0, n)
	case "w":
		w.add(0, 7*n)
	case "mo":
		w.add(n, 0)
	case "y":
		w.add(12*n, 0)
	default:
		return false
	}
	return true
}

// pass lets time go by: for a day, from its start.
func (w *wallClock) pass(seconds int64) {
	if w.bareDay {
		day := w.Day()
		w.Time, w.bareDay = time.Date(w.Year(), w.Month(), day, 0, 0, 0, 0, w.Location()), false
		if w.Day() != day {
			w.Time = w.Add(time.Hour) // that day's clocks skip midnight
		}
	}
	w.Time = time.Unix(w.Unix()+seconds, int64(w.Nanosecond())).In(w.Location())
}

func (w *wallClock) add(months, days int) {
	year, month, day := w.Date()
	month += time.Month(months)
	last := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
	hour, minute, second := w.Clock()
	if w.bareDay {
		hour = 12 // which every day has
	}
	w.Time = time.Date(year, month, min(day, last)+days, hour, minute, second, w.Nanosecond(), w.Location())
}

// Period is a whole month or year, as its first and last days since 1970.
type Period struct{ First, Last int64 }

// ParsePeriod reads 2031 or 2031-02.
func ParsePeriod(s string) (Period, bool) {
	year, month, hasMonth := strings.Cut(s, "-")
	if len(year) != 4 || len(month) > 2 || hasMonth && month == "" {
		return Period{}, false
	}
	first, ok := ParseDate(fmt.Sprintf("%s-%02s-01", year, cmp.Or(month, "1")))
	end := first.Time().AddDate(1, 0, 0)
	if hasMonth {
		end = first.Time().AddDate(0, 1, 0)
	}
	return Period{first.Day(), Date{Unix: end.Unix()}.Day() - 1}, ok
}

// ComparePeriod orders a date before, within or after a period.
func (d Date) ComparePeriod(p Period) int {
	day := d.Day()
	return cmp.Compare(day, min(max(day, p.First), p.Last))
}

// In returns the same instant as a zone writes it.
func (d Date) In(zone *time.Location) Date {
	_, offset := d.Time().In(zone).Zone()
	d.Offset = int32(offset)
	return d
}

// OnClockOf reads a zoneless time as what the clocks of a zone showed.
func (d Date) OnClockOf(zone *time.Location) Date {
	t := d.Time()
	d.Unix, d.Zoneless = time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, zone).Unix(), false
	return d.In(zone)
}

// StartsWithDateWord reports whether a text starts with one of DateWords, in any letter case.
func StartsWithDateWord(text string) bool {
	return slices.ContainsFunc(DateWords, func(word string) bool { return strings.HasPrefix(strings.ToLower(text), word) })
}
