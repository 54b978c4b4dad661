package value

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Fault is something wrong, or worth a warning, at one place in a document. As
// an error it is a header that cannot be read, or an edit that cannot be made.
type Fault struct {
	Path  string // under the folder; empty until InFile gives it
	Line  int    // from 1
	Field string // a dotted path; empty when no one field is at fault
	Cause string
}

// Error spells the fault as "path:line: field: cause", or with no path as "line 3: field: cause".
func (f *Fault) Error() string {
	place := fmt.Sprintf("%s:%d", f.Path, f.Line)
	if f.Path == "" {
		place = fmt.Sprintf("line %d", f.Line)
	}
	if f.Field == "" {
		return place + ": " + f.Cause
	}
	return place + ": " + f.Field + ": " + f.Cause
}

// SecondEncoding is the cause of refusing a change for which AddsUTF8 holds, in a file that is not UTF-8.
const SecondEncoding = "the body is not UTF-8, and this change would put a second encoding into the file; " +
	"save the file as UTF-8 first (from Latin-1, with iconv -f latin1 -t utf-8), or keep to ASCII"

// BodyNotUTF8 is the cause of the one fault beside which a body is still read.
const BodyNotUTF8 = "its body is not UTF-8, so letters such as é are misread; save it as UTF-8"

// AddsUTF8 reports whether after has UTF-8 characters beyond ASCII, and before has none.
func AddsUTF8(before, after string) bool {
	return !IsASCII(strings.ToValidUTF8(after, "")) && IsASCII(strings.ToValidUTF8(before, ""))
}

// InFile returns the faults with their document's path.
func InFile(path string, faults ...Fault) []Fault {
	located := make([]Fault, len(faults))
	for i, f := range faults {
		located[i] = Fault{path, max(f.Line, 1), f.Field, f.Cause}
	}
	return located
}

// FaultsIn locates an error in its document if it is a Fault, and returns any other as it is.
func FaultsIn(path string, err error) error {
	if fault, ok := errors.AsType[*Fault](err); ok {
		return Faults(InFile(path, *fault))
	}
	return err
}

// SortFaults orders faults by path and line, in place, and returns them.
func SortFaults(faults []Fault) []Fault {
	slices.SortStableFunc(faults, func(a, b Fault) int { return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Line, b.Line)) })
	return faults
}

// Faults is the error with which invalid documents stop an operation. It is not empty.
type Faults []Fault

func (fs Faults) Error() string { return "invalid documents, the first of them " + fs[0].Error() }
