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

// AllDigits reports whether s holds nothing but digits.
func AllDigits(s string) bool { return digits(s, 0) == len(s) }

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
	if AllDigits(a) && AllDigits(b) {
		return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
	}
	x, y := ParseDecimal(a), ParseDecimal(b)
	bySize := cmp.Or(cmp.Compare(x.Width(), y.Width()), strings.Compare(x.Digits, y.Digits))
	return cmp.Or(cmp.Compare(x.signum(), y.signum()), x.signum()*bySize)
}

// IsInteger reports whether a spelling that passes IsNumber has no fraction.
func IsInteger(s string) bool { return ParseDecimal(s).Exponent >= 0 }

// Decimal is Digits × 10^Exponent, with no zero at either end of Digits.
type Decimal struct {
	Sign     string // "-" or ""
	Digits   string // empty for zero
	Exponent int64
}

// ParseDecimal reads a spelling that passes IsNumber.
func ParseDecimal(number string) Decimal {
	var d Decimal
	if rest, negative := strings.CutPrefix(number, "-"); negative {
		d.Sign, number = "-", rest
	}
	if i := strings.IndexAny(number, "eE"); i >= 0 {
		// Out of range, ParseInt returns the nearest bound, which is the best order there is.
		d.Exponent, _ = strconv.ParseInt(number[i+1:], 10, 62)
		number = number[:i]
	}
	whole, fraction, _ := strings.Cut(number, ".")
	significant := strings.TrimLeft(whole+fraction, "0")
	d.Digits = strings.TrimRight(significant, "0")
	if d.Digits == "" {
		return Decimal{}
	}
	d.Exponent += int64(len(significant) - len(d.Digits) - len(fraction))
	return d
}

// String gives equal numbers one spelling.
func (d Decimal) String() string {
	if d.Digits == "" {
		return "0"
	}
	return d.Sign + d.Digits + "e" + strconv.FormatInt(d.Exponent, 10)
}

// Width is the number of digits before the point; 0 or less for a number below 1.
func (d Decimal) Width() int64 { return d.Exponent + int64(len(d.Digits)) }

func (d Decimal) signum() int {
	if d.Sign != "" {
		return -1
	}
	return min(len(d.Digits), 1)
}

// ReadNumber spells as JSON does what people write as a number: +5, 0042, .5, 5.
func ReadNumber(s string) (string, bool) {
	if IsNumber(s) {
		return s, true
	}
	if s == "" || !isDigit(s[0]) && strings.IndexByte("+-.", s[0]) < 0 {
		return "", false
	}
	sign, exponent := "", ""
	if s[0] == '+' || s[0] == '-' {
		sign, s = strings.TrimPrefix(s[:1], "+"), s[1:]
	}
	if i := strings.IndexAny(s, "eE"); i >= 0 {
		s, exponent = s[:i], s[i:]
	}
	whole, fraction, _ := strings.Cut(s, ".")
	if len(whole)+len(fraction) == 0 || !AllDigits(whole) || !AllDigits(fraction) {
		return "", false
	}
	whole = cmp.Or(strings.TrimLeft(whole, "0"), "0")
	if fraction != "" {
		whole += "." + fraction
	}
	s = sign + whole + exponent
	return s, IsNumber(s)
}
