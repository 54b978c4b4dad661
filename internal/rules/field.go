package rules

import (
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

// Name returns a user's word for the type, which is empty for Any.
func (t Type) Name() string {
	return [...]string{Boolean: "boolean", Integer: "number", Number: "number", String: "text", Date: "date", DateTime: "date", Array: "list", Object: "map"}[t]
}

// Field is all that a schema declares about one place in a header. It must not
// be changed.
//
// Members and Items make a tree that is finite and small: below the top level,
// Members is nil where the schema recurses or the tree has grown too large.
// Member, Find and Allows see past such a cut.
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

	kinds    kinds
	format   Type // of its text: Date, DateTime or Any
	nullable bool // its declaration names null, and allows it
	closed   bool // Enum lists every value but null
	// loose marks a declaration that holds only under some condition. It still
	// says how to read a value, but not which values there are.
	loose bool

	members  *members
	patterns []patternPart
	extra    *part // types undeclared members that match no pattern
	tuple    []*part
	rest     *part // types the items after tuple

	part        *part // what it was made from; nil if it was not declared
	defaultFrom *node
	listDepth   int // how often Items can be followed
}

type patternPart struct {
	pattern *pattern
	part    *part
}

func anyField(name string) *Field { return &Field{Name: name, kinds: allKinds} }

// Member returns the declared member with exactly that name, else with that
// name in any letter case, else nil. It chooses as value.Member does.
func (f *Field) Member(name string) *Field {
	switch at := f.members.searchAnyCase(name); {
	case at < 0:
		return nil
	case f.Members != nil:
		return f.Members[at]
	default:
		return f.members.named(at)
	}
}

// Innermost returns the field of a list's items, through any lists in lists, or f itself if it is no list.
func (f *Field) Innermost() *Field {
	for f.Type == Array {
		f = f.Items
	}
	return f
}

// pathSearch bounds the following of a path. Names may hold dots, so a
// recursive schema can offer exponentially many ways to split one.
type pathSearch struct {
	matcher
	steps int
}

func (s *pathSearch) givesUp() bool {
	const mostSteps = 10_000
	s.steps++
	return s.steps > mostSteps
}

// Find follows a dotted path as value.Lookup does, and returns it in the
// declared spellings. Where the schema leaves names open (below an Any field,
// or an object that declares no members or has a schema for undeclared ones)
// every path is found, as an Any field.
func (f *Field) Find(path string) (found *Field, canonical string, ok bool) {
	return new(pathSearch).find(f, path)
}

func (s *pathSearch) find(f *Field, path string) (found *Field, canonical string, ok bool) {
	if s.givesUp() {
		return nil, "", false
	}
	if f.Type == Array {
		return s.find(f.Items, path)
	}
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		m := f.Member(path[:end])
		if m == nil {
			continue
		}
		if end == len(path) {
			return m, m.Name, true
		}
		if found, rest, ok := s.find(m, path[end+1:]); ok {
			return found, m.Name + "." + rest, true
		}
	}
	open := f.members.count() == 0 || len(f.patterns) > 0 || f.extra != nil && f.extra.field().kinds != 0
	if path != "" && (f.Type == Any || f.Type == Object && open) {
		return anyField(path[strings.LastIndexByte(path, '.')+1:]), path, true
	}
	return nil, "", false
}

// Allows reports whether a valid header could hold a value at a dotted path,
// declared or not. It goes by types, properties, patternProperties and
// additionalProperties, so it may allow what another keyword forbids. A path
// that starts with a declared member is judged by that member alone.
func (f *Field) Allows(path string) bool {
	return path != "" && new(pathSearch).allows(f, path)
}

func (s *pathSearch) allows(f *Field, path string) bool {
	switch {
	case f == nil || f.loose:
		return true
	case s.givesUp() || f.Type != Any && f.Type != Object && f.Type != Array:
		return false
	case f.Type != Array && f.kinds&objects != 0 && s.allowsInMap(f, path):
		return true
	}
	return f.Type != Object && f.kinds&arrays != 0 && (len(f.tuple) > 0 || s.allows(f.rest.field(), path))
}

func (s *pathSearch) allowsInMap(f *Field, path string) bool {
	allowsRest := func(m *Field, end int) bool {
		if end == len(path) {
			return m == nil || m.kinds != 0
		}
		return s.allows(m, path[end+1:])
	}
	declared := false
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		if at := f.members.searchAnyCase(path[:end]); at >= 0 {
			declared = true
			if allowsRest(f.members.field(at), end) {
				return true
			}
		}
	}
	for end := len(path); end > 0 && !declared; end = strings.LastIndexByte(path[:end], '.') {
		if allowsRest(f.undeclared(&s.matcher, path[:end]), end) {
			return true
		}
	}
	return false
}

// undeclared returns the field that types a member that is not declared by name, or nil.
func (f *Field) undeclared(m *matcher, name string) *Field {
	for _, p := range f.patterns {
		if m.matches(p.pattern, name) {
			return p.part.field()
		}
	}
	return f.extra.field()
}

// item returns the field that types a list's i-th item, or nil.
func (f *Field) item(i int) *Field {
	if i < len(f.tuple) {
		return f.tuple[i].field()
	}
	return f.rest.field()
}

// below returns the field of the i-th member or item of a typed value, or nil.
func (f *Field) below(m *matcher, v *value.Value, i int) *Field {
	if v.Kind != value.Map {
		return f.item(i)
	}
	if at := f.members.search(v.Items[i].Name); at >= 0 {
		return f.members.field(at)
	}
	return f.undeclared(m, v.Items[i].Name)
}
