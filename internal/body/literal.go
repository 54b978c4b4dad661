package body

import (
	"bytes"
	"slices"
)

// Math and elements such as <code> are literal: they hold no links or tags. Either path only
// records their delimiters. This file pairs those up, so one that is never closed hides nothing.

// addDollars records the run of dollar signs that starts at an offset.
func (f *findings) addDollars(at int) {
	if at == 0 || f.text[at-1] != '$' {
		f.delimiters = pushAmong(len(f.text)/2+1, f.delimiters, foundAt(at, runEnd(f.text, at, '$')))
	}
}

// literals returns the literal ranges. They take the place of the delimiters.
func (f *findings) literals() []Found {
	slices.Sort(f.delimiters)
	literals := f.delimiters[:0]
	var dollars, element Span // the latest of each that is still open
	for _, delimiter := range f.delimiters {
		switch d := delimiter.Span(); {
		case f.text[d.Start] == '$' && isMath(f.text, dollars, d):
			literals, dollars = append(literals, foundAt(dollars.Start, d.End)), Span{}
		case f.text[d.Start] == '$':
			dollars = d
		case f.text[d.Start+1] != '/':
			element = d
		case element.End > 0 && bytes.EqualFold(f.text[element.Start+1:element.End], f.text[d.Start+2:d.End]):
			literals, element = append(literals, foundAt(element.End, d.End)), Span{}
		}
	}
	return literals
}

// isMath reports whether two runs of dollar signs hold a formula, and are no prices or names of variables.
func isMath(text []byte, opener, closer Span) bool {
	size := opener.End - opener.Start
	if size != closer.End-closer.Start || size > 2 {
		return false
	}
	inside := text[opener.End:closer.Start]
	if bytes.IndexByte(inside, '\n') >= 0 {
		return size == 2 && (startsLine(text, opener.Start) || startsLine(text, closer.Start))
	}
	if bracket := bytes.IndexAny(inside, "[]"); bracket >= 0 && inside[bracket] == ']' {
		return false // the opener stands in a link's label
	}
	next := byteAt(text, closer.End)
	return size == 2 || !isBlank(inside[0]) && !isBlank(inside[len(inside)-1]) && !isLetter(next) && !isDigit(next)
}

// startsLine reports whether only blanks and the markers of quotes stand before an offset on its line.
func startsLine(text []byte, at int) bool {
	before := bytes.TrimRight(text[:at], " \t>")
	return len(before) == 0 || before[len(before)-1] == '\n'
}

// outside drops those of a sorted list that start in a literal range, but for template tags.
func outside(literals, all []Found) []Found {
	kept, end := all[:0], 0
	for _, found := range all {
		for ; len(literals) > 0 && literals[0] < found; literals = literals[1:] {
			end = max(end, literals[0].Span().End)
		}
		if found.Span().Start >= end || found.Kind().IsTemplate() {
			kept = append(kept, found)
		}
	}
	return kept
}
