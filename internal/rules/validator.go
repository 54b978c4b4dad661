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
			if item := &v.Items[i]; len(item.Items) > 0 || item.Kind == value.Map || item.Kind == value.Bool {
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
		d := value.ParseDecimal(v.Text)
		if len(d.Digits) > maxDigits {
			c.fail(v, "", fmt.Sprintf("%s is past the limit of %d digits", show(v), maxDigits))
		}
		// The remainder keeps most unequal numbers apart.
		if d.Exponent > far {
			d.Exponent = far + d.Exponent%maxDigits
		} else if d.Exponent < -far {
			d.Exponent = -far + d.Exponent%maxDigits
		}
		return json.Number(d.String())
	}
	return v.Go()
}
