package decode

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

var errTooDeep = fmt.Errorf("nested deeper than the limit of %d levels; does the value contain itself?", value.MaxDepth)

// Members is the inverse of Into: it returns the header fields of a struct, in
// declared order, or of a map, in the order of its keys. It leaves out the key
// field, what omitempty and omitzero ask it to, and whatever is nil or the zero
// time. In a list, nil is null.
func Members(v any) ([]value.Value, error) {
	header, err := valueOf(reflect.ValueOf(v), 0)
	if err != nil {
		return nil, err
	}
	if header.Kind != value.Map {
		return nil, fmt.Errorf("cannot make a header of %T; pass a struct or a map that is not nil", v)
	}
	return header.Items, nil
}

// follow returns what pointers and interfaces lead to, which is not valid if one is nil.
func follow(v reflect.Value) (reflect.Value, error) {
	for range value.MaxDepth {
		if v.Kind() != reflect.Pointer && v.Kind() != reflect.Interface {
			return v, nil
		}
		v = v.Elem()
	}
	return v, errTooDeep
}

// valueOf returns null for nil.
func valueOf(v reflect.Value, depth int) (value.Value, error) {
	v, err := follow(v)
	switch {
	case err != nil:
		return value.Value{}, err
	case !v.IsValid(), (v.Kind() == reflect.Slice || v.Kind() == reflect.Map) && v.IsNil():
		return value.Value{Kind: value.Null}, nil
	}
	if written, ok, err := writeItself(v); ok {
		return written, err
	}
	switch k := v.Kind(); {
	case k == reflect.String && v.Type() != reflect.TypeFor[json.Number]():
		return value.FromGo(v.String())
	case IsBytes(v.Type()):
		return fromJSON(v.Bytes())
	case k != reflect.Slice && k != reflect.Array && k != reflect.Map && k != reflect.Struct:
		return fromJSON(v.Interface())
	case depth == value.MaxDepth:
		return value.Value{}, errTooDeep
	case k == reflect.Struct:
		return structValue(v, depth+1)
	case k == reflect.Map:
		return mapValue(v, depth+1)
	}
	list := value.Value{Kind: value.List}
	for i := range v.Len() {
		item, err := valueOf(v.Index(i), depth+1)
		if err != nil {
			return list, err
		}
		list.Items = append(list.Items, item)
	}
	return list, nil
}

// writeItself uses a type's own methods, if it has any. JSON comes first, so
// that a big.Int is a number, unless the type can read only text back.
func writeItself(v reflect.Value) (written value.Value, ok bool, err error) {
	pointer := addressOf(v)
	asText, writesText := pointer.(encoding.TextMarshaler)
	asJSON, writesJSON := pointer.(json.Marshaler)
	if writesJSON && (!writesText || ReadsJSON(v.Type())) {
		written, err = fromJSON(asJSON)
		return written, true, err
	}
	if !writesText {
		return written, false, nil
	}
	text, err := asText.MarshalText()
	if err == nil {
		written, err = value.FromGo(string(text))
	}
	return written, true, err
}

// addressOf returns a pointer to v or to a copy, which has the methods of both receivers.
func addressOf(v reflect.Value) any {
	if v.CanAddr() {
		return v.Addr().Interface()
	}
	pointer := reflect.New(v.Type())
	pointer.Elem().Set(v)
	return pointer.Interface()
}

// fromJSON is value.FromGo without the lines, which would pass for a document's.
func fromJSON(x any) (value.Value, error) {
	v, err := value.FromGo(x)
	v.ClearLines()
	return v, err
}

func structValue(v reflect.Value, depth int) (value.Value, error) {
	members := value.Value{Kind: value.Map}
	s, err := StructOf(v.Type())
	if err != nil {
		return members, err
	}
	for _, f := range s.Fields {
		field, nilOnTheWay := v.FieldByIndexErr(f.Index)
		if nilOnTheWay != nil || f.omits(field) {
			continue
		}
		if err := addMember(&members, f.HeaderName, field, depth); err != nil {
			return members, err
		}
	}
	if s.Rest == nil {
		return members, nil
	}
	field, nilOnTheWay := v.FieldByIndexErr(s.Rest.Index)
	if nilOnTheWay != nil {
		return members, nil
	}
	rest, err := mapValue(field, depth)
	if at := slices.IndexFunc(rest.Items, func(m value.Value) bool { return s.names(m.Name) }); at >= 0 {
		return members, fmt.Errorf("%s: %q is also the name of a field", s.Rest.Name, rest.Items[at].Name)
	}
	members.Items = append(members.Items, rest.Items...)
	return members, err
}

func (f Field) omits(v reflect.Value) bool {
	if f.omitZero && isZero(v) {
		return true
	}
	switch v.Kind() {
	case reflect.Array, reflect.Slice, reflect.Map:
		return f.omitEmpty && v.Len() == 0
	case reflect.Struct: // which to encoding/json is never empty
		_, isJSON := f.Tag.Lookup("json")
		return f.omitEmpty && !isJSON && isZero(v)
	}
	return f.omitEmpty && v.IsZero()
}

// isZero asks the value's own IsZero, if it has one. A pointer to a zero is not zero.
func isZero(v reflect.Value) bool {
	if to, _ := follow(v); to.IsValid() {
		if own, ok := addressOf(to).(interface{ IsZero() bool }); ok {
			return own.IsZero()
		}
	}
	return v.IsZero()
}

func mapValue(v reflect.Value, depth int) (value.Value, error) {
	members := value.Value{Kind: value.Map}
	if v.Type().Key().Kind() != reflect.String {
		return members, fmt.Errorf("a header cannot hold %s, whose keys are not strings", v.Type())
	}
	keys := v.MapKeys()
	slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
	for _, key := range keys {
		if !utf8.ValidString(key.String()) {
			return members, fmt.Errorf("the name %q is not UTF-8", key.String())
		}
		if err := addMember(&members, key.String(), v.MapIndex(key), depth); err != nil {
			return members, err
		}
	}
	return members, nil
}

func addMember(members *value.Value, name string, v reflect.Value, depth int) error {
	if to, _ := follow(v); to.IsValid() && to.Type() == reflect.TypeFor[time.Time]() && isZero(to) {
		return nil
	}
	m, err := valueOf(v, depth)
	if inner, ok := errors.AsType[*fieldError](err); ok {
		return &fieldError{name + "." + inner.path, inner.err}
	}
	if err != nil {
		return &fieldError{name, err}
	}
	if m.Present() {
		m.Name = name
		members.Items = append(members.Items, m)
	}
	return nil
}
