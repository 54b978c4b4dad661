package rules

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/mddb-go/mddb/internal/value"
)

// explain turns the validator's tree of errors into faults. The checker words
// those that it can, so that a fault which both find is listed once.
func (c *checker) explain(graph *node, e *jsonschema.ValidationError) {
	n, keyword := graph.follow(e.KeywordLocation)
	choice := keyword == "anyOf" || keyword == "oneOf"
	if len(e.Causes) > 0 && !choice && keyword != "minContains" {
		for _, cause := range e.Causes {
			c.explain(graph, cause)
		}
		return
	}
	if only := onlyCandidate(graph, e); choice && only != nil {
		c.explain(graph, only)
		return
	}
	v, path := locate(c.root, e.InstanceLocation)
	before := len(c.faults)
	switch {
	case strings.Contains(e.KeywordLocation, "/propertyNames"):
		c.fail(v, "", "the name is not allowed: "+e.Message)
	case choice && len(e.Causes) > 0:
		c.explainChoice(graph, e, v)
	case keyword == "not":
		c.fail(v, "", c.subject(v)+` matches what "not" forbids`)
	default:
		if checks(keyword) {
			c.check(n, v)
		}
		// Only the checker sees huge numbers whole, so it alone says which are equal.
		if len(c.faults) == before && keyword != "uniqueItems" {
			c.fail(v, "", fmt.Sprintf("%s breaks %q: %s", c.subject(v), keyword, e.Message))
		}
	}
	c.under(path, before)
}

// onlyCandidate returns the error of the one branch that takes values of this
// type, as in a union with null, or nil.
func onlyCandidate(graph *node, choice *jsonschema.ValidationError) *jsonschema.ValidationError {
	candidates := slices.DeleteFunc(slices.Clone(choice.Causes), func(e *jsonschema.ValidationError) bool {
		_, keyword := graph.follow(e.KeywordLocation)
		return keyword == "type" && e.InstanceLocation == choice.InstanceLocation
	})
	if len(candidates) != 1 {
		return nil
	}
	return candidates[0]
}

// explainChoice gives one fault for a value that fits no branch, with what
// each branch objects to.
func (c *checker) explainChoice(graph *node, e *jsonschema.ValidationError, v *value.Value) {
	n, _ := graph.follow(e.KeywordLocation)
	if f := gather(n); f.finish() == nil && len(v.Items) == 0 && f.mismatch(v) != "" {
		c.fail(v, "", f.mismatch(v))
		return
	}
	_, path := locate(c.root, e.InstanceLocation)
	branches := checker{root: c.root}
	for _, cause := range e.Causes {
		branches.explain(graph, cause)
	}
	var objections []string
	for _, fault := range branches.faults {
		if field := strings.TrimPrefix(strings.TrimPrefix(fault.Field, path), "."); field != "" {
			fault.Cause = field + ": " + fault.Cause
		}
		objections = append(objections, fault.Cause)
	}
	const most = 6
	slices.Sort(objections)
	objections = slices.Compact(objections)
	if len(objections) > most {
		objections = append(objections[:most], "…")
	}
	c.fail(v, "", fmt.Sprintf("%s fits none of the alternatives (%s)", c.subject(v), strings.Join(objections, " | ")))
}

func (c *checker) subject(v *value.Value) string {
	if v == c.root {
		return "the header"
	}
	return show(v)
}

// checks reports whether the checker enforces a keyword; "" is the schema false.
func checks(keyword string) bool {
	switch keyword {
	case "", "type", "enum", "const", "required", "additionalProperties", "format", "pattern", "uniqueItems",
		"minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "minLength", "maxLength", "minItems", "maxItems":
		return true
	}
	return false
}

// follow walks one of the validator's keyword locations, and returns the last
// keyword with the node that holds it.
func (n *node) follow(location string) (holder *node, keyword string) {
	for rest := tokens(location); len(rest) > 0; rest = rest[1:] {
		i := slices.IndexFunc(n.edges, func(e edge) bool {
			return e.keyword == rest[0] && (e.key == "" || len(rest) > 1 && e.key == rest[1])
		})
		if i < 0 || len(rest) == 1 && (rest[0] == "not" || rest[0] == "additionalProperties" || rest[0] == "additionalItems") {
			return n, rest[0]
		}
		if n.edges[i].key != "" {
			rest = rest[1:]
		}
		n = n.edges[i].to
	}
	return n, ""
}

// locate walks one of the validator's instance locations, as far as it leads.
func locate(v *value.Value, location string) (at *value.Value, path string) {
	for _, token := range tokens(location) {
		next := step(v, token)
		if next == nil {
			break
		}
		if v.Kind == value.Map {
			path = joinPath(path, token)
		}
		v = next
	}
	return v, path
}

func tokens(pointer string) []string {
	tokens := strings.Split(pointer, "/")[1:]
	for i, token := range tokens {
		if unescaped, err := url.PathUnescape(token); err == nil {
			tokens[i] = unescapeToken(unescaped)
		}
	}
	return tokens
}
