package query

import (
	"slices"
	"strings"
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
	p.at, p.called = end+1, true
	return true
}

func (p *parser) closeCall(err error) error {
	if err == nil && !p.take(")") {
		return p.fail("expected )")
	}
	return err
}

// subject reads what is compared: a field, or a call that gives a value. Only
// Field and Verbatim are set.
func (p *parser) subject() (Expr, error) {
	var calls []string
	// The length of a list of referrers is the one nesting that has a meaning.
	for _, name := range []string{"len", "referrers"} {
		if p.call(name) {
			calls = append(calls, name)
		}
	}
	name, err := p.field()
	e := Expr{Field: name, Verbatim: looksLikeCall(name)}
	for _, name := range slices.Backward(calls) {
		e, err = Expr{Field: Call(name, e)}, p.closeCall(err)
	}
	return e, err
}

// has reads a name that only seems to start a call as a field, as in has len(a=1).
func (p *parser) has() (Expr, error) {
	before := *p
	e, err := p.subject()
	if err != nil {
		*p, e = before, Expr{}
		e.Field, err = p.field()
	}
	e.Op = Has
	return e, err
}

func (p *parser) quantifier(op Op) (Expr, error) {
	e, err := p.subject()
	if err == nil && !p.take(",") {
		err = p.fail("expected a comma and a condition, as in any(runs, ok=true)")
	}
	if err != nil {
		return Expr{}, err
	}
	condition, err := p.or()
	e.Op, e.Operands = op, []Expr{condition}
	return e, p.closeCall(err)
}

// Call spells a function of a subject, as the name of a field.
func Call(function string, of Expr) string { return function + "(" + of.spellField() + ")" }

func looksLikeCall(name string) bool {
	function, _, found := strings.Cut(strings.ToLower(name), "(")
	return found && (function == "len" || function == "referrers") && strings.HasSuffix(name, ")")
}

// splitCall undoes Call.
func splitCall(name string) (function string, of Expr) {
	function, inner, _ := strings.Cut(name[:len(name)-1], "(")
	p := parser{text: inner}
	of, err := p.subject()
	if err != nil || !p.done() {
		of = Expr{Field: inner, Verbatim: true} // a name with blanks needs no quotes outside an expression
	}
	return strings.ToLower(function), of
}
