package rules

import (
	"math/big"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// maxDigits bounds what an exponent may add to a number that is written out
// in full, and the numbers in a schema.
const maxDigits = 1000

// isCheapNumber reports whether exact arithmetic on a number is cheap.
func isCheapNumber(number string) bool {
	if i := strings.IndexAny(number, "eE"); i >= 0 {
		exponent, err := strconv.Atoi(number[i+1:])
		if err != nil || exponent > maxDigits || exponent < -maxDigits {
			return false
		}
	}
	return len(number) <= maxDigits
}

// readInteger returns the canonical decimal spelling of a whole number.
func readInteger(s string) (string, bool) {
	if digits := strings.TrimPrefix(s, "-"); s == "0" || digits != "" && digits[0] != '0' && value.AllDigits(digits) {
		return s, true
	}
	number, ok := value.ReadNumber(s)
	if !ok {
		return "", false
	}
	d := value.ParseDecimal(number)
	switch {
	case d.Digits == "":
		return "0", true
	case d.Exponent < 0 || d.Exponent > int64(maxDigits+len(s)):
		return "", false
	}
	return d.Sign + d.Digits + strings.Repeat("0", int(d.Exponent)), true
}

// bound is a minimum or a maximum, exclusive or not.
type bound struct {
	number    string
	side      int // +1 if values lie above it, -1 if below
	exclusive bool
}

func (b bound) admits(number string) bool {
	order := value.CompareNumbers(number, b.number) * b.side
	return order > 0 || order == 0 && !b.exclusive
}

// nearestInteger returns the first integer that b admits, or nil if that is no int64.
func (b bound) nearestInteger() *int64 {
	if n, err := strconv.ParseInt(b.number, 10, 64); err == nil && !b.exclusive {
		return &n
	}
	r, _ := new(big.Rat).SetString(b.number)
	n := new(big.Int).Quo(r.Num(), r.Denom())
	if !b.admits(n.String()) {
		n.Add(n, big.NewInt(int64(b.side)))
	}
	if !n.IsInt64() {
		return nil
	}
	return new(n.Int64())
}
