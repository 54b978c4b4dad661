package header

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// quotedEnd returns the offset past the quoted scalar at i, or -1.
func quotedEnd(s string, i int) int {
	quote := s[i]
	for i++; i < len(s); i++ {
		switch {
		case quote == '"' && s[i] == '\\', quote == '\'' && strings.HasPrefix(s[i:], "''"):
			i++
		case s[i] == quote:
			return i + 1
		}
	}
	return -1
}

// unquote returns the text of a YAML scalar that is given with its quotes. It
// reports false for a bad escape.
func unquote(quoted string) (text string, ok bool) {
	quote, s := quoted[0], quoted[1:len(quoted)-1]
	var b strings.Builder
	b.Grow(len(s))
	for i := 0; i < len(s); {
		end := i + 1
		switch {
		case isSpace(s[i]):
			end = skipSpace(s, i)
			b.WriteString(folded(s[i:end]))
		case quote == '\'' && s[i] == quote:
			b.WriteByte(quote)
			end++
		case quote == '\'' || s[i] != '\\':
			b.WriteByte(s[i])
		case s[end] == '\n': // an escaped line end joins two lines with no blank
			end = skipSpace(s, end)
			b.WriteString(strings.Repeat("\n", strings.Count(s[i:end], "\n")-1))
		default:
			r, size := unescape(s[i:])
			if size == 0 {
				return "", false
			}
			b.WriteRune(r)
			end = i + size
		}
		i = end
	}
	return b.String(), true
}

// folded returns what a run of white space stands for in wrapped text.
func folded(space string) string {
	switch breaks := strings.Count(space, "\n"); breaks {
	case 0:
		return space
	case 1:
		return " "
	default:
		return strings.Repeat("\n", breaks-1)
	}
}

// The letters that may follow a backslash by themselves, and what they stand for.
const escapeLetters = "0abt\tnvfre \"'/\\N_LP"

var escapedRunes = []rune("\x00\a\b\t\t\n\v\f\r\x1b \"'/\\\u0085\u00a0\u2028\u2029")

// unescape reads the escape that starts s. The size is 0 if it is none.
func unescape(s string) (r rune, size int) {
	if i := strings.IndexByte(escapeLetters, s[1]); i >= 0 {
		return escapedRunes[i], 2
	}
	r, size = hexEscape(s)
	if low, n := hexEscape(s[size:]); utf16.IsSurrogate(r) && utf16.DecodeRune(r, low) != utf8.RuneError && s[1] == 'u' && s[size+1] == 'u' {
		return utf16.DecodeRune(r, low), size + n
	}
	if !utf8.ValidRune(r) {
		return 0, 0
	}
	return r, size
}

// hexEscape reads \xFF, \uFFFF or \UFFFFFFFF. The size is 0 if s starts with none of them.
func hexEscape(s string) (r rune, size int) {
	switch {
	case strings.HasPrefix(s, `\x`):
		size = len(`\xFF`)
	case strings.HasPrefix(s, `\u`):
		size = len(`\uFFFF`)
	case strings.HasPrefix(s, `\U`):
		size = len(`\UFFFFFFFF`)
	}
	if size == 0 || size > len(s) {
		return 0, 0
	}
	code, err := strconv.ParseUint(s[2:size], 16, 31)
	if err != nil {
		return 0, 0
	}
	return rune(code), size
}
