package header

import (
	"fmt"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// This file holds the rules for what people type and YAML refuses or misreads.
// Each function takes the rest of a line, from the start of a key or a value.

// mostWarnings bounds the memory that one header's warnings take.
const mostWarnings = 100

func lenientWarning(line int, path []string, text string) value.Fault {
	cause := fmt.Sprintf("%q is read as text, but other YAML readers refuse or misread it; put it in quotes", excerpt(text))
	return value.Fault{Line: line, Field: strings.Join(path, "."), Cause: cause}
}

// lenientValue returns the text that a value outside brackets is taken for, or
// "" if YAML's own reading stands.
func lenientValue(rest string) string {
	text := withoutComment(rest)
	if text == "" || !isLenient(text, rest) {
		return ""
	}
	return text
}

func isLenient(text, rest string) bool {
	switch text[0] {
	case '@', '`', '%', ',', ']', '}':
		return true
	case '*':
		return !isAlias(text)
	case '&':
		return len(text) == 1 || isBlank(text[1])
	case '!':
		return !isTag(text)
	case '|', '>':
		_, ok := blockIndicator(text)
		return !ok
	case '"', '\'':
		// In `"Dune" review` the quotes are part of the text. In `'It's late'` they may not be.
		end := quotedEnd(rest, 0)
		return 0 < end && end < len(text) && isBlank(text[end]) && strings.Count(text, text[:1]) == 2 && strings.IndexByte(":#", text[skipBlanks(text, end)]) < 0
	case '[', '{':
		if isWikilink(text) || isPlaceholder(text) {
			return true
		}
		// Words after the closing bracket, as in `[draft] Notes`, make text; a stray bracket or comma does not.
		end := bracketsEnd(rest)
		return 0 < end && end < len(text) && text[skipBlanks(text, end)] != '#' && strings.Trim(text[end:], ",]} \t") != ""
	case '-', '?':
		if len(text) == 1 || isBlank(text[1]) {
			return len(text) == 1
		}
	}
	// A comment that withoutComment passed over still ends a valid plain scalar.
	return plainKeyEnd(rest) >= 0
}

// withoutComment cuts a comment off. A # inside a wikilink or a code span starts none.
func withoutComment(rest string) string {
	links, code := true, true // false once no closer is left, so that none is looked for twice
	for i := pastQuotedRCode(rest); i < len(rest); i++ {
		n := 0
		switch c := rest[i]; {
		case c == '#' && (i == 0 || isBlank(rest[i-1])):
			return trimBlanks(rest[:i])
		case c == '[' && links && strings.HasPrefix(rest[i:], "[["):
			n = strings.Index(rest[i+1:], "]]")
			links = n >= 0
		case c == '`' && code:
			n = strings.IndexByte(rest[i+1:], '`') + 1
			code = n > 0
		}
		i += max(n, 0)
	}
	return trimBlanks(rest)
}

// pastQuotedRCode returns the end of the likes of !r "code", or 0.
func pastQuotedRCode(rest string) int {
	if !isRCode(rest) {
		return 0
	}
	if i := skipBlanks(rest, nameEnd(rest, 1)); i < len(rest) && (rest[i] == '"' || rest[i] == '\'') {
		return max(quotedEnd(rest, i), 0)
	}
	return 0
}

// isWikilink reports whether s starts with [[a name]]. Quoted items, or several
// numbers, are a list in a list instead.
func isWikilink(s string) bool {
	if !strings.HasPrefix(s, "[[") {
		return false
	}
	n := strings.IndexAny(s[2:], "[]\n")
	if n < 0 || !strings.HasPrefix(s[2+n:], "]]") {
		return false
	}
	name := strings.TrimSpace(s[2 : 2+n])
	if name == "" || name[0] == '"' || name[0] == '\'' || name[0] == '{' && !isPlaceholder(name) || endsInsideQuotes(name) {
		return false
	}
	for item := range strings.SplitSeq(name, ",") {
		if !value.IsNumber(strings.TrimSpace(item)) {
			return true
		}
	}
	return !strings.Contains(name, ",")
}

// endsInsideQuotes reports whether an item after a comma opens a quote and does
// not close it, as in [[a, "b]]"]].
func endsInsideQuotes(name string) bool {
	for i := range len(name) {
		if (name[i] == '"' || name[i] == '\'') && strings.HasSuffix(trimBlanks(name[:i]), ",") && quotedEnd(name, i) < 0 {
			return true
		}
	}
	return false
}

func isPlaceholder(s string) bool { return strings.HasPrefix(s, "{{") || strings.HasPrefix(s, "{%") }

func nameEnd[T string | []byte](s T, i int) int {
	for i < len(s) && isNameByte(s[i]) {
		i++
	}
	return i
}

func isAlias(s string) bool { return len(s) > 1 && s[0] == '*' && nameEnd(s, 1) == len(s) }

func isTag(s string) bool {
	name := strings.TrimPrefix(s[1:], "!")
	return s[0] == '!' && name != "" && (isLetter(name[0]) || s[1] == '<') && !isRCode(s)
}

// isRCode reports whether s starts with a tag by which R Markdown and Quarto mark
// code. The whole is text, so that it is never taken for what the code gives.
func isRCode(s string) bool {
	return strings.HasPrefix(s, "!r") && endsToken(s, len("!r")) || strings.HasPrefix(s, "!expr") && endsToken(s, len("!expr"))
}

// blockIndicator reads the likes of |, >- and |2+, and returns the digit or 0.
func blockIndicator(s string) (indent int, ok bool) {
	chomped := false
	for _, c := range []byte(s[1:]) {
		switch {
		case (c == '-' || c == '+') && !chomped:
			chomped = true
		case '1' <= c && c <= '9' && indent == 0:
			indent = int(c - '0')
		default:
			return 0, false
		}
	}
	return indent, true
}

// bracketsEnd returns the offset past the bracket that closes the first, or -1.
func bracketsEnd(rest string) int {
	depth, before := 0, byte('[')
	for i := 0; i < len(rest); i++ {
		c := rest[i]
		switch {
		case isBlank(c):
			continue
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
			if depth == 0 {
				return i + 1
			}
		case c == '#' && isBlank(rest[i-1]):
			return -1
		case (c == '&' || c == '!') && strings.IndexByte("[{,:", before) >= 0:
			for i+1 < len(rest) && (isNameByte(rest[i+1]) || rest[i+1] == '!') {
				i++
			}
			continue
		case (c == '"' || c == '\'') && strings.IndexByte("[{,:?", before) >= 0:
			i = quotedEnd(rest, i) - 1
			if i < 0 {
				return -1
			}
		}
		before = c
	}
	return -1
}

// endsToken reports whether a blank or the end of a line is at i.
func endsToken(s string, i int) bool { return i >= len(s) || isSpace(s[i]) }

// keyEnd returns the offset of the colon if rest starts with a key, or -1.
func keyEnd(rest string) int {
	if rest == "" {
		return -1
	}
	var end int
	switch rest[0] {
	case '"', '\'':
		end = quotedEnd(rest, 0)
	case '*':
		end = nameEnd(rest, 1)
	case '[', ']', '{', '}', ',', '`', '%', '|', '>', '!', '&', '#':
		return -1
	default:
		if (rest[0] == '-' || rest[0] == '?') && endsToken(rest, 1) {
			return -1
		}
		return plainKeyEnd(rest)
	}
	end = skipBlanks(rest, max(end, 0))
	if strings.HasPrefix(rest[end:], ":") && endsToken(rest, end+1) {
		return end
	}
	return -1
}

func plainKeyEnd(rest string) int {
	for i := range len(rest) {
		switch {
		case rest[i] == ':' && endsToken(rest, i+1):
			return i
		case rest[i] == '#' && i > 0 && isBlank(rest[i-1]):
			return -1
		}
	}
	return -1
}

// flowItem returns the unquoted item that starts s, between brackets, up to the
// end of its line at most, and whether it is read leniently. The item is ""
// if it leaves a bracket open.
func flowItem(s string) (item string, lenient bool) {
	depth, end := 0, 0
	if s[0] == '`' {
		if n := strings.IndexAny(s[1:], "`\n"); n >= 0 && s[1+n] == '`' {
			end = n + 2
		}
	}
	for ; end < len(s) && s[end] != '\n'; end++ {
		c := s[end]
		if depth == 0 && (c == ',' || c == ']' || c == '}' || c == ':' && endsToken(s, end+1) || c == '#' && end > 0 && isBlank(s[end-1])) {
			break
		}
		switch c {
		case '[', '{':
			depth, lenient = depth+1, true
		case ']', '}':
			depth--
		}
	}
	if depth > 0 {
		return "", false
	}
	item = trimBlanks(s[:end])
	return item, lenient || strings.IndexByte("@`%*!|>", s[0]) >= 0 && !isAlias(item)
}
