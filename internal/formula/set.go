package formula

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/value"
)

// Source is the text of a formula, and what a message should call it.
type Source struct{ Place, Text string }

// Formula is one that has been compiled.
type Formula struct {
	evaluate expression
	place    string
	seed     uint64 // of its random numbers
}

type expression func(e *Evaluator) Value

// Set compiles formulas that may refer to some named ones. It compiles each of those when
// it is first referred to, and gathers what all that it has compiled need.
type Set struct {
	// Lenient has a name that no formula has give null, and be listed in Undefined.
	Lenient   bool
	Undefined []string

	NeedsLinks, NeedsThis bool
	// Fields are those of the row's header that are named.
	Fields []string

	sources  map[string]Source
	compiled map[string]*Formula
	open     []string // the names that are being compiled, the outermost first
}

// mostListed bounds Undefined and Fields, which serve only for warnings.
const mostListed = 100

// NewSet returns a set with some named formulas.
func NewSet(named map[string]Source) *Set {
	return &Set{sources: named, compiled: map[string]*Formula{}}
}

// Compile compiles a formula for a row. The error is an *Error.
func (s *Set) Compile(src Source) (*Formula, error) { return s.compile(src, nil) }

// CompileSummary compiles one in which "values" is the list that is summarized.
func (s *Set) CompileSummary(src Source) (*Formula, error) { return s.compile(src, []string{"values"}) }

// Property compiles the name of a column, such as price, note.price, file.name or formula.worth.
func (s *Set) Property(place, name string) (*Formula, error) {
	if rest, isFormula := strings.CutPrefix(name, "formula."); isFormula {
		return s.Compile(Source{place, "formula[" + quote(rest) + "]"})
	} else if rest, isOfFile := strings.CutPrefix(name, "file."); isOfFile {
		return s.Compile(Source{place, "file[" + quote(rest) + "]"})
	}
	return s.Compile(Source{place, "note[" + quote(strings.TrimPrefix(name, "note.")) + "]"})
}

func quote(text string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
}

func (s *Set) compile(src Source, variables []string) (f *Formula, err error) {
	// The parser stops with a panic, which spares each of its steps a test.
	defer func(open int) {
		s.open = s.open[:open]
		switch stop := recover().(type) {
		case nil:
		case *Error:
			err = stop
		default:
			panic(stop)
		}
	}(len(s.open))
	return s.parse(src, variables), nil
}

func (s *Set) parse(src Source, variables []string) *Formula {
	p := &parser{set: s, Source: src, variables: variables}
	return &Formula{p.whole(), src.Place, xxhash.Sum64String(src.Place)}
}

// named returns the formula that a parser has met the name of.
func (s *Set) named(p *parser, at int, name string) *Formula {
	src, defined := s.sources[name]
	switch start := slices.Index(s.open, name); {
	case s.compiled[name] != nil:
	case start >= 0:
		p.refuse(at, "the formulas refer to one another in a circle: %s", strings.Join(append(s.open[start:], name), ", "))
	case len(s.open) == maxDepth:
		p.refuse(at, "the formulas refer to one another deeper than the limit of %d levels", maxDepth)
	case defined:
		s.open = append(s.open, name)
		s.compiled[name] = s.parse(src, nil)
		s.open = s.open[:len(s.open)-1]
	case s.Lenient && len(s.Undefined) == mostListed:
		s.compiled[name] = &Formula{evaluate: constant(Value{})}
	default:
		cause := fmt.Sprintf("there is no formula %q%s", name, value.Hint(name, slices.Sorted(maps.Keys(s.sources))))
		if !s.Lenient {
			p.refuse(at, "%s", cause)
		}
		s.Undefined = append(s.Undefined, p.Place+": "+cause)
		s.compiled[name] = &Formula{evaluate: constant(Value{})}
	}
	return s.compiled[name]
}

// summaries are the built-in ones.
var summaries = map[string]string{
	"Average": "values.mean()", "Sum": "values.sum()", "Median": "values.median()", "Stddev": "values.stddev()",
	"Min": "values.min()", "Max": "values.max()", "Earliest": "values.earliest()", "Latest": "values.latest()",
	"Range":     "if(values.max() == null, values.latest() - values.earliest(), values.max() - values.min())",
	"Checked":   `values.filter(value.isType("boolean") && value).length`,
	"Unchecked": `values.filter(value.isType("boolean") && !value).length`,
	"Empty":     "values.filter(value.isEmpty()).length",
	"Filled":    "values.filter(!value.isEmpty()).length",
	"Unique":    "values.filter(!value.isEmpty()).unique().length",
}

// Summaries returns the text of each built-in summary, by its name.
func Summaries() map[string]string { return maps.Clone(summaries) }
