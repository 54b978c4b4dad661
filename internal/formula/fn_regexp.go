package formula

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/dlclark/regexp2"

	"github.com/mddb-go/mddb/internal/rules"
)

// patternTime is how long one call may spend on a regular expression, which backtracks as JavaScript's do.
const patternTime = time.Second

type pattern struct {
	*regexp2.Regexp
	isGlobal bool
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
	return &pattern{compiled, strings.Contains(flags, "g")}, nil
}

func (e *Evaluator) eachMatch(text []rune, p *pattern, visit func(*regexp2.Match) bool) {
	began := time.Now()
	m, err := p.FindRunesMatch(text)
	for m != nil && time.Since(began) < patternTime {
		if !e.spend(0) || !visit(m) {
			return
		}
		m, err = p.FindNextMatch(m)
	}
	if m != nil || err != nil {
		e.passLimit("its regular expression takes longer than the limit of %v", patternTime)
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
		for _, group := range m.Groups()[1:] {
			more = more && add(group.String())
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
			piece, rest = nextPiece(rest, text, m)
			b.WriteString(piece)
		}
		start = m.Index + m.Length
		return p.isGlobal
	})
	return textOf(b.String() + string(text[start:]))
}

// nextPiece returns what the start of a replacement stands for, and the rest.
func nextPiece(replacement string, text []rune, m *regexp2.Match) (piece, rest string) {
	if plain := strings.IndexByte(replacement+"$", '$'); plain > 0 || len(replacement) == 1 {
		return replacement[:max(plain, 1)], replacement[max(plain, 1):]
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
		if name, after, closed := strings.Cut(rest, ">"); closed && m.GroupByName(name) != nil {
			return m.GroupByName(name).String(), after
		}
	}
	for end := min(digitsAt(replacement, 1), len("$99")); end > 1; end-- {
		if n, _ := strconv.Atoi(replacement[1:end]); n > 0 && m.GroupByNumber(n) != nil {
			return m.GroupByNumber(n).String(), replacement[end:]
		}
	}
	return "$", replacement[1:]
}
