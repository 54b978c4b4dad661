package query

import (
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// origin is where a field's value comes from.
type origin uint8

const (
	inHeader origin = iota
	fileKey
	filePath
	fileFolder
	fileMtime
	fileSize
	fileName
	fileLinks
	fileBacklinks
	fileBroken
	fileTags
	fileBody
	length    // of another field
	referrers // by another field
)

// Builtins are the names of the built-in fields, in the order of their constants.
var Builtins = []string{
	"file.key", "file.path", "file.folder", "file.mtime", "file.size", "file.name",
	"file.links", "file.backlinks", "file.broken", "file.tags", "file.body",
}

// isName reports whether the field names files, and so is text whatever it looks like.
func (o origin) isName() bool {
	return o != inHeader && o != fileMtime && o != fileSize && o != length
}

// listsDocuments reports whether the field's items are keys.
func (o origin) listsDocuments() bool { return o == fileLinks || o == fileBacklinks || o == referrers }

// File is what the built-in fields that need no other document are made from.
type File struct {
	Key, Path   string
	Mtime, Size int64
}

func (o origin) of(f File) value.Value {
	v := value.Value{Kind: value.Text, Text: f.Key}
	switch o {
	case filePath:
		v.Text = f.Path
	case fileFolder:
		v.Text = path.Dir(f.Key)
	case fileName:
		v.Text = path.Base(f.Key)
		if f.Key == f.Path {
			v.Text = strings.TrimSuffix(v.Text, path.Ext(v.Text))
		}
	case fileMtime:
		v.Text = time.Unix(0, f.Mtime).UTC().Format(time.RFC3339Nano)
	case fileSize:
		v = value.Value{Kind: value.Number, Text: strconv.FormatInt(f.Size, 10)}
	default:
	}
	return v
}

func lengthOf(v *value.Value) value.Value {
	n := 0
	if v.Kind == value.List {
		for i := range v.Items {
			if !isBlank(&v.Items[i]) {
				n++
			}
		}
	} else if !isBlank(v) && (v.Kind != value.Map || len(v.Items) > 0) {
		n = 1
	}
	return numberOf(n)
}

func numberOf(n int) value.Value { return value.Value{Kind: value.Number, Text: strconv.Itoa(n)} }

func isBlank(v *value.Value) bool { return !v.Present() || v.Kind == value.Text && v.Text == "" }

// field is a name in a query, bound.
type field struct {
	name   string // as the query spells it
	path   string // as the schema spells it
	origin origin
	of     *field       // for length and referrers
	scalar *rules.Field // what is declared of the value or its items; nil if nothing is
	enum   []value.Value
	// undeclared says that the schema only allows it, so some document must have it.
	undeclared bool
	// within has, for a name inside any or all, the paths of the lists whose items may be meant.
	within []string

	// These are set for each table that the plan runs on.
	place     *table.Path
	referring [][]int32 // by slot
}

// scope is what names are bound against: the header, or an item inside any or all.
type scope struct {
	root   *rules.Field // nil if nothing is declared
	within []string
}

// field binds a subject.
func (p *Plan) field(subject Expr, in scope) (f *field, err error) {
	name := subject.Field
	f = &field{name: name, path: name, within: in.within}
	f.origin = origin(1 + slices.IndexFunc(Builtins, func(b string) bool { return value.SameName(b, name) }))
	switch {
	case name == "":
		return nil, refuse("a field's name is empty")
	case len(name) > value.MaxPath:
		return nil, refuse("the field name %.40q… is longer than the limit of %d bytes", name, value.MaxPath)
	case looksLikeCall(name) && !subject.Verbatim:
		err = p.bindCall(f, in)
	case f.origin == fileMtime:
		f.scalar = &rules.Field{Type: rules.DateTime}
	case f.origin == fileSize:
		f.scalar = &rules.Field{Type: rules.Integer}
	case f.origin == inHeader && in.root != nil:
		err = f.declare(in.root)
	}
	p.fields = append(p.fields, f)
	p.NeedsLinks = p.NeedsLinks || f.origin >= fileLinks && f.origin <= fileTags
	p.NeedsFolder = p.NeedsFolder || f.origin >= fileLinks && f.origin != length
	return f, err
}

func (p *Plan) bindCall(f *field, in scope) (err error) {
	function, of := splitCall(f.name)
	f.origin, f.scalar = length, &rules.Field{Type: rules.Integer}
	if function == "referrers" {
		f.origin, f.scalar, in = referrers, nil, scope{root: p.root}
	}
	f.of, err = p.shownField(of, in)
	if err == nil && f.origin == referrers && f.of.origin != inHeader {
		return refuse("%s: referrers takes a field of the header; for links there is file.backlinks", f.name)
	}
	return err
}

// shownField is field for a subject whose value is needed whole.
func (p *Plan) shownField(subject Expr, in scope) (*field, error) {
	f, err := p.field(subject, in)
	if err == nil && f.origin == fileBody {
		return nil, errBody
	}
	return f, err
}

var errBody = refuse("file.body can only be searched, with ~ or =~")

func (f *field) declare(root *rules.Field) error {
	declared, path, ok := root.Find(f.name)
	if !ok {
		f.undeclared = true
		if root.Allows(f.name) {
			return nil
		}
		return f.notDeclared(root)
	}
	declared = declared.Innermost()
	f.scalar, f.path, f.enum = declared, path, declared.Enum
	return nil
}

func (f *field) notDeclared(root *rules.Field) error {
	if strings.HasPrefix(f.name, "file.") {
		return refuse("%q is not declared, nor one of %s", f.name, strings.Join(Builtins, ", "))
	}
	return refuse("the schema declares no field %q%s", f.name, value.Hint(f.name, append(DeclaredPaths(root), Builtins...)))
}

// rank returns a value's place in the field's enum, or -1.
func (f *field) rank(v *value.Value) int {
	return slices.IndexFunc(f.enum, func(e value.Value) bool { return e.Text == v.Text && e.Kind == v.Kind })
}

// DeclaredPaths lists the dotted paths of all the fields declared below f.
func DeclaredPaths(f *rules.Field) (paths []string) {
	for _, m := range f.Innermost().Members {
		paths = append(paths, m.Name)
		for _, below := range DeclaredPaths(m) {
			paths = append(paths, m.Name+"."+below)
		}
	}
	return paths
}
