package mddb

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/decode"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Edit is one change to a document. It touches no byte that it need not.
//
// A field is a name or a dotted path, and a value is anything that
// encoding/json can encode; a string always reads back as that string. A mistake
// in building an Edit is reported, as [ErrQuery], by the call that uses it.
type Edit struct {
	// It is one of these: a change to the header, to the body, or to all the bytes.
	edit   header.Edit
	body   func(old string) (string, error)
	source []byte
	// Or it is several, or it writes a date that is worked out when it is made.
	several  []Edit
	relative string
	err      error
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
func SetBody(text string) Edit { return Edit{body: func(string) (string, error) { return text, nil }} }

// SetSource replaces the whole document, header and body.
func SetSource(source []byte) Edit { return Edit{source: append([]byte{}, source...)} }

// Rename gives a field another name where it stands, with its value and its
// comment. It fails if that name is taken, and only warns if the field is absent.
func Rename(field, name string) Edit {
	return Edit{edit: header.Edit{Op: header.Rename, Field: field, To: name}}
}

// Append adds lines at the end of the body or, given a heading, after the last line
// of that section that is not blank.
func Append(heading, text string) Edit {
	return Edit{body: func(old string) (string, error) { return body.Append(old, heading, text) }}
}

// Replace changes a passage of the body, and fails unless it occurs exactly once.
func Replace(passage, with string) Edit {
	return Edit{body: func(old string) (string, error) { return body.Replace(old, passage, with) }}
}

// SetFields gives each field of a struct or a map its value, by the names that [Row.Decode]
// reads. It leaves out the key, what is nil or the zero time, and what omitempty asks it to.
func SetFields(v any) Edit {
	members, err := decode.Members(v)
	if err != nil {
		return Edit{err: badEdit(fmt.Sprintf("%T", v), err.Error())}
	}
	e := Edit{several: []Edit{}}
	for _, m := range members {
		e.several = append(e.several, Edit{edit: header.Edit{Field: m.Name, Value: m}})
	}
	return e
}

func newEdit(op header.Op, field string, x any) Edit {
	if relative, ok := x.(Relative); ok {
		return Edit{edit: header.Edit{Op: op, Field: field}, relative: string(relative)}
	}
	v, err := value.FromGo(x)
	if err != nil {
		return Edit{err: badEdit(field, err.Error())}
	}
	return Edit{edit: header.Edit{Op: op, Field: field, Value: v}}
}

func badEdit(what, cause string) error { return fmt.Errorf("%w: %.80q: %s", ErrQuery, what, cause) }

// ParseEdit reads an edit as the command takes it: f=v, f+=item, f-=item or
// f:=JSON, where a [Relative] date will do for JSON. A v or an item is typed as it would be if written plainly in a header,
// except that with no declared type, f=v keeps text that is in quotes text.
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
		if _, ok := value.RelativeDate(strings.TrimSpace(spelling), sys.Now()); ok {
			return Set(strings.TrimSpace(e.Field), Relative(strings.TrimSpace(spelling))), nil
		}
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
