package formula

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/value"
)

// These are the limits. A step is one operation, or so many bytes of what that reads or makes.
const (
	maxSource   = 64 << 10
	maxDepth    = 100 // of a formula's parts, and of lists in lists
	maxSteps    = 4_000_000
	maxSize     = 16 << 20
	bytesInStep = 16
	// A query keeps its results, so what they have beyond usualSize each may come to maxExcess in all.
	usualSize, maxExcess = 16 << 10, 64 << 20
)

// NoFile stands where the number of a file would, if there is none.
const NoFile = -1

// Files is what a formula may ask of a folder. Its strings must stay valid.
type Files interface {
	Path(file int) string
	// Stat returns the file's size, and its mtime in Unix nanoseconds.
	Stat(file int) (size, mtime int64)
	// Created is in Unix nanoseconds too.
	Created(file int) int64
	Field(file int, name string) value.Value
	Fields(file int) value.Value
	// Resolve returns the file to which a link with no anchor leads from another, or NoFile.
	Resolve(from int, target string) int
	Links(file int) []link.Labelled

	// These are asked only by a formula that NeedsLinks.
	Tags(file int) value.Value
	Backlinks(file int) []int
	// LinksTo reports whether a link in a file leads to another or, given NoFile, has a target.
	LinksTo(file, other int, target string) bool
}

// Error says what is wrong with a formula, or what went wrong in evaluating it.
type Error struct {
	Place  string // what the formula was compiled as
	Column int    // in characters, from 1
	Cause  string
	// IsUnknown says that it names a function which a plugin may have. IsLimit says that
	// it has passed a limit, as it would on other rows too.
	IsUnknown, IsLimit bool
}

func (e *Error) Error() string { return fmt.Sprintf("%s, column %d: %s", e.Place, e.Column, e.Cause) }

// Evaluator evaluates the formulas of one Set, for one goroutine.
type Evaluator struct {
	Files Files
	// Now is the present, and its zone is the local one.
	Now time.Time
	// This is the file that "this" stands for.
	This int
	// Excess is shared by the evaluators of one query. It counts towards maxExcess.
	Excess *atomic.Int64
	// Failure is the first since the last MoveTo. A formula that fails gives null.
	Failure *Error

	row      int
	values   Value         // for a summary
	steps    int           // that are left for the row
	matching time.Duration // how long its regular expressions have taken
	failure  *Error
	draws    uint64 // of random numbers

	item, index, acc Value // of the innermost map, filter or reduce
	arguments        []Value
	results          map[*Formula]Value // of the named formulas, for the row
}

// MoveTo makes a file the row.
func (e *Evaluator) MoveTo(file int) {
	e.row, e.steps, e.matching, e.Failure = file, maxSteps, 0, nil
	clear(e.results)
}

// Evaluate returns a formula's value for the row.
func (e *Evaluator) Evaluate(f *Formula) Value {
	result := e.run(f)
	if result.size() <= usualSize {
		return result
	}
	excess := e.Excess.Add(int64(result.size() - usualSize))
	if excess > maxExcess {
		cause := fmt.Sprintf("its large values come to more than the limit of %d MiB for all rows", maxExcess>>20)
		e.Failure = &Error{Place: f.place, Column: 1, Cause: cause, IsLimit: true}
		return Value{}
	}
	return result
}

// Summarize returns the value of a summary, which may take longer the more values there are.
func (e *Evaluator) Summarize(f *Formula, values []Value) Value {
	const passes = 1000
	e.MoveTo(NoFile)
	e.values = ListOf(values)
	e.steps = maxSteps + passes*e.values.size()/bytesInStep
	return e.run(f)
}

func (e *Evaluator) run(f *Formula) Value {
	outerDraws := e.draws
	e.draws = f.seed
	result := f.evaluate(e)
	e.draws = outerDraws
	if e.failure == nil {
		return result
	}
	if e.Failure == nil || e.failure.IsLimit && !e.Failure.IsLimit {
		e.Failure = e.failure
	}
	e.failure = nil
	return Value{}
}

// runNamed evaluates a formula that another refers to, once for each row.
func (e *Evaluator) runNamed(f *Formula) Value {
	result, known := e.results[f]
	if known || e.failure != nil {
		return result
	}
	result = e.run(f)
	if e.results == nil {
		e.results = map[*Formula]Value{}
	}
	e.results[f] = result
	return result
}

// fail ends the evaluation: from then on spend refuses. It returns null.
func (e *Evaluator) fail(format string, args ...any) Value {
	if e.failure == nil {
		e.failure = &Error{Cause: fmt.Sprintf(format, args...)}
	}
	return Value{}
}

func (e *Evaluator) passLimit(format string, limit any) {
	if e.failure == nil {
		e.failure = &Error{Cause: fmt.Sprintf(format, limit), IsLimit: true}
	}
}

// spend reports whether an operation on so many bytes may go ahead.
func (e *Evaluator) spend(bytes int) bool {
	e.steps -= 1 + bytes/bytesInStep
	if e.steps < 0 {
		e.passLimit("it takes more than the limit of %d steps", maxSteps)
	}
	return e.failure == nil
}

// mayMake reports whether a value of some size may be made.
func (e *Evaluator) mayMake(size float64) bool {
	if size > float64(maxSize+e.values.size()) {
		e.passLimit("it makes a value larger than the limit of %d MiB", maxSize>>20)
	}
	return e.failure == nil
}

// finish checks what an operation has made, and gives any failure the operation's place.
func (e *Evaluator) finish(made Value, at *position) Value {
	if made.depth > maxDepth {
		e.passLimit("it nests lists deeper than the limit of %d levels", maxDepth)
	}
	if size := made.size(); e.mayMake(float64(size)) && e.spend(size) {
		return made
	}
	if e.failure.Column == 0 {
		e.failure.Place, e.failure.Column = at.place, at.column()
	}
	return Value{}
}
