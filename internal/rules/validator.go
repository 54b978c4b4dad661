package rules

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/mddb-go/mddb/internal/value"
)

// sourceURL is the name by which the validator knows a source.
func sourceURL(i int) string { return "mddb://sources/" + strconv.Itoa(i) }

func (s *Schema) compileValidator() (*jsonschema.Schema, error) {
	served := s.served()
	var last *source
	c := jsonschema.NewCompiler()
	c.Draft, c.AssertFormat = jsonschema.Draft2020, true
	for name, format := range map[string]Type{"date": Date, "date-time": DateTime} {
		c.Formats[name] = func(v any) bool {
			text, isText := v.(string)
			return !isText || hasFormat(text, format)
		}
	}
	c.LoadURL = func(url string) (io.ReadCloser, error) {
		for i, src := range s.sources {
			if url == sourceURL(i) {
				last = src
				return io.NopCloser(bytes.NewReader(served[i])), nil
			}
		}
		return nil, fmt.Errorf("%s is not among the schema's files", url)
	}
	compiled, err := compile(c)
	if err == nil {
		return compiled, nil
	}
	// A file is held against its draft as soon as it is loaded.
	var invalid *jsonschema.ValidationError
	if !errors.As(err, &invalid) {
		return nil, last.errorf(1, "%v", err)
	}
	for len(invalid.Causes) > 0 {
		invalid = slices.MinFunc(invalid.Causes, func(a, b *jsonschema.ValidationError) int {
			return strings.Compare(a.InstanceLocation, b.InstanceLocation)
		})
	}
	at, path := locate(&last.tree, invalid.InstanceLocation)
	return nil, last.errorf(at.Line, "%s: %s", path, invalid.Message)
}

// compile turns into an error the library's panics, which a keyword that its
// draft does not vet can cause.
func compile(c *jsonschema.Compiler) (compiled *jsonschema.Schema, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("the validator cannot read the schema: %v", r)
		}
	}()
	return c.Compile(sourceURL(0))
}

// served returns each source with its references made absolute. So the
// validator follows the very graph that was held to the limits.
func (s *Schema) served() [][]byte {
	addresses := make(map[*value.Value]string)
	var address func(v *value.Value, url string)
	address = func(v *value.Value, at string) {
		addresses[v] = at
		for i := range v.Items {
			if item := &v.Items[i]; item.Kind == value.Map || item.Kind == value.List || item.Kind == value.Bool {
				token := strconv.Itoa(i)
				if v.Kind == value.Map {
					token = url.PathEscape(strings.ReplaceAll(strings.ReplaceAll(item.Name, "~", "~0"), "/", "~1"))
				}
				address(item, at+"/"+token)
			}
		}
	}
	if slices.ContainsFunc(s.sources, func(src *source) bool { return len(src.refs) > 0 }) {
		for i, src := range s.sources {
			address(&src.tree, sourceURL(i)+"#")
		}
	}
	var rewrite func(src *source, original, clone *value.Value)
	rewrite = func(src *source, original, clone *value.Value) {
		if target := src.refs[original]; target != nil {
			clone.Text = addresses[target.json]
		}
		for i := range original.Items {
			rewrite(src, &original.Items[i], &clone.Items[i])
		}
	}
	var served [][]byte
	for _, src := range s.sources {
		clone := src.tree.Clone()
		rewrite(src, &src.tree, &clone)
		served = append(served, appendJSON(nil, &clone, ""))
	}
	return served
}

// validate returns the faults that the validator finds in a typed header.
func (s *Schema) validate(doc *value.Value) []value.Fault {
	validator, err := s.validator()
	if err != nil {
		return []value.Fault{{Line: 1, Cause: err.Error()}}
	}
	c := checker{root: doc}
	instance := c.instance(doc)
	if c.faults != nil {
		return c.faults
	}
	var invalid *jsonschema.ValidationError
	if err = validator.Validate(instance); errors.As(err, &invalid) {
		c.explain(s.graph, invalid)
	} else if err != nil {
		c.fail(doc, "", err.Error())
	}
	return c.faults
}

// instance is value.Go for the validator, which works in exact fractions. An
// exponent far beyond any number in a schema is cut down to one that is still
// beyond them, so the verdict stays.
func (c *checker) instance(v *value.Value) any {
	switch {
	case v.Kind == value.List:
		items := make([]any, len(v.Items))
		for i := range v.Items {
			items[i] = c.instance(&v.Items[i])
		}
		return items
	case v.Kind == value.Map:
		members := make(map[string]any, len(v.Items))
		for i := range v.Items {
			before := len(c.faults)
			members[v.Items[i].Name] = c.instance(&v.Items[i])
			c.under(v.Items[i].Name, before)
		}
		return members
	case v.Kind == value.Number && !modest(v.Text):
		const far = 5 * maxDigits
		d := parseDecimal(v.Text)
		if len(d.digits) > maxDigits {
			c.fail(v, "", fmt.Sprintf("%s is past the limit of %d digits", show(v), maxDigits))
		}
		// The remainder keeps unequal numbers apart, for uniqueItems.
		if d.exponent > far {
			d.exponent = far + d.exponent%maxDigits
		} else if d.exponent < -far {
			d.exponent = -far + d.exponent%maxDigits
		}
		return json.Number(d.String())
	}
	return v.Go()
}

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
		if len(c.faults) == before {
			c.fail(v, "", fmt.Sprintf("%s breaks %q: %s", c.subject(v), keyword, e.Message))
		}
	}
	c.under(path, before)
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
	if objections = slices.Compact(objections); len(objections) > most {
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
