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

// Term is the hash of a word's stem: all the forms of a word have one.
type Term uint32

const (
	// A longer word is no English one, and is neither stemmed nor remembered.
	longestStemmed = 40
	mostRemembered = 1 << 16
)

func (s *Splitter) termOf(word string) Term {
	if term, known := s.terms[word]; known {
		return term
	}
	term := Term(xxhash.Sum64String(Stem(word)))
	if s.terms == nil || len(s.terms) == mostRemembered {
		s.terms = map[string]Term{}
	}
	if len(word) <= longestStemmed {
		s.terms[strings.Clone(word)] = term
	}
	return term
}

// Stem returns a word in lower case, with no accents and no English ending.
func Stem(word string) string {
	word = plain(word)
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
