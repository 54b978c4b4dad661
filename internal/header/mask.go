package header

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// mask is a scalar, or its first line, that is hidden from the YAML library.
type mask struct {
	text    string
	lenient bool // else it is valid YAML that the library gets wrong
}

// masker makes a header fit for the YAML library. It overwrites each scalar that
// is read leniently with as many letters, and each indenting tab with a space.
// So every offset holds, and no other line reads differently. It follows just
// enough of YAML to pass over quoted, block and continued scalars untouched.
type masker struct {
	source
	masked   []byte
	masks    map[int]mask  // by offset
	warnings []value.Fault // of the first line of each run that tabs indent
	parent   int           // the column of the key or dash that owns the next value
	indent   string        // of the last line that held a key or a dash
	err      error         // the first fault, which ends the masking
}

func newMasker(src source) (*masker, error) {
	m := &masker{source: src, masked: []byte(src.text), masks: map[int]mask{}, parent: -1}
	for at := 0; at < len(src.text) && m.err == nil; {
		at = m.maskLine(at)
	}
	return m, m.err
}

// fail records a fault, and returns the end of the text, at which every loop stops.
func (m *masker) fail(at int, format string, args ...any) int {
	m.err = cmp.Or(m.err, errorAt(m.lineAt(at), "", format, args...))
	return len(m.text)
}

func (m *masker) fill(start, end int, c byte) {
	for i := start; i < end; i++ {
		m.masked[i] = c
	}
}

func (m *masker) hide(at int, text string, lenient bool) {
	m.masks[at] = mask{text, lenient}
	m.fill(at, at+len(text), 'x')
}

// maskLine takes a line and any further lines of its value, and returns the next.
func (m *masker) maskLine(start int) (next int) {
	end := endOfLine(m.text, start)
	line, i := m.text[:end], skipBlanks(m.text, start)
	m.fill(start, i, ' ')
	if i == end || line[i] == '#' {
		return nextLine(m.text, end)
	}
	m.checkStart(start, i)
	for i < end && strings.IndexByte("-?:", line[i]) >= 0 && endsToken(line, i+1) {
		m.parent = i - start
		after := skipBlanks(line, i+1)
		m.fill(i+1, after, ' ')
		i = after
	}
	column := i - start
	i = m.properties(line, i)
	if colon := keyEnd(line[min(i, end):]); colon >= 0 {
		if line[i] == '@' {
			m.hide(i, trimBlanks(line[i:i+colon]), true)
		}
		if line[i] == '"' {
			m.pastQuoted(i)
		}
		m.parent = column
		i = m.properties(line, skipBlanks(line, i+colon+1))
	}
	if i >= end || line[i] == '#' {
		return nextLine(m.text, end)
	}
	return m.maskValue(i, line[i:])
}

func (m *masker) failFalseBlank(at int) int {
	r, _ := utf8.DecodeRuneInString(m.text[at:])
	return m.fail(at, falseBlankCause, r)
}

// checkStart judges the start of a line whose indentation ends at i.
func (m *masker) checkStart(start, i int) {
	rest, indent := m.text[start:], m.text[start:i]
	if (strings.HasPrefix(rest, "---") || strings.HasPrefix(rest, "...")) && endsToken(rest, 3) {
		// The library would end the document here, and drop the fields below.
		m.fail(start, "text follows the fence %s; a closing fence has its line to itself", rest[:3])
	}
	// Text on a line of its own may start with a wide space; a key or a dash may not.
	if startsWithFalseBlank(m.text[i:]) {
		content := strings.TrimLeftFunc(m.text[i:endOfLine(m.text, i)], unicode.IsSpace)
		if keyEnd(content) >= 0 || strings.HasPrefix(content, "-") && endsToken(content, 1) {
			m.failFalseBlank(i)
		}
	}
	if !strings.HasPrefix(indent, m.indent) && !strings.HasPrefix(m.indent, indent) {
		m.fail(start, "tabs indent one line and spaces the next, so their nesting is unclear; indent with spaces")
	}
	if strings.Contains(indent, "\t") && !strings.Contains(m.indent, "\t") && len(m.warnings) < mostWarnings {
		m.warnings = append(m.warnings, value.Fault{Line: m.lineAt(start), Cause: "a tab indents this line, which other YAML readers refuse; indent with spaces"})
	}
	m.indent = indent
}

// properties passes over an anchor and a tag.
func (m *masker) properties(s string, i int) int {
	for i < len(s) && (s[i] == '&' && !endsToken(s, i+1) || isTag(s[i:])) {
		end := i
		for !endsToken(s, end) {
			end++
		}
		// The library ends an anchor at the first other character, and reads on from there.
		if s[i] == '&' && nameEnd(s, i+1) != end {
			return m.fail(i, "%q starts an anchor, whose name may hold only letters, digits, - and _; if it is text, put it in quotes", excerpt(s[i:end]))
		}
		i = skipBlanks(s, end)
	}
	return i
}

func (m *masker) maskValue(i int, rest string) (next int) {
	if text := lenientValue(rest); text != "" {
		m.hide(i, text, true)
		return m.pastPlain(i)
	}
	switch rest[0] {
	case '|', '>':
		return m.pastBlock(i, withoutComment(rest))
	case '"', '\'':
		i = m.pastQuoted(i)
	case '[', '{':
		i = m.maskFlow(i)
	default:
		return m.pastPlain(i)
	}
	return nextLine(m.text, i)
}

// pastPlain passes over the lines that continue the plain scalar at i.
func (m *masker) pastPlain(i int) int {
	if strings.Contains(m.indent, "\t") {
		return nextLine(m.text, i) // columns mean nothing yet; checkStart judges each line
	}
	for i = nextLine(m.text, i); i < len(m.text); i = nextLine(m.text, i) {
		first := skipBlanks(m.text, i)
		if endsToken(m.text, first) {
			m.fill(i, first, ' ')
		} else if m.text[first] == '#' || spacesAt(m.text, i) <= max(m.parent, 0) {
			break
		}
	}
	return i
}

func (m *masker) pastBlock(i int, indicator string) (next int) {
	end, next := blockEnd(m.text, i, m.parent)
	first := skipBlanks(m.text, next)
	if first-next > m.parent && strings.Contains(m.text[next:first], "\t") {
		return m.fail(next, "a tab indents the text under %s; indent it with spaces", indicator)
	}
	// With no text below it, >5 is a comparison and not an empty block.
	if digit, _ := blockIndicator(indicator); digit > 0 && end == endOfLine(m.text, i) {
		m.hide(i, indicator, true)
		return m.pastPlain(i)
	}
	return next
}

// blockEnd measures the block scalar whose indicator is at i: the end of its
// last line of text, and the first line that is not its own.
func blockEnd(s string, i, parent int) (end, next int) {
	end = endOfLine(s, i)
	indent, _ := blockIndicator(withoutComment(s[i:end]))
	if indent > 0 {
		indent += max(parent, 0)
	}
	for next = nextLine(s, i); next < len(s); next = nextLine(s, next) {
		spaces := spacesAt(s, next)
		empty := next+spaces == len(s) || s[next+spaces] == '\n'
		if indent == 0 && !empty {
			indent = max(spaces, parent+1, 1)
		}
		if !empty && spaces < indent {
			break
		}
		if !empty || indent > 0 && spaces > indent {
			end = endOfLine(s, next)
		}
	}
	return end, next
}

func (m *masker) pastQuoted(i int) int {
	end := quotedEnd(m.text, i)
	if end < 0 {
		return m.fail(i, "the quote %c is never closed; close it, or put the whole value in the other kind of quotes", m.text[i])
	}
	if m.text[i] == '"' {
		m.maskEscapes(i, end)
	}
	return end
}

// maskEscapes hides the escapes of JSON that the library refuses: \/ and
// surrogate pairs. The mask holds the text of the whole scalar.
func (m *masker) maskEscapes(start, end int) {
	quoted := m.text[start:end]
	if !strings.Contains(quoted, `\/`) && !strings.Contains(quoted, `\uD`) && !strings.Contains(quoted, `\ud`) {
		return
	}
	text, ok := unquote(quoted)
	if !ok {
		return // the library will say what is wrong
	}
	m.masks[start] = mask{text: text}
	for i := start; i < end; i++ {
		if m.text[i] == '\\' {
			m.masked[i] = 'x'
			i++
			if m.text[i] == '"' || m.text[i] == '\\' {
				m.masked[i] = 'x'
			}
		}
	}
}

// maskFlow takes the list or map in brackets at start, and returns its end.
func (m *masker) maskFlow(start int) (i int) {
	s, depth := m.text, 0
	var afterPlain, afterNode bool
	for i = skipSpace(s, start); i < len(s); i = skipSpace(s, i) {
		c, wasPlain, wasNode := s[i], afterPlain, afterNode
		afterPlain, afterNode = false, false
		switch {
		case startsWithFalseBlank(s[i:]) && strings.HasSuffix(trimBlanks(s[:i]), "\n"):
			return m.failFalseBlank(i)
		case c == '#':
			i, afterNode = endOfLine(s, i), wasNode
		case c == ']' || c == '}':
			depth--
			if depth == 0 {
				return i + 1
			}
			i, afterNode = i+1, true
		case (c == '[' || c == '{') && (depth == 0 || !isWikilink(s[i:]) && !isPlaceholder(s[i:])):
			depth++
			if depth > value.MaxDepth {
				return m.fail(i, tooDeepCause)
			}
			i++
		case c == ',', c == ':' && wasNode, (c == ':' || c == '?') && endsToken(s, i+1):
			i++
		case (c == '"' || c == '\'') && !wasPlain:
			i = m.pastQuoted(i)
			afterNode = true
		case (c == '&' || isTag(s[i:])) && !wasPlain:
			for !endsToken(s, i) && strings.IndexByte(",]}", s[i]) < 0 {
				i++
			}
		default:
			item, lenient := flowItem(s[i:])
			if item == "" {
				return m.fail(i, "a bracket inside an item is not closed on its line; close it, or put the item in quotes")
			}
			// Between brackets the library ends a scalar at any ?, and starts none with a colon.
			if !wasPlain && (lenient || c == ':' || strings.Contains(item, "?")) {
				m.hide(i, item, lenient)
			}
			i, afterPlain = i+len(item), true
		}
	}
	return m.fail(start, "the bracket %c is never closed; close it, or put the value in quotes (a # after a blank or a bracket starts a comment)", s[start])
}
