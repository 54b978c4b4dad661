package value

import (
	"cmp"
	"strconv"
	"strings"
)

func isDigit(c byte) bool { return c-'0' <= 9 }

// digits returns the position of the first byte at or after i that is no digit.
func digits(s string, i int) int {
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	return i
}

// IsNumber reports whether s is spelled as JSON spells a number.
func IsNumber(s string) bool {
	s = strings.TrimPrefix(s, "-")
	i := digits(s, 0)
	if i == 0 || i > 1 && s[0] == '0' {
		return false
	}
	if i < len(s) && s[i] == '.' {
		start := i + 1
		i = digits(s, start)
		if i == start {
			return false
		}
	}
	if i < len(s) && s[i]|0x20 == 'e' {
		start := i + 1
		if start < len(s) && (s[start] == '+' || s[start] == '-') {
			start++
		}
		i = digits(s, start)
		if i == start {
			return false
		}
	}
	return i == len(s)
}

// CompareNumbers orders two spellings that pass IsNumber. It is exact at any
// size, and its cost does not depend on an exponent's value.
func CompareNumbers(a, b string) int {
	if digits(a, 0) == len(a) && digits(b, 0) == len(b) {
		return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
	}
	x, y := parseDecimal(a), parseDecimal(b)
	if x.sign != y.sign {
		return cmp.Compare(x.sign, y.sign)
	}
	return x.sign * cmp.Or(cmp.Compare(x.exponent, y.exponent), strings.Compare(x.digits, y.digits))
}

// IsInteger reports whether a spelling that passes IsNumber has no fraction.
func IsInteger(s string) bool {
	d := parseDecimal(s)
	return d.exponent >= int64(len(d.digits))
}

// decimal is sign × 0.digits × 10^exponent, with no zero at either end of digits.
type decimal struct {
	sign     int
	digits   string
	exponent int64
}

func parseDecimal(s string) decimal {
	d := decimal{sign: 1}
	if rest, negative := strings.CutPrefix(s, "-"); negative {
		d.sign, s = -1, rest
	}
	if i := strings.IndexAny(s, "eE"); i >= 0 {
		// Out of range, ParseInt returns the nearest bound, which is the best order there is.
		d.exponent, _ = strconv.ParseInt(s[i+1:], 10, 62)
		s = s[:i]
	}
	whole, fraction, _ := strings.Cut(s, ".")
	significant := strings.TrimLeft(whole+fraction, "0")
	d.exponent += int64(len(significant) - len(fraction))
	d.digits = strings.TrimRight(significant, "0")
	if d.digits == "" {
		return decimal{}
	}
	return d
}
