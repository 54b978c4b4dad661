package rules

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// BooleanField returns a field that no schema declares, and that holds true or false.
func BooleanField() *Field { return &Field{Type: Boolean, kinds: booleans} }

// Coerce types one value in place as the field declares. It refuses a value of
// another type, outside the enum or not a date, but applies no other rule.
// Null passes.
func (f *Field) Coerce(v *value.Value) error {
	var t typer
	t.retype(f, v)
	c := completion{matcher: t.matcher}
	c.complete(f, v)
	if len(c.saved) > 0 && f.objection(v) != "" {
		c.undo()
	}
	if cause := f.mismatch(&c.matcher, v); cause != "" {
		return errors.New(cause)
	}
	return nil
}

// mismatch says why a typed value is not of the field's type, or returns "".
func (f *Field) mismatch(m *matcher, v *value.Value) string {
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
		switch cause := f.below(m, v, i).mismatch(m, &v.Items[i]); {
		case cause != "" && v.Kind == value.Map:
			return v.Items[i].Name + ": " + cause
		case cause != "":
			return cause
		}
	}
	return ""
}

// typer gives the values of one header their types.
type typer struct {
	matcher
	incomplete bool // some map may have a null to drop or a default to fill
}

// retype never fails: what cannot take the declared type is left for the
// check to refuse. A nil field declares nothing.
func (t *typer) retype(f *Field, v *value.Value) {
	switch {
	case f == nil || v.IsNull():
		v.Resolve()
	case f.wraps(v):
		t.retypeLone(f, v, make([]*part, 0, 4))
	case v.Kind == value.List:
		for i := range v.Items {
			t.retype(f.item(i), &v.Items[i])
		}
	case v.Kind == value.Map:
		t.retypeMap(f, v)
	default:
		f.retypeScalar(v)
	}
}

// retypeLone makes a list of a value that stands for one. The outer lists have
// just been made of it too; a list of itself would go on for ever.
func (t *typer) retypeLone(f *Field, v *value.Value, outer []*part) {
	if inner, ok := wikilinkName(v); ok && f.Type == Array && f.Items.Type == Array {
		v.Kind, v.Text, v.Items = value.List, "", []value.Value{{Kind: value.Plain, Line: v.Line, Text: inner}}
	} else {
		wrap(v)
	}
	outer = append(outer, f.part)
	for i := range v.Items {
		switch field, item := f.item(i), &v.Items[i]; {
		case field == nil || item.IsNull() || !field.wraps(item):
			t.retype(field, item)
		case len(outer) == value.MaxDepth || slices.Contains(outer, field.part):
			item.Resolve()
		default:
			t.retypeLone(field, item, outer)
		}
	}
}

// wikilinkName returns what stands between the brackets of [[1]] or [[a, b]]. The header's
// reader takes those for text, since only a schema can tell them from a list in a list.
func wikilinkName(v *value.Value) (string, bool) {
	name, opens := strings.CutPrefix(v.Text, "[[")
	name, closes := strings.CutSuffix(name, "]]")
	return name, opens && closes && !strings.ContainsAny(name, `[]{}"`)
}

// wraps reports whether v is no list, but stands for one.
func (f *Field) wraps(v *value.Value) bool {
	return v.Kind != value.List && (f.Type == Array || f.Type == Any && f.needsList(v))
}

// needsList reports whether a union allows v only as a list.
func (f *Field) needsList(v *value.Value) bool {
	if f.kinds&arrays == 0 {
		return false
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
	if number, ok := value.ReadNumber(v.Text); ok {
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
	if v.Text == "true" || v.Text == "false" { // as most are written
		v.Kind = value.Bool
		return
	}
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

func (t *typer) retypeMap(f *Field, v *value.Value) {
	if f.Type != Object && f.members.count()+len(f.patterns) == 0 && f.extra == nil {
		v.Resolve()
		return
	}
	members := f.members.resolved()
	declared, empty, next := 0, 0, 0
	for i := range v.Items {
		m := &v.Items[i]
		if m.IsNull() {
			empty++
		} else if at := members.names.find(m.Name, next); at >= 0 {
			t.retype(members.fields[at], m)
			declared, next = declared+1, at+1
		}
	}
	if declared+empty < len(v.Items) {
		t.retypeOthers(f, v, declared < f.members.count())
	}
	if empty > 0 {
		t.dropNulls(f.members, v)
	}
	t.incomplete = t.incomplete || len(members.defaulted) > 0
}

// retypeOthers types the members that have no declared name exactly.
func (t *typer) retypeOthers(f *Field, v *value.Value, anyAbsent bool) {
	for i := range v.Items {
		m := &v.Items[i]
		if m.IsNull() || f.members.search(m.Name) >= 0 {
			continue
		}
		if anyAbsent {
			if at := f.members.searchAnyCase(m.Name); at >= 0 && f.members.memberFor(v, at) == m {
				m.Name = f.members.names.list[at]
				t.retype(f.members.field(at), m)
				continue
			}
		}
		t.retype(f.undeclared(&t.matcher, m.Name), m)
	}
}

// dropNulls removes the null members of a map, but for those that are declared
// to allow null. Whether those stay is for the completion to decide.
func (t *typer) dropNulls(declared *members, v *value.Value) {
	for i := range v.Items {
		m := &v.Items[i]
		if !m.IsNull() {
			continue
		}
		at := declared.searchAnyCase(m.Name)
		if at >= 0 && declared.field(at).nullable && declared.memberFor(v, at) == m {
			m.Kind, m.Name, m.Text = value.Null, declared.names.list[at], ""
			t.incomplete = true
		} else {
			m.Kind = value.Absent
		}
	}
	v.Items = slices.DeleteFunc(v.Items, func(m value.Value) bool { return m.Kind == value.Absent })
}

// memberFor returns the member of v that stands for a declared one. It chooses
// as value.Member does, but takes a null last, and passes over members that are
// declared under their own spelling.
func (m *members) memberFor(v *value.Value, at int) *value.Value {
	name := m.names.list[at]
	rank := func(member *value.Value) (rank int) {
		if member.IsNull() {
			rank += 2
		}
		if member.Name != name {
			rank++
		}
		return rank
	}
	var best *value.Value
	for i := range v.Items {
		other := &v.Items[i]
		fits := other.Name == name || value.SameName(other.Name, name) && m.search(other.Name) < 0
		if fits && (best == nil || cmp.Or(cmp.Compare(rank(other), rank(best)), cmp.Compare(other.Name, best.Name)) < 0) {
			best = other
		}
	}
	return best
}
