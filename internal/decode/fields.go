package decode

import (
	"cmp"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// Field is a struct field that a header can fill. Its Index leads through
// embedded structs.
type Field struct {
	reflect.StructField
	HeaderName string // from the json tag, else the yaml tag, else the Go name in lower case

	omitEmpty, omitZero bool
}

// Struct is how a struct type holds a document.
type Struct struct {
	Fields []Field // the header fields, in declared order
	Rest   *Field  // the map tagged yaml:",inline", which takes all other members; or nil
	keys   []Field // those tagged mddb:"key"
}

// structs keeps the results of StructOf, since rows are decoded by the thousand.
var structs sync.Map

// StructOf describes a struct type by the rules of encoding/json: an embedded
// struct without a name in its tag lends its fields, and of two with one name
// the shallower wins. Two at one depth are an error. The result must not be changed.
func StructOf(t reflect.Type) (*Struct, error) {
	if known, ok := structs.Load(t); ok {
		return known.(*Struct), nil
	}
	s := new(Struct)
	if err := s.addFields([]reflect.Type{t}, nil); err != nil {
		return nil, err
	}
	all := slices.Clone(s.Fields)
	s.Fields = slices.DeleteFunc(s.Fields, func(f Field) bool {
		return slices.ContainsFunc(all, func(g Field) bool { return g.HeaderName == f.HeaderName && len(g.Index) < len(f.Index) })
	})
	for i, f := range s.Fields {
		if j := slices.IndexFunc(s.Fields, func(g Field) bool { return g.HeaderName == f.HeaderName }); j < i {
			return nil, fmt.Errorf("the fields %s and %s of %s are both named %q; rename one with a json tag", s.Fields[j].Name, f.Name, t, f.HeaderName)
		}
	}
	structs.Store(t, s)
	return s, nil
}

// addFields adds the fields of the last of the outer structs, each of which
// lends its fields to the one before.
func (s *Struct) addFields(outer []reflect.Type, index []int) error {
	for sf := range outer[len(outer)-1].Fields() {
		sf.Index = slices.Concat(index, sf.Index)
		tag, isJSON := sf.Tag.Lookup("json")
		if !isJSON {
			tag = sf.Tag.Get("yaml")
		}
		words := strings.Split(tag, ",")
		name, options := words[0], words[1:]
		f := Field{sf, cmp.Or(name, strings.ToLower(sf.Name)), slices.Contains(options, "omitempty"), slices.Contains(options, "omitzero")}
		inline := !isJSON && slices.Contains(options, "inline")
		t := f.Type
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		lends := (inline || f.Anonymous && name == "") && t.Kind() == reflect.Struct && !ReadsText(t)

		var err error
		switch {
		case f.isKey():
			err = s.addKey(f)
		case tag == "-", !f.IsExported() && (!lends || !f.Anonymous):
		case lends && slices.Contains(outer, t):
		case lends:
			err = s.addFields(append(slices.Clip(outer), t), f.Index)
		case inline:
			err = s.setRest(f)
		default:
			s.Fields = append(s.Fields, f)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	return nil
}

// names reports whether a field has exactly that name.
func (s *Struct) names(name string) bool {
	return slices.ContainsFunc(s.Fields, func(f Field) bool { return f.HeaderName == name })
}

func (f Field) isKey() bool {
	return slices.ContainsFunc(strings.Split(f.Tag.Get("mddb"), ","), func(option string) bool { return strings.TrimSpace(option) == "key" })
}

func (s *Struct) addKey(f Field) error {
	if f.Type.Kind() != reflect.String || !f.IsExported() || strings.Contains(f.Tag.Get("mddb"), ",") {
		return errors.New(`mddb:"key" fits only an exported string, and takes no other option`)
	}
	s.keys = append(s.keys, f)
	return nil
}

func (s *Struct) setRest(f Field) error {
	if f.Type.Kind() != reflect.Map || f.Type.Key().Kind() != reflect.String || s.Rest != nil {
		return errors.New(`yaml:",inline" fits only structs, and one map with string keys`)
	}
	s.Rest = &f
	return nil
}

// ReadsText reports whether a type decodes itself from text.
func ReadsText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// ReadsJSON reports whether a type decodes itself from JSON.
func ReadsJSON(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]())
}

// IsBytes reports whether encoding/json writes a type as base64 text.
func IsBytes(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && !ReadsText(t.Elem()) && !ReadsJSON(t.Elem())
}
