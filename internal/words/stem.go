package words

import (
	"strings"
	"unicode"

	"github.com/blevesearch/snowballstem"
	"github.com/blevesearch/snowballstem/english"
	"github.com/cespare/xxhash/v2"
	"golang.org/x/text/unicode/norm"

	"github.com/mddb-go/mddb/internal/value"
)

// Stem is the hash of what all the forms of a word have in common.
type Stem uint32

const (
	// A longer word is no English one, and is neither stemmed nor remembered.
	longestStemmed = 40
	mostRemembered = 1 << 16
)

func (s *Splitter) stemOf(word string) Stem {
	if stem, known := s.stems[word]; known {
		return stem
	}
	stem := Stem(xxhash.Sum64String(spellStem(word)))
	if s.stems == nil || len(s.stems) == mostRemembered {
		s.stems = map[string]Stem{}
	}
	if len(word) <= longestStemmed {
		s.stems[strings.Clone(word)] = stem
	}
	return stem
}

// spellStem returns a word in lower case, with no accents and no English ending.
func spellStem(word string) string {
	word = plain(word)
	// So v1.2 is 1.2, and 1,000 is 1000. A point or a comma only ever stands between digits.
	if strings.ContainsAny(word, ".,") && len(word) > 1 && isDigit(word[1]) && word[0] == 'v' {
		word = word[1:]
	}
	word = strings.ReplaceAll(word, ",", "")
	if len(word) > longestStemmed || !value.IsASCII(word) {
		return word
	}
	env := snowballstem.NewEnv(word)
	english.Stem(env)
	return env.Current()
}

// Unicode does not take these letters apart, but people type them so.
var plainLetters = map[rune]string{'ß': "ss", 'æ': "ae", 'œ': "oe", 'ø': "o", 'ł': "l", 'đ': "d", 'ð': "d", 'þ': "th", 'ħ': "h"}

func plain(word string) string {
	if value.IsASCII(word) {
		return strings.ToLower(word)
	}
	var b strings.Builder
	for _, r := range norm.NFKD.String(word) {
		r = unicode.ToLower(unicode.ToUpper(r))
		if letters, found := plainLetters[r]; found {
			b.WriteString(letters)
		} else if !isAccent(r) {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// isAccent holds for the marks that Latin, Greek, Cyrillic, Hebrew and Arabic can do without, and
// for what is invisible. The marks of other scripts are vowels, or make another letter.
func isAccent(r rune) bool {
	const firstSyriac = '\u0700'
	return r < firstSyriac && unicode.Is(unicode.Mn, r) || unicode.In(r, unicode.Cf, unicode.Variation_Selector)
}
