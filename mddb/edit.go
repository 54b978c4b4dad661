package mddb

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// Edit is one change to a document. It touches no byte that it need not.
//
// A field is a name or a dotted path, and a value is anything that
// encoding/json can encode; a string always reads back as that string. A mistake
// in building an Edit is reported, as [ErrQuery], by the call that uses it.
type Edit struct {
	edit header.Edit
	body *string
	err  error
}

// Set gives a field a value.
func Set(field string, v any) Edit { return newEdit(header.Set, field, v) }

// Unset removes a field, if it is there.
func Unset(field string) Edit { return newEdit(header.Unset, field, nil) }

// AddItem adds an item to a list, unless it is there. A missing field, or a
// lone value, becomes a list.
func AddItem(field string, item any) Edit { return newEdit(header.Add, field, item) }

// RemoveItem takes an item out of a list, wherever it occurs.
func RemoveItem(field string, item any) Edit { return newEdit(header.Remove, field, item) }

// SetBody replaces all that follows the header.
func SetBody(body string) Edit { return Edit{body: &body} }

func newEdit(op header.Op, field string, x any) Edit {
	v, err := value.FromGo(x)
	if err != nil {
		return Edit{err: badEdit(field, err.Error())}
	}
	return Edit{edit: header.Edit{Op: op, Field: field, Value: v}}
}

func badEdit(what, cause string) error { return fmt.Errorf("%w: %.80q: %s", ErrQuery, what, cause) }

// ParseEdit reads an edit as the command takes it: f=v, f+=item, f-=item or
// f:=JSON. A v or an item is typed as it would be if written plainly in a header.
func ParseEdit(text string) (Edit, error) {
	field, spelling, ok := strings.Cut(text, "=")
	if !ok || strings.Trim(field, "+-: ") == "" {
		return Edit{}, badEdit(text, "expected field=value, field+=item, field-=item or field:=JSON")
	}
	if !utf8.ValidString(text) {
		return Edit{}, badEdit(text, "it is not UTF-8")
	}
	e := header.Edit{Field: field[:len(field)-1], Value: value.Value{Kind: value.Plain, Text: spelling}}
	switch field[len(field)-1] {
	case '+':
		e.Op = header.Add
	case '-':
		e.Op = header.Remove
	case ':':
		var err error
		e.Value, err = value.FromJSON([]byte(spelling))
		if err != nil {
			return Edit{}, badEdit(text, "the value is not JSON: "+err.Error())
		}
	case '!', '<', '>':
		return Edit{}, badEdit(text, "that is a comparison, not an edit")
	default:
		e.Field = field
	}
	if name := strings.TrimSpace(e.Field); name != e.Field {
		// Blanks before the sign show that those after it are spacing too.
		e.Field = name
		if e.Value.Kind == value.Plain {
			e.Value.Text = strings.TrimSpace(e.Value.Text)
		}
	}
	return Edit{edit: e}, nil
}

// slip returns a warning if the edit writes an undeclared field whose name is
// near that of a declared one.
func (e Edit) slip(declared *rules.Field) string {
	field := e.edit.Field
	if declared == nil || field == "" || e.edit.Op == header.Unset || e.edit.Op == header.Remove {
		return ""
	}
	if _, _, ok := declared.Find(field); !ok {
		if hint := value.Hint(field, query.DeclaredPaths(declared)); hint != "" {
			return fmt.Sprintf("the schema does not declare %q, so queries will not see it%s", field, hint)
		}
	}
	return ""
}

// apply returns a document's bytes after the edit.
func (e Edit) apply(doc []byte, declared *rules.Field) ([]byte, error) {
	switch field := e.edit.Field; {
	case e.err != nil:
		return nil, e.err
	case e.body != nil:
		return header.SetBody(doc, []byte(*e.body))
	case field == "":
		return nil, badEdit(field, "an edit needs a field's name")
	case slices.Contains(query.Builtins, field):
		return nil, badEdit(field, "a built-in field comes from the file, and cannot be set")
	case declared != nil:
		if f, path, ok := declared.Find(field); ok {
			e.edit.Field = path
			if !e.typeAs(f, doc) {
				return doc, nil
			}
		}
	}
	doc, _, err := header.Apply(doc, []header.Edit{e.edit})
	return doc, err
}

// typeAs gives the edit's value its declared type, and reports whether there is
// anything to do. A value that the type refuses is left for validation to word.
func (e *Edit) typeAs(f *rules.Field, doc []byte) bool {
	e.edit.Split = f.Type == rules.Array
	if e.edit.Split && e.edit.Op != header.Set {
		f = f.Items
	}
	typed := asMeant(e.edit.Value.Clone(), f)
	if e.edit.Op == header.Unset || f.Type == rules.Any || f.Coerce(&typed) != nil || !typed.Present() {
		return true
	}
	e.edit.Value = typed
	var p header.Parser
	h, err := p.Parse(doc, true)
	if err != nil || e.edit.Op != header.Set {
		return true
	}
	// Setting true where the header says yes changes nothing.
	old := h.Fields.Lookup(e.edit.Field)
	return old.Kind == value.Absent || f.Coerce(&old) != nil || !value.Equal(&old, &typed)
}

// asMeant reads two values as only their declared type shows them to be meant:
// [a, b] for a list, and midnight, which is how a time.Time holds a day, for a date.
func asMeant(v value.Value, f *rules.Field) value.Value {
	if d, ok := value.ParseDate(v.Text); ok && f.Type == rules.Date {
		if t := d.Time(); t.Hour()+t.Minute()+t.Second()+t.Nanosecond() == 0 {
			v.Text = t.Format(time.DateOnly)
		}
	}
	if f.Type == rules.Array && v.Kind == value.Plain && strings.HasPrefix(v.Text, "[") && strings.HasSuffix(v.Text, "]") {
		var p header.Parser
		if h, err := p.Parse([]byte("---\nlist: "+v.Text+"\n---\n"), true); err == nil && len(h.Fields.Items) == 1 {
			return h.Fields.Items[0]
		}
	}
	return v
}
