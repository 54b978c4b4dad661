package search

import (
	"strings"
	"unicode/utf8"
)

// A snippet has about snippetSize bytes, of which up to contextSize come before its first word.
const snippetSize, contextSize = 160, 40

const blanks = " \t\r\n"

// snippet returns, on one line, the text from a little before an offset.
func snippet(text string, at int) string {
	start, opening := max(at-contextSize, 0), ""
	if lineEnd := strings.LastIndexAny(text[max(start-1, 0):at], "\r\n"); lineEnd >= 0 {
		start = max(start-1, 0) + lineEnd + 1
	} else if start > 0 {
		start, opening = start+strings.IndexAny(text[start:at], blanks)+1, "…"
	}
	for start < at && !utf8.RuneStart(text[start]) {
		start++
	}
	// Blanks are dropped from a table or from code, so more is taken than will be shown.
	end := min(start+8*snippetSize, len(text))
	line := tidy(text[start:end])
	if len(line) <= snippetSize && end == len(text) {
		return opening + line
	}
	cut := min(snippetSize, len(line))
	if blank := strings.LastIndexByte(line[:cut], ' '); blank > contextSize+windowSize {
		cut = blank
	}
	return opening + strings.ToValidUTF8(line[:cut], "") + "…"
}

// tidy returns a copy of a text, in UTF-8, with one blank between its words.
func tidy(text string) string {
	return strings.Clone(strings.ToValidUTF8(strings.Join(strings.Fields(text), " "), "\uFFFD"))
}
