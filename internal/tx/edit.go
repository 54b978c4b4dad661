package tx

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/decode"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Edit is one change to a document, or several. Only the members for one kind of change are set.
type Edit struct {
	header  header.Edit
	body    func(old string) (string, error)
	source  []byte
	several []Edit
	// relative is a date for header's value, which is worked out when the edit is made.
	relative string
	err      error
}

// FieldEdit changes a field by a value that encoding/json can encode.
func FieldEdit[T any](op header.Op, field string, x T) Edit {
	v, err := value.FromGo(x)
	if err != nil {
		return Edit{err: badEdit(field, err.Error())}
	}
	return Edit{header: header.Edit{Op: op, Field: field, Value: v}}
}

// DateEdit changes a field by a date such as today+1w.
func DateEdit(op header.Op, field, relative string) Edit {
	return Edit{header: header.Edit{Op: op, Field: field}, relative: relative}
}

// Unset removes a field.
func Unset(field string) Edit { return Edit{header: header.Edit{Op: header.Unset, Field: field}} }

// Rename gives a field another name.
func Rename(field, name string) Edit {
	return Edit{header: header.Edit{Op: header.Rename, Field: field, To: name}}
}

// SetFields sets each field of a struct or a map.
func SetFields[T any](v T) Edit {
	members, err := decode.Members(v)
	if err != nil {
		return Edit{err: badEdit(fmt.Sprintf("%T", v), err.Error())}
	}
	e := Edit{several: []Edit{}}
	for _, m := range members {
		e.several = append(e.several, Edit{header: header.Edit{Field: m.Name, Value: m}})
	}
	return e
}

// SetSource replaces the whole document.
func SetSource(source []byte) Edit { return Edit{source: append([]byte{}, source...)} }

// SetBody replaces all that follows the header.
func SetBody(text string) Edit { return Edit{body: func(string) (string, error) { return text, nil }} }

// Append adds lines to the body, or to a section.
func Append(heading, text string) Edit {
	return Edit{body: func(old string) (string, error) { return body.Append(old, heading, text) }}
}

// Replace changes a passage of the body.
func Replace(passage, with string) Edit {
	return Edit{body: func(old string) (string, error) { return body.Replace(old, passage, with) }}
}

func badEdit(what, cause string) error {
	return fmt.Errorf("%w: %.80q: %s", query.ErrQuery, what, cause)
}

// ParseEdit reads an edit as the command takes it.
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
			return DateEdit(header.Set, strings.TrimSpace(e.Field), strings.TrimSpace(spelling)), nil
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
	return Edit{header: e}, nil
}
