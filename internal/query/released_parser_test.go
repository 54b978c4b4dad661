package query

import (
	"errors"
	"slices"
	"strings"
)

// released is the grammar of the first release. It shares with the present
// parser only the reading of words, operators and values.
type released struct{ parser }

var errReleased = errors.New("the release refuses it")

func parseReleased(args ...string) (Expr, error) {
	joined := strings.Join(args, " ")
	var all Expr
	for _, arg := range args {
		e, err := releasedArgument(arg)
		if err != nil && len(args) > 1 {
			if whole, joinedErr := releasedText(joined); joinedErr == nil {
				return whole, nil
			}
		}
		if err != nil {
			return Expr{}, err
		}
		all.Operands = append(all.Operands, e)
	}
	return all, nil
}

func releasedArgument(arg string) (Expr, error) {
	e, err := releasedText(arg)
	if err != nil {
		if words, ok := releasedWords(arg); ok {
			return words, nil
		}
	}
	return e, err
}

func releasedWords(arg string) (Expr, bool) {
	p := parser{text: arg}
	field, err := p.field()
	op, negated, ok := p.operator()
	rest := strings.Trim(p.text[p.at:], blanks)
	words := strings.Fields(rest)
	if err != nil || !ok || len(words) < 2 || strings.ContainsAny(rest[:1], `"'(`) || strings.ContainsAny(rest, "=<>~") ||
		strings.Count(rest, "(") != strings.Count(rest, ")") || strings.Contains(rest, " in (") {
		return Expr{}, false
	}
	for _, word := range words[1:] {
		if slices.Contains([]string{"and", "or", "has", "AND", "OR", "&&", "||"}, word) {
			return Expr{}, false
		}
	}
	return comparison(Term{Name: field}, op, negated, Literal{Text: rest}), true
}

func releasedText(text string) (Expr, error) {
	p := released{parser{text: text}}
	if p.done() {
		return Expr{}, nil
	}
	e, err := p.or()
	if err == nil && !p.done() {
		err = errReleased
	}
	return e, err
}

func (p *released) or() (Expr, error) {
	return p.series(Or, p.and, func() bool { return p.take("||") || p.keyword("or") })
}

func (p *released) and() (Expr, error) {
	return p.series(And, p.unary, func() bool {
		ahead := *p
		return p.take("&&") || p.keyword("and") || !p.done() && !p.sees(")") && !p.sees("||") && !ahead.keyword("or")
	})
}

func (p *released) unary() (Expr, error) {
	switch {
	case p.take("!") || p.keyword("not"):
		e, err := p.unary()
		return negate(e), err
	case p.take("("):
		e, err := p.or()
		if err == nil && !p.take(")") {
			err = errReleased
		}
		return e, err
	case p.keyword("has"):
		field, err := p.field()
		return Expr{Op: Has, Term: Term{Name: field}}, err
	}
	return p.comparison()
}

func (p *released) comparison() (Expr, error) {
	field, err := p.field()
	if err != nil {
		return Expr{}, err
	}
	if op, negated, ok := p.operator(); ok {
		literal, err := p.literal(false)
		return comparison(Term{Name: field}, op, negated, literal), err
	}
	negated := p.keyword("not")
	if !p.keyword("in") {
		return Expr{}, errReleased
	}
	if !p.take("(") {
		return Expr{}, errReleased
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
		return Expr{}, errReleased
	}
	return comparison(Term{Name: field}, Eq, negated, literals...), nil
}
