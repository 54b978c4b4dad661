package header

import "strings"

// look is what one line suggests about the block that it is in.
type look uint8

const (
	likeProse  look = iota
	likeField       // name: value
	likeSyntax      // could start a field, but a sentence might look the same
	likeSlip        // name:value, or a field in another syntax
)

// evidence tells a header from prose under a rule, by its first lines. A header
// whose first line is mistyped must still be a header, so that it is reported.
type evidence struct {
	certain bool // it is a header, and must be closed
	opened  bool // a line could start a field
	field   bool // a line is a field, or was meant as one
	prose   bool
	gap     bool // a blank line has followed prose
}

// add takes the next line, and reports whether the block may still be a header.
func (e *evidence) add(syn syntax, line []byte) bool {
	indent := skipBlanks(line, 0)
	if indent == len(line) {
		e.gap = e.prose
		return !e.prose || e.field
	}
	if line[indent] == '#' || isAnyMarker(line) {
		return true
	}
	switch lookOf(syn, line[indent:]) {
	case likeField:
		e.certain, e.field = !e.prose, true
	case likeSlip:
		e.prose, e.field = true, true
	case likeSyntax:
		e.opened = true
	case likeProse:
		if (e.opened || e.field) && (indent > 0 || strings.IndexByte("-:]}", line[0]) >= 0) {
			return true
		}
		e.prose = true
		return !e.gap
	}
	return true
}

// isHeader gives the verdict at the closing fence.
func (e *evidence) isHeader() bool { return e.field || !e.prose }

func lookOf(syn syntax, line []byte) look {
	if end := nameEnd(line, 0); syn == yamlSyntax && end > 0 && end+1 < len(line) && line[end] == ':' && line[end+1] == ' ' {
		return likeField // the usual first line, judged without a copy
	}
	text := string(line)
	name, afterName := text[:nameEnd(text, 0)], text[nameEnd(text, 0):]
	switch syn {
	case yamlSyntax:
		colon := keyEnd(text)
		if colon >= 0 && (isShortName(text[:colon]) || text[0] == '"') || text == "{" || strings.HasPrefix(text, `{"`) {
			return likeField
		}
		if colon >= 0 || text[0] == '?' || text[0] == '&' || isTag(text) || text[0] == '{' && !isPlaceholder(text) {
			return likeSyntax
		}
	case tomlSyntax:
		if key, _, ok := strings.Cut(text, "="); ok && isShortName(key) {
			return likeField
		}
		if text[0] == '[' || text[0] == '"' || text[0] == '\'' {
			return likeSyntax
		}
	case jsonSyntax:
		if text[0] == '{' || text[0] == '"' {
			return likeField
		}
	}
	sign := afterName[skipBlanks(afterName, 0):]
	if name != "" && sign != "" && (sign[0] == '=' || sign[0] == ':' && !strings.HasPrefix(sign, "://")) {
		return likeSlip
	}
	return likeProse
}

// isShortName is false for what is likelier the start of a sentence.
func isShortName(s string) bool { return s != "" && strings.Count(trimBlanks(s), " ") < 3 }

func isNameByte(c byte) bool { return isLetter(c) || isDigit(c) || c == '_' || c == '-' }
func isLetter(c byte) bool   { return (c|0x20)-'a' < 26 }
func isDigit(c byte) bool    { return c-'0' <= 9 }
