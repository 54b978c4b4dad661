package mddb

import (
	"errors"
	"fmt"

	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Expr is a condition on documents. The zero Expr matches them all.
//
// A field is a name or a dotted path, one of the [Builtins], or what [Len] or
// [Referrers] returns. A value is a string, a number, a bool, a time.Time or
// a [Relative] date. A list matches if one of its items does. A mistake in building
// an Expr is reported, as [ErrQuery], by the call that uses it.
type Expr struct{ expr query.Expr }

// ParseExpr reads the command's query language, such as
// `status=open and (priority>=2 or tags=bug)`. Of several texts, all must hold.
func ParseExpr(text ...string) (Expr, error) {
	e, err := query.Parse(text...)
	return Expr{e}, err
}

// Eq holds for equal text, equal numbers or equal instants. A bare day, such as
// "2031-07-01", equals every time on it. Eq of nil is Not of Has.
func Eq(field string, v any) Expr { return compare(query.Eq, field, v) }

// Ne is Not of Eq, so it matches documents without the field.
func Ne(field string, v any) Expr { return Not(Eq(field, v)) }

// Lt holds if the field is less than v. Order holds only between numbers,
// between dates and between texts; a declared enum orders as it is declared.
func Lt(field string, v any) Expr { return compare(query.Lt, field, v) }

// Lte holds if the field is at most v, in the order of [Lt].
func Lte(field string, v any) Expr { return compare(query.Lte, field, v) }

// Gt holds if the field is greater than v, in the order of [Lt].
func Gt(field string, v any) Expr { return compare(query.Gt, field, v) }

// Gte holds if the field is at least v, in the order of [Lt].
func Gte(field string, v any) Expr { return compare(query.Gte, field, v) }

// In holds if [Eq] holds for any of the values.
func In[T any](field string, values ...T) Expr { return compare(query.Eq, field, values...) }

// Contains holds if the field contains the text, in any letter case.
func Contains(field, text string) Expr { return compare(query.Contains, field, text) }

// Matches holds if a Go regular expression matches somewhere in the field.
func Matches(field, pattern string) Expr { return compare(query.Matches, field, pattern) }

// Has holds if the field is neither absent nor null.
func Has(field string) Expr { return Expr{query.Expr{Op: query.Has, Term: query.ParseTerm(field)}} }

// Relative is a date that each query works out anew, in the local zone: today, yesterday,
// tomorrow or now, perhaps with an offset such as "today-7d". The units are min, h, d,
// w, mo and y. It is a value for [Eq], [Lt] and the like, and for [Set].
type Relative string

// Len names the number of a field's items that are not null or "": 1 for a lone
// value, and 0 if it is absent or empty. It is a field for [Gt], [Query.Sort] and the like.
func Len(field string) string { return "len(" + query.ParseTerm(field).String() + ")" }

// Referrers names the list of the documents whose field refers to this one. It is a
// field for [Len], [Empty], [Any] and [All].
func Referrers(field string) string { return "referrers(" + query.ParseTerm(field).String() + ")" }

// Empty holds if the field is absent, null, "", [] or {}. It is the test for a claim.
func Empty(field string) Expr { return Eq(Len(field), 0) }

// Under holds for the documents in a folder, at any depth.
func Under(folder string) Expr {
	return Expr{query.Expr{Op: query.Under, Literals: []query.Literal{{Text: folder}}}}
}

// Any holds if a condition does for some item of the field. A map is tested as it is.
// Any other item is a reference, and the document that it leads to is tested: that of
// a wikilink, or else the one with that key, path, id or file name.
func Any(field string, condition Expr) Expr { return quantify(query.Any, field, condition) }

// All is [Any] for every item, and holds if there is none.
func All(field string, condition Expr) Expr { return quantify(query.All, field, condition) }

func quantify(op query.Op, field string, condition Expr) Expr {
	return Expr{query.Expr{Op: op, Term: query.ParseTerm(field), Operands: []query.Expr{condition.expr}}}
}

// Not holds if e does not.
func Not(e Expr) Expr { return combine(query.Not, e) }

// And holds if all its operands do.
func And(operands ...Expr) Expr { return combine(query.And, operands...) }

// Or holds if any of its operands does.
func Or(operands ...Expr) Expr { return combine(query.Or, operands...) }

// Func holds where a function says so. It is given all of a document's fields,
// which is slower than any other Expr, and so is asked only about documents
// that the rest leaves undecided. One query never calls it concurrently, but
// may ask twice about a document if the folder changes meanwhile.
func Func(predicate func(Row) bool) Expr {
	if predicate == nil {
		return Expr{query.Expr{Err: errors.New("the predicate is nil")}}
	}
	return Expr{query.Expr{Op: query.Func, Func: func(r query.Row) bool { return predicate(Row(r)) }}}
}

func combine(op query.Op, operands ...Expr) Expr {
	e := query.Expr{Op: op}
	for _, operand := range operands {
		e.Operands = append(e.Operands, operand.expr)
	}
	return Expr{e}
}

func compare[T any](op query.Op, field string, values ...T) Expr {
	e := query.Expr{Op: op, Term: query.ParseTerm(field)}
	for _, x := range values {
		if relative, ok := any(x).(Relative); ok {
			if _, ok := value.RelativeDate(string(relative), sys.Now()); !ok {
				e.Err = fmt.Errorf("%s: %q is not a date such as today, now-2h or tomorrow+1w", field, relative)
			}
			e.Literals = append(e.Literals, query.Literal{Text: string(relative)})
			continue
		}
		v, err := value.FromGo(x)
		switch {
		case err != nil:
			e.Err = fmt.Errorf("%s: %w", field, err)
		case v.Kind == value.Null && op == query.Eq:
			v.Text = "null"
		case v.Kind == value.Null || v.Kind == value.List || v.Kind == value.Map:
			e.Err = fmt.Errorf("%s cannot be compared with a %T", field, x)
		}
		e.Literals = append(e.Literals, query.Literal{Text: v.Text, Quoted: v.Kind == value.Text})
	}
	return Expr{e}
}

// Syntax is the language of [ParseExpr] in brief, for a program's help.
const Syntax = query.Syntax

// Builtins returns the names of the fields that every document has, such as file.key.
func Builtins() []string { return query.Builtins() }

// String spells the expression as [ParseExpr] reads it. A [Func] has no spelling, and shows as func().
func (e Expr) String() string { return e.expr.String() }
