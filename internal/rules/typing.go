package rules

import (
	"errors"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Coerce types one value in place as the field declares. It refuses a value of
// another type, outside the enum or not a date, but applies no other rule.
// Null passes.
func (f *Field) Coerce(v *value.Value) error {
	f.retype(v)
	if cause := f.mismatch(v); cause != "" && v.Present() {
		return errors.New(cause)
	}
	return nil
}

// mismatch says why a typed value is not of the field's type, or returns "".
func (f *Field) mismatch(v *value.Value) string {
	switch {
	case f == nil || !v.Present() || f.loose && f.Type == Any:
		return ""
	case len(f.Enum) > 0 && among(f.Enum, v) == nil:
		return enumCause(v, f.Enum)
	case f.kinds&kindOf(v) == 0:
		return typeCause(v, f.kinds, f.format)
	case v.Kind == value.Text && f.format != Any && !hasFormat(v.Text, f.format):
		return dateCause(v, f.format)
	}
	for i := range v.Items {
		item := &v.Items[i]
		part, prefix := f.item(i), ""
		if v.Kind == value.Map {
			part, prefix = f.undeclared(item.Name), item.Name+": "
			if at := f.names.search(item.Name); at >= 0 {
				part = f.Members[at]
			}
		}
		if cause := part.mismatch(item); cause != "" {
			return prefix + cause
		}
	}
	return ""
}

// retype never fails: what cannot take the declared type is left for the
// check to refuse. A nil field declares nothing.
func (f *Field) retype(v *value.Value) {
	switch {
	case f == nil || isNull(v):
		v.Resolve()
		return
	case v.Kind != value.List && f.wraps(v):
		wrap(v)
	}
	switch v.Kind {
	case value.List:
		for i := range v.Items {
			f.item(i).retype(&v.Items[i])
		}
	case value.Map:
		f.retypeMap(v)
	default:
		f.retypeScalar(v)
	}
}

func isNull(v *value.Value) bool {
	if v.Kind == value.Plain {
		return v.Text == "" || v.Text == "~" || v.Text == "null"
	}
	return !v.Present()
}

// wraps reports whether a value that is no list stands for one.
func (f *Field) wraps(v *value.Value) bool {
	if f.Type != Any || f.kinds&arrays == 0 {
		return f.Type == Array
	}
	lone := *v
	if lone.Kind == value.Plain {
		f.readPlain(&lone)
	}
	return f.kinds&kindOf(&lone) == 0
}

func wrap(v *value.Value) {
	var items []value.Value
	if v.Kind != value.Plain {
		items = []value.Value{{Kind: v.Kind, Line: v.Line, Text: v.Text, Items: v.Items}}
	} else {
		items = make([]value.Value, 0, 1+strings.Count(v.Text, ","))
		for piece := range strings.SplitSeq(v.Text, ",") {
			piece = strings.TrimSpace(piece)
			if piece != "" {
				items = append(items, value.Value{Kind: value.Plain, Line: v.Line, Text: piece})
			}
		}
	}
	v.Kind, v.Text, v.Items = value.List, "", items
}

func (f *Field) retypeScalar(v *value.Value) {
	switch {
	case v.Kind == value.Plain && f.Type >= String && f.Type <= DateTime:
		v.Kind = value.Text
	case v.Kind == value.Plain:
		f.readPlain(v)
	case v.Kind == value.Number && f.Type == Integer:
		asInteger(v)
	}
	if v.Kind == value.Text && f.format != Any {
		v.Text = respell(v.Text, f.format)
	}
	if len(f.Enum) > 0 {
		if e := f.listed(v); e != nil {
			v.Text = e.Text
		}
	}
}

// readPlain gives a plain scalar the kind that it has with no schema if the
// field allows that, and else the first allowed kind that it can be read as.
func (f *Field) readPlain(v *value.Value) {
	switch f.Type {
	case Integer:
		asInteger(v)
	case Boolean:
		asBoolean(v)
	}
	if v.Kind != value.Plain {
		return
	}
	readings := [...]value.Value{*v, *v, *v, *v}
	readings[0].Resolve()
	readings[1].Kind = value.Text
	asNumber(&readings[2])
	asBoolean(&readings[3])
	for i := range readings {
		if r := &readings[i]; r.Kind != value.Plain && f.kinds&kindOf(r) != 0 && (len(f.Enum) == 0 || f.listed(r) != nil) {
			*v = *r
			return
		}
	}
	*v = readings[0]
}

func asNumber(v *value.Value) {
	if number, ok := readNumber(v.Text); ok {
		v.Kind, v.Text = value.Number, number
	}
}

// asInteger makes text of a whole number too long to write out, so that it is
// refused and an integer field never holds another spelling.
func asInteger(v *value.Value) {
	if digits, ok := readInteger(v.Text); ok {
		v.Kind, v.Text = value.Number, digits
	} else if value.IsNumber(v.Text) && value.IsInteger(v.Text) {
		v.Kind = value.Text
	}
}

func asBoolean(v *value.Value) {
	switch strings.ToLower(v.Text) {
	case "true", "yes", "on":
		v.Kind, v.Text = value.Bool, "true"
	case "false", "no", "off":
		v.Kind, v.Text = value.Bool, "false"
	}
}

// listed returns the enum value that v stands for, or nil.
func (f *Field) listed(v *value.Value) *value.Value {
	if e := among(f.Enum, v); e != nil || v.Kind != value.Text {
		return e
	}
	normal := value.NFC(v.Text)
	for i := range f.Enum {
		if e := &f.Enum[i]; e.Kind == value.Text && value.NFC(e.Text) == normal {
			return e
		}
	}
	return nil
}

func (f *Field) retypeMap(v *value.Value) {
	if f.Type != Object && len(f.Members)+len(f.patterns) == 0 && f.extra == nil {
		v.Resolve()
		return
	}
	declared, empty, next := 0, 0, 0
	for i := range v.Items {
		m := &v.Items[i]
		if isNull(m) {
			empty++
		} else if at := f.names.find(m.Name, next); at >= 0 {
			f.Members[at].retype(m)
			declared, next = declared+1, at+1
		}
	}
	if empty > 0 {
		v.Items = slices.DeleteFunc(v.Items, func(m value.Value) bool { return isNull(&m) })
	}
	if declared < len(v.Items) {
		f.retypeOthers(v, declared < len(f.Members))
	}
	for _, m := range f.defaulted {
		if exactMember(v, m.Name) == nil {
			filled := m.Default.Clone()
			filled.Name = m.Name
			// The reader may have cut Items from a longer slice that holds other values.
			v.Items = append(slices.Clip(v.Items), filled)
		}
	}
}

// retypeOthers types the members that have no declared name exactly.
func (f *Field) retypeOthers(v *value.Value, anyAbsent bool) {
	for i := range v.Items {
		m := &v.Items[i]
		if f.names.search(m.Name) >= 0 {
			continue
		}
		if anyAbsent {
			if declared := f.Member(m.Name); declared != nil && f.claimant(v, declared.Name) == m {
				m.Name = declared.Name
				declared.retype(m)
				continue
			}
		}
		f.undeclared(m.Name).retype(m)
	}
}

// claimant is value.Member, but passes over members that are declared under
// their own spelling.
func (f *Field) claimant(v *value.Value, name string) *value.Value {
	best := exactMember(v, name)
	if best != nil {
		return best
	}
	for i := range v.Items {
		m := &v.Items[i]
		if value.SameName(m.Name, name) && f.names.search(m.Name) < 0 && (best == nil || m.Name < best.Name) {
			best = m
		}
	}
	return best
}
