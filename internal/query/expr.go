// Package query parses an expression, binds it to a schema and runs it on a table.
//
// What is compared, sorted by or shown is a term, and each kind of term has a file, term_*.go.
// What a comparison means is decided in one place, test.holds, which takes a value. A run asks
// it once for each value in a column, and not for each row. The warnings are a pass of their
// own after the run, in warn*.go.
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
	Under // its one literal is the folder
	Any   // of the items of the term, with one operand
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

// Term is something that has a value in each document: a field, or a function of another term.
type Term struct {
	Name string
	Of   *Term // nil unless Name is that of a function
}

// Expr is a parsed expression. The zero Expr matches every document.
type Expr struct {
	Op       Op
	Operands []Expr
	Term     Term
	Literals []Literal
	Func     func(Row) bool
	Err      error // a mistake in building it, reported when it is bound
}

// IsZero reports whether e is a condition that was left out.
func (e Expr) IsZero() bool { return e.Op == And && len(e.Operands) == 0 && e.Err == nil }

// Row is a document in an answer.
type Row struct {
	Key, Path string
	Fields    map[string]any
}

func negate(e Expr) Expr { return Expr{Op: Not, Operands: []Expr{e}} }
