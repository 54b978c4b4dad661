package mddb

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"

	"github.com/adrg/frontmatter"

	"github.com/mddb-go/mddb/internal/header"
)

// Unmarshal decodes the header into v as github.com/adrg/frontmatter does, for
// types that were written for that library: by their yaml, toml or json tags,
// whichever fit the header's syntax, and with their own unmarshal methods. A
// document with no header leaves v as it is.
//
// Unlike [Row.Decode] it knows nothing of the schema or of lenient readings. It
// does take any encoding and line ends. A header that the library cannot decode,
// or would overlook or cut short, is an [ErrFieldValue]; v may then be partly filled.
func (d *Document) Unmarshal(v any) error {
	if target := reflect.ValueOf(v); target.Kind() != reflect.Pointer || target.IsNil() {
		return fmt.Errorf("mddb: Unmarshal needs a pointer that is not nil, and was given %T", v)
	}
	text, line, err := header.Text(d.Source)
	if err != nil || len(text) == 0 {
		return headerFault(d.Path, err)
	}
	var cause string
	rest, err := frontmatter.MustParse(bytes.NewReader(text), v)
	switch {
	case errors.Is(err, frontmatter.ErrNotFound):
		cause = "Unmarshal does not know this header's fences; put it between two --- lines, or use Decode"
	case err != nil:
		cause = fmt.Sprintf("Unmarshal cannot decode the header that starts here: %v", err)
	case len(rest) > 0:
		cause = "Unmarshal takes an indented fence for the end of this header; remove that line, or use Decode"
	default:
		return nil
	}
	return Faults{{Path: d.Path, Line: line, Cause: cause}}
}
