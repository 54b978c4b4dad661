package rules

import (
	"regexp"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Type is what a field is declared to hold.
type Type uint8

// The types. Any stands for no declaration and for a union of several.
const (
	Any Type = iota
	Boolean
	Integer
	Number
	String
	Date
	DateTime
	Array
	Object
)

// Field is all that a schema declares about one place in a header. Fields
// form a tree, which must not be changed.
//
// A field that is declared only under a condition can hold a valid value of
// another Type.
type Field struct {
	Name        string
	Type        Type
	Enum        []value.Value // typed scalars in declared order, without null
	Min, Max    *int64        // of an Integer, when known
	MaxLength   int           // in characters; 0 when not given
	MaxItems    int           // 0 when not given
	Width       int           // x-mddb-width; 0 when not given
	Items       *Field        // never nil for an Array
	Members     []*Field      // in declared order
	Required    bool
	Default     value.Value // typed; absent when not given
	Description string

	kinds  kinds
	format Type // of its text: Date, DateTime or Any
	closed bool // Enum lists every value but null
	// loose marks a declaration that holds only under some condition. It still
	// says how to read a value, but not which values there are.
	loose bool

	names     names    // of Members
	defaulted []*Field // the Members that have a Default
	patterns  []patternField
	extra     *Field // types undeclared members that match no pattern
	tuple     []*Field
	rest      *Field // types the items after tuple

	nodes       []*node // what a Default must pass
	defaultFrom *node
}

type patternField struct {
	pattern *regexp.Regexp
	field   *Field
}

func anyField(name string) *Field { return &Field{Name: name, kinds: allKinds} }

// Member returns the declared member with exactly that name, else with that
// name in any letter case, else nil. It chooses as value.Member does.
func (f *Field) Member(name string) *Field {
	if i := f.names.search(name); i >= 0 {
		return f.Members[i]
	}
	var best *Field
	for _, m := range f.Members {
		if value.SameName(m.Name, name) && (best == nil || m.Name < best.Name) {
			best = m
		}
	}
	return best
}

// Find follows a dotted path as value.Lookup does, and returns it in the
// declared spellings. Where the schema leaves names open (below an Any field,
// or an object that declares no members or has a schema for undeclared ones)
// every path is found, as an Any field.
func (f *Field) Find(path string) (found *Field, canonical string, ok bool) {
	if f.Type == Array {
		return f.Items.Find(path)
	}
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		m := f.Member(path[:end])
		if m == nil {
			continue
		}
		if end == len(path) {
			return m, m.Name, true
		}
		if found, rest, ok := m.Find(path[end+1:]); ok {
			return found, m.Name + "." + rest, true
		}
	}
	open := len(f.Members) == 0 || len(f.patterns) > 0 || f.extra != nil && f.extra.kinds != 0
	if path != "" && (f.Type == Any || f.Type == Object && open) {
		return anyField(path[strings.LastIndexByte(path, '.')+1:]), path, true
	}
	return nil, "", false
}

// undeclared returns the field that types a member missing from Members, or nil.
func (f *Field) undeclared(name string) *Field {
	for _, p := range f.patterns {
		if p.pattern.MatchString(name) {
			return p.field
		}
	}
	return f.extra
}

// item returns the field that types a list's i-th item, or nil.
func (f *Field) item(i int) *Field {
	if i < len(f.tuple) {
		return f.tuple[i]
	}
	return f.rest
}
