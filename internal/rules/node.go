package rules

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// node is one subschema. References make nodes a graph, in which every cycle
// passes through a member or an item.
type node struct {
	kinds      kinds // empty for the schema false
	namesNull  bool  // "type" lists null, rather than just not ruling it out
	format     Type  // Date, DateTime or Any
	unique     bool
	enums      [][]value.Value // from enum and const; each must hold
	bounds     []bound
	length     span
	count      span // of items
	pattern    *pattern
	assertions assertions // nil if there are none for the library

	required   []string
	names      names
	properties []*node // in the order of names
	patterns   []patternNode
	additional *node

	tuple           []*node
	items           *node // those after tuple
	additionalItems *node // likewise before draft 2020-12; it gives no types

	also        []*node // $ref and allOf
	choices     []choice
	conditions  *conditions // nil if there are none
	conditional []*node     // the conditions that bear on types: if, then, else and dependents
	inPlace     []*node     // every subschema that applies to the same value
	height      int         // see measure

	place
	fallback    *value.Value // the default
	description string
	width       int
}

// newNode returns a node that allows anything.
func newNode() *node {
	return &node{kinds: allKinds, length: span{max: math.MaxInt}, count: span{max: math.MaxInt}}
}

type span struct{ min, max int }

func (s span) holds(count int) bool { return s.min <= count && count <= s.max }

type patternNode struct {
	pattern *pattern
	node    *node
}

// isOnlyRef reports whether the keywords beside a $ref are ignored, as older drafts demand.
func (n *node) isOnlyRef() bool { return n.src.draft < 2019 && exactMember(n.json, "$ref") != nil }

// knows reports whether a draft has a keyword. Others are mere annotations.
func knows(draft int, keyword string) bool {
	switch keyword {
	case "const", "contains", "propertyNames":
		return draft >= 6
	case "if", "then", "else":
		return draft >= 7
	case "dependentSchemas", "dependentRequired", "minContains", "maxContains", "unevaluatedProperties", "unevaluatedItems":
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
	case "minContains":
		n.editConditions().containsCount.min, err = n.readCount(m)
	case "maxContains":
		n.editConditions().containsCount.max, err = n.readCount(m)
	case "required":
		n.required, err = n.readNames(m)
	case "dependentRequired":
		for i := 0; i < len(m.Items) && err == nil; i++ {
			_, err = n.readNames(&m.Items[i])
		}
	case "format":
		n.format = dateFormats[m.Text]
	case "$dynamicRef", "$recursiveRef", "$vocabulary":
		err = n.src.errorf(m.Line, "%s is not supported", m.Name)
	}
	return err
}

func (n *node) readNames(m *value.Value) ([]string, error) {
	names, ok := readTexts(m)
	return names, n.want(m, ok, `a list of names; give it beside "properties"`)
}

func (n *node) readType(m *value.Value) error {
	given := m.Items
	if m.Kind != value.List || len(given) == 0 {
		given = []value.Value{*m}
	}
	n.kinds = 0
	for _, name := range given {
		if named := kindsByType[name.Text]; named != 0 {
			n.kinds, n.namesNull = n.kinds|named, n.namesNull || named == nulls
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
	// In draft 4 the exclusive keywords are flags on the other two. Some
	// generators write them so for later drafts too.
	if b.exclusive && (n.src.draft == 4 || m.Kind == value.Bool) {
		return n.want(m, m.Kind == value.Bool, "true or false")
	}
	if set := exactMember(n.json, flag); set != nil && set.Text == "true" {
		b.exclusive = true
	}
	n.bounds = append(n.bounds, b)
	return n.want(m, m.Kind == value.Number, "a number")
}

// readCount takes a count that no header can reach for the largest int32.
func (n *node) readCount(m *value.Value) (int, error) {
	count, ok := wholeNumber(m)
	return count, n.want(m, ok, "a whole number, 0 or more")
}

func wholeNumber(m *value.Value) (int, bool) {
	digits, _ := readInteger(m.Text)
	n, err := strconv.ParseUint(digits, 10, 31)
	if m.Kind != value.Number || errors.Is(err, strconv.ErrSyntax) {
		return 0, false
	}
	return int(n), true
}

// attach records a subschema under the keyword that holds it. The key is its
// name or position there, if the keyword holds several.
func (n *node) attach(keyword, key string, sub *node) {
	switch keyword {
	case "properties":
		n.names.add(key)
		n.properties = append(n.properties, sub)
	case "additionalProperties":
		n.additional = sub
	case "items", "prefixItems":
		if key == "" {
			n.items = sub
		} else {
			n.tuple = append(n.tuple, sub)
		}
	case "additionalItems":
		n.additionalItems = sub
	case "propertyNames":
		n.editConditions().propertyNames = sub
	case "contains":
		n.editConditions().contains = sub
	case "unevaluatedProperties":
		n.editConditions().unevaluatedProperties = sub
	case "unevaluatedItems":
		n.editConditions().unevaluatedItems = sub
	case "$defs", "definitions":
	default:
		n.attachInPlace(keyword, key, sub)
	}
}

func (n *node) attachInPlace(keyword, key string, sub *node) {
	n.inPlace = append(n.inPlace, sub)
	switch keyword {
	case "$ref", "allOf":
		n.also = append(n.also, sub)
	case "anyOf", "oneOf":
		if key == "0" {
			n.choices = append(n.choices, choice{onlyOne: keyword == "oneOf"})
		}
		last := &n.choices[len(n.choices)-1]
		last.branches = append(last.branches, sub)
	case "not":
		n.editConditions().not = sub
	case "if":
		n.editConditions().when, n.conditional = sub, append(n.conditional, sub)
	case "then":
		n.editConditions().then, n.conditional = sub, append(n.conditional, sub)
	case "else":
		n.editConditions().otherwise, n.conditional = sub, append(n.conditional, sub)
	case "dependentSchemas", "dependencies":
		k := n.editConditions()
		k.dependents, n.conditional = append(k.dependents, dependent{key, sub}), append(n.conditional, sub)
	}
}

// item returns the subschema for a list's i-th item, or nil.
func (n *node) item(i int) *node {
	switch {
	case i < len(n.tuple):
		return n.tuple[i]
	case n.tuple != nil && n.additionalItems != nil:
		return n.additionalItems
	}
	return n.items
}

// matchesName reports whether one of the patternProperties covers a name.
func (n *node) matchesName(m *matcher, name string) bool {
	return slices.ContainsFunc(n.patterns, func(p patternNode) bool { return m.matches(p.pattern, name) })
}
