package query

import (
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Functions are the names that may stand before a parenthesis.
var Functions = []string{"len", "empty", "under", "any", "all", "referrers"}

// call takes a function's name and the parenthesis right after it.
func (p *parser) call(name string) bool {
	p.done()
	end := p.at + len(name)
	if end >= len(p.text) || p.text[end] != '(' || !strings.EqualFold(p.text[p.at:end], name) {
		return false
	}
	p.at = end + 1
	return true
}

func (p *parser) closeParenthesis(err error) error {
	if err == nil && !p.take(")") {
		return p.fail("expected )")
	}
	return err
}

// term reads a field's name, or a call that gives a value.
func (p *parser) term() (Term, error) {
	for _, name := range []string{"len", "referrers"} {
		if p.depth <= value.MaxDepth && p.call(name) {
			p.depth++
			of, err := p.term()
			p.depth--
			return Term{name, &of}, p.closeParenthesis(err)
		}
	}
	name, err := p.field()
	return Term{Name: name}, err
}

// ParseTerm reads a term that stands alone, as in a list of fields. All that is not a call is a
// name, and needs no quotes. Nor does a name inside a call, as in len(due date).
func ParseTerm(text string) Term {
	p := parser{text: text}
	t, err := p.term()
	if t.Of == nil || !strings.HasSuffix(text, ")") {
		return Term{Name: text}
	}
	if err != nil || !p.done() {
		t.Of = &Term{Name: text[strings.IndexByte(text, '(')+1 : len(text)-1]}
	}
	return t
}

// has reads a name that only seems to start a call as a field, as in has len(a=1).
func (p *parser) has() (Expr, error) {
	before := *p
	t, err := p.term()
	if err != nil {
		*p, t = before, Term{}
		t.Name, err = p.field()
	}
	return Expr{Op: Has, Term: t}, err
}

func (p *parser) quantifier(op Op) (Expr, error) {
	list, err := p.term()
	if err == nil && !p.take(",") {
		err = p.fail("expected a comma and a condition, as in any(runs, ok=true)")
	}
	if err != nil {
		return Expr{}, err
	}
	condition, err := p.or()
	return Expr{Op: op, Term: list, Operands: []Expr{condition}}, p.closeParenthesis(err)
}
