package header

import (
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// scanner reads everyday YAML without allocating: nested block maps and lists,
// scalars and flow lists on one line, and simple block scalars. It reports no
// errors. Each method returns false when it is unsure, and the general path,
// whose result it must equal, starts over.
//
// The text ends in LF, which stops every loop over the bytes of a line.
type scanner struct {
	text   string
	pos    int
	line   int32
	indent int // of the line that pos is on; -1 at the end

	open     []value.Value // the items of the collections not yet closed
	closed   []value.Value // the items of the others
	path     []string
	warnings []value.Fault
}

const (
	longestKey   = 512 // the library refuses a key over 1024 characters
	deepestLevel = value.MaxDepth / 2
)

// What a byte may mean in a plain scalar.
const (
	stopsBlock = 1 << iota
	stopsFlow
	indicator // cannot start one, or not always
)

var classes = [256]uint8{
	'\n': stopsBlock | stopsFlow | indicator, '\t': stopsBlock | stopsFlow | indicator,
	':': stopsBlock | stopsFlow | indicator, '#': stopsBlock | stopsFlow | indicator,
	',': stopsFlow | indicator, '?': stopsFlow | indicator,
	'[': stopsFlow | indicator, ']': stopsFlow | indicator, '{': stopsFlow | indicator, '}': stopsFlow | indicator,
	'-': indicator, '&': indicator, '*': indicator, '!': indicator, '|': indicator, '>': indicator,
	'"': indicator, '\'': indicator, '%': indicator, '@': indicator, '`': indicator,
}

func (s *scanner) scan(src source) bool {
	s.text, s.pos, s.line = src.text, 0, int32(src.line)
	s.open, s.closed, s.path, s.warnings = s.open[:0], s.closed[:0], s.path[:0], nil
	s.findContent()
	return s.indent < 0 || s.indent == 0 && s.members(0, 1)
}

func (s *scanner) fields() []value.Value { return s.open[:len(s.open):len(s.open)] }

// findContent moves from the start of a line to the next byte of content.
func (s *scanner) findContent() {
	text := s.text
	for at := s.pos; at < len(text); s.line++ {
		i := at + spacesAt(text, at)
		if text[i] != '\n' && text[i] != '#' {
			s.pos, s.indent = i, i-at
			return
		}
		at = nextLine(text, i)
	}
	s.pos, s.indent = len(text), -1
}

// endLine requires that only a comment follows i, and moves to the next content.
func (s *scanner) endLine(i int) bool {
	if s.text[i] != '\n' {
		i += spacesAt(s.text, i)
		if s.text[i] != '\n' && (s.text[i] != '#' || s.text[i-1] != ' ') {
			return false
		}
		i = endOfLine(s.text, i)
	}
	s.pos = i + 1
	s.line++
	s.findContent()
	return true
}

func (s *scanner) push(name string) int {
	s.open = append(s.open, value.Value{Kind: value.Plain, Line: s.line, Name: name})
	return len(s.open) - 1
}

// close makes everything pushed after open[at] its items.
func (s *scanner) close(at int, kind value.Kind) {
	start := len(s.closed)
	s.closed = append(s.closed, s.open[at+1:]...)
	s.open = s.open[:at+1]
	s.open[at].Kind, s.open[at].Items = kind, s.closed[start:len(s.closed):len(s.closed)]
}

func (s *scanner) atDash() bool { return s.text[s.pos] == '-' && isSpace(s.text[s.pos+1]) }

// plainEnd finds the byte that ends a plain scalar, or that leaves it in doubt.
func plainEnd(text string, i int, stops uint8) int {
	for ; ; i++ {
		for classes[text[i]]&stops == 0 {
			i++
		}
		if c := text[i]; (c != ':' || classes[text[i+1]]&stops != 0 || text[i+1] == ' ') && (c != '#' || text[i-1] == ' ') {
			return i
		}
	}
}

func startsPlain(text string, i int) bool {
	return classes[text[i]]&indicator == 0 || text[i] == '-' && isNameByte(text[i+1])
}

// key reads the name at pos, and returns the offset past its colon, or 0.
func (s *scanner) key() (name string, after int) {
	text, start := s.text, s.pos
	if c := text[start]; classes[c]&indicator != 0 || c == '<' || c == '.' || c >= utf8.RuneSelf && startsWithFalseBlank(text[start:]) {
		return "", 0
	}
	end := plainEnd(text, start, stopsBlock)
	if text[end] != ':' || text[end-1] == ' ' || end-start > longestKey || !isSpace(text[end+1]) {
		return "", 0
	}
	return text[start:end], end + 1
}

func (s *scanner) members(indent, depth int) bool {
	first := len(s.open)
	for s.indent == indent {
		name, after := s.key()
		if after == 0 {
			return false
		}
		at := s.push(name)
		s.path = append(s.path, name)
		i := after + spacesAt(s.text, after)
		if c := s.text[i]; c != '\n' && c != '#' {
			if !s.inline(at, i, indent) {
				return false
			}
		} else if !s.endLine(i) || !s.below(at, indent, depth+1) {
			return false
		}
		s.path = s.path[:len(s.path)-1]
	}
	_, twice := findTwice(s.open[first:])
	return s.indent < indent && twice == nil
}

// below reads the list or map, if any, on the lines under a key.
func (s *scanner) below(at, parent, depth int) bool {
	switch {
	case depth > deepestLevel:
		return false
	case s.indent >= parent && s.atDash():
		if !s.items(s.indent, depth) {
			return false
		}
		s.close(at, value.List)
	case s.indent > parent:
		if !s.members(s.indent, depth) {
			return false
		}
		s.close(at, value.Map)
	}
	return true
}

func (s *scanner) items(indent, depth int) bool {
	for s.indent == indent && s.atDash() {
		gap := 1 + spacesAt(s.text, s.pos+1)
		s.pos += gap
		at := s.push("")
		if _, after := s.key(); after > 0 {
			s.indent += gap
			if !s.members(s.indent, depth+1) {
				return false
			}
			s.close(at, value.Map)
		} else if keyEnd(s.text[s.pos:endOfLine(s.text, s.pos)+1]) >= 0 || s.atDash() || s.text[s.pos] == '?' || !s.inline(at, s.pos, indent) {
			return false
		}
	}
	return s.indent <= indent
}

// inline reads the value that starts at i, on the line of its key or dash.
func (s *scanner) inline(at, i, parent int) bool {
	text := s.text
	switch c := text[i]; {
	case startsPlain(text, i):
		if end := plainEnd(text, i, stopsBlock); text[end] == '\n' || text[end] == '#' {
			s.open[at].Text = trimBlanks(text[i:end])
			return s.endLine(end)
		}
	case c == '"' || c == '\'':
		end := s.quoted(at, i)
		return end > 0 && s.endLine(end)
	case c == '[' && text[i+1] != '[':
		end := s.flowList(at, i)
		return end > 0 && s.endLine(end)
	case c == '|' || c == '>':
		return s.block(at, i, parent)
	case c != '@' && c != '[' && c != '{' && c != '`':
		return false
	}
	lenient := lenientValue(text[i:endOfLine(text, i)])
	if lenient == "" || len(s.warnings) == mostWarnings {
		return false
	}
	s.open[at].Kind, s.open[at].Text = value.Text, lenient
	s.warnings = append(s.warnings, lenientWarning(int(s.line), s.path, lenient))
	return s.endLine(i + len(lenient))
}

// quoted reads a quoted scalar with no backslash escapes, and returns its end or 0.
func (s *scanner) quoted(at, start int) int {
	text, quote, doubled := s.text, s.text[start], false
	for i := start + 1; text[i] != '\n' && (text[i] != '\\' || quote == '\''); i++ {
		switch {
		case text[i] != quote:
		case quote == '\'' && text[i+1] == quote:
			i, doubled = i+1, true
		default:
			v := &s.open[at]
			v.Kind, v.Text = value.Text, text[start+1:i]
			if doubled {
				v.Text = strings.ReplaceAll(v.Text, "''", "'")
			}
			return i + 1
		}
	}
	return 0
}

// flowList reads a list of scalars on one line, and returns its end or 0.
func (s *scanner) flowList(at, i int) int {
	text := s.text
	for i += 1 + spacesAt(text, i+1); text[i] != ']'; {
		item, end := s.push(""), 0
		if text[i] == '"' || text[i] == '\'' {
			end = s.quoted(item, i)
		} else if startsPlain(text, i) {
			end = plainEnd(text, i, stopsFlow)
			s.open[item].Text = trimBlanks(text[i:end])
		}
		if end == 0 {
			return 0
		}
		i = end + spacesAt(text, end)
		if text[i] == ',' {
			i += 1 + spacesAt(text, i+1)
		} else if text[i] != ']' {
			return 0
		}
	}
	s.close(at, value.List)
	return i + 1
}

// block reads a scalar under |, |-, > or >- that starts on the next line. Under
// > it must be one paragraph, evenly indented.
func (s *scanner) block(at, i, parent int) bool {
	text := s.text
	folded, strip := text[i] == '>', text[i+1] == '-'
	i++
	if strip {
		i++
	}
	indent := spacesAt(text, i+1)
	if text[i] != '\n' || indent <= parent || isSpace(text[i+1+indent]) {
		return false
	}
	var content strings.Builder
	breaks := 0
	for i++; i < len(text) && (text[i] == '\n' || spacesAt(text, i) >= indent); i = nextLine(text, i) {
		s.line++
		if text[i] == '\n' {
			breaks++
			continue
		}
		line := text[i+indent : endOfLine(text, i)]
		switch {
		case line == "", folded && (breaks > 1 || isBlank(line[0])):
			return false
		case folded && breaks == 1:
			content.WriteByte(' ')
		default:
			content.WriteString(strings.Repeat("\n", breaks))
		}
		content.WriteString(line)
		breaks = 1
	}
	if i < len(text) && isSpace(text[i+spacesAt(text, i)]) {
		return false
	}
	if !strip {
		content.WriteByte('\n')
	}
	s.open[at].Kind, s.open[at].Text = value.Text, content.String()
	return s.endLine(i - 1)
}
