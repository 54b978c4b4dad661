package formula

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// parser reads one formula. This file has its tokens, and parse.go its grammar.
type parser struct {
	Source
	set       *Set
	at        int // in Text
	depth     int
	variables []string // those that stand for something here
}

// position is a place in a formula.
type position struct {
	place, before string
}

func (p *position) column() int { return utf8.RuneCountInString(p.before) + 1 }

func (p *parser) positionOf(at int) *position { return &position{p.Place, p.Text[:at]} }

func (p *parser) errorAt(at int, format string, args ...any) *Error {
	return &Error{Place: p.Place, Column: p.positionOf(at).column(), Cause: fmt.Sprintf(format, args...)}
}

func (p *parser) refuse(at int, format string, args ...any) { panic(p.errorAt(at, format, args...)) }

// rest passes blanks, and returns what follows.
func (p *parser) rest() string {
	rest := strings.TrimLeftFunc(p.Text[p.at:], unicode.IsSpace)
	p.at = len(p.Text) - len(rest)
	return rest
}

// take passes a sign if it comes next.
func (p *parser) take(sign string) bool {
	found := strings.HasPrefix(p.rest(), sign)
	if found {
		p.at += len(sign)
	}
	return found
}

func (p *parser) expect(sign string) {
	if !p.take(sign) {
		p.unexpected(strconv.Quote(sign))
	}
}

func (p *parser) unexpected(wanted string) {
	rest := p.rest()
	word, _, _ := strings.Cut(rest, " ")
	switch hint := map[string]string{"=": "==", "and": "&&", "or": "||", "?": "if(test, a, b)"}[word]; {
	case rest == "":
		p.refuse(p.at, "it ends where %s should follow", wanted)
	case hint != "":
		p.refuse(p.at, "a formula has no %q; write %s", word, hint)
	}
	p.refuse(p.at, "%.20q stands where %s should", rest, wanted)
}

// name returns the name that comes next, or "".
func (p *parser) name() string {
	rest := p.rest()
	after := strings.TrimLeftFunc(rest, func(r rune) bool {
		return r == '_' || r == '$' || unicode.In(r, unicode.L, unicode.N, unicode.M) || r > unicode.MaxLatin1 && unicode.IsSymbol(r)
	})
	p.at += len(rest) - len(after)
	return rest[:len(rest)-len(after)]
}

func digitsAt(text string, at int) (end int) {
	for end = at; end < len(text) && '0' <= text[end] && text[end] <= '9'; {
		end++
	}
	return end
}

// number leaves the point in 5.abs() to the call.
func (p *parser) number() (n float64, found bool) {
	rest := p.rest()
	end := digitsAt(rest, 0)
	if strings.HasPrefix(rest[end:], ".") && digitsAt(rest, end+1) > end+1 {
		end = digitsAt(rest, end+1)
	}
	if end == 0 {
		return 0, false
	}
	for _, mark := range []string{"e", "E", "e-", "E-", "e+", "E+"} {
		if from := end + len(mark); strings.HasPrefix(rest[end:], mark) && digitsAt(rest, from) > from {
			end = digitsAt(rest, from)
			break
		}
	}
	n, _ = strconv.ParseFloat(rest[:end], 64) // one that is too large becomes infinite
	p.at += end
	return n, true
}

// quoted reads the text between quotes, if one comes next.
func (p *parser) quoted() (text string, found bool) {
	rest := p.rest()
	if rest == "" || rest[0] != '"' && rest[0] != '\'' {
		return "", false
	}
	var units []uint16 // as JavaScript has them, so that two escapes may spell one character
	for i := 1; i < len(rest); {
		r, size := utf8.DecodeRuneInString(rest[i:])
		if r == rune(rest[0]) {
			p.at += i + 1
			return string(utf16.Decode(units)), true
		} else if r == '\\' {
			r, size = unescape(rest[i:])
		}
		if utf16.IsSurrogate(r) {
			units = append(units, uint16(r))
		} else {
			units = utf16.AppendRune(units, r)
		}
		i += size
	}
	p.refuse(p.at, "the quote is not closed")
	return "", false
}

func unescape(text string) (r rune, size int) {
	r, size = utf8.DecodeRuneInString(text[1:])
	if code, err := strconv.ParseUint(text[min(2, len(text)):min(6, len(text))], 16, 16); r == 'u' && len(text) >= 6 && err == nil {
		return rune(code), len(`\u0000`)
	} else if at := strings.IndexRune("nrt", r); at >= 0 {
		r = rune("\n\r\t"[at])
	}
	return r, 1 + size
}

// regexp reads one that starts here.
func (p *parser) regexp() Value {
	start, inClass := p.at, false
	for p.at++; p.at < len(p.Text); p.at++ {
		switch c := p.Text[p.at]; {
		case c == '\\':
			p.at++
		case c == '[' || c == ']':
			inClass = c == '['
		case c == '/' && !inClass:
			source, rest := p.Text[start+1:p.at], p.Text[p.at+1:]
			flags := rest[:len(rest)-len(strings.TrimLeftFunc(rest, unicode.IsLetter))]
			p.at += 1 + len(flags)
			compiled, err := compilePattern(source, flags)
			if err != nil {
				p.refuse(start, "%.40s %v", p.Text[start:p.at], err)
			}
			return Value{Kind: Regexp, text: p.Text[start:p.at], pattern: compiled}
		}
	}
	p.refuse(start, "the regular expression is not closed")
	return Value{}
}
