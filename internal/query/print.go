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
		return "under(" + Literal{Text: e.Field}.String() + ")"
	case e.Op == Any:
		return "any(" + e.spellField() + ", " + e.Operands[0].String() + ")"
	case e.Op == All:
		return "all(" + e.spellField() + ", " + e.Operands[0].String() + ")"
	case e.Op == Has:
		return "has " + e.spellField()
	case e.Op == Not && e.Operands[0].Op == Eq && len(e.Operands[0].Literals) == 1:
		return e.Operands[0].spellField() + "!=" + e.Operands[0].Literals[0].String()
	case e.Op == Not:
		return "not " + e.Operands[0].grouped()
	case e.Op == And && len(e.Operands) == 0:
		return "has file.key"
	case e.Op == Or && len(e.Operands) == 0, e.Op == Eq && len(e.Literals) == 0:
		return "not has file.key"
	case e.Op == And || e.Op == Or:
		return e.series()
	case len(e.Literals) == 1:
		return e.spellField() + signs[e.Op] + e.Literals[0].String()
	}
	items := make([]string, len(e.Literals))
	for i, l := range e.Literals {
		items[i] = l.String()
	}
	return e.spellField() + " in (" + strings.Join(items, ", ") + ")"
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

func (e Expr) spellField() string {
	name := e.Field
	if looksLikeCall(name) && !e.Verbatim {
		return name
	}
	if name == "" || strings.ContainsAny(name, fieldStops) || slices.Contains([]string{"and", "or", "not", "has"}, strings.ToLower(name)) {
		return quote(name)
	}
	return name
}

func quote(text string) string {
	return `"` + strings.ReplaceAll(strings.ReplaceAll(text, `\`, `\\`), `"`, `\"`) + `"`
}
