package body

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// Append adds text, as whole lines, at the end of the body or, given a heading,
// after the last line of that section that is not blank and does not close it.
func Append(body, heading, text string) (string, error) {
	if text == "" {
		return "", errors.New("the text to append is empty")
	}
	eol := lineEnding(body, text)
	text = toLF(text)
	if !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	at := len(body)
	if heading != "" {
		s, err := findSection(body, heading)
		if err != nil {
			return "", err
		}
		at = pastLine(body, s.contentEnd(body))
		// Text right above an underlined heading, or above ---, would become a heading.
		joins := at == s.End && s.beforeUnderlined || strings.HasPrefix(body[at:], "---")
		if joins && !strings.HasSuffix(text, "\n\n") {
			text += "\n"
		}
	}
	if at > 0 && body[at-1] != '\n' && body[at-1] != '\r' {
		text = "\n" + text
	}
	return splice(body, Span{at, at}, strings.ReplaceAll(text, "\n", eol))
}

// splice puts text in the place of a range of the body, unless that would mix two encodings.
func splice(body string, old Span, text string) (string, error) {
	result := body[:old.Start] + text + body[old.End:]
	switch {
	case utf8.ValidString(result):
	case utf8.ValidString(body):
		return "", errors.New("the new text is not UTF-8, though the body is; convert the text to UTF-8")
	case value.AddsUTF8(body[old.Start:old.End], text):
		return "", errors.New(value.SecondEncoding)
	}
	return result, nil
}

// Replace changes a passage that occurs exactly once. Any line end in old
// matches any in the body, and the replacement is written with the body's.
func Replace(body, old, replacement string) (string, error) {
	if old == "" {
		return "", errors.New("the passage to replace is empty; give some text of the body")
	}
	old = toLF(old)
	at, count := occurrences(toLF(body), old)
	if count == 0 {
		return "", errors.New("the passage occurs 0 times in the body; read the body again, and copy the passage exactly")
	}
	if count > 1 {
		return "", fmt.Errorf("the passage occurs %d times in the body; add the text around it until it occurs once", count)
	}
	start := advance(body, 0, at)
	end := advance(body, start, len(old))
	eol := lineEnding(body[start:], body, replacement)
	return splice(body, Span{start, end}, strings.ReplaceAll(toLF(replacement), "\n", eol))
}

// occurrences returns where passage last occurs in text, and how often it does,
// counting those that overlap. It is Knuth, Morris and Pratt's search, since
// one strings.Index after another takes quadratic time on a text that repeats.
func occurrences(text, passage string) (last, count int) {
	// border[n] is the length of the longest proper prefix of passage[:n] that also ends it.
	border := make([]int, len(passage)+1)
	extend := func(matched int, c byte) int {
		for matched > 0 && (matched == len(passage) || passage[matched] != c) {
			matched = border[matched]
		}
		if passage[matched] == c {
			matched++
		}
		return matched
	}
	for n := 1; n < len(passage); n++ {
		border[n+1] = extend(border[n], passage[n])
	}
	matched := 0
	for i := range len(text) {
		matched = extend(matched, text[i])
		if matched == len(passage) {
			last, count = i+1-matched, count+1
		}
	}
	return last, count
}

func toLF(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// advance returns the offset n bytes on from at, where CRLF counts as one.
func advance(text string, at, n int) int {
	for range n {
		if strings.HasPrefix(text[at:], "\r\n") {
			at++
		}
		at++
	}
	return at
}

// pastLine returns the start of the line after the one that holds an offset.
func pastLine(text string, at int) int {
	n := strings.IndexAny(text[at:], "\r\n")
	if n < 0 {
		return len(text)
	}
	return advance(text, at+n, 1)
}

// lineEnding returns the first line end in the first text that has one, or LF.
func lineEnding(texts ...string) string {
	for _, text := range texts {
		if i := strings.IndexAny(text, "\r\n"); i >= 0 {
			return text[i:advance(text, i, 1)]
		}
	}
	return "\n"
}
