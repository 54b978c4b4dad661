package rules

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/value"
)

// hasFormat reports whether s is a day, for Date, or an instant, for DateTime.
func hasFormat(s string, format Type) bool {
	d, ok := value.ParseDate(s)
	return ok && d.BareDay == (format == Date)
}

// respell returns the RFC 3339 spelling of s, or s if it has none in that format.
func respell(s string, format Type) string {
	if looksCanonical(s, format) {
		return s
	}
	d, ok := readDate(s)
	if !ok || format == Date && !d.BareDay {
		return s
	}
	d.BareDay = format == Date
	return d.String()
}

// looksCanonical reports whether s, if it is a date at all, is spelled as
// value.Date.String spells it. That saves parsing it once more than the check does.
func looksCanonical(s string, format Type) bool {
	if len(s) < 10 || s[4] != '-' || s[7] != '-' || s[0]-'0' > 9 || s[9]-'0' > 9 {
		return false
	}
	if format == Date {
		return len(s) == 10
	}
	if len(s) < 20 || s[10] != 'T' || s[13] != ':' || s[16] != ':' {
		return false
	}
	rest := s[19:]
	if rest[0] == '.' {
		zone := strings.TrimLeft(rest[1:], "0123456789")
		fraction := rest[1 : len(rest)-len(zone)]
		if len(fraction) > 9 || strings.HasSuffix(fraction, "0") {
			return false
		}
		rest = zone
	}
	return rest == "Z" || len(rest) == 6 && (rest[0] == '+' || rest[0] == '-') && rest[3] == ':' && rest[1:] != "00:00"
}

// readDate reads what value.ParseDate does, and the same with the day written
// as 2031/7/1, July 1, 2031 or 1 Jul 2031.
func readDate(s string) (value.Date, bool) {
	if d, ok := value.ParseDate(s); ok {
		return d, true
	}
	parts, clock := splitDay(s)
	var year, month, day string
	switch first, second := monthNumber(parts[0]), monthNumber(parts[1]); {
	case first != "":
		month, day, year = first, parts[1], parts[2]
	case second != "" && len(parts[0]) != 4:
		day, month, year = parts[0], second, parts[2]
	case second != "":
		year, month, day = parts[0], second, parts[2]
	default:
		year, month, day = parts[0], parts[1], parts[2]
	}
	if len(year) != 4 || len(month) > 2 || len(day) > 2 {
		return value.Date{}, false
	}
	return value.ParseDate(fmt.Sprintf("%s-%02s-%02s%s", year, month, day, strings.TrimPrefix(clock, ",")))
}

// splitDay cuts three words or numbers off the start of s.
func splitDay(s string) (parts [3]string, rest string) {
	const digits, letters = "0123456789", "abcdefghijklmnopqrstuvwxyz"
	rest = strings.ToLower(s)
	for i := range parts {
		if i > 0 {
			rest = strings.TrimLeft(rest, " ,./-")
		}
		after := strings.TrimLeft(rest, digits)
		if len(after) == len(rest) {
			after = strings.TrimLeft(rest, letters)
		}
		parts[i], rest = rest[:len(rest)-len(after)], after
		switch rest[:min(len(rest), 2)] {
		case "st", "nd", "rd", "th":
			rest = rest[2:]
		}
	}
	return parts, rest
}

// monthNumber reads an English month, whole or cut to three letters or more.
func monthNumber(word string) string {
	for m := time.January; m <= time.December && len(word) >= 3; m++ {
		if name := m.String(); len(word) <= len(name) && strings.EqualFold(word, name[:len(word)]) {
			return strconv.Itoa(int(m))
		}
	}
	return ""
}

// dateCause says why v does not have a format.
func dateCause(v *value.Value, format Type) string {
	if d, ok := readDate(v.Text); ok && !d.BareDay && format == Date {
		return show(v) + " has a time, but the field takes only a day, such as 2031-07-01"
	}
	// Even 13/07/2031 is refused: its neighbour 12/07/2031 would be a guess.
	parts, _ := splitDay(v.Text)
	if len(parts[0]) <= 2 && len(parts[1]) <= 2 && parts[2] != "" && allDigits(parts[0]+parts[1]+parts[2]) {
		return show(v) + " is ambiguous, since the day or the month may come first; write it as 2031-07-01"
	}
	if format == Date {
		return show(v) + " is not a date such as 2031-07-01"
	}
	return show(v) + " is not a date and time such as 2031-07-01T09:30:00Z"
}
