package query

import (
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/value"
)

// builtin is a field that every document has.
type builtin uint8

const (
	inHeader builtin = iota
	fileKey
	filePath
	fileFolder
	fileMtime
	fileSize
)

// Builtins are the names of the built-in fields, in the order of their constants.
var Builtins = []string{"file.key", "file.path", "file.folder", "file.mtime", "file.size"}

// File is what the built-in fields are made from.
type File struct {
	Key, Path   string
	Mtime, Size int64
}

func (b builtin) of(f File) value.Value {
	v := value.Value{Kind: value.Text, Text: f.Key}
	switch b {
	case filePath:
		v.Text = f.Path
	case fileFolder:
		v.Text = path.Dir(f.Key)
	case fileMtime:
		v.Text = time.Unix(0, f.Mtime).UTC().Format(time.RFC3339Nano)
	case fileSize:
		v = value.Value{Kind: value.Number, Text: strconv.FormatInt(f.Size, 10)}
	default:
	}
	return v
}

func (b builtin) declaration() *rules.Field {
	switch b {
	case fileMtime:
		return &rules.Field{Type: rules.DateTime}
	case fileSize:
		return &rules.Field{Type: rules.Integer}
	default:
		return &rules.Field{Type: rules.String}
	}
}

// field is a name in a query, bound.
type field struct {
	number  int    // in Plan.fields
	name    string // as the query spells it
	path    string // as the schema spells it
	builtin builtin
	scalar  *rules.Field // what is declared of the value or its items; nil if nothing is
	enum    []value.Value
}

// of returns the field's value in a document that has been read whole.
func (f *field) of(file File, fields *value.Value) value.Value {
	if f.builtin != inHeader {
		return f.builtin.of(file)
	}
	return fields.Lookup(f.path)
}

// field binds a name, once for each spelling.
func (p *Plan) field(name string) (*field, error) {
	if f := p.byName[name]; f != nil {
		return f, nil
	}
	f := &field{number: len(p.fields), name: name, path: name}
	f.builtin = builtin(1 + slices.IndexFunc(Builtins, func(b string) bool { return value.SameName(b, name) }))
	switch {
	case name == "":
		return nil, refuse("a field's name is empty")
	case len(name) > value.MaxPath:
		return nil, refuse("the field name %.40q… is longer than the limit of %d bytes", name, value.MaxPath)
	case f.builtin != inHeader:
		f.scalar = f.builtin.declaration()
	case p.root != nil:
		var ok bool
		f.scalar, f.path, ok = p.root.Find(name)
		if !ok {
			if strings.HasPrefix(name, "file.") {
				return nil, refuse("%q is not declared, nor one of %s", name, strings.Join(Builtins, ", "))
			}
			return nil, refuse("the schema declares no field %q%s", name, value.Hint(name, append(DeclaredPaths(p.root), Builtins...)))
		}
		for f.scalar.Type == rules.Array {
			f.scalar = f.scalar.Items
		}
		f.enum = f.scalar.Enum
	}
	p.fields, p.byName[name] = append(p.fields, f), f
	return f, nil
}

// DeclaredPaths lists the dotted paths of all the fields declared below f.
func DeclaredPaths(f *rules.Field) (paths []string) {
	for f.Type == rules.Array {
		f = f.Items
	}
	for _, m := range f.Members {
		paths = append(paths, m.Name)
		for _, below := range DeclaredPaths(m) {
			paths = append(paths, m.Name+"."+below)
		}
	}
	return paths
}
