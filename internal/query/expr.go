// Package query parses an expression, binds it to a schema and runs it on a table.
//
// What a comparison means is decided in one place, test.holds, which takes a
// value. A run asks it once for each value in a column, and not for each row.
package query

import (
	"errors"
	"fmt"
)

// MaxText is the longest query, in bytes.
const MaxText = 64 << 10

// ErrQuery is wrapped by every refusal of a query.
var ErrQuery = errors.New("bad query")

func refuse(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrQuery, fmt.Sprintf(format, args...))
}

// Op is what an expression does.
type Op uint8

// The operators. != is Not of Eq, and in is Eq with several literals.
const (
	And Op = iota // of no operands, true
	Or            // of no operands, false
	Not
	Func
	Under // Field is the folder
	Any   // of the items of Field, with one operand
	All
	Has
	Eq
	Lt
	Lte
	Gt
	Gte
	Contains
	Matches
)

// Literal is a value in a query. It has no type until it meets a field.
type Literal struct {
	Text   string
	Quoted bool // so it is text or a date, never a number, a boolean, null or a word such as today
}

// Expr is a parsed expression. The zero Expr matches every document.
type Expr struct {
	Op       Op
	Operands []Expr
	// Field is a name, or a call of len or referrers. With Verbatim it is a name although it looks like a call.
	Field    string
	Verbatim bool
	Literals []Literal
	Func     func(Row) bool
	Err      error // a mistake in building it, reported when it is bound
}

// Row is a document in an answer.
type Row struct {
	Key, Path string
	Fields    map[string]any
}

func negate(e Expr) Expr { return Expr{Op: Not, Operands: []Expr{e}} }
