package value

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"
)

// IsASCII reports whether s holds only ASCII, and so is its own normal form.
func IsASCII(s string) bool {
	var all uint64
	for ; len(s) >= 8; s = s[8:] {
		all |= binary.LittleEndian.Uint64([]byte(s[:8]))
	}
	for i := range len(s) {
		all |= uint64(s[i])
	}
	return all&0x8080808080808080 == 0
}

// ContainsFolded reports whether Fold(s) holds a text that is folded already.
func ContainsFolded(s, folded string) bool {
	if folded == "" || !IsASCII(s) {
		return strings.Contains(Fold(s), folded)
	}
	for _, first := range [2]byte{folded[0], byte(unicode.ToUpper(rune(folded[0])))} {
		for rest := s; len(rest) >= len(folded); rest = rest[1:] {
			at := strings.IndexByte(rest[:len(rest)-len(folded)+1], first)
			if at < 0 {
				break
			}
			rest = rest[at:]
			if strings.EqualFold(rest[:len(folded)], folded) {
				return true
			}
		}
	}
	return false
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
		return hintStart + nearest + hintEnd
	}
	return ""
}

const hintStart, hintEnd = `; did you mean "`, `"?`

// Hinted returns what the Hint in a message offers, or "".
func Hinted(message string) string {
	start, end := strings.LastIndex(message, hintStart), strings.LastIndex(message, hintEnd)
	if start < 0 || end < start+len(hintStart) {
		return ""
	}
	return message[start+len(hintStart) : end]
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

// Counted spells a number of things, for a message.
func Counted(n int, one, several string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + several
}

// Some lists the first few names, for a message.
func Some(names []string) string {
	const most = 3
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}

// Within reports whether a text, once folded, is at most so many slips from one that is folded already.
func Within(slips int, folded, text string) bool {
	const longest, bytesASlip = 256, utf8.UTFMax
	if len(folded) > longest || max(len(folded)-len(text), len(text)-len(folded)) > slips*bytesASlip {
		return false
	}
	text = Fold(text)
	// A slip brings one character in, and takes one out.
	if IsASCII(text) && IsASCII(folded) && bits.OnesCount64(letterSet(folded)^letterSet(text)) > 2*slips {
		return false
	}
	return levenshtein.ComputeDistance(folded, text) <= slips || slips > 0 && OneSlip(folded, text)
}

func letterSet(s string) (set uint64) {
	for i := range len(s) {
		set |= 1 << (s[i] % 64)
	}
	return set
}

// MarkdownSuffixes end the names of markdown files. It must not be changed.
var MarkdownSuffixes = []string{".md", ".markdown", ".mdx", ".qmd", ".rmd", ".mdc"}
