package rules

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/mddb-go/mddb/internal/value"
)

// The validator library holds each subschema to its draft, and holds values to
// the assertions that the checker has no need to know. It is given one
// subschema at a time, with no reference or pattern in it, because on a whole
// schema it takes quadratic time to compile, takes exponential time on a
// recursive union, and reads only Go's patterns. No keyword is enforced by both.

func newCompiler(draft int) *jsonschema.Compiler {
	c := jsonschema.NewCompiler()
	c.Draft, c.AssertFormat = drafts[draft], true
	c.LoadURL = func(url string) (io.ReadCloser, error) { return nil, fmt.Errorf("%s is never fetched", url) }
	c.Formats["regex"] = func(v any) bool {
		source, _ := v.(string)
		_, err := newPattern(source, maxPatternSize)
		return err == nil
	}
	return c
}

// assertions returns those keywords of a subschema that the library enforces, compiled.
type assertions func() (*jsonschema.Schema, error)

type assertionKey struct {
	draft int
	json  string
}

// forLibrary returns what of a keyword the library enforces, if anything.
func forLibrary(m *value.Value) (value.Value, bool) {
	switch m.Name {
	case "multipleOf", "minProperties", "maxProperties", "dependentRequired", "contentEncoding", "contentMediaType":
		return *m, true
	case "regexProperties":
		return *m, m.Kind == value.Bool
	case "format":
		return *m, dateFormats[m.Text] == Any && jsonschema.Formats[m.Text] != nil
	case "dependencies":
		lists := slices.DeleteFunc(slices.Clone(m.Items), func(item value.Value) bool { return item.Kind != value.List })
		return object(m.Name, lists...), len(lists) > 0
	}
	return value.Value{}, false
}

// shareAssertions makes subschemas that assert the same share one compilation,
// which waits for a value to check.
func (l *linker) shareAssertions(n *node, keywords []value.Value) assertions {
	key := assertionKey{n.src.draft, string(appendJSON(nil, new(object("", keywords...)), ""))}
	if l.assertions[key] == nil {
		l.assertions[key] = sync.OnceValues(func() (*jsonschema.Schema, error) {
			const url = "mddb://schema/assertions"
			c := newCompiler(key.draft)
			if err := c.AddResource(url, strings.NewReader(key.json)); err != nil {
				return nil, err
			}
			compiled, err := c.Compile(url)
			return compiled, n.draftError(err)
		})
	}
	return l.assertions[key]
}

func (c *checker) checkAssertions(compile assertions, v *value.Value) {
	if v.Kind == value.Number && len(v.Text) > maxDigits && len(value.ParseDecimal(v.Text).Digits) > maxDigits {
		c.fail(v, func() string { return fmt.Sprintf("%s is past the limit of %d digits", show(v), maxDigits) })
		return
	}
	compiled, err := compile()
	if err == nil {
		err = compiled.Validate(instance(v))
	}
	if invalid, ok := errors.AsType[*jsonschema.ValidationError](err); ok {
		for _, cause := range invalid.Causes {
			keyword, _, _ := strings.Cut(strings.TrimPrefix(cause.KeywordLocation, "/"), "/")
			c.fail(v, func() string { return fmt.Sprintf("%s breaks %q: %s", c.subject(v), keyword, cause.Message) })
		}
	} else if err != nil {
		c.fail(v, err.Error)
	}
}

// instance is v for assertions, none of which looks into members or items. The
// library works in exact fractions, so an exponent far beyond any number in a
// schema is cut down to one that is still beyond them.
func instance(v *value.Value) any {
	switch {
	case v.Kind == value.List:
		return []any{}
	case v.Kind == value.Map:
		members := make(map[string]any, len(v.Items))
		for i := range v.Items {
			members[v.Items[i].Name] = nil
		}
		return members
	case v.Kind == value.Number && !isCheapNumber(v.Text):
		const far = 5 * maxDigits
		d := value.ParseDecimal(v.Text)
		d.Exponent = max(-far, min(d.Exponent, far))
		return json.Number(d.String())
	}
	return v.Go()
}

// holdToDrafts checks what reading the keywords did not.
func holdToDrafts(nodes []*node) error {
	metaschemas := make(map[int]*jsonschema.Schema)
	seen := make(map[assertionKey]bool)
	for _, n := range nodes {
		keywords, draft := n.unvetted(), n.src.draft
		key := assertionKey{draft, string(appendJSON(nil, &keywords, ""))}
		if seen[key] {
			continue
		}
		seen[key] = true
		if metaschemas[draft] == nil {
			builtIn, err := newCompiler(draft).Compile(drafts[draft].URL())
			if err != nil {
				return err
			}
			metaschemas[draft] = builtIn
		}
		if err := metaschemas[draft].Validate(keywords.Go()); err != nil {
			return n.draftError(err)
		}
	}
	return nil
}

// unvetted returns the keywords of n without its subschemas, which are nodes
// of their own, and without what the linker has checked or a draft allows anyway.
func (n *node) unvetted() value.Value {
	keywords := object("")
	if n.isOnlyRef() {
		return keywords
	}
	for i := range n.json.Items {
		switch m := &n.json.Items[i]; {
		case m.Name == "dependencies":
			lists, _ := forLibrary(m)
			keywords.Items = append(keywords.Items, lists)
		case holdingOf(m, n.src.draft) != holdsNone:
		case slices.Contains([]string{"$ref", "pattern", "default", "const", "contentSchema", "x-mddb"}, m.Name):
		case (m.Name == "title" || m.Name == "description") && m.Kind == value.Text:
		case strings.HasPrefix(m.Name, "exclusiveM") && m.Kind == value.Bool && n.src.draft > 4:
		default:
			keywords.Items = append(keywords.Items, *m)
		}
	}
	return keywords
}

// draftError words the library's first objection to the keywords of n.
func (n *node) draftError(err error) error {
	if err == nil {
		return nil
	}
	invalid, ok := errors.AsType[*jsonschema.ValidationError](err)
	if !ok {
		return n.src.errorf(n.json.Line, "%v", err)
	}
	for len(invalid.Causes) > 0 {
		invalid = slices.MinFunc(invalid.Causes, func(a, b *jsonschema.ValidationError) int {
			return strings.Compare(a.InstanceLocation, b.InstanceLocation)
		})
	}
	keyword, _, _ := strings.Cut(strings.TrimPrefix(invalid.InstanceLocation, "/"), "/")
	if m := exactMember(n.json, keyword); m != nil {
		return n.src.errorf(m.Line, "%s: %s", keyword, invalid.Message)
	}
	return n.src.errorf(n.json.Line, "%s", invalid.Message)
}
