package value

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"
)

// IsASCII reports whether s holds only ASCII, and so is its own normal form.
func IsASCII(s string) bool {
	var all byte
	for i := range len(s) {
		all |= s[i]
	}
	return all < utf8.RuneSelf
}

// NFC returns the form in which text is compared.
func NFC(s string) string {
	if IsASCII(s) {
		return s
	}
	return norm.NFC.String(s)
}

// Fold returns the form in which text is compared in any letter case.
func Fold(s string) string {
	if IsASCII(s) {
		return strings.ToLower(s)
	}
	// Going through upper case joins letters with two lower forms, such as sigma.
	return strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, norm.NFC.String(s))
}

// SameName reports whether Fold makes two names equal.
func SameName(a, b string) bool {
	if IsASCII(a) && IsASCII(b) {
		return strings.EqualFold(a, b)
	}
	return Fold(a) == Fold(b)
}

// Nearest returns the candidate that is fewest edits from name, or "" if none
// is near enough to be a likely slip.
func Nearest(name string, candidates []string) string {
	const longest = 256 // the distance is quadratic, and nobody mistypes more
	if len(name) > longest {
		return ""
	}
	name = Fold(name)
	best, bestDistance := "", max(2, utf8.RuneCountInString(name)/2)+1
	for _, c := range candidates {
		if len(c) > longest {
			continue
		}
		d := levenshtein.ComputeDistance(name, Fold(c))
		if d == 2 && sameLetters(name, Fold(c)) {
			d = 1 // two letters swapped are one slip
		} else if len(name) > 2 && strings.HasPrefix(Fold(c), name) {
			d = min(d, 2)
		}
		// Of two that are as near, the later one wins, which prefers lower case.
		if d < bestDistance || d == bestDistance && best != "" && c > best {
			best, bestDistance = c, d
		}
	}
	return best
}

func sameLetters(a, b string) bool {
	x, y := []rune(a), []rune(b)
	slices.Sort(x)
	slices.Sort(y)
	return slices.Equal(x, y)
}

// Hint returns the end of a message that offers the nearest candidate, or "".
func Hint(name string, candidates []string) string {
	if nearest := Nearest(name, candidates); nearest != "" {
		return `; did you mean "` + nearest + `"?`
	}
	return ""
}

// OneSlip reports whether two names differ only by two letters that are swapped, or
// by one that is added or dropped inside the name. Owner and owners are two names.
func OneSlip(a, b string) bool {
	short, long := []rune(Fold(a)), []rune(Fold(b))
	if len(short) > len(long) {
		short, long = long, short
	}
	same := 0
	for same < len(short) && short[same] == long[same] {
		same++
	}
	if len(long) == len(short)+1 {
		if same == len(short) && same > 1 && long[same] == long[same-1] {
			same-- // a doubled last letter
		}
		return same > 0 && same < len(short) && unicode.IsLetter(long[same]) && slices.Equal(short[same:], long[same+1:])
	}
	return len(long) == len(short) && same+1 < len(short) && unicode.IsLetter(short[same]) && unicode.IsLetter(long[same]) &&
		short[same] == long[same+1] && short[same+1] == long[same] && slices.Equal(short[same+2:], long[same+2:])
}
