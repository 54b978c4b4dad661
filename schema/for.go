package schema

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/mddb-go/mddb/internal/decode"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// For returns the schema of the struct type T.
//
// A field is named by its json tag, else by its Go name in lower case; `json:"-"`
// leaves it out, and an embedded struct lends its fields. A [time.Time] is a
// date-time, an [encoding.TextUnmarshaler] is text, and a sized integer has the
// bounds of its size. A tag named mddb adds constraints, separated by commas:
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
// A type that contains itself, or a tag that does not fit its field, is an
// [ErrSchema].
func For[T any]() (*Schema, error) {
	t := indirect(reflect.TypeFor[T]())
	if t.Kind() != reflect.Struct || decode.ReadsText(t) || decode.ReadsJSON(t) {
		return nil, fmt.Errorf("%w: %s is not a struct of fields", ErrSchema, t)
	}
	root, err := describe(t, nil)
	if err != nil {
		return nil, fmt.Errorf("%w: %s: %w", ErrSchema, t, err)
	}
	return Parse(rules.Format(root.Items))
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

// describe returns the schema of t, which lies within the outer types.
func describe(t reflect.Type, outer []reflect.Type) (subschema, error) {
	t = indirect(t)
	if slices.Contains(outer, t) {
		return subschema{}, fmt.Errorf("%s contains itself, which a schema cannot", t)
	}
	outer = append(slices.Clip(outer), t)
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
		s, err := describeContainer("array", "items", t.Elem(), outer)
		if t.Kind() == reflect.Array {
			s.set("maxItems", number(strconv.Itoa(t.Len())))
		}
		return s, err
	case t.Kind() == reflect.Map && t.Key().Kind() == reflect.String:
		return describeContainer("object", "additionalProperties", t.Elem(), outer)
	case t.Kind() == reflect.Struct:
		return describeStruct(t, outer)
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

func describeContainer(name, keyword string, element reflect.Type, outer []reflect.Type) (subschema, error) {
	s := typed(name)
	inner, err := describe(element, outer)
	if len(inner.Items) > 0 {
		s.set(keyword, value.Value(inner))
	}
	return s, err
}

func describeStruct(t reflect.Type, outer []reflect.Type) (subschema, error) {
	s := typed("object")
	fields, err := decode.Fields(t)
	if err != nil {
		return s, err
	}
	required, properties := value.Value{Kind: value.List}, value.Value{Kind: value.Map}
	for _, f := range fields {
		property, err := describe(f.Type, outer)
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
	return s, nil
}
