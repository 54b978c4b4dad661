// Package words says what the words of a document are, and stores how often each occurs.
//
// What it returns is stored in the cache. So raise table.EncodingVersion with any change to
// it, and with any upgrade of the stemmer or of Unicode's tables that gives another result.
package words

import (
	"unicode"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

// Word is one in a text.
type Word struct {
	Start, End int
	Stem       Stem
	Kind       Kind
}

// Kind tells words from the parts of a script that has no blanks between its words, such as Chinese.
type Kind uint8

// The kinds of word. Text with no blanks gives each Character, and before each but the first the Pair that it ends.
const (
	Whole Kind = iota
	Character
	Pair
)

// Splitter finds words, and remembers the stems of those that it has seen. The zero
// value is ready. It is not safe for concurrent use.
type Splitter struct {
	stems  map[string]Stem
	counts map[Stem]int
}

var isAlphanumeric = func() (is [256]bool) {
	for c := range utf8.RuneSelf {
		is[c] = unicode.IsLetter(rune(c)) || unicode.IsDigit(rune(c))
	}
	return is
}()

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// Split gives found each word of a text, in order.
//
// Words end where Unicode says, and also at any punctuation that is not between
// digits. So "lock_timeout" and ".Site.Params" are two words each, and "3.14" is one.
func (s *Splitter) Split(text string, found func(Word)) {
	// This is the fast path, for ASCII. It hands each run with another character in it to the library.
	for at := 0; at < len(text); {
		if c := text[at]; !isAlphanumeric[c] && c < utf8.RuneSelf {
			at++
			continue
		}
		end := at
		for end < len(text) && (isAlphanumeric[text[end]] || joinsDigits(text, end)) {
			end++
		}
		if end == len(text) || text[end] < utf8.RuneSelf {
			found(Word{at, end, s.stemOf(text[at:end]), Whole})
		} else {
			for end < len(text) && (isAlphanumeric[text[end]] || text[end] >= utf8.RuneSelf || joinsDigits(text, end) || text[end] == '\n' || text[end] == '\r') {
				end++
			}
			s.splitAny(text, at, end, found)
		}
		at = end
	}
}

func joinsDigits(text string, at int) bool {
	return (text[at] == '.' || text[at] == ',') && at > 0 && at+1 < len(text) && isDigit(text[at-1]) && isDigit(text[at+1])
}

// splitAny is the plain path, for a part of a text.
func (s *Splitter) splitAny(text string, from, to int, found func(Word)) {
	var last Word // the Character before, if there is one
	emit := func(start, end int, kind Kind) {
		w := Word{start, end, s.stemOf(text[start:end]), kind}
		// Such a script is wrapped anywhere, so a pair reaches over the end of a line.
		switch between := text[last.End:start]; {
		case kind != Character || last.Kind != Character:
		case between == "":
			found(Word{last.Start, end, s.stemOf(text[last.Start:end]), Pair})
		case between == "\n" || between == "\r\n":
			found(Word{last.Start, end, s.stemOf(text[last.Start:last.End] + text[start:end]), Pair})
		}
		found(w)
		last = w
	}
	for at, state := from, -1; at < to; {
		var segment string
		segment, _, state = uniseg.FirstWordInString(text[at:to], state)
		cutSegment(text[:at+len(segment)], at, emit)
		at += len(segment)
	}
}

// cutSegment cuts what follows an offset, which Unicode takes for at most one word, at its punctuation and between its Characters.
func cutSegment(text string, from int, emit func(start, end int, kind Kind)) {
	start, kind := -1, Whole // of the word that is open
	for offset, r := range text[from:] {
		at := from + offset
		isLetter := unicode.IsLetter(r) || unicode.IsNumber(r)
		next := Whole
		if isLetter && hasNoBlanks(r) {
			next = Character
		}
		if start >= 0 && (modifies(r) || kind == Whole && next == Whole && (isLetter || joinsDigits(text, at))) {
			continue
		}
		if start >= 0 {
			emit(start, at, kind)
		}
		start, kind = -1, next
		if isLetter {
			start = at
		}
	}
	if start >= 0 {
		emit(start, len(text), kind)
	}
}

// modifies reports whether a character belongs to the one before it, as an accent does.
func modifies(r rune) bool {
	const halfWidthVoicing, halfWidthSemiVoicing = '\uFF9E', '\uFF9F'
	const firstHangulVowel, lastHangulFinal = '\u1160', '\u11FF' // as macOS spells names
	return unicode.In(r, unicode.M, unicode.Cf) || r == halfWidthVoicing || r == halfWidthSemiVoicing || firstHangulVowel <= r && r <= lastHangulFinal
}

// hasNoBlanks also holds for Korean, whose words carry their particles with no blank between.
func hasNoBlanks(r rune) bool {
	const firstThai, longVowel, halfWidthLongVowel = '\u0E00', 'ー', 'ｰ'
	return r >= firstThai && (r == longVowel || r == halfWidthLongVowel ||
		unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar))
}
