package header

import "github.com/mddb-go/mddb/internal/value"

// The methods here return the offset past what they read, or 0 when unsure.

// flow reads the list or map in brackets at i.
func (s *scanner) flow(at, i, depth int) int {
	text, kind, closer := s.text, value.List, byte(']')
	if text[i] == '{' {
		kind, closer = value.Map, '}'
	}
	for i = s.flowSpace(i + 1); i > 0 && text[i] != closer; {
		if kind == value.Map {
			i = s.flowMember(i, depth+1)
		} else {
			i = s.flowValue(s.push(""), i, depth+1)
		}
		i = s.flowSpace(i)
		if i > 0 && text[i] == ',' {
			i = s.flowSpace(i + 1)
		} else if text[i] != closer {
			return 0
		}
	}
	if i == 0 {
		return 0
	}
	if kind == value.Map {
		if _, twice := value.FindTwice(s.open[at+1:]); twice != nil {
			return 0
		}
	}
	s.close(at, kind)
	return i + 1
}

// flowSpace passes over spaces, comments and line ends.
func (s *scanner) flowSpace(i int) int {
	text := s.text
	for i > 0 && i < len(text) {
		start := i
		i += spacesAt(text, i)
		switch {
		case text[i] == '\n' || text[i] == '#' && isSpace(text[i-1]):
			i = nextLine(text, i)
			s.line++
		case text[start-1] != '\n', text[i] == ']', text[i] == '}':
			return i
		case i == start || startsWithFalseBlank(text[i:]): // a fence or a marker may start in column 0
			return 0
		default:
			return i
		}
	}
	return 0
}

func (s *scanner) flowMember(i, depth int) int {
	name, after := s.key(i, stopsFlow)
	if after == 0 {
		return 0
	}
	at := s.push(name)
	i = s.flowSpace(after)
	if i == 0 {
		return 0
	}
	s.path = append(s.path, name)
	i = s.flowValue(at, i, depth)
	s.path = s.path[:len(s.path)-1]
	return i
}

func (s *scanner) flowValue(at, i, depth int) int {
	text := s.text
	switch c := text[i]; {
	case startsPlain(text, i):
		end := plainEnd(text, i, stopsFlow)
		s.open[at].Text = trimBlanks(text[i:end])
		return end
	case c == '"' || c == '\'':
		return s.quotedValue(at, i)
	case c != '[' && c != '{' && c != '@' && c != '*', depth > deepestLevel:
		return 0
	case (c == '[' || c == '{') && !isWikilink(text[i:]) && !isPlaceholder(text[i:]):
		return s.flow(at, i, depth)
	}
	if item, lenient := flowItem(text[i:]); lenient && s.lenient(at, item) {
		return i + len(item)
	}
	return 0
}
