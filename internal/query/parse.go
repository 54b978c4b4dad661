package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// Syntax is the language in brief, for people and for agents.
const Syntax = `  f=v  f!=v  f<v  f<=v  f>v  f>=v    a list matches if an item does
  f~text  f=~regexp                  contains, in any case; Go's regexps
  f in (a, "b c")                    equals one of them
  has f  empty(f)  len(f)>1          empty: absent, null, "", [] or {}
  under(FOLDER)                      at any depth
  any(f, EXPR)  all(f, EXPR)         over f's maps, or the documents it refers to
  referrers(f)                       the documents whose f refers to this one
  not, and, or, ( )                  also !, && and ||
Quote a value with spaces. Dates: 2031-07-01, 2031-07, today, now-2h, today+1w
(min h d w mo y). A field is a dotted path, or file. and one of key, path, name,
folder, mtime, size, links, backlinks, broken, tags, body (with ~ and =~),
headings, tasks (maps of text, done, status, line and section).`

const (
	blanks     = " \t\r\n"
	fieldStops = blanks + `=!<>~(),&|"'`
)

// operators lists longer spellings before their prefixes.
var operators = []struct {
	text   string
	op     Op
	negate bool
}{
	{"=~", Matches, false}, {"==", Eq, false}, {"!=", Eq, true}, {"<=", Lte, false}, {">=", Gte, false},
	{"=", Eq, false}, {"<", Lt, false}, {">", Gt, false}, {"~", Contains, false},
}

// Parse reads arguments as a command line gives them: all must hold. An expression may
// also be spread over several, as when a shell splits it; those that are whole
// expressions then stand as if in parentheses.
func Parse(args ...string) (Expr, error) {
	joined := strings.Join(args, " ")
	if len(joined) > MaxText {
		return Expr{}, refuse("it is longer than the limit of %d KiB", MaxText>>10)
	}
	var all Expr
	var firstErr error
	whole, wholeOrWords, start := map[int]argument{}, map[int]argument{}, 0
	for _, arg := range args {
		e, onlyAsWords, err := parseArgument(arg)
		if err == nil && strings.Trim(arg, blanks) != "" {
			at := start + len(arg) - len(strings.TrimLeft(arg, blanks))
			wholeOrWords[at] = argument{e, start + len(arg)}
			if !onlyAsWords {
				whole[at] = wholeOrWords[at]
			}
		}
		all.Operands, firstErr, start = append(all.Operands, e), cmp.Or(firstErr, err), start+len(arg)+1
	}
	if firstErr == nil {
		return all, nil
	}
	// Words are one value only as a last resort: in 'a=x not' b = 1, the last belongs to what follows.
	for _, arguments := range []map[int]argument{whole, nil, wholeOrWords} {
		if e, err := (&parser{text: joined, arguments: arguments}).all(); err == nil && len(args) > 1 {
			return e, nil
		}
	}
	return Expr{}, firstErr
}

// argument is one that is a whole expression, and where it ends among the others.
type argument struct {
	expr Expr
	end  int
}

func parseArgument(arg string) (e Expr, onlyAsWords bool, err error) {
	p := parser{text: arg}
	e, err = p.all()
	if err != nil {
		if words, ok := parseWords(arg); ok {
			return words, true, nil
		}
	}
	return e, false, err
}

// parseWords reads one comparison whose value lost its quotes to the shell.
func parseWords(arg string) (Expr, bool) {
	p := parser{text: arg}
	subject, err := p.term()
	op, negated, ok := p.operator()
	rest := strings.Trim(p.text[p.at:], blanks)
	words := strings.Fields(rest)
	if err != nil || subject.Of != nil || !ok || len(words) < 2 || strings.ContainsAny(rest[:1], `"'(`) || strings.ContainsAny(rest, "=<>~") ||
		strings.Count(rest, "(") != strings.Count(rest, ")") || strings.Contains(rest, " in (") {
		return Expr{}, false
	}
	// With one of these the user more likely meant an expression, and slipped.
	for _, word := range words[1:] {
		if slices.Contains([]string{"and", "or", "has", "AND", "OR", "&&", "||"}, word) {
			return Expr{}, false
		}
	}
	return comparison(subject, op, negated, Literal{Text: rest}), true
}

func comparison(subject Term, op Op, negated bool, literals ...Literal) Expr {
	e := Expr{Op: op, Term: subject, Literals: literals}
	if negated {
		return negate(e)
	}
	return e
}

type parser struct {
	text      string
	at, depth int
	arguments map[int]argument // by where they start
}

func (p *parser) all() (Expr, error) {
	if p.done() {
		return Expr{}, nil
	}
	e, err := p.or()
	if err == nil && !p.done() {
		err = p.fail("this ) closes nothing")
	}
	return e, err
}

// fail shows the text around the present column, with a mark under it.
func (p *parser) fail(cause string) error {
	const around = 40
	before, after := []rune(p.text[:p.at]), []rune(p.text[p.at:])
	shown := before[max(0, len(before)-around):]
	line := strings.Map(func(r rune) rune { return max(r, ' ') }, string(shown)+string(after[:min(len(after), around)]))
	return refuse("column %d: %s\n  %s\n  %s^", len(before)+1, cause, line, strings.Repeat(" ", len(shown)))
}

// done skips blanks, and reports whether the text has ended.
func (p *parser) done() bool {
	p.at = len(p.text) - len(strings.TrimLeft(p.text[p.at:], blanks))
	return p.at == len(p.text)
}

func (p *parser) sees(symbol string) bool {
	return !p.done() && strings.HasPrefix(p.text[p.at:], symbol)
}

func (p *parser) take(symbol string) bool {
	if !p.sees(symbol) {
		return false
	}
	p.at += len(symbol)
	return true
}

func (p *parser) word() string {
	p.done()
	rest := p.text[p.at:]
	if end := strings.IndexAny(rest, fieldStops); end >= 0 {
		rest = rest[:end]
	}
	p.at += len(rest)
	return rest
}

// keyword takes a word of the language, unless an operator shows it to be a field's name.
func (p *parser) keyword(word string) bool {
	ahead := *p
	if !strings.EqualFold(ahead.word(), word) {
		return false
	}
	end := ahead.at
	if _, _, isField := ahead.operator(); isField {
		return false
	}
	p.at = end
	return true
}

func (p *parser) operator() (op Op, negated, ok bool) {
	for _, o := range operators {
		if p.take(o.text) {
			return o.op, o.negate, true
		}
	}
	return 0, false, false
}

func (p *parser) or() (Expr, error) {
	return p.series(Or, p.and, func() bool { return p.take("||") || p.keyword("or") })
}

// and also joins comparisons that merely stand side by side.
func (p *parser) and() (Expr, error) {
	return p.series(And, p.unary, func() bool {
		ahead := *p
		return p.take("&&") || p.keyword("and") || !p.done() && !p.sees(")") && !p.sees("||") && !ahead.keyword("or")
	})
}

func (p *parser) series(op Op, operand func() (Expr, error), more func() bool) (Expr, error) {
	series := Expr{Op: op}
	for next := true; next; next = more() {
		e, err := operand()
		if err != nil {
			return Expr{}, err
		}
		series.Operands = append(series.Operands, e)
	}
	if len(series.Operands) == 1 {
		return series.Operands[0], nil
	}
	return series, nil
}

func (p *parser) unary() (Expr, error) {
	if p.depth > value.MaxDepth {
		return Expr{}, p.fail(fmt.Sprintf("nested deeper than the limit of %d levels", value.MaxDepth))
	}
	p.depth++
	defer func() { p.depth-- }()
	p.done()
	if whole, ok := p.arguments[p.at]; ok {
		p.at = whole.end
		return whole.expr, nil
	}
	switch {
	case p.take("!") || p.keyword("not"):
		e, err := p.unary()
		return negate(e), err
	case p.take("("):
		e, err := p.or()
		return e, p.closeParenthesis(err)
	case p.keyword("has"):
		return p.has()
	case p.call("empty"):
		of, err := p.term()
		return comparison(Term{"len", &of}, Eq, false, Literal{Text: "0"}), p.closeParenthesis(err)
	case p.call("under"):
		folder, err := p.literal(true)
		return Expr{Op: Under, Literals: []Literal{folder}}, p.closeParenthesis(err)
	case p.call("any"):
		return p.quantifier(Any)
	case p.call("all"):
		return p.quantifier(All)
	}
	return p.comparison()
}

func (p *parser) comparison() (Expr, error) {
	subject, err := p.term()
	if err != nil {
		return Expr{}, err
	}
	if op, negated, ok := p.operator(); ok {
		literal, err := p.literal(false)
		return comparison(subject, op, negated, literal), err
	}
	negated := p.keyword("not")
	if !p.keyword("in") {
		if p.sees("(") && subject.Of == nil {
			return Expr{}, p.fail(fmt.Sprintf("there is no function %.60q%s", subject.Name, cmp.Or(value.Hint(subject.Name, Functions), "; there are "+strings.Join(Functions, ", "))))
		}
		advice := "a name or a value with spaces needs quotes"
		if subject.Of != nil {
			advice = "to ask whether there are any, write not empty(…)"
		}
		return Expr{}, p.fail(fmt.Sprintf("expected =, !=, <, <=, >, >=, ~, =~ or in after %.60q; %s", subject.label(), advice))
	}
	if !p.take("(") {
		return Expr{}, p.fail("expected a list, such as (a, b)")
	}
	var literals []Literal
	for next := true; next; next = p.take(",") {
		literal, err := p.literal(true)
		if err != nil {
			return Expr{}, err
		}
		literals = append(literals, literal)
	}
	if !p.take(")") {
		return Expr{}, p.fail("expected , or )")
	}
	return comparison(subject, Eq, negated, literals...), nil
}

func (p *parser) field() (string, error) {
	if p.sees(`"`) || p.sees("'") {
		return p.quoted()
	}
	if name := p.word(); name != "" {
		return name, nil
	}
	return "", p.fail("expected a field's name")
}

// literal reads a value. A bare one may hold balanced parentheses, and in a
// list, where a comma ends it, blanks.
func (p *parser) literal(inList bool) (Literal, error) {
	if p.sees(`"`) || p.sees("'") {
		text, err := p.quoted()
		return Literal{Text: text, Quoted: true}, err
	}
	stops := blanks
	if inList {
		stops = `,"`
	}
	start, open := p.at, 0
	if p.at < len(p.text) && strings.IndexByte("=<>", p.text[p.at]) >= 0 {
		return Literal{}, p.fail("unknown operator; if this starts the value, quote it")
	}
	for ; p.at < len(p.text); p.at++ {
		rest := p.text[p.at:]
		if strings.IndexByte(stops, rest[0]) >= 0 || rest[0] == ')' && open == 0 ||
			strings.HasPrefix(rest, "&&") || strings.HasPrefix(rest, "||") {
			break
		}
		open += strings.Count(rest[:1], "(") - strings.Count(rest[:1], ")")
	}
	text := strings.TrimRight(p.text[start:p.at], blanks)
	switch {
	case text == "":
		return Literal{}, p.fail(`expected a value; empty text is ""`)
	case open > 0:
		return Literal{}, p.fail("the value leaves a ( open; quote it")
	}
	return Literal{Text: text}, nil
}

// quoted reads text in quotes. Between double quotes a backslash escapes a
// quote or a backslash, and otherwise stays, as a regexp needs it to.
func (p *parser) quoted() (string, error) {
	quote := p.text[p.at]
	var text []byte
	for i := p.at + 1; i < len(p.text); i++ {
		c := p.text[i]
		if c == quote {
			p.at = i + 1
			return string(text), nil
		}
		if next, _ := utf8.DecodeRuneInString(p.text[i+1:]); quote == '"' && c == '\\' && (next == '"' || next == '\\') {
			i++
		}
		text = append(text, p.text[i])
	}
	return "", p.fail("this quote is never closed")
}
