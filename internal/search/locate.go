package search

import (
	"bytes"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/words"
)

// windowSize is how many bytes apart words may be, and still be shown together.
const windowSize = 100

// A place with a phrase is worth more than any without. Two whose worth differs by less than rounding are equal.
const phraseWorth, rounding = 1e9, 1e-6

// locator finds where to look in one document after another, for one goroutine.
type locator struct {
	*Ranking
	splitter words.Splitter

	// These are of the present passage.
	sequence []byte
	starts   []int32 // of each word in the sequence
}

type occurrence struct{ stem, start int }

// place is where in a passage a snippet's first word stands, and what the words that follow are worth.
type place struct {
	words.Passage
	at    int
	worth float64
}

// locate returns the zero Hit if the document lacks a phrase, or holds none of the words.
func (l *locator) locate(d *words.Document, file []byte) Hit {
	var best place
	lacking := slices.Clone(l.phrases)
	for p := range d.Passages {
		here := l.bestIn(p)
		lacking = slices.DeleteFunc(lacking, func(phrase []byte) bool { return bytes.Contains(l.sequence, phrase) })
		// A reader learns more from a snippet of the body.
		if !p.InBody {
			here.worth /= 2
		}
		// The name, which comes last, is no place to look if there is any other.
		if here.worth > best.worth*(1+rounding) && (!p.IsName() || best.worth == 0) {
			best = here
		}
	}
	if best.worth == 0 || len(lacking) > 0 {
		return Hit{}
	}
	if best.IsName() {
		// Only the name fits, so the snippet is the start of the body.
		best = place{Passage: words.Passage{Text: d.Body, InBody: true, Heading: -1}, at: len(d.Body) - len(strings.TrimLeft(d.Body, blanks))}
	}
	hit := Hit{Line: max(best.Line, 1), Snippet: snippet(best.Text, best.at)}
	if !best.InBody {
		hit.Line = lineInHeader(file, hit.Line, best.Text[best.at:])
		hit.Snippet = tidy(best.Field[:min(len(best.Field), contextSize)]) + ": " + hit.Snippet
	} else if hit.Snippet != "" {
		lines := body.Lines{Text: d.Body, First: header.BodyLine(file)}
		hit.Line, hit.Section = lines.At(best.Start+best.at), body.SectionName(d.Headings, best.Heading)
	}
	hit.Marks = l.marks(hit.Snippet)
	return hit
}

// lineInHeader returns the line on which a part of a value starts, given that of the whole, which may have several.
func lineInHeader(file []byte, first int, part string) int {
	word := part[:strings.IndexAny(part+" ", blanks)]
	number, end := 0, header.BodyLine(file)
	for line := range bytes.Lines(file) {
		number++
		if number >= end {
			break
		} else if number >= first && bytes.Contains(line, []byte(word)) {
			return number
		}
	}
	return first
}

// bestIn returns the first place with a phrase or, failing that, the one where the weightiest different words lie together.
func (l *locator) bestIn(p words.Passage) place {
	best, worth := place{Passage: p}, 0.0
	l.sequence, l.starts = l.sequence[:0], l.starts[:0]
	var window []occurrence
	inWindow := map[int]int{} // by stem
	l.splitter.Split(p.Text, func(w words.Word) {
		if len(l.phrases) > 0 && w.Kind != words.Pair {
			l.sequence, l.starts = appendToSequence(l.sequence, w), append(l.starts, int32(w.Start))
		}
		stem, isSought := slices.BinarySearch(l.stems, w.Stem)
		if !isSought {
			return
		}
		window = append(window, occurrence{stem, w.Start})
		inWindow[stem]++
		if inWindow[stem] == 1 {
			worth += l.weights[stem]
		}
		// The window starts with no word that is too far back, or that it has again.
		for first := window[0]; w.Start-first.start > windowSize || inWindow[first.stem] > 1; first = window[0] {
			window = window[1:]
			inWindow[first.stem]--
			if inWindow[first.stem] == 0 {
				worth -= l.weights[first.stem]
			}
		}
		if worth > best.worth*(1+rounding) {
			best.at, best.worth = window[0].start, worth
		}
	})
	for _, phrase := range l.phrases {
		if at := bytes.Index(l.sequence, phrase); at >= 0 {
			best.at, best.worth = int(l.starts[at/bytesInSequence]), best.worth+phraseWorth
			break
		}
	}
	return best
}

// marks returns the ranges of the query's words in a snippet. Those that overlap are joined.
func (l *locator) marks(snippet string) (marks [][2]int) {
	l.splitter.Split(snippet, func(w words.Word) {
		if _, isSought := slices.BinarySearch(l.stems, w.Stem); !isSought {
			return
		}
		if last := len(marks) - 1; last >= 0 && w.Start <= marks[last][1] {
			marks[last][1] = w.End
		} else {
			marks = append(marks, [2]int{w.Start, w.End})
		}
	})
	return marks
}
