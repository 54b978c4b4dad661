package header

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// tokenizer goes through a header line by line, and keeps a stack of what is open.
type tokenizer struct {
	syntax syntax
	text   string
	tokens []Token
	open   []opening // the first is the header itself or, in TOML, the latest [table]

	at, lineStart, lineEnd int
	cursor                 int  // or -1
	mayName                bool // outside brackets, a name can come next
}

// opening is a name, a dash or a bracket whose content has not ended.
type opening struct {
	mark     byte // one of : - [ {, or 0 for the first
	field    string
	item     int
	indent   int
	inFlow   bool
	hasValue bool // so what follows it is more of that scalar
}

func tokenize(s syntax, text string, start, cursor int) []Token {
	z := &tokenizer{syntax: s, text: text, at: start, cursor: cursor, open: []opening{{indent: -1}}}
	for z.at < len(text) {
		z.startLine(z.at)
		z.closeAbove()
		for z.at < z.lineEnd {
			z.next()
		}
		z.at = z.lineEnd + 1
	}
	return z.tokens
}

func (z *tokenizer) startLine(at int) {
	z.lineStart, z.lineEnd, z.mayName = at, len(z.text), true
	if n := strings.IndexAny(z.text[at:], "\r\n"); n >= 0 {
		z.lineEnd = at + n
	}
	z.at = skipBlanks(z.text[:z.lineEnd], at)
}

func (z *tokenizer) top() *opening { return &z.open[len(z.open)-1] }

// push opens something at the present offset. A dash and a brace start an item, whose number is that offset.
func (z *tokenizer) push(mark byte, name string) {
	o := opening{mark: mark, field: z.top().field, item: z.top().item, indent: z.at - z.lineStart, inFlow: z.top().inFlow || mark == '[' || mark == '{'}
	if mark == ':' {
		o.field = joinNames(o.field, name)
	} else if mark != '[' && len(z.open) > 1 {
		o.item = z.at
	}
	z.top().hasValue = mark == '[' || mark == '{'
	if len(z.open) > 2*value.MaxDepth {
		z.open = z.open[:len(z.open)-1]
	}
	z.open = append(z.open, o)
}

func (z *tokenizer) closeWhile(ends func(*opening) bool) {
	for len(z.open) > 1 && ends(z.top()) {
		z.open = z.open[:len(z.open)-1]
	}
}

// closeAbove closes what the present line is no part of.
func (z *tokenizer) closeAbove() {
	if z.at == z.lineEnd || z.text[z.at] == '#' {
		return
	}
	indent := z.at - z.lineStart
	if z.top().inFlow {
		// A bracket that was left open ends where a field plainly starts.
		name := z.scalar(true)
		startsField := z.isSign(skipBlanks(z.text, name.End)) && z.text[z.at] != '{' && z.text[z.at] != '['
		if z.syntax == jsonSyntax || !startsField || indent > 0 && z.top().mark != '[' {
			if z.top().mark == ':' && z.top().hasValue {
				z.closeWhile(isName) // a comma is missing
			}
			z.top().hasValue = false
			return
		}
	}
	z.closeWhile(func(o *opening) bool {
		holdsDash := o.mark == ':' && o.indent == indent && z.isDash()
		return z.syntax != yamlSyntax || o.inFlow || o.indent >= indent && !holdsDash
	})
	z.open[0].hasValue = false
	if z.top().hasValue {
		z.at = z.lineEnd
		if last := len(z.tokens) - 1; last >= 0 && z.tokens[last].IsValue {
			z.tokens[last].isPartial = true
		}
	}
}

func isName(o *opening) bool { return o.mark == ':' }

func (z *tokenizer) endsWord(at int) bool { return at >= z.lineEnd || isBlank(z.text[at]) }

func (z *tokenizer) isDash() bool {
	return z.syntax == yamlSyntax && z.text[z.at] == '-' && z.endsWord(z.at+1)
}

// isSign reports whether what stands at an offset ends a name.
func (z *tokenizer) isSign(at int) bool {
	switch {
	case at >= z.lineEnd:
		return false
	case z.syntax == tomlSyntax:
		return z.text[at] == '=' || z.text[at] == '.'
	}
	return z.text[at] == ':' && (z.syntax == jsonSyntax || z.endsWord(at+1) || z.text[at-1] == '"')
}

// startsWikilink tells [[a]] and the half-typed [[a from a list of lists.
func (z *tokenizer) startsWikilink() bool {
	rest, isDouble := strings.CutPrefix(z.text[z.at:z.lineEnd], "[[")
	target, after, isClosed := strings.Cut(rest, "]")
	isBeingTyped := !isClosed && z.at < z.cursor && z.cursor < z.lineEnd
	return z.syntax == yamlSyntax && isDouble && !strings.ContainsAny(target, `["`) && (isBeingTyped || strings.HasPrefix(after, "]"))
}

// next takes one mark or token.
func (z *tokenizer) next() {
	c, top := z.text[z.at], z.top()
	isBlockYAML := z.syntax == yamlSyntax && !top.inFlow
	switch {
	case isBlank(c):
	case c == '#':
		z.at = z.lineEnd
	case top.inFlow && (c == ',' || c == ']' || c == '}'):
		z.closeWhile(isName)
		z.top().hasValue = false
		if c != ',' && len(z.open) > 1 {
			z.open = z.open[:len(z.open)-1]
		}
	case top.hasValue:
	case isBlockYAML && z.mayName && z.isDash():
		z.push('-', "")
	case isBlockYAML && (c == '|' || c == '>'):
		top.hasValue = true
	case z.syntax == yamlSyntax && (c == '&' || c == '!'): // an anchor or a tag
		for !z.endsWord(z.at) {
			z.at++
		}
	case z.syntax == tomlSyntax && c == '[' && len(z.open) == 1:
		z.table()
	case c == '{' || c == '[' && !z.startsWikilink():
		z.push(c, "")
	default:
		z.token()
		return
	}
	z.at++
}

// table takes a line such as [a.b] or [[a]].
func (z *tokenizer) table() {
	item := z.open[0].item
	if strings.HasPrefix(z.text[z.at:], "[[") {
		z.at++
		item = z.at
	}
	field := ""
	for isFirst := true; isFirst || z.isSign(z.at); isFirst = false {
		z.at = skipBlanks(z.text[:z.lineEnd], z.at+1)
		t := z.scalar(true)
		t.Within, t.IsName, t.hasSign, t.Item = field, true, true, -t.Start
		z.tokens, field, z.at = append(z.tokens, t), t.Field(), skipBlanks(z.text[:z.lineEnd], t.End)
	}
	z.open[0], z.at = opening{field: field, item: item, indent: -1}, z.lineEnd
}

func (z *tokenizer) token() {
	top := z.top()
	mayName := top.mark == '{' || z.mayName && (!top.inFlow || z.syntax == tomlSyntax && top.mark == ':')
	t := z.scalar(mayName)
	after := skipBlanks(z.text[:max(z.lineEnd, t.End)], t.End)
	t.Within, t.Item, t.hasSign = top.field, top.item, mayName && z.isSign(after)
	t.IsName, t.IsItem = mayName, top.mark == '-' || top.mark == '['
	t.isPartial = top.mark == '[' && z.open[len(z.open)-2].mark == '['
	// In YAML a value may stand on a line of its own.
	t.IsValue = !mayName || !t.hasSign && z.syntax == yamlSyntax && (top.mark == '-' || top.mark == ':')
	if t.hasSign {
		z.push(':', t.Text)
		z.mayName = z.text[after] == '.'
		after++
	} else {
		top.hasValue = top.mark == '[' || !mayName || t.IsItem
	}
	if t.End <= z.lineEnd {
		z.tokens = append(z.tokens, t)
	} else { // a TOML text of several lines
		z.startLine(t.End)
		z.mayName = false
	}
	z.at = max(after, t.Start+1)
}

// scalar reads the name or the scalar that starts at the present offset.
func (z *tokenizer) scalar(mayName bool) Token {
	t := Token{Span: Span{z.at, z.at}, syntax: z.syntax, inFlow: z.top().inFlow}
	line := z.text[:z.lineEnd]
	quotes := []Quote{`"""`, `'''`, `"`, `'`}
	if z.syntax != tomlSyntax {
		quotes = quotes[2:]
	}
	if i := slices.IndexFunc(quotes, func(q Quote) bool { return strings.HasPrefix(line[t.Start:], string(q)) }); i >= 0 {
		t.Quote = quotes[i]
		return z.quoted(t)
	}
	if z.startsWikilink() {
		_, after, isClosed := strings.Cut(line[t.Start:], "]]")
		t.End = z.cursor
		if isClosed {
			t.End = len(line) - len(after)
		}
	}
	for ; t.End < len(line) && (!mayName || !z.isSign(t.End)); t.End++ {
		c := line[t.End]
		if c == '#' && t.End > t.Start && (z.syntax != yamlSyntax || isBlank(line[t.End-1])) || (t.inFlow || z.syntax != yamlSyntax) && (c == ',' || c == ']' || c == '}') {
			break
		}
	}
	t.Text = strings.TrimRight(line[t.Start:t.End], " \t")
	t.End = t.Start + len(t.Text)
	return t
}

func (z *tokenizer) quoted(t Token) Token {
	text, start := z.text[:z.lineEnd], t.Start+len(t.Quote)
	if len(t.Quote) > 1 && strings.Contains(z.text[start:], string(t.Quote)) {
		text = z.text
	}
	for t.End = start; t.End < len(text); t.End++ {
		rest := text[t.End:]
		if t.Quote[0] == '"' && rest[0] == '\\' || z.syntax == yamlSyntax && t.Quote == "'" && strings.HasPrefix(rest, "''") {
			t.End++
		} else if strings.HasPrefix(rest, string(t.Quote)) {
			t.Text = t.Quote.unescaped(text[start:t.End])
			t.End += len(t.Quote)
			return t
		}
	}
	t.Text, t.End, t.Unclosed = t.Quote.unescaped(text[start:]), len(text), true
	return t
}
