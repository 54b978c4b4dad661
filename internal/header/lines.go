package header

import (
	"encoding/binary"
	"math/bits"
	"strings"
	"unicode"
	"unicode/utf8"
)

// line returns the line at an offset, less its trailing blanks; where the next
// one starts; and whether its end was seen.
func (h *head) line(at int) (line []byte, next int, whole bool) {
	end := h.lineEnd(at)
	return trimBlanks(h.text[at:end]), h.pastLineEnd(end), end < len(h.text) || h.atEOF
}

// skipToFence passes over whole lines of plain ASCII that start with neither
// first nor a dot, and so cannot close a header. It does what a loop over line
// would, but takes eight bytes at a time, line ends and all.
func (h *head) skipToFence(at int, first byte) int {
	text := h.text
	if at == len(text) || text[at] == first || text[at] == '.' {
		return at
	}
	for i := at; i+8 < len(text); i += 8 {
		for stops := unprintable(binary.LittleEndian.Uint64(text[i:])); stops != 0; stops &= stops - 1 {
			end := i + bits.TrailingZeros64(stops)/8
			if text[end] != '\n' {
				return at
			}
			at = end + 1
			if text[at] == first || text[at] == '.' {
				return at
			}
		}
	}
	return at
}

// unprintable sets the top bit of each of eight bytes that is not printable ASCII.
func unprintable(x uint64) uint64 {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	low := x &^ tops // so that no sum carries into the next byte
	return (x | (low + ones) | ^(low + (0x80-' ')*ones)) & tops
}

// lineEnd finds the next LF or CR, passing printable ASCII eight bytes at a time.
func (h *head) lineEnd(i int) int {
	text := h.text
	for ; i < len(text); i++ {
		for i+8 < len(text) {
			if stops := unprintable(binary.LittleEndian.Uint64(text[i:])); stops != 0 {
				i += bits.TrailingZeros64(stops) / 8
				break
			}
			i += 8
		}
		c := text[i]
		if c == '\n' || c == '\r' {
			break
		}
		h.unusual = h.unusual || c < ' ' || c > '~'
	}
	return i
}

func (h *head) pastLineEnd(i int) int {
	if i+1 < len(h.text) && h.text[i] == '\r' && h.text[i+1] == '\n' {
		return i + 2
	}
	return min(i+1, len(h.text))
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }
func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

func trimBlanks[T string | []byte](s T) T {
	for len(s) > 0 && isBlank(s[len(s)-1]) {
		s = s[:len(s)-1]
	}
	return s
}

func skipBlanks[T string | []byte](s T, i int) int {
	for i < len(s) && isBlank(s[i]) {
		i++
	}
	return i
}

func skipSpace[T string | []byte](s T, i int) int {
	for i < len(s) && isSpace(s[i]) {
		i++
	}
	return i
}

func startOfLine(s string, i int) int { return strings.LastIndexByte(s[:i], '\n') + 1 }

func endOfLine(s string, i int) int {
	if n := strings.IndexByte(s[i:], '\n'); n >= 0 {
		return i + n
	}
	return len(s)
}

func nextLine(s string, i int) int { return min(endOfLine(s, i)+1, len(s)) }

func spacesAt(s string, i int) int {
	n := 0
	for i+n < len(s) && s[i+n] == ' ' {
		n++
	}
	return n
}

// startsWithFalseBlank reports whether s starts with a no-break or wide space, which
// YAML takes for text. Pasting from a web page, or typing Chinese or Japanese, puts them there.
func startsWithFalseBlank(s string) bool {
	r, _ := utf8.DecodeRuneInString(s)
	return r >= utf8.RuneSelf && unicode.Is(unicode.Zs, r)
}
