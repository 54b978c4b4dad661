package mcp

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// largestInteger stands for any greater one, so that sums of two cannot overflow.
const largestInteger = 1 << 29

var keyArgument = text(`its path, less the suffix, such as tasks/t1`)

// arguments are those of one call. They stay JSON, which keeps fields in order and numbers exact.
type arguments map[string]json.RawMessage

func decode[T any](given arguments) (in T, err error) {
	data, err := encode(given)
	if err == nil {
		err = json.Unmarshal(data, &in)
	}
	return in, err
}

// parse holds a call's arguments against the tool's, and returns each in its usual
// spelling. Some clients send every argument, so null, "", [] and {} count as not given.
func (t tool) parse(raw json.RawMessage) (arguments, error) {
	var sent arguments
	if len(raw) > 0 && json.Unmarshal(raw, &sent) != nil {
		return nil, errors.New("the arguments must be a JSON object")
	}
	given := arguments{}
	for _, spelled := range slices.Sorted(maps.Keys(sent)) {
		name := spelled
		if plain := strings.TrimSuffix(spelled, asText); t.arguments[plain].Type == "object" {
			name = plain
		}
		p, known := t.arguments[name]
		if !known {
			names := slices.Sorted(maps.Keys(t.arguments))
			return nil, fmt.Errorf("%s takes [%s], not %q%s", t.name, strings.Join(names, ", "), name, value.Hint(name, names))
		}
		argument, err := p.parse(sent[spelled])
		switch {
		case err != nil:
			return nil, fmt.Errorf("%q %w", spelled, err)
		case argument != nil && given[name] != nil:
			return nil, fmt.Errorf("give %q or %q, not both", name, spelled)
		case argument != nil:
			given[name] = argument
		}
	}
	if t.name == "update" {
		keepMeantEmpties(given, sent)
	}
	for _, name := range t.required {
		if given[name] == nil {
			return nil, fmt.Errorf("%s needs %q: %s", t.name, name, t.arguments[name].Description)
		}
	}
	return given, nil
}

// keepMeantEmpties gives an update back the two empty texts that mean something. An empty
// "with" removes the passage. An empty "body" asks to erase it, but not beside another empty
// text, which shows that the client sends one for each argument that it does not need.
func keepMeantEmpties(given, sent arguments) {
	var empty []string
	for name, raw := range sent {
		switch {
		case string(raw) != `""`:
		case name == "with" && given["replace"] != nil:
			given[name] = raw
		default:
			empty = append(empty, name)
		}
	}
	if slices.Equal(empty, []string{"body"}) {
		given["body"] = sent["body"]
	}
}

// parse returns nil for an argument that counts as not given.
func (p property) parse(raw json.RawMessage) (json.RawMessage, error) {
	var inner string
	if p.Type == "object" && json.Unmarshal(raw, &inner) == nil {
		raw = bytes.TrimSpace([]byte(inner))
	}
	if len(raw) == 0 {
		return nil, nil
	}
	v, err := value.FromJSON(raw)
	switch {
	case err != nil:
		return nil, fmt.Errorf("must be a JSON %s: %w", p.Type, err)
	case !v.Present(), string(raw) == `""`, (v.Kind == value.Map || v.Kind == value.List) && len(v.Items) == 0:
		return nil, nil
	case !p.accepts(v):
		return nil, fmt.Errorf("must be a JSON %s: %s", p.Type, p.Description)
	case p.Type == "integer":
		n, _ := wholeNumber(v.Text)
		return strconv.AppendInt(nil, int64(min(n, largestInteger)), 10), nil
	}
	return raw, nil
}

func (p property) accepts(v value.Value) bool {
	switch p.Type {
	case "string":
		return v.Kind == value.Text
	case "boolean":
		return v.Kind == value.Bool
	case "integer":
		n, whole := wholeNumber(v.Text)
		return v.Kind == value.Number && whole && n >= 0
	case "object":
		return v.Kind == value.Map
	}
	return v.Kind == value.List && !slices.ContainsFunc(v.Items, func(item value.Value) bool { return !p.Items.accepts(item) })
}

// wholeNumber reads what JSON Schema calls an integer, which 2.0 and 1e2 are.
func wholeNumber(number string) (float64, bool) {
	n, err := strconv.ParseFloat(number, 64)
	return n, err == nil && n == math.Trunc(n)
}
