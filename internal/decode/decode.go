// Package decode fills Go values from the fields of a header, and makes those
// fields from Go values.
//
// mapstructure walks pointers, slices and maps. A hook takes over where it
// would lose something without a word: it truncates numbers that overflow, and
// picks at random among names that differ in case.
package decode

import (
	"cmp"
	"encoding"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/go-viper/mapstructure/v2"

	"github.com/mddb-go/mddb/internal/value"
)

// Into fills what target points to from fields, which are as value.Value.Go
// returns them. What is absent or null in fields is left as it was.
func Into(fields map[string]any, target any) error {
	if v := reflect.ValueOf(target); v.Kind() != reflect.Pointer || v.IsNil() {
		return fmt.Errorf("cannot decode into %T; pass a pointer to a struct or a map", target)
	}
	return decodeAt("", fields, target)
}

// Row is Into for a document. If target is a struct, its field tagged
// mddb:"key" receives the key.
func Row(key string, fields map[string]any, target any) error {
	if err := Into(fields, target); err != nil {
		return err
	}
	to, err := follow(reflect.ValueOf(target))
	if err != nil || to.Kind() != reflect.Struct || !to.CanAddr() {
		return err
	}
	s, err := StructOf(to.Type())
	if err != nil {
		return err
	}
	for _, f := range s.keys {
		field, err := reach(to, f.Index)
		if err != nil {
			return err
		}
		field.SetString(key)
	}
	return nil
}

// fieldError is the first value that did not fit, with its dotted path.
type fieldError struct {
	path string
	err  error
}

func (e *fieldError) Error() string { return e.path + ": " + e.err.Error() }
func (e *fieldError) Unwrap() error { return e.err }

func decodeAt(name string, from, target any) error {
	decoder, err := mapstructure.NewDecoder(&mapstructure.DecoderConfig{
		Result: target, RootName: name, DecodeHook: mapstructure.DecodeHookFuncValue(convert),
	})
	if err != nil {
		return err
	}
	err = decoder.Decode(from)
	located, ok := errors.AsType[*mapstructure.DecodeError](err)
	if !ok {
		return err
	}
	err = located.Unwrap()
	if located.Name() == "" {
		return err
	}
	if inner, ok := errors.AsType[*fieldError](err); ok {
		return &fieldError{located.Name() + "." + inner.path, inner.err}
	}
	return &fieldError{located.Name(), err}
}

// convert returns what mapstructure should store, or nil once it has set to itself.
func convert(source, to reflect.Value) (any, error) {
	from, t := source.Interface(), to.Type()
	switch {
	case t.Kind() == reflect.Pointer || t.Kind() == reflect.Interface:
		return from, nil
	case t == reflect.TypeFor[time.Time]():
		text, _ := from.(string)
		d, ok := value.ParseDate(text)
		if !ok {
			return nil, mismatch(from, "a date such as 2031-07-01 or 2031-07-01T09:30:00Z")
		}
		return d.Time(), nil
	case ReadsText(t):
		if text, ok := spelling(from); ok {
			return nil, to.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
		}
	}
	if ReadsJSON(t) {
		data, err := json.Marshal(from)
		if err != nil {
			return nil, err
		}
		return nil, to.Addr().Interface().(json.Unmarshaler).UnmarshalJSON(data)
	}
	switch t.Kind() {
	case reflect.Struct, reflect.Map:
		members, ok := from.(map[string]any)
		switch {
		case !ok:
			return nil, mismatch(from, "a map")
		case t.Kind() == reflect.Struct:
			return nil, fillStruct(members, to)
		}
		return members, nil
	case reflect.Slice, reflect.Array:
		return convertList(from, to)
	}
	return nil, setScalar(from, to)
}

func convertList(from any, to reflect.Value) (any, error) {
	if text, ok := from.(string); ok && IsBytes(to.Type()) {
		data, err := base64.StdEncoding.DecodeString(text)
		if err != nil {
			return nil, mismatch(from, "base64")
		}
		to.SetBytes(data)
		return nil, nil
	}
	// A reused target must keep no old item, nor write through to a copy of itself.
	to.SetZero()
	if items, ok := from.([]any); ok {
		return items, nil
	}
	return []any{from}, nil
}

func setScalar(from any, to reflect.Value) error {
	text, isScalar := spelling(from)
	_, isNumber := from.(json.Number)
	switch {
	case to.Kind() == reflect.String:
		if !isScalar {
			return mismatch(from, "text")
		}
		to.SetString(text)
	case to.Kind() == reflect.Bool:
		b, ok := from.(bool)
		if !ok {
			return mismatch(from, "true or false")
		}
		to.SetBool(b)
	case !to.CanFloat() && !to.CanInt() && !to.CanUint():
		return fmt.Errorf("cannot decode into %s", to.Type())
	case !isNumber:
		return mismatch(from, "a number")
	case !to.CanFloat() && !value.IsInteger(text):
		return mismatch(from, "an integer")
	default:
		return setNumber(text, to)
	}
	return nil
}

func setNumber(number string, to reflect.Value) error {
	digits := number
	if !to.CanFloat() {
		digits = writtenOut(number)
	}
	if json.Unmarshal([]byte(digits), to.Addr().Interface()) != nil {
		return fmt.Errorf("%s does not fit in %s", number, to.Type())
	}
	return nil
}

// writtenOut spells a whole number such as 2.0 or 1e3 in plain digits. It
// returns "" for one beyond 64 bits, however large its exponent.
func writtenOut(number string) string {
	d := value.ParseDecimal(number)
	if d.Width() > int64(len("18446744073709551615")) {
		return ""
	}
	return d.Sign + cmp.Or(d.Digits, "0") + strings.Repeat("0", int(d.Exponent))
}

func fillStruct(members map[string]any, to reflect.Value) error {
	s, err := StructOf(to.Type())
	if err != nil {
		return err
	}
	for _, f := range s.Fields {
		if from := members[s.nameFor(f, members)]; from != nil {
			if err := fillField(f.HeaderName, from, to, f.Index); err != nil {
				return err
			}
		}
	}
	if s.Rest == nil {
		return nil
	}
	rest := maps.Clone(members)
	for _, f := range s.Fields {
		delete(rest, s.nameFor(f, members))
	}
	if len(rest) == 0 {
		return nil
	}
	return fillField("", rest, to, s.Rest.Index)
}

func fillField(name string, from any, to reflect.Value, index []int) error {
	field, err := reach(to, index)
	if err != nil {
		return &fieldError{name, err}
	}
	return decodeAt(name, from, field.Addr().Interface())
}

// nameFor returns the name of the member that fills f. It chooses as
// value.Value.Member does, but passes over the exact names of other fields.
func (s *Struct) nameFor(f Field, members map[string]any) string {
	best, found := f.HeaderName, false
	if _, exact := members[best]; exact {
		return best
	}
	for name := range members {
		if value.SameName(name, f.HeaderName) && (!found || name < best) && !s.names(name) {
			best, found = name, true
		}
	}
	return best
}

// reach is FieldByIndex, allocating the embedded structs on the way.
func reach(v reflect.Value, index []int) (reflect.Value, error) {
	for _, i := range index {
		if v.Kind() == reflect.Pointer {
			if v.IsNil() {
				if !v.CanSet() {
					return v, fmt.Errorf("cannot allocate the unexported embedded %s; embed it by value", v.Type())
				}
				v.Set(reflect.New(v.Type().Elem()))
			}
			v = v.Elem()
		}
		v = v.Field(i)
	}
	return v, nil
}

func spelling(from any) (string, bool) {
	switch from := from.(type) {
	case string:
		return from, true
	case json.Number:
		return string(from), true
	case bool:
		return strconv.FormatBool(from), true
	}
	return "", false
}

func mismatch(from any, want string) error {
	switch from.(type) {
	case string:
		return fmt.Errorf("%.80q is not %s", from, want)
	case []any:
		return fmt.Errorf("a list is not %s", want)
	case map[string]any:
		return fmt.Errorf("a map is not %s", want)
	}
	return fmt.Errorf("%v is not %s", from, want)
}
