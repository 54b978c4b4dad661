package header

import (
	"errors"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

type syntax uint8

const (
	yamlSyntax syntax = iota
	tomlSyntax
	jsonSyntax
)

// dialect is one way of fencing a header.
type dialect struct {
	open, close string
	syntax      syntax
	bare        bool // no opening fence is written
}

var (
	dialects = [...]dialect{
		{open: "---", close: "---", syntax: yamlSyntax},
		{open: "---yaml", close: "---", syntax: yamlSyntax},
		{open: "+++", close: "+++", syntax: tomlSyntax},
		{open: "---toml", close: "---", syntax: tomlSyntax},
		{open: ";;;", close: ";;;", syntax: jsonSyntax},
		{open: "---json", close: "---", syntax: jsonSyntax},
	}
	bareJSON     = dialect{syntax: jsonSyntax, bare: true} // the braces of the object stand for fences
	unopenedYAML = dialect{close: "---", syntax: yamlSyntax, bare: true}
)

// dialectOf returns the dialect that a line opens, or nil.
func dialectOf(line []byte) *dialect {
	for i := range dialects {
		if dialects[i].open == string(line) {
			return &dialects[i]
		}
	}
	return nil
}

func (d *dialect) closedBy(line []byte) bool {
	return len(line) == 3 && (string(line) == d.close || d.syntax == yamlSyntax && string(line) == "...")
}

// read is the general path: it reads any header, with a library.
func (s syntax) read(src source) (Header, error) {
	if line := src.conflictLine(); line > 0 {
		return Header{}, errorAt(line, "", conflictCause)
	}
	switch s {
	case tomlSyntax:
		return readTOML(src)
	case jsonSyntax:
		return readJSON(src)
	default:
		return readYAML(src)
	}
}

func readJSON(src source) (Header, error) {
	if skipSpace(src.text, 0) == len(src.text) {
		return Header{}, nil
	}
	root, err := value.FromJSON([]byte(src.text))
	if bad, ok := errors.AsType[*value.JSONError](err); ok {
		return Header{}, errorAt(src.line+bad.Line-1, "", "the header is not valid JSON: %v", bad.Err)
	}
	if root.Kind != value.Map {
		return Header{}, errorAt(src.line, "", "the header is not a JSON object; put its fields between { and }")
	}
	return Header{Fields: root}, shiftLinesAndCheckNames(&root, int32(src.line-1), nil)
}

// shiftLinesAndCheckNames moves lines from the header's count to the document's, and refuses
// a name given twice.
func shiftLinesAndCheckNames(v *value.Value, shift int32, path []string) error {
	v.Line += shift
	for i := range v.Items {
		inner := path
		if v.Kind == value.Map {
			inner = append(inner, v.Items[i].Name)
		}
		if err := shiftLinesAndCheckNames(&v.Items[i], shift, inner); err != nil {
			return err
		}
	}
	if v.Kind != value.Map {
		return nil
	}
	return checkNames(v.Items, path)
}

func checkNames(members []value.Value, path []string) error {
	if first, second := value.FindTwice(members); second != nil {
		return givenTwice(int(first.Line), int(second.Line), append(path, second.Name))
	}
	return nil
}

func givenTwice(first, second int, path []string) error {
	return errorAt(second, strings.Join(path, "."), "the field is given twice, first on line %d; remove one of the two", first)
}

// fewItems is how many it is faster to search one by one than to put in a map.
const fewItems = 32
