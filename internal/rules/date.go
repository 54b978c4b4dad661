package rules

import (
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// dateFormats gives the type that a "format" names. All others are Any.
var dateFormats = map[string]Type{"date": Date, "date-time": DateTime}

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
	d, ok := value.ReadDate(s)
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

// dateCause says why v does not have a format.
func dateCause(v *value.Value, format Type) string {
	if d, ok := value.ReadDate(v.Text); ok && !d.BareDay && format == Date {
		return show(v) + " has a time, but the field takes only a day, such as 2031-07-01"
	}
	// Even 13/07/2031 is refused: its neighbour 12/07/2031 would be a guess.
	if value.IsAmbiguousDate(v.Text) {
		return show(v) + " is ambiguous, since the day or the month may come first; write it as 2031-07-01"
	}
	if format == Date {
		return show(v) + " is not a date such as 2031-07-01"
	}
	return show(v) + " is not a date and time such as 2031-07-01T09:30:00Z"
}
