package header

import (
	"errors"
	"strings"

	"github.com/adrg/frontmatter"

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
	bare        bool // the fences are not written: the braces of an object stand for them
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
	bareJSON = dialect{open: "---json", close: "---", syntax: jsonSyntax, bare: true}
)

func (d *dialect) closedBy(line []byte) bool {
	return len(line) == 3 && (string(line) == d.close || d.syntax == yamlSyntax && string(line) == "...")
}

// reading is what a header holds.
type reading struct {
	fields   []value.Value
	warnings []value.Fault
}

// readGeneral reads any header: the frontmatter library picks the format by its
// fence and calls that format's reader.
//
// The library trims a line before it compares it with the closing fence, and
// knows neither "..." nor an object on one line. So it is given the header
// between plain fences, with a guard in front of each line.
func readGeneral(d *dialect, src source) (reading, error) {
	const guard = "|"
	var r reading
	formats := make([]*frontmatter.Format, len(dialects))
	for i, each := range dialects {
		formats[i] = frontmatter.NewFormat(each.open, each.close, func(data []byte, _ any) (err error) {
			text := strings.ReplaceAll(string(data[len(guard):len(data)-1]), "\n"+guard, "\n")
			r, err = each.syntax.read(source{text: text, line: src.line})
			return err
		})
	}
	fenced := d.open + "\n" + guard + strings.ReplaceAll(src.text, "\n", "\n"+guard) + "\n" + d.close + "\n"
	_, err := frontmatter.MustParse(strings.NewReader(fenced), nil, formats...)
	return r, err
}

func (s syntax) read(src source) (reading, error) {
	switch s {
	case tomlSyntax:
		return readTOML(src)
	case jsonSyntax:
		return readJSON(src)
	default:
		return readYAML(src)
	}
}

func readJSON(src source) (reading, error) {
	if skipSpace(src.text, 0) == len(src.text) {
		return reading{}, nil
	}
	root, err := value.FromJSON([]byte(src.text))
	if bad, ok := errors.AsType[*value.JSONError](err); ok {
		return reading{}, errorAt(src.line+bad.Line-1, "", "the header is not valid JSON: %v", bad.Err)
	}
	if root.Kind != value.Map {
		return reading{}, errorAt(src.line, "", "the header is not a JSON object; put its fields between { and }")
	}
	return reading{fields: root.Items}, settleJSON(&root, int32(src.line-1), nil)
}

// settleJSON moves lines from the header's count to the document's, and refuses
// a name given twice.
func settleJSON(v *value.Value, shift int32, path []string) error {
	v.Line += shift
	for i := range v.Items {
		inner := path
		if v.Kind == value.Map {
			inner = append(inner, v.Items[i].Name)
		}
		if err := settleJSON(&v.Items[i], shift, inner); err != nil {
			return err
		}
	}
	if v.Kind != value.Map {
		return nil
	}
	return checkNames(v.Items, path)
}

func checkNames(members []value.Value, path []string) error {
	first, second := findTwice(members)
	if second == nil {
		return nil
	}
	return givenTwice(int(first.Line), int(second.Line), append(path, second.Name))
}

func givenTwice(first, second int, path []string) error {
	return errorAt(second, strings.Join(path, "."), "the key is given twice, first on line %d; remove one of the two", first)
}

// findTwice returns the first pair of members that share a name, or nils.
func findTwice(members []value.Value) (first, second *value.Value) {
	const few = 32 // up to here, comparing every pair is faster than a map
	if len(members) <= few {
		for i := range members {
			for j := range i {
				if members[i].Name == members[j].Name {
					return &members[j], &members[i]
				}
			}
		}
		return nil, nil
	}
	seen := make(map[string]int, len(members))
	for i := range members {
		if j, ok := seen[members[i].Name]; ok {
			return &members[j], &members[i]
		}
		seen[members[i].Name] = i
	}
	return nil, nil
}
