package query

import (
	"fmt"
	"slices"
	"strings"
)

var signs = map[Op]string{And: " and ", Or: " or ", Any: "any", All: "all", Eq: "=", Lt: "<", Lte: "<=", Gt: ">", Gte: ">=", Contains: "~", Matches: "=~"}

// String spells an expression so that Parse reads one of the same meaning.
func (e Expr) String() string {
	switch {
	case e.Err != nil:
		return fmt.Sprintf("invalid(%v)", e.Err)
	case e.Op == Func:
		return "func()"
	case e.Op == Under:
		return "under(" + e.Literals[0].String() + ")"
	case e.Op == Any || e.Op == All:
		return signs[e.Op] + "(" + e.Term.String() + ", " + e.Operands[0].String() + ")"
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
	case (e.Op == And || e.Op == Or) && len(e.Operands) == 1:
		return e.Operands[0].String()
	case e.Op == And || e.Op == Or:
		return join(e.Operands, Expr.grouped, signs[e.Op])
	case len(e.Literals) == 1:
		return e.Term.String() + signs[e.Op] + e.Literals[0].String()
	}
	return e.Term.String() + " in (" + join(e.Literals, Literal.String, ", ") + ")"
}

func join[T any](items []T, spell func(T) string, separator string) string {
	spelled := make([]string, len(items))
	for i, item := range items {
		spelled[i] = spell(item)
	}
	return strings.Join(spelled, separator)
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
