package formula

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/dlclark/regexp2"

	"github.com/mddb-go/mddb/internal/rules"
)

// patternTime is how long a row may spend on regular expressions, which backtrack as JavaScript's do.
const patternTime = time.Second

type pattern struct {
	*regexp2.Regexp
	isGlobal bool
	// groups has the library's name for each, in the order of their parentheses. Its own numbers put the named ones last.
	groups []string
}

func regexpFunctions() []row {
	return []row{{"matches(text)", "whether it matches somewhere in a text", func(e *Evaluator, v Value, args []Value) Value {
		found := false
		if args[0].Kind != Null {
			e.eachMatch([]rune(e.plainText(args[0])), v.pattern, func(*regexp2.Match) bool {
				found = true
				return false
			})
		}
		return boolOf(found)
	}}}
}

func compilePattern(source, flags string) (*pattern, error) {
	var options regexp2.RegexOptions
	for _, flag := range flags {
		option, known := map[rune]regexp2.RegexOptions{'i': regexp2.IgnoreCase, 'm': regexp2.Multiline, 's': regexp2.Singleline, 'g': 0, 'u': 0}[flag]
		if !known {
			return nil, fmt.Errorf("has the flag %c, which is none of g, i, m, s and u", flag)
		}
		options |= option
	}
	compiled, err := rules.CompileECMA(source, options)
	if err != nil {
		return nil, err
	}
	compiled.MatchTimeout = patternTime
	return &pattern{compiled, strings.Contains(flags, "g"), groupsIn(source)}, nil
}

func groupsIn(source string) (names []string) {
	unnamed, inClass := 0, false
	for i := 0; i < len(source); i++ {
		switch c, rest := source[i], source[i+1:]; {
		case c == '\\':
			i++
		case c == '[' || c == ']':
			inClass = c == '['
		case c != '(' || inClass || strings.HasPrefix(rest, "?<=") || strings.HasPrefix(rest, "?<!"):
		case strings.HasPrefix(rest, "?<"):
			name, _, _ := strings.Cut(rest[len("?<"):], ">")
			names = append(names, name)
		case !strings.HasPrefix(rest, "?"):
			unnamed++
			names = append(names, strconv.Itoa(unnamed))
		}
	}
	return names
}

// groupIn returns what a group has matched, or "" if there is none with that name.
func groupIn(m *regexp2.Match, name string) string {
	if group := m.GroupByName(name); group != nil {
		return group.String()
	}
	return ""
}

func (e *Evaluator) eachMatch(text []rune, p *pattern, visit func(*regexp2.Match) bool) {
	began := time.Now().Add(-e.matching)
	defer func() { e.matching = time.Since(began) }()
	m, err := p.FindRunesMatch(text)
	for m != nil && time.Since(began) < patternTime {
		if !e.spend(0) || !visit(m) {
			return
		}
		m, err = p.FindNextMatch(m)
	}
	if m != nil || err != nil || time.Since(began) >= patternTime {
		e.passLimit("its regular expressions take longer than the limit of %v", patternTime)
	}
}

// splitByPattern gives the groups of each match too, as JavaScript does.
func (e *Evaluator) splitByPattern(whole string, p *pattern, add func(part string) bool) {
	text, start, more := []rune(whole), 0, true
	e.eachMatch(text, p, func(m *regexp2.Match) bool {
		if m.Length == 0 && (m.Index == start || m.Index == len(text)) {
			return true
		}
		more = add(string(text[start:m.Index]))
		for _, name := range p.groups {
			more = more && add(groupIn(m, name))
		}
		start = m.Index + m.Length
		return more
	})
	if more {
		add(string(text[start:]))
	}
}

func (e *Evaluator) replaceByPattern(whole string, p *pattern, replacement string) Value {
	var b strings.Builder
	text, start := []rune(whole), 0
	e.eachMatch(text, p, func(m *regexp2.Match) bool {
		b.WriteString(string(text[start:m.Index]))
		for rest := replacement; rest != "" && e.spend(0) && e.mayMake(float64(b.Len())); {
			var piece string
			piece, rest = p.nextPiece(rest, text, m)
			b.WriteString(piece)
		}
		start = m.Index + m.Length
		return p.isGlobal
	})
	return textOf(b.String() + string(text[start:]))
}

// nextPiece returns what the start of a replacement stands for, and the rest.
func (p *pattern) nextPiece(replacement string, text []rune, m *regexp2.Match) (piece, rest string) {
	if plain, _, _ := strings.Cut(replacement, "$"); plain != "" {
		return plain, replacement[len(plain):]
	} else if replacement == "$" {
		return "$", ""
	}
	switch rest = replacement[2:]; replacement[1] {
	case '$':
		return "$", rest
	case '&':
		return m.String(), rest
	case '`':
		return string(text[:m.Index]), rest
	case '\'':
		return string(text[m.Index+m.Length:]), rest
	case '<':
		const longestName = 100
		if name, _, closed := strings.Cut(rest[:min(len(rest), longestName)], ">"); closed && m.GroupByName(name) != nil {
			return groupIn(m, name), rest[len(name)+1:]
		}
	}
	for end := digitsAt(replacement[:min(len(replacement), len("$99"))], 1); end > 1; end-- {
		if n, _ := strconv.Atoi(replacement[1:end]); n > 0 && n <= len(p.groups) {
			return groupIn(m, p.groups[n-1]), replacement[end:]
		}
	}
	return "$", replacement[1:]
}
