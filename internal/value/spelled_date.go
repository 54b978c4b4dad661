package value

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// ReadDate reads what ParseDate does, and the same with the day written
// as 2031/7/1, July 1, 2031 or 1 Jul 2031, and the time as 9:05, 9:05 pm or with UTC or GMT.
func ReadDate(s string) (Date, bool) {
	if d, ok := ParseDate(s); ok {
		return d, true
	}
	if !mayBeDate(s) {
		return Date{}, false
	}
	parts, gaps, clock := splitDay(s)
	if !isGap(gaps[0]) || !isGap(gaps[1]) {
		return Date{}, false
	}
	var year, month, day string
	switch first, second := monthNumber(parts[0]), monthNumber(parts[1]); {
	case first != "":
		month, day, year = first, parts[1], parts[2]
	case second != "" && len(parts[0]) != 4:
		day, month, year = parts[0], second, parts[2]
	case second != "":
		year, month, day = parts[0], second, parts[2]
	case strings.HasPrefix(s, strings.Join(parts[:], gaps[0])): // numbers alone are parted alike
		year, month, day = parts[0], parts[1], parts[2]
	}
	if len(year) != 4 || len(month) > 2 || len(day) > 2 {
		return Date{}, false
	}
	if strings.HasPrefix(clock, ", ") {
		clock = clock[1:]
	}
	return ParseDate(fmt.Sprintf("%s-%02s-%02s%s", year, month, day, padClock(clock)))
}

// isGap reports whether s may stand between two parts of a day: blanks, and one mark
// at most. A comma may follow the dot of a shortened month.
func isGap(s string) bool {
	marks := strings.Trim(s, " ")
	return len(marks) <= 1 || marks == ".,"
}

// splitDay cuts three words or numbers off the start of s, with the gaps between them.
func splitDay(s string) (parts [3]string, gaps [2]string, rest string) {
	const digits, letters = "0123456789", "abcdefghijklmnopqrstuvwxyz"
	rest = strings.ToLower(s)
	for i := range parts {
		if i > 0 {
			after := strings.TrimLeft(rest, " ,./-")
			gaps[i-1], rest = rest[:len(rest)-len(after)], after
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
	return parts, gaps, rest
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

// IsAmbiguousDate reports whether s looks like 12/07/2031, in which the day or the month may come first.
func IsAmbiguousDate(s string) bool {
	parts, _, _ := splitDay(s)
	hasYear := len(parts[2]) == 4 || len(parts[2]) == 2 && !IsVersion(s)
	return len(parts[0]) <= 2 && len(parts[1]) <= 2 && hasYear && AllDigits(parts[0]+parts[1]+parts[2])
}

// mayBeDate cheaply rules out most text: a date is short, starts with a digit or a
// month, and has a year in its first few words.
func mayBeDate(s string) bool {
	if len(s) < len("2031-7-1") || len(s) > 64 || !isDigit(s[0]) && monthNumber(s[:3]) == "" {
		return false
	}
	for i := range min(len(s), 24) {
		if digits(s, i) == i+4 {
			return true
		}
	}
	return false
}

// padClock respells a time, in lower case and after its separator, as ParseDate reads one.
func padClock(clock string) string {
	end := 1 + len(clock[min(1, len(clock)):]) - len(strings.TrimLeft(clock[min(1, len(clock)):], "0123456789:"))
	if end == 1 {
		return clock
	}
	parts, rest := strings.Split(clock[1:end], ":"), clock[end:]
	if half := strings.TrimPrefix(rest, " "); strings.HasPrefix(half, "am") || strings.HasPrefix(half, "pm") {
		hour, _ := strconv.Atoi(parts[0])
		if hour < 1 || hour > 12 {
			return clock
		}
		hour %= 12
		if half[0] == 'p' {
			hour += 12
		}
		parts[0], rest = strconv.Itoa(hour), half[len("am"):]
	}
	for i, part := range parts {
		if len(part) == 1 {
			parts[i] = "0" + part
		}
	}
	for _, zone := range []string{"utc", "gmt"} {
		if before, after, ok := strings.Cut(rest, zone); ok {
			// Go prints both an offset and a name, and JavaScript a name and an offset.
			rest = strings.TrimRight(before, " ") + after
			if !strings.ContainsAny(rest, "+-") {
				rest += "z"
			}
		}
	}
	return clock[:1] + strings.Join(parts, ":") + rest
}
