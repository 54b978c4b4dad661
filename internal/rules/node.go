package rules

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/mddb-go/mddb/internal/value"
)

// node is one subschema. Nodes form a graph without cycles.
type node struct {
	// What the checker enforces.
	kinds      kinds // empty for the schema false
	format     Type  // Date, DateTime or Any
	unique     bool
	enums      [][]value.Value // from enum and const; each must hold
	bounds     []bound
	length     span
	count      span // of items
	pattern    *regexp.Regexp
	required   []string
	names      names
	properties []*node // in the order of names
	additional *node
	items      *node   // those after tuple
	also       []*node // $ref and allOf

	// What only the validator enforces, though it bears on types.
	tuple    []*node
	patterns []patternNode
	choices  [][]*node // anyOf and oneOf
	perhaps  []*node   // if, then, else and dependent schemas

	// foreign is set if the validator is needed here or anywhere below.
	foreign bool

	edges               []edge
	height, size, bytes int // with every reference written out

	src         *source
	json        *value.Value
	fallback    *value.Value // the default
	description string
	width       int
}

type span struct{ min, max int }

type patternNode struct {
	pattern *regexp.Regexp
	node    *node
}

// edge leads to a subschema: "items" has no key, "properties" and "allOf" have one.
type edge struct {
	keyword, key string
	to           *node
}

// knows reports whether a draft has a keyword. Others are mere annotations.
func knows(draft int, keyword string) bool {
	switch keyword {
	case "const", "contains", "propertyNames":
		return draft >= 6
	case "if", "then", "else":
		return draft >= 7
	case "dependentSchemas", "unevaluatedProperties", "unevaluatedItems":
		return draft >= 2019
	case "prefixItems":
		return draft >= 2020
	case "additionalItems":
		return draft < 2020
	}
	return true
}

func (n *node) want(m *value.Value, ok bool, what string) error {
	if ok {
		return nil
	}
	return n.src.errorf(m.Line, "%s: %s is not %s", m.Name, show(m), what)
}

func (n *node) readAnnotation(m *value.Value) (err error) {
	switch m.Name {
	case "default":
		n.fallback = m
	case "description":
		n.description = m.Text
	case "x-mddb-width":
		const widest = math.MaxUint16
		n.width, _ = wholeNumber(m)
		err = n.want(m, 0 < n.width && n.width <= widest, "a whole number from 1 to "+strconv.Itoa(widest))
	case "x-mddb":
		if n.json != &n.src.tree {
			err = n.src.errorf(m.Line, `"x-mddb" belongs at the top of the schema; a field takes only "x-mddb-width"`)
		}
	default:
		if strings.HasPrefix(strings.ToLower(m.Name), "x-mddb") {
			err = n.src.errorf(m.Line, "unknown keyword %q%s", m.Name, hintOrList(m.Name, []string{"x-mddb", "x-mddb-width"}))
		}
	}
	return err
}

// readAssertion reads a keyword that holds no subschema.
func (n *node) readAssertion(m *value.Value) (err error) {
	switch m.Name {
	case "type":
		err = n.readType(m)
	case "enum":
		n.enums = append(n.enums, m.Items)
		err = n.want(m, m.Kind == value.List && len(m.Items) > 0, "a list of one value or more")
	case "const":
		n.enums = append(n.enums, []value.Value{*m})
	case "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum":
		err = n.readBound(m)
	case "minLength":
		n.length.min, err = n.readCount(m)
	case "maxLength":
		n.length.max, err = n.readCount(m)
	case "minItems":
		n.count.min, err = n.readCount(m)
	case "maxItems":
		n.count.max, err = n.readCount(m)
	case "uniqueItems":
		n.unique, err = m.Text == "true", n.want(m, m.Kind == value.Bool, "true or false")
	case "pattern":
		err = n.want(m, m.Kind == value.Text, "text")
		if err == nil {
			n.pattern, err = n.readPattern(m.Text, m.Line)
		}
	case "required":
		ok := m.Kind == value.List
		for _, name := range m.Items {
			n.required, ok = append(n.required, name.Text), ok && name.Kind == value.Text
		}
		err = n.want(m, ok, "a list of names; give it beside \"properties\"")
	case "format":
		switch m.Text {
		case "date":
			n.format = Date
		case "date-time":
			n.format = DateTime
		default:
			n.foreign = n.foreign || jsonschema.Formats[m.Text] != nil
		}
	case "multipleOf", "minProperties", "maxProperties", "dependentRequired", "regexProperties", "contentEncoding", "contentMediaType":
		n.foreign = true
	case "$dynamicRef", "$recursiveRef", "$vocabulary":
		err = n.src.errorf(m.Line, "%s is not supported", m.Name)
	}
	return err
}

func (n *node) readType(m *value.Value) error {
	given := m.Items
	if m.Kind != value.List || len(given) == 0 {
		given = []value.Value{*m}
	}
	n.kinds = 0
	for _, name := range given {
		if named := kindsByType[name.Text]; named != 0 {
			n.kinds |= named
			continue
		}
		hint := hintOrList(name.Text, slices.Sorted(maps.Keys(kindsByType)))
		if strings.HasPrefix(name.Text, "date") {
			hint = `; write "type": "string" with "format": "date" or "date-time"`
		}
		return n.src.errorf(name.Line, "unknown type %s%s", show(&name), hint)
	}
	return nil
}

func (n *node) readBound(m *value.Value) error {
	b, flag := bound{number: m.Text, side: +1, exclusive: strings.HasPrefix(m.Name, "exclusive")}, "exclusiveMinimum"
	if strings.HasSuffix(m.Name, "aximum") {
		b.side, flag = -1, "exclusiveMaximum"
	}
	if n.src.draft == 4 { // where the exclusive keywords are flags on the other two
		if b.exclusive {
			return n.want(m, m.Kind == value.Bool, "true or false")
		}
		set := exactMember(n.json, flag)
		b.exclusive = set != nil && set.Text == "true"
	}
	n.bounds = append(n.bounds, b)
	return n.want(m, m.Kind == value.Number, "a number")
}

func (n *node) readCount(m *value.Value) (int, error) {
	count, ok := wholeNumber(m)
	return count, n.want(m, ok, "a whole number from 0 to "+strconv.Itoa(math.MaxInt32))
}

func wholeNumber(m *value.Value) (int, bool) {
	digits, _ := readInteger(m.Text)
	n, err := strconv.ParseUint(digits, 10, 31)
	if err != nil || m.Kind != value.Number {
		return 0, false
	}
	return int(n), true
}

func (n *node) readPattern(pattern string, line int32) (*regexp.Regexp, error) {
	re, err := regexp.Compile(pattern)
	if err != nil {
		return nil, n.src.errorf(line, "the pattern %q is not in Go's syntax (RE2): %v", pattern, err)
	}
	return re, nil
}

// attach records a subschema under the keyword that holds it.
func (n *node) attach(e edge) error {
	n.edges = append(n.edges, e)
	n.height, n.size, n.bytes = max(n.height, e.to.height+1), n.size+e.to.size, n.bytes+e.to.bytes
	checked := false
	switch e.keyword {
	case "$ref", "allOf":
		n.also, checked = append(n.also, e.to), true
	case "properties":
		n.names.add(e.key)
		n.properties, checked = append(n.properties, e.to), true
	case "additionalProperties":
		n.additional, checked = e.to, true
	case "items", "prefixItems":
		checked = e.key == ""
		if checked {
			n.items = e.to
		} else {
			n.tuple = append(n.tuple, e.to)
		}
	case "anyOf", "oneOf":
		if e.key == "0" {
			n.choices = append(n.choices, nil)
		}
		last := &n.choices[len(n.choices)-1]
		*last = append(*last, e.to)
	case "if", "then", "else", "dependentSchemas", "dependencies":
		n.perhaps = append(n.perhaps, e.to)
	case "patternProperties":
		re, err := n.readPattern(e.key, e.to.json.Line)
		if err != nil {
			return err
		}
		n.patterns = append(n.patterns, patternNode{re, e.to})
	}
	n.foreign = n.foreign || !checked || e.to.foreign
	return nil
}

// additionalFor returns what additionalProperties asks of a member that is not
// among the properties, or nil.
func (n *node) additionalFor(name string) *node {
	if slices.ContainsFunc(n.patterns, func(p patternNode) bool { return p.pattern.MatchString(name) }) {
		return nil
	}
	return n.additional
}
