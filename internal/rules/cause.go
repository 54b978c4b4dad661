package rules

import (
	"fmt"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// These start the causes of the faults that are about a field's name, and not its value.
const (
	MissingCause = "this required field is missing"
	UnknownCause = "the schema allows no such field"
)

// show spells a value for a message: on one line, and cut short if long.
func show(v *value.Value) string {
	const longest = 80
	s := string(appendJSON(nil, v, " "))
	if start := fmt.Sprintf("%.*s", longest, s); start != s {
		return start + "…"
	}
	return s
}

func showSome(values []value.Value) string {
	const most = 12
	var shown []string
	for i := range values[:min(len(values), most)] {
		shown = append(shown, show(&values[i]))
	}
	if len(values) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(values)-most))
	}
	return strings.Join(shown, ", ")
}

// hintOrList ends a message about an unknown name.
func hintOrList(name string, known []string) string {
	if hint := value.Hint(name, known); hint != "" || len(known) == 0 {
		return hint
	}
	return "; the choices are " + showSome(texts("", known).Items)
}

func enumCause(v *value.Value, enum []value.Value) string {
	cause := show(v) + " is not one of " + showSome(enum)
	if len(enum) == 1 {
		cause = show(v) + " is not " + show(&enum[0]) + ", the only value allowed"
	}
	if v.Kind != value.Text {
		return cause
	}
	var spellings []string
	for _, e := range enum {
		if e.Kind == value.Text {
			spellings = append(spellings, e.Text)
		} else if e.Text == v.Text && e.Text != "" {
			return cause + "; remove the quotes"
		}
	}
	return cause + value.Hint(v.Text, spellings)
}

func typeCause(v *value.Value, allowed kinds, format Type) string {
	if allowed != nulls {
		allowed &^= nulls // which is as good as absent, and so no advice
	}
	switch {
	case allowed == 0:
		return show(v) + " is not allowed here"
	case allowed == strs && format != Any:
		return dateCause(v, format)
	}
	cause := show(v) + " is not " + allowed.String()
	unquoted := value.Value{Kind: value.Plain, Text: v.Text}
	unquoted.Resolve()
	switch {
	case v.Kind == value.Text && allowed&kindOf(&unquoted) != 0:
		if _, ok := readInteger(v.Text); !ok && allowed == integers {
			return fmt.Sprintf("%s is an integer past the limit of %d digits", show(&unquoted), maxDigits)
		}
		return cause + "; remove the quotes"
	case allowed&strs != 0 && (v.Kind == value.Number || v.Kind == value.Bool):
		return cause + "; put it in quotes"
	}
	return cause
}

func boundCause(v *value.Value, b bound) string {
	relation := "above the maximum of"
	switch {
	case b.exclusive && b.side > 0:
		relation = "not above"
	case b.exclusive:
		relation = "not below"
	case b.side > 0:
		relation = "below the minimum of"
	}
	return fmt.Sprintf("%s is %s %s", show(v), relation, b.number)
}

// cause ends a message about a count outside the span.
func (s span) cause(count int, noun string) string {
	counted := value.Counted(count, noun, noun+"s")
	if count < s.min {
		return fmt.Sprintf(" has %s, below the minimum of %d", counted, s.min)
	}
	return fmt.Sprintf(" has %s, above the maximum of %d", counted, s.max)
}
