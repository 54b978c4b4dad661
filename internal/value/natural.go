package value

import (
	"cmp"
	"strings"
)

// IsVersion reports whether s is three or more numbers with dots between them, perhaps after a v.
func IsVersion(s string) bool {
	s = strings.TrimPrefix(s, "v")
	for parts := 1; ; parts++ {
		end := digits(s, 0)
		if end == 0 || end < len(s) && s[end] != '.' {
			return false
		} else if end == len(s) {
			return parts >= 3
		}
		s = s[end+1:]
	}
}

// CompareVersions orders dotted numbers part by part.
func CompareVersions(a, b string) int {
	return CompareNatural(strings.TrimPrefix(a, "v"), strings.TrimPrefix(b, "v"))
}

// CompareNatural orders text by code point, but runs of digits by their value.
func CompareNatural(a, b string) int {
	for a != "" && b != "" {
		i, j := digits(a, 0), digits(b, 0)
		var order int
		if i > 0 && j > 0 {
			x, y := strings.TrimLeft(a[:i], "0"), strings.TrimLeft(b[:j], "0")
			order = cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y))
		} else {
			order, i, j = cmp.Compare(a[0], b[0]), 1, 1
		}
		if order != 0 {
			return order
		}
		a, b = a[i:], b[j:]
	}
	return cmp.Compare(len(a), len(b))
}
