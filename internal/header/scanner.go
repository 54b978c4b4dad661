package header

import (
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// scanner reads everyday YAML, allocating only for text that it must unescape or
// unwrap. It leaves out anchors, tags, explicit keys and tabs, and reports no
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
	scratch  []byte // in which a block scalar is put together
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
	',': stopsFlow | indicator, '?': indicator,
	'[': stopsFlow | indicator, ']': stopsFlow | indicator, '{': stopsFlow | indicator, '}': stopsFlow | indicator,
	'-': indicator, '&': indicator, '*': indicator, '!': indicator, '|': indicator, '>': indicator,
	'"': indicator, '\'': indicator, '%': indicator, '@': indicator, '`': indicator,
}

func (s *scanner) scan(src source) bool {
	s.text, s.pos, s.line = src.text, 0, int32(src.line)
	s.open, s.closed, s.path, s.warnings = s.open[:0], s.closed[:0], s.path[:0], nil
	s.findContent()
	return s.indent < 0 || s.indent == 0 && s.members(1)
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
	at := len(s.open)
	s.open = append(s.open, value.Value{})
	v := &s.open[at] // filled in place, which is faster than a copy
	v.Kind, v.Line, v.Name = value.Plain, s.line, name
	return at
}

// close makes everything pushed after open[at] its items. It always succeeds.
func (s *scanner) close(at int, kind value.Kind) bool {
	start := len(s.closed)
	s.closed = append(s.closed, s.open[at+1:]...)
	s.open = s.open[:at+1]
	s.open[at].Kind, s.open[at].Items = kind, s.closed[start:len(s.closed):len(s.closed)]
	return true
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

// key reads the name at i, and returns the offset past its colon, or 0.
func (s *scanner) key(i int, stops uint8) (name string, after int) {
	text := s.text
	var end int
	switch c := text[i]; {
	case c == '"' || c == '\'':
		name, end = s.quoted(i)
		if end == 0 || strings.Contains(text[i:end], "\n") {
			return "", 0
		}
	case !startsPlain(text, i), c == '<', (c == '.' || c == '-') && text[i+1] == c, c >= utf8.RuneSelf && startsWithFalseBlank(text[i:]):
		return "", 0
	default:
		end = plainEnd(text, i, stops)
		name = trimBlanks(text[i:end])
	}
	if text[end] != ':' || end-i > longestKey || !isSpace(text[end+1]) {
		return "", 0
	}
	return name, end + 1
}

// members reads the fields of a block map, whose first key is at pos.
func (s *scanner) members(depth int) bool {
	first, indent := len(s.open), s.indent
	for s.indent == indent {
		name, after := s.key(s.pos, stopsBlock)
		if after == 0 {
			return false
		}
		at := s.push(name)
		s.path = append(s.path, name)
		i := after + spacesAt(s.text, after)
		if c := s.text[i]; c != '\n' && c != '#' {
			if !s.inline(at, i, indent, depth+1) {
				return false
			}
		} else if !s.endLine(i) || s.hasValueBelow(indent) && !s.node(at, indent, depth+1) {
			return false
		}
		s.path = s.path[:len(s.path)-1]
	}
	_, twice := value.FindTwice(s.open[first:])
	return s.indent < indent && twice == nil
}

// hasValueBelow reports whether pos is in the value of the key above. A list need not be indented.
func (s *scanner) hasValueBelow(keyIndent int) bool {
	return s.indent > keyIndent || s.indent == keyIndent && s.atDash()
}

// items reads the items of a block list, whose first dash is at pos.
func (s *scanner) items(depth int) bool {
	indent := s.indent
	for s.indent == indent && s.atDash() {
		at, gap := s.push(""), 1+spacesAt(s.text, s.pos+1)
		if c := s.text[s.pos+gap]; c != '\n' && c != '#' {
			s.pos, s.indent = s.pos+gap, s.indent+gap
		} else if !s.endLine(s.pos + gap) {
			return false
		}
		if s.indent <= indent {
			continue // the item is empty
		}
		s.open[at].Line = s.line
		if !s.node(at, indent, depth+1) {
			return false
		}
	}
	return s.indent <= indent
}

// node reads the value at pos, which starts its line or follows a dash, and so
// may be a block list or map. Its own key or dash is in the column parent.
func (s *scanner) node(at, parent, depth int) bool {
	text, i := s.text, s.pos
	if depth > deepestLevel || text[i] >= utf8.RuneSelf && startsWithFalseBlank(text[i:]) {
		return false
	}
	switch {
	case s.atDash():
		return s.items(depth) && s.close(at, value.List)
	case startsPlain(text, i):
		if end := plainEnd(text, i, stopsBlock); text[end] != ':' {
			return s.plain(at, i, end, parent)
		}
	case text[i] == '?' || text[i] == ':':
		return false
	case keyEnd(text[i:endOfLine(text, i)+1]) < 0:
		return s.inline(at, i, parent, depth)
	}
	return s.members(depth) && s.close(at, value.Map)
}

// inline reads the value at i, which is no block list or map, and moves to the next content.
func (s *scanner) inline(at, i, parent, depth int) bool {
	text, end := s.text, 0
	line, warnings := s.line, len(s.warnings)
	switch c := text[i]; {
	case startsPlain(text, i):
		if stop := plainEnd(text, i, stopsBlock); text[stop] != ':' {
			return s.plain(at, i, stop, parent)
		}
	case c == '"' || c == '\'':
		end = s.quotedValue(at, i)
	case c == '|' || c == '>':
		if indicator := withoutComment(text[i:endOfLine(text, i)]); !isLenient(indicator, indicator) {
			return s.block(at, i, indicator, parent)
		}
	case (c == '[' || c == '{') && !isWikilink(text[i:]) && !isPlaceholder(text[i:]):
		end = s.flow(at, i, depth)
	case c == '&' || c == '!' || c == '\t':
		return false
	}
	if end > 0 && s.endLine(end) {
		return true
	}
	// Undo what was read, as in `[draft] Notes`.
	s.open, s.warnings, s.line = s.open[:at+1], s.warnings[:warnings], line
	s.open[at].Items = nil
	lenient := lenientValue(text[i:endOfLine(text, i)])
	return lenient != "" && s.lenient(at, lenient) && s.endLine(i+len(lenient))
}

// lenient makes a value the text that it is leniently taken for.
func (s *scanner) lenient(at int, text string) bool {
	s.open[at].Kind, s.open[at].Text = value.Text, text
	s.warnings = append(s.warnings, lenientWarning(int(s.line), s.path, text))
	return len(s.warnings) <= mostWarnings
}
