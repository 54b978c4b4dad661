package mddb

import (
	"fmt"
	"strings"

	"github.com/mddb-go/mddb/internal/formula"
)

// ParseFormulas reads definitions such as "worth=price * count", for [Query.Formulas]. It checks only their names, and fails with [ErrQuery].
func ParseFormulas(definitions ...string) (map[string]string, error) {
	formulas := map[string]string{}
	for _, definition := range definitions {
		name, text, _ := strings.Cut(definition, "=")
		name = strings.TrimPrefix(strings.TrimSpace(name), "formula.")
		if _, again := formulas[name]; again {
			return nil, fmt.Errorf("%w: the formula %s is given twice", ErrQuery, name)
		} else if name == "" || text == "" || text[0] == '=' || strings.ContainsAny(name, `<>!()"'`) {
			return nil, fmt.Errorf("%w: a formula is given as NAME=TEXT, such as worth=price * count, and not as %q", ErrQuery, definition)
		}
		formulas[name] = text
	}
	return formulas, nil
}

// Function is a function, a method or a field of the language of formulas.
type Function struct {
	// On is the kind of value that it belongs to, such as "string" or "any". It is empty for a global function.
	On string
	// Signature is such as "round(digits?)" or, for a field, "length".
	Signature, Does string
}

// Functions lists all those of the language of [Query.Formulas] and [DB.View], kind by kind.
func Functions() (all []Function) {
	for _, f := range formula.Functions() {
		all = append(all, Function{f.On(), f.Signature, f.Does})
	}
	return all
}
