package decode

import (
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Field is a struct field that a header can fill. Its Index leads through
// embedded structs.
type Field struct {
	reflect.StructField
	HeaderName string // from the json tag, else the Go name in lower case
}

// Fields lists the fields of a struct type in declared order, by the rules of
// encoding/json: an embedded struct without a name in its tag lends its fields,
// and of two with one name the shallower wins. Two at one depth are an error.
func Fields(t reflect.Type) ([]Field, error) {
	all := appendFields(nil, []reflect.Type{t}, nil)
	depth := make(map[string]int)
	for _, f := range all {
		if d, ok := depth[f.HeaderName]; !ok || len(f.Index) < d {
			depth[f.HeaderName] = len(f.Index)
		}
	}
	all = slices.DeleteFunc(all, func(f Field) bool { return len(f.Index) > depth[f.HeaderName] })
	for i, f := range all {
		if j := slices.IndexFunc(all, func(g Field) bool { return g.HeaderName == f.HeaderName }); j < i {
			return nil, fmt.Errorf("the fields %s and %s of %s are both named %q; rename one with a json tag", all[j].Name, f.Name, t, f.HeaderName)
		}
	}
	return all, nil
}

// appendFields adds the fields of the last of the structs, each of which is
// embedded in the one before.
func appendFields(fields []Field, structs []reflect.Type, index []int) []Field {
	for f := range structs[len(structs)-1].Fields() {
		tag := f.Tag.Get("json")
		name, _, _ := strings.Cut(tag, ",")
		f.Index = slices.Concat(index, f.Index)
		t := f.Type
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		switch {
		case tag == "-":
		case f.Anonymous && name == "" && t.Kind() == reflect.Struct && !ReadsText(t):
			if !slices.Contains(structs, t) {
				fields = appendFields(fields, append(slices.Clip(structs), t), f.Index)
			}
		case !f.IsExported():
		case name == "":
			fields = append(fields, Field{f, strings.ToLower(f.Name)})
		default:
			fields = append(fields, Field{f, name})
		}
	}
	return fields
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
