package query

import (
	"fmt"
	"slices"
	"strings"
)

var signs = map[Op]string{Eq: "=", Lt: "<", Lte: "<=", Gt: ">", Gte: ">=", Contains: "~", Matches: "=~"}

// String spells an expression so that Parse reads one of the same meaning.
func (e Expr) String() string {
	switch {
	case e.Err != nil:
		return fmt.Sprintf("invalid(%v)", e.Err)
	case e.Op == Func:
		return "func()"
	case e.Op == Under:
		return "under(" + e.Literals[0].String() + ")"
	case e.Op == Any:
		return "any(" + e.Term.String() + ", " + e.Operands[0].String() + ")"
	case e.Op == All:
		return "all(" + e.Term.String() + ", " + e.Operands[0].String() + ")"
	case e.Op == Has:
		return "has " + e.Term.String()
	case e.Op == Not && e.Operands[0].Op == Eq && len(e.Operands[0].Literals) == 1:
		return e.Operands[0].Term.String() + "!=" + e.Operands[0].Literals[0].String()
	case e.Op == Not:
		return "not " + e.Operands[0].grouped()
	case e.Op == And && len(e.Operands) == 0:
		return "has file.key"
	case e.Op == Or && len(e.Operands) == 0, e.Op == Eq && len(e.Literals) == 0:
		return "not has file.key"
	case e.Op == And || e.Op == Or:
		return e.series()
	case len(e.Literals) == 1:
		return e.Term.String() + signs[e.Op] + e.Literals[0].String()
	}
	items := make([]string, len(e.Literals))
	for i, l := range e.Literals {
		items[i] = l.String()
	}
	return e.Term.String() + " in (" + strings.Join(items, ", ") + ")"
}

func (e Expr) series() string {
	if len(e.Operands) == 1 {
		return e.Operands[0].String()
	}
	operands := make([]string, len(e.Operands))
	for i, operand := range e.Operands {
		operands[i] = operand.grouped()
	}
	if e.Op == Or {
		return strings.Join(operands, " or ")
	}
	return strings.Join(operands, " and ")
}

func (e Expr) grouped() string {
	if (e.Op == And || e.Op == Or) && len(e.Operands) == 1 {
		return e.Operands[0].grouped()
	} else if (e.Op == And || e.Op == Or) && len(e.Operands) > 1 {
		return "(" + e.String() + ")"
	}
	return e.String()
}

// String quotes a value that was quoted, or that cannot stand bare and so is text anyway.
func (l Literal) String() string {
	if l.Quoted || l.Text == "" || strings.ContainsAny(l.Text, fieldStops) {
		return quote(l.Text)
	}
	return l.Text
}

// String spells a term so that Parse reads it back.
func (t Term) String() string {
	if t.Of != nil {
		return t.Name + "(" + t.Of.String() + ")"
	}
	if t.Name == "" || strings.ContainsAny(t.Name, fieldStops) || slices.Contains([]string{"and", "or", "not", "has"}, strings.ToLower(t.Name)) {
		return quote(t.Name)
	}
	return t.Name
}

// label spells a term as it stands outside an expression, where a name needs no quotes.
func (t Term) label() string {
	if t.Of == nil {
		return t.Name
	}
	return t.String()
}

func quote(text string) string {
	return `"` + strings.ReplaceAll(strings.ReplaceAll(text, `\`, `\\`), `"`, `\"`) + `"`
}
