package mddb

import (
	"fmt"
	"strings"
)

// formulasByName reads [Query.Formulas], and checks only their names.
func formulasByName(definitions []string) (map[string]string, error) {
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
