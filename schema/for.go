package schema

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/decode"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// For returns the schema of the struct type T.
//
// A field is named by its json tag, else by its yaml tag, else by its Go name in
// lower case. The name "-" leaves it out, as does `mddb:"key"`, which marks the
// string that receives a document's key. An embedded struct, or one tagged
// `yaml:",inline"`, lends its fields. A [time.Time] is a date-time, an
// [encoding.TextUnmarshaler] is text, and a sized integer has the bounds of its
// size. A tag named mddb adds constraints, separated by commas:
//
//	required        the field must be present and not null
//	enum=a|b        the allowed values, in their order
//	min=0, max=4    bounds of a number
//	maxLength=64    in characters
//	maxItems=3      of a slice
//	format=date     or date-time, email, uri and the rest of JSON Schema's
//	default=x       fills an absent field; a|b for a slice
//	width=32        bytes in the cache; a hint, never a limit
//
// On a slice, enum, min, max, maxLength and format apply to the items.
// A type may contain itself. A tag that does not fit its field is an [ErrSchema].
func For[T any]() (*Schema, error) {
	t := indirect(reflect.TypeFor[T]())
	if t.Kind() != reflect.Struct || decode.ReadsText(t) || decode.ReadsJSON(t) {
		return nil, fmt.Errorf("%w: %s is not a struct of fields", ErrSchema, t)
	}
	var d describer
	root, err := d.describe(t)
	if err == nil {
		err = d.define(&root)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %s: %w", ErrSchema, t, err)
	}
	s, err := Parse(rules.Format(root.Items))
	if err != nil {
		return nil, err
	}
	// A file may be someone else's, but a tag is the program's own mistake.
	if warnings := s.rules().Warnings(); len(warnings) > 0 {
		return nil, fmt.Errorf("%w: %s: %s: %s", ErrSchema, t, warnings[0].Field, warnings[0].Cause)
	}
	return s, nil
}

// subschema is a JSON object of keywords, in the order in which they were set.
type subschema value.Value

func typed(name string) subschema {
	s := subschema{Kind: value.Map}
	s.set("type", text(name))
	return s
}

func text(s string) value.Value   { return value.Value{Kind: value.Text, Text: s} }
func number(s string) value.Value { return value.Value{Kind: value.Number, Text: s} }

func (s *subschema) get(keyword string) *value.Value { return (*value.Value)(s).Member(keyword) }

func (s *subschema) set(keyword string, v value.Value) {
	v.Name = keyword
	if old := s.get(keyword); old != nil {
		*old = v
	} else {
		s.Items = append(s.Items, v)
	}
}

func indirect(t reflect.Type) reflect.Type {
	for range value.MaxDepth { // a pointer type can point to itself
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
	}
	return t
}

// describer writes types out in place. Only where one is found inside itself
// does it write a reference.
type describer struct {
	outer   []reflect.Type // those being described, from the outermost
	defined []reflect.Type // those that references lead to
}

// reference returns a $ref to the definition of t.
func (d *describer) reference(t reflect.Type) subschema {
	if !slices.Contains(d.defined, t) {
		d.defined = append(d.defined, t)
	}
	s := subschema{Kind: value.Map}
	s.set("$ref", text("#/$defs/"+url.PathEscape(d.definitionName(t))))
	return s
}

// definitionName is the name of t without its type arguments, numbered if
// another type came first with that name.
func (d *describer) definitionName(t reflect.Type) string {
	nameOf := func(t reflect.Type) string {
		name, _, _ := strings.Cut(t.Name(), "[")
		return cmp.Or(name, "struct")
	}
	at := slices.Index(d.defined, t)
	if slices.ContainsFunc(d.defined[:at], func(other reflect.Type) bool { return nameOf(other) == nameOf(t) }) {
		return nameOf(t) + "-" + strconv.Itoa(at)
	}
	return nameOf(t)
}

// define adds the definitions to the root.
func (d *describer) define(root *subschema) error {
	definitions := value.Value{Kind: value.Map}
	for len(definitions.Items) < len(d.defined) { // describing one may add another
		t := d.defined[len(definitions.Items)]
		s, err := d.describeInPlace(t)
		if err != nil {
			return err
		}
		s.Name = d.definitionName(t)
		definitions.Items = append(definitions.Items, value.Value(s))
	}
	if len(definitions.Items) > 0 {
		root.set("$defs", definitions)
	}
	return nil
}

func (d *describer) describe(t reflect.Type) (subschema, error) {
	t = indirect(t)
	// An unnamed slice or map stays in place, where tags can reach its items.
	again := slices.Contains(d.outer, t) || slices.Contains(d.defined, t)
	if again && (t.Name() != "" || t.Kind() == reflect.Struct) {
		return d.reference(t), nil
	}
	return d.describeInPlace(t)
}

func (d *describer) describeInPlace(t reflect.Type) (subschema, error) {
	d.outer = append(d.outer, t)
	defer func() { d.outer = d.outer[:len(d.outer)-1] }()
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		s := typed("string")
		s.set("format", text("date-time"))
		return s, nil
	case t == reflect.TypeFor[json.Number]():
		return typed("number"), nil
	case decode.ReadsText(t):
		return typed("string"), nil
	case decode.ReadsJSON(t), t.Kind() == reflect.Interface && t.NumMethod() == 0:
		return subschema{Kind: value.Map}, nil
	case t.Kind() == reflect.String, decode.IsBytes(t):
		return typed("string"), nil
	case t.Kind() == reflect.Bool:
		return typed("boolean"), nil
	case zero.CanFloat():
		return typed("number"), nil
	case zero.CanInt(), zero.CanUint():
		return describeInteger(t), nil
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		s, err := d.describeContainer("array", "items", t.Elem())
		if t.Kind() == reflect.Array {
			s.set("maxItems", number(strconv.Itoa(t.Len())))
		}
		return s, err
	case t.Kind() == reflect.Map && t.Key().Kind() == reflect.String:
		return d.describeContainer("object", "additionalProperties", t.Elem())
	case t.Kind() == reflect.Struct:
		return d.describeStruct(t)
	}
	return subschema{}, fmt.Errorf(`a header cannot hold %s; tag the field json:"-"`, t)
}

// describeInteger gives int and uint no upper bound: their size is the machine's.
func describeInteger(t reflect.Type) subschema {
	s, unused := typed("integer"), 64-t.Bits()
	switch unsigned := reflect.Zero(t).CanUint(); {
	case unsigned:
		s.set("minimum", number("0"))
		if t.Kind() != reflect.Uint {
			s.set("maximum", number(strconv.FormatUint(math.MaxUint64>>unused, 10)))
		}
	case t.Kind() != reflect.Int:
		s.set("minimum", number(strconv.FormatInt(math.MinInt64>>unused, 10)))
		s.set("maximum", number(strconv.FormatInt(math.MaxInt64>>unused, 10)))
	}
	return s
}

func (d *describer) describeContainer(name, keyword string, element reflect.Type) (subschema, error) {
	s := typed(name)
	inner, err := d.describe(element)
	if len(inner.Items) > 0 {
		s.set(keyword, value.Value(inner))
	}
	return s, err
}

func (d *describer) describeStruct(t reflect.Type) (subschema, error) {
	s := typed("object")
	holder, err := decode.StructOf(t)
	if err != nil {
		return s, err
	}
	required, properties := value.Value{Kind: value.List}, value.Value{Kind: value.Map}
	for _, f := range holder.Fields {
		property, err := d.describe(f.Type)
		if err != nil {
			return s, fmt.Errorf("%s: %w", f.Name, err)
		}
		isRequired, err := property.applyTag(f.Tag.Get("mddb"))
		if err != nil {
			return s, fmt.Errorf("%s: %w", f.Name, err)
		}
		if isRequired {
			required.Items = append(required.Items, text(f.HeaderName))
		}
		property.Name = f.HeaderName
		properties.Items = append(properties.Items, value.Value(property))
	}
	if len(required.Items) > 0 {
		s.set("required", required)
	}
	s.set("properties", properties)
	if holder.Rest == nil {
		return s, nil
	}
	rest, err := d.describe(holder.Rest.Type.Elem())
	s.set("additionalProperties", value.Value(rest))
	return s, err
}
