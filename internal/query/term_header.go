package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// headerPath is the place of a field in the header.
type headerPath struct {
	path  string      // as the schema spells it
	place *table.Path // set for each table
	// within has, for a name inside any or all, the paths of the lists whose maps may be meant.
	within    []string
	holdsTags bool // file.tags splits its values at blanks
	// undeclared says that the schema only allows the field, so some document must have it.
	undeclared bool
}

func headerTerm(name string, in scope) (*term, error) {
	switch {
	case name == "":
		return nil, refuse("a field's name is empty")
	case len(name) > value.MaxPath:
		return nil, refuse("the field name %.40q… is longer than the limit of %d bytes", name, value.MaxPath)
	}
	h := &headerPath{path: name, within: in.within, holdsTags: slices.Contains(value.TagFields, value.Fold(name))}
	f := &term{header: h, groupedBy: h}
	f.prepare = func(r *run) error {
		h.place = r.table.Layout.Path(h.path)
		f.cost = h.place.Cost()
		return nil
	}
	f.value = func(_ *worker, s subject) value.Value {
		if s.fields != nil {
			return s.fields.Lookup(h.path)
		}
		return s.row.Value(h.place)
	}
	if in.root == nil {
		return f, nil
	}
	switch declared, path, found := in.root.Find(name); {
	case found:
		f.declared, h.path = declared.Innermost(), path
		f.enum = f.declared.Enum
	case in.root.Allows(name):
		h.undeclared = true
	default:
		return nil, refuse("%s", notDeclared(name, in.root))
	}
	return f, nil
}

func notDeclared(name string, root *rules.Field) string {
	if strings.HasPrefix(name, "file.") {
		return fmt.Sprintf("%q is neither a field of the schema nor one of %s", name, strings.Join(Builtins(), ", "))
	}
	return fmt.Sprintf("the schema declares no field %q%s", name,
		cmp.Or(value.Hint(name, append(DeclaredPaths(root), Builtins()...)), `; to use it, add it to the schema's "properties"`))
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
