package value

import (
	"cmp"
	"strings"
	"time"
)

const secondsPerDay = 24 * 60 * 60

// Date is a day or an instant, as a document writes it.
type Date struct {
	Unix     int64 // seconds; for a bare day, its start in UTC
	Nanos    int32
	Offset   int32 // seconds east of UTC
	BareDay  bool
	Zoneless bool // it has a time and no offset, and so counts as UTC
}

// ParseDate reads 2031-07-01, alone or followed by T or a space, a time with
// or without seconds, and perhaps an offset (Z, +09:00, " -0700").
func ParseDate(s string) (Date, bool) {
	if len(s) < 10 || s[4] != '-' || s[7] != '-' {
		return Date{}, false
	}
	century, year := twoDigits(s, 0, 99), twoDigits(s, 2, 99)
	month, day := twoDigits(s, 5, 12), twoDigits(s, 8, 31)
	if century < 0 || year < 0 || century+year == 0 || month < 1 || day < 1 {
		return Date{}, false
	}
	t := time.Date(century*100+year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if day > 28 && t.Day() != day {
		return Date{}, false
	}
	d := Date{Unix: t.Unix(), BareDay: len(s) == 10}
	if !d.BareDay && (s[10]|0x20 != 't' && s[10] != ' ' || !d.addTime(s[11:])) {
		return Date{}, false
	}
	return d, true
}

func (d *Date) addTime(s string) bool {
	hour, minute, second := twoDigits(s, 0, 23), twoDigits(s, 3, 59), 0
	if hour < 0 || minute < 0 || s[2] != ':' {
		return false
	}
	s = s[5:]
	if strings.HasPrefix(s, ":") {
		second = twoDigits(s, 1, 59)
		if second < 0 {
			return false
		}
		s = s[3:]
		if len(s) > 1 && s[0] == '.' && isDigit(s[1]) {
			end := digits(s, 1)
			for i, scale := 1, int32(1e8); i < end; i, scale = i+1, scale/10 {
				d.Nanos += int32(s[i]-'0') * scale
			}
			s = s[end:]
		}
	}
	offset, ok := parseOffset(s)
	d.Offset, d.Zoneless = int32(offset), s == ""
	d.Unix += int64(hour*3600 + minute*60 + second - offset)
	return ok
}

func parseOffset(s string) (seconds int, ok bool) {
	if s == "" {
		return 0, true
	}
	s = strings.TrimPrefix(s, " ")
	if s == "Z" || s == "z" {
		return 0, true
	}
	hour, minute := twoDigits(s, 1, 23), -1
	switch {
	case len(s) == 3:
		minute = 0
	case len(s) == 5, len(s) == 6 && s[3] == ':':
		minute = twoDigits(s, len(s)-2, 59)
	}
	if hour < 0 || minute < 0 {
		return 0, false
	}
	seconds = hour*3600 + minute*60
	if s[0] == '-' {
		return -seconds, true
	}
	return seconds, s[0] == '+'
}

// twoDigits reads s[i:i+2], or returns -1 if that is no number up to limit.
func twoDigits(s string, i, limit int) int {
	if i+2 > len(s) || !isDigit(s[i]) || !isDigit(s[i+1]) {
		return -1
	}
	if n := int(s[i]-'0')*10 + int(s[i+1]-'0'); n <= limit {
		return n
	}
	return -1
}

// Day counts the days from 1970 to the day that was written, in its own offset.
func (d Date) Day() int64 {
	local := d.Unix + int64(d.Offset)
	if local < 0 {
		local -= secondsPerDay - 1
	}
	return local / secondsPerDay
}

// Compare orders two dates. A bare day covers the whole day that the other
// date writes, so it equals every time on that day.
func (d Date) Compare(other Date) int {
	if d.BareDay || other.BareDay {
		return cmp.Compare(d.Day(), other.Day())
	}
	return d.CompareInstants(other)
}

// CompareInstants is the total order of dates: a bare day is its start in UTC.
func (d Date) CompareInstants(other Date) int {
	return cmp.Or(cmp.Compare(d.Unix, other.Unix), cmp.Compare(d.Nanos, other.Nanos))
}

// Time returns the instant in its own offset.
func (d Date) Time() time.Time {
	t := time.Unix(d.Unix, int64(d.Nanos))
	if d.Offset == 0 {
		return t.UTC()
	}
	return t.In(time.FixedZone("", int(d.Offset)))
}

// String spells the date as RFC 3339 does.
func (d Date) String() string {
	if d.BareDay {
		return d.Time().Format(time.DateOnly)
	}
	return d.Time().Format(time.RFC3339Nano)
}
