package formula

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"
)

// formatDate spells a time in a format of Moment.js, in English.
func formatDate(t time.Time, format string) string {
	const longestToken = len("SSSSSSSSS")
	var b strings.Builder
	for format != "" {
		if literal, rest, found := cutBrackets(format); found {
			b.WriteString(literal)
			format = rest
			continue
		}
		rest, escaped := strings.CutPrefix(format, `\`)
		size := min(longestToken, len(rest))
		for size > 1 && dateTokens()[rest[:size]] == nil {
			size--
		}
		if spell := dateTokens()[rest[:size]]; spell != nil && !escaped {
			b.WriteString(spell(t))
		} else {
			b.WriteString(rest[:size])
		}
		format = rest[size:]
	}
	return b.String()
}

// cutBrackets reads from a [ to the last ] before any other [.
func cutBrackets(format string) (literal, rest string, found bool) {
	if format[0] != '[' {
		return "", "", false
	}
	inside, _, _ := strings.Cut(format[1:], "[")
	end := strings.LastIndexByte(inside, ']')
	return inside[:max(end, 0)], format[end+2:], end >= 0
}

var dateTokens func() map[string]func(time.Time) string

func init() { dateTokens = sync.OnceValue(newDateTokens) }

func newDateTokens() map[string]func(time.Time) string {
	tokens := map[string]func(time.Time) string{
		"X":  func(t time.Time) string { return strconv.FormatInt(t.Unix(), 10) },
		"x":  func(t time.Time) string { return strconv.FormatInt(t.UnixMilli(), 10) },
		"dd": func(t time.Time) string { return t.Format("Mon")[:2] },
	}
	for token, layout := range map[string]string{"MMM": "Jan", "MMMM": "January", "ddd": "Mon", "dddd": "Monday", "a": "pm", "A": "PM", "Z": "-07:00", "ZZ": "-0700", "z": "MST", "zz": "MST"} {
		tokens[token] = func(t time.Time) string { return t.Format(layout) }
	}
	for token, format := range map[string]string{
		"LT": "h:mm A", "LTS": "h:mm:ss A", "L": "MM/DD/YYYY", "l": "M/D/YYYY", "LL": "MMMM D, YYYY", "ll": "MMM D, YYYY",
		"LLL": "LL LT", "lll": "ll LT", "LLLL": "dddd, LLL", "llll": "ddd, lll",
		"N": "[AD]", "NN": "N", "NNN": "N", "NNNN": "[Anno Domini]", "NNNNN": "N", "yy": "y", "yyy": "y", "YYYYYY": "[+0]YYYYY",
	} {
		tokens[token] = func(t time.Time) string { return formatDate(t, format) }
	}
	for digits := 1; digits <= 9; digits++ {
		tokens[strings.Repeat("S", digits)] = func(t time.Time) string { return fmt.Sprintf("%09d", t.Nanosecond())[:digits] }
	}
	// A number is padded to the length of its token, unless the token ends in o, for an ordinal.
	for names, number := range dateNumbers() {
		for token := range strings.FieldsSeq(names) {
			width := len(token)
			if token == "DDD" || token == "DDDD" {
				width = 2*len(token) - 5 // 1 and 3
			}
			tokens[token] = func(t time.Time) string { return fmt.Sprintf("%0*d", width, number(t)) }
			if strings.HasSuffix(token, "o") {
				tokens[token] = func(t time.Time) string { return ordinal(number(t)) }
			}
		}
	}
	return tokens
}

func dateNumbers() map[string]func(time.Time) int {
	// An English week starts on Sunday, and belongs to the year of its Saturday. An ISO week belongs to that of its Thursday.
	saturday := func(t time.Time) time.Time { return t.AddDate(0, 0, int(time.Saturday-t.Weekday())) }
	isoYear := func(t time.Time) int {
		year, _ := t.ISOWeek()
		return year
	}
	return map[string]func(time.Time) int{
		"Y YYYY YYYYY y yyyy yo": time.Time.Year,
		"YY":                     func(t time.Time) int { return t.Year() % 100 },
		"Q Qo":                   func(t time.Time) int { return (int(t.Month()) + 2) / 3 },
		"M MM Mo":                func(t time.Time) int { return int(t.Month()) },
		"D DD Do":                time.Time.Day,
		"DDD DDDD DDDo":          time.Time.YearDay,
		"d do e":                 func(t time.Time) int { return int(t.Weekday()) },
		"E":                      func(t time.Time) int { return (int(t.Weekday())+6)%7 + 1 },
		"w ww wo":                func(t time.Time) int { return (saturday(t).YearDay() + 6) / 7 },
		"gggg ggggg":             func(t time.Time) int { return saturday(t).Year() },
		"gg":                     func(t time.Time) int { return saturday(t).Year() % 100 },
		"GGGG GGGGG":             isoYear,
		"GG":                     func(t time.Time) int { return isoYear(t) % 100 },
		"W WW Wo": func(t time.Time) int {
			_, week := t.ISOWeek()
			return week
		},
		"H HH": time.Time.Hour,
		"h hh": func(t time.Time) int { return (t.Hour()+11)%12 + 1 },
		"k kk": func(t time.Time) int { return (t.Hour()+23)%24 + 1 },
		"m mm": time.Time.Minute,
		"s ss": time.Time.Second,
	}
}

func ordinal(n int) string {
	ending := "th"
	if last := n % 10; n%100/10 != 1 && 1 <= last && last <= 3 {
		ending = []string{"st", "nd", "rd"}[last-1]
	}
	return strconv.Itoa(n) + ending
}
