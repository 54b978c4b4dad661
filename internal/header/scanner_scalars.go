package header

import (
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// plain reads the plain scalar whose first line is text[i:end], and any lines
// that continue it, and moves to the next content.
func (s *scanner) plain(at, i, end, parent int) bool {
	text := s.text
	s.open[at].Text = trimBlanks(text[i:end])
	if !s.endLine(end) {
		return false
	}
	if s.indent <= parent {
		return true
	}
	var wrapped strings.Builder
	wrapped.WriteString(s.open[at].Text)
	for s.indent > parent {
		gap := text[end:s.pos]
		i, end = s.pos, plainEnd(text, s.pos, stopsBlock)
		if strings.Contains(gap, "#") || !s.endLine(end) {
			return false
		}
		wrapped.WriteString(folded(gap))
		wrapped.WriteString(trimBlanks(text[i:end]))
	}
	s.open[at].Text = wrapped.String()
	return true
}

// quoted reads the quoted scalar at start, and returns its text and its end or 0.
func (s *scanner) quoted(start int) (text string, end int) {
	quote, rest := s.text[start], s.text[start+1:]
	n := strings.IndexByte(rest, quote)
	if n < 0 {
		return "", 0
	}
	text = rest[:n]
	escaped := quote == '"' && strings.IndexByte(text, '\\') >= 0 || quote == '\'' && rest[n+1] == quote
	if !escaped && strings.IndexByte(text, '\n') < 0 {
		return text, start + n + len(`""`)
	}
	end = quotedEnd(s.text, start)
	if end < 0 {
		return "", 0
	}
	spelling := s.text[start:end]
	text, ok := unquote(spelling)
	if !ok || hasUnindentedLine(spelling) {
		return "", 0
	}
	return text, end
}

// hasUnindentedLine reports a line past the first that starts in column 0, where
// it could be a fence or a marker.
func hasUnindentedLine(s string) bool {
	for i := nextLine(s, 0); i < len(s); i = nextLine(s, i) {
		if s[i] != ' ' && s[i] != '\n' {
			return true
		}
	}
	return false
}

// quotedValue makes the quoted scalar at i a value, and returns its end or 0.
func (s *scanner) quotedValue(at, i int) int {
	text, end := s.quoted(i)
	s.open[at].Kind, s.open[at].Text = value.Text, text
	if end > 0 && text != s.text[i+1:end-1] { // else it is on one line
		s.line += int32(strings.Count(s.text[i:end], "\n"))
	}
	return end
}

// block reads the scalar under the indicator at i, such as | or >-, and moves to
// the next content.
func (s *scanner) block(at, i int, indicator string, parent int) bool {
	text := s.text
	i = nextLine(text, i)
	indent, ok := blockIndent(text, i, indicator, parent)
	if !ok {
		return false
	}
	content := s.scratch[:0]
	breaks, folds := 0, false // since the last line of text, and whether that may be joined to the next
	for ; i < len(text); i = nextLine(text, i) {
		spaces := min(spacesAt(text, i), indent)
		line := text[i+spaces : endOfLine(text, i)]
		if line != "" && spaces < indent {
			break
		}
		s.line++
		if line == "" {
			breaks++
			continue
		}
		joined := folds
		folds = indicator[0] == '>' && !isBlank(line[0])
		switch {
		case joined && folds && breaks == 1:
			content = append(content, ' ')
		case joined && folds:
			content = append(content, strings.Repeat("\n", breaks-1)...)
		default:
			content = append(content, strings.Repeat("\n", breaks)...)
		}
		content = append(content, line...)
		breaks = 1
	}
	switch {
	case strings.Contains(indicator, "+"):
		content = append(content, strings.Repeat("\n", breaks)...)
	case !strings.Contains(indicator, "-") && len(content) > 0:
		content = append(content, '\n')
	}
	s.open[at].Kind, s.open[at].Text = value.Text, string(content)
	s.scratch = content
	return s.endLine(i - 1)
}

// blockIndent returns the indentation of a block scalar whose first line is at i.
func blockIndent(text string, i int, indicator string, parent int) (indent int, ok bool) {
	for i < len(text) && text[i] == '\n' {
		i++
	}
	spaces := spacesAt(text, i)
	if i < len(text) && isSpace(text[i+spaces]) {
		return 0, false
	}
	if digit, _ := blockIndicator(indicator); digit > 0 {
		return parent + digit, spaces >= parent+digit // with no text, >5 is a comparison
	}
	return max(spaces, parent+1), true
}
