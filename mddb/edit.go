package mddb

import (
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/tx"
)

// Edit is one change to a document. It touches no byte that it need not.
//
// A field is a name or a dotted path, and a value is anything that
// encoding/json can encode; a string always reads back as that string. A mistake
// in building an Edit is reported, as [ErrQuery], by the call that uses it.
type Edit struct{ edit tx.Edit }

// Set gives a field a value.
func Set(field string, v any) Edit { return newEdit(header.Set, field, v) }

// Unset removes a field, if it is there.
func Unset(field string) Edit { return Edit{tx.Unset(field)} }

// AddItem adds an item to a list, unless it is there. A missing field, or a
// lone value, becomes a list.
func AddItem(field string, item any) Edit { return newEdit(header.Add, field, item) }

// RemoveItem takes an item out of a list, wherever it occurs.
func RemoveItem(field string, item any) Edit { return newEdit(header.Remove, field, item) }

// SetBody replaces all that follows the header.
func SetBody(text string) Edit { return Edit{tx.SetBody(text)} }

// SetSource replaces the whole document, header and body.
func SetSource(source []byte) Edit { return Edit{tx.SetSource(source)} }

// Rename gives a field another name where it stands, with its value and its
// comment. It fails if that name is taken, and only warns if the field is absent.
func Rename(field, name string) Edit { return Edit{tx.Rename(field, name)} }

// Append adds lines at the end of the body or, given a heading, after the last text of that
// section, above any rule, HTML comment or %% block that closes it.
func Append(heading, text string) Edit { return Edit{tx.Append(heading, text)} }

// Replace changes a passage of the body, and fails unless it occurs exactly once.
func Replace(passage, with string) Edit { return Edit{tx.Replace(passage, with)} }

// SetFields gives each field of a struct or a map its value, by the names that [Row.Decode]
// reads. It leaves out the key, what is nil or the zero time, and what omitempty asks it to.
func SetFields(v any) Edit { return Edit{tx.SetFields(v)} }

func newEdit(op header.Op, field string, x any) Edit {
	if relative, ok := x.(Relative); ok {
		return Edit{tx.DateEdit(op, field, string(relative))}
	}
	return Edit{tx.FieldEdit(op, field, x)}
}

func unwrap(edits []Edit) []tx.Edit {
	inner := make([]tx.Edit, len(edits))
	for i, e := range edits {
		inner[i] = e.edit
	}
	return inner
}

// ParseEdit reads an edit as the command takes it: f=v, f+=item, f-=item or
// f:=JSON, where a [Relative] date will do for JSON. A v or an item is typed as it would be if written plainly in a header,
// except that with no declared type, f=v keeps text that is in quotes text.
func ParseEdit(text string) (Edit, error) {
	e, err := tx.ParseEdit(text)
	return Edit{e}, err
}
