// Package search ranks documents by the words that they hold, and says where in each to look.
//
// Ranking reads only the cache, whose records count each document's words. Files are read
// for the best alone: to find a phrase, and to choose a snippet.
package search

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/words"
)

// mostPhrases is a limit because each phrase takes a pass over a document.
const mostPhrases = 32

// askingWords make a question of a topic. Documents seldom use them, so their rarity would pass for importance.
var askingWords = strings.Fields("how what why which who i me my we our do does did can could should would")

const askingEmphasis = 0.1

// Query is what is searched for.
type Query struct {
	stems  []words.Stem // ascending
	sought []sought     // by stem
	// phrases are spelled as sequences: see appendToSequence.
	phrases [][]byte
	typed   []typedWord // in order
}

// sought is what the query says of one stem.
type sought struct {
	emphasis float64 // 1 for each time that it was typed, or less: see askingWords
	required bool    // it is in a phrase
}

// typedWord is a word as it was typed, or a run of characters that has a stem for each pair in it.
type typedWord struct {
	text  string
	stems []words.Stem
}

// Parse reads any text but a blank one. Only quotes that come in pairs have a meaning.
func Parse(text string) (*Query, error) {
	if strings.TrimSpace(text) == "" {
		return nil, fmt.Errorf("%w: there is nothing to search for; give some words", query.ErrQuery)
	}
	var splitter words.Splitter
	q, byStem := new(Query), map[words.Stem]sought{}
	parts := strings.Split(strings.NewReplacer("“", `"`, "”", `"`).Replace(text), `"`)
	for i, part := range parts {
		var found []words.Word
		splitter.Split(part, func(w words.Word) { found = append(found, w) })
		isPhrase := i%2 == 1 && i < len(parts)-1 && len(found) > 0
		q.typed = append(q.typed, typedWords(part, found)...)
		var phrase []byte
		for at, w := range found {
			phrase = appendToSequence(phrase, w)
			if isPaired(found, at) {
				continue
			}
			s := byStem[w.Stem]
			emphasis := 1.0
			if !isPhrase && slices.Contains(askingWords, strings.ToLower(part[w.Start:w.End])) {
				emphasis = askingEmphasis
			}
			s.emphasis, s.required = s.emphasis+emphasis, s.required || isPhrase
			byStem[w.Stem] = s
		}
		if isPhrase {
			q.phrases = append(q.phrases, phrase)
		}
	}
	if len(q.phrases) > mostPhrases {
		return nil, fmt.Errorf("%w: the search has more than the limit of %d quoted phrases", query.ErrQuery, mostPhrases)
	}
	q.stems = slices.Sorted(maps.Keys(byStem))
	for _, stem := range q.stems {
		q.sought = append(q.sought, byStem[stem])
	}
	return q, nil
}

func typedWords(text string, found []words.Word) (all []typedWord) {
	start, end := 0, 0 // of the last
	for at, w := range found {
		if isPaired(found, at) {
			continue
		}
		// Each pair of a run overlaps the one before.
		if w.Start >= end {
			start, all = w.Start, append(all, typedWord{})
		}
		last := &all[len(all)-1]
		end, last.text, last.stems = w.End, text[start:w.End], append(last.stems, w.Stem)
	}
	return all
}

// isPaired reports whether a word is a character that a pair stands for. Alone it would be found nearly everywhere.
func isPaired(all []words.Word, at int) bool {
	return all[at].Kind == words.Character && (at > 0 && all[at-1].Kind == words.Pair || at+1 < len(all) && all[at+1].Kind == words.Pair)
}

const bytesInSequence = 4

// appendToSequence spells the words of a text as bytes, so that bytes.Index finds a phrase in linear time.
func appendToSequence(sequence []byte, w words.Word) []byte {
	if w.Kind == words.Pair {
		return sequence
	}
	return binary.LittleEndian.AppendUint32(sequence, uint32(w.Stem))
}
