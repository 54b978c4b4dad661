package rules

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

const (
	inferredDepth = 8         // deeper values are left undeclared
	longestName   = 200       // of a declared field
	inferredSize  = 768 << 10 // in bytes, for the declarations
	mostFields    = 5000
	mostMembers   = 200 // a nested map with more names holds data in them

	mostEnumValues   = 12
	longestEnumValue = 32
	usesPerEnumValue = 10 // on average
)

// Inference learns a schema from headers. The zero value is ready to use; it
// is not safe for concurrent use.
//
// It declares only what changes no value. So every header that was added
// passes, and reads as it did without the schema, but that null fields are
// dropped and a name takes its commonest letter case.
type Inference struct{ root sample }

// sample sums up the values seen at one place.
type sample struct {
	count          int // of values; a null member is none, a null item is one
	kinds          kinds
	days, instants int            // texts that are dates in canonical spelling
	texts          map[string]int // uses of each text, until open is set
	open           bool           // the texts are no enum
	items          *sample
	members        map[string]*sample // by folded name
	partial        bool               // members lacks some names
	spellings      map[string]int     // of this member's name
}

// Add learns from one header, typed or not. It keeps no part of doc.
func (in *Inference) Add(doc *value.Value) {
	if doc.Kind == value.Map {
		in.root.add(doc, 0)
	}
}

func (s *sample) add(v *value.Value, depth int) {
	if v.Kind == value.Plain {
		scalar := *v
		scalar.Resolve()
		v = &scalar
	}
	kind := kindOf(v)
	if kind == integers {
		if canonical, _ := readInteger(v.Text); canonical != v.Text {
			kind = fractions // an integer field would respell 1.0
		}
	}
	s.count++
	s.kinds |= kind
	switch {
	case kind == strs:
		s.addText(v.Text)
	case depth == inferredDepth:
	case kind == arrays:
		for i := range v.Items {
			if s.items == nil {
				s.items = new(sample)
			}
			s.items.add(&v.Items[i], depth+1)
		}
	case kind == objects:
		for i := range v.Items {
			s.addMember(&v.Items[i], depth+1)
		}
	}
}

func (s *sample) addText(text string) {
	if d, ok := value.ParseDate(text); ok {
		s.open = true
		if d.BareDay {
			s.days++
		} else if looksCanonical(text, DateTime) {
			s.instants++
		}
	}
	s.open = s.open || len(text) > longestEnumValue || !utf8.ValidString(text)
	if !s.open {
		s.texts = tally(s.texts, text)
		s.open = len(s.texts) > mostEnumValues
	}
}

func (s *sample) addMember(v *value.Value, depth int) {
	folded := value.Fold(v.Name)
	m := s.members[folded]
	if m == nil {
		full := len(s.members) == mostFields || depth > 1 && len(s.members) == mostMembers
		if full || len(folded) > longestName {
			s.partial = true
			return
		}
		if s.members == nil {
			s.members = make(map[string]*sample)
		}
		m = new(sample)
		s.members[strings.Clone(folded)] = m
	}
	m.spellings = tally(m.spellings, v.Name)
	if !v.IsNull() {
		m.add(v, depth)
	}
}

// tally clones the key on every use, since assigning to a map replaces its key too.
func tally(counts map[string]int, key string) map[string]int {
	if counts == nil {
		counts = make(map[string]int)
	}
	counts[strings.Clone(key)]++
	return counts
}

// JSON returns the schema, with the settings that are not zero.
func (in *Inference) JSON(settings Settings) []byte {
	var keywords []value.Value
	if members := settings.members(); members != nil {
		keywords = append(keywords, object("x-mddb", members...))
	}
	room := budget(inferredSize)
	properties, _ := in.root.properties(&room)
	return Format(append(keywords, text("type", "object"), properties))
}

// budget is the bytes left for declarations, so that the schema stays quick to
// load. Each costs enough to keep their number within mostListed too.
type budget int

func (b *budget) spend(spelling string) bool {
	const overhead = 200 // keywords and indentation
	cost := budget(overhead + len(appendQuoted(nil, spelling)))
	if cost > *b {
		return false
	}
	*b -= cost
	return true
}

// properties declares the members, commonest first, and reports whether that is all of them.
func (s *sample) properties(room *budget) (value.Value, bool) {
	type member struct {
		name string
		*sample
	}
	var members []member
	for _, m := range s.members {
		name := slices.MinFunc(slices.Collect(maps.Keys(m.spellings)), func(a, b string) int {
			return cmp.Or(cmp.Compare(m.spellings[b], m.spellings[a]), cmp.Compare(b, a)) // lower case wins a tie
		})
		if len(name) <= longestName && utf8.ValidString(name) {
			members = append(members, member{name, m})
		}
	}
	slices.SortFunc(members, func(a, b member) int {
		return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.name, b.name))
	})
	// Names are paid for first: a field is worth more than another's details.
	members = slices.DeleteFunc(members, func(m member) bool { return !room.spend(m.name) })
	properties := object("properties")
	for _, m := range members {
		properties.Items = append(properties.Items, object(m.name, m.keywords(room)...))
	}
	return properties, len(members) == len(s.members)
}

func (s *sample) keywords(room *budget) []value.Value {
	typed := func(name string, more ...value.Value) []value.Value {
		return append([]value.Value{text("type", name)}, more...)
	}
	switch s.kinds {
	case booleans:
		return typed("boolean")
	case integers:
		return typed("integer")
	case fractions, numbers:
		return typed("number")
	case strs:
		switch enum := s.enum(room); {
		case s.days == s.count:
			return typed("string", text("format", "date"))
		case s.instants == s.count:
			return typed("string", text("format", "date-time"))
		case enum != nil:
			return []value.Value{texts("enum", enum)}
		}
		return typed("string")
	case arrays:
		if s.items != nil && room.spend("items") {
			if items := s.items.keywords(room); items != nil {
				return typed("array", object("items", items...))
			}
		}
		return typed("array")
	case objects:
		// Declaring only some members would make the others unknown to queries.
		if len(s.members) > 0 && !s.partial {
			if properties, all := s.properties(room); all {
				return typed("object", properties)
			}
		}
		return typed("object")
	}
	return nil
}

// enum returns the texts if they look like a closed set, in the order of text so that
// sorting by the field does not change, unless they are levels such as low and high.
// A text used only once suggests that there are more to come.
func (s *sample) enum(room *budget) []string {
	if s.open || len(s.texts) < 2 || s.count < usesPerEnumValue*len(s.texts) {
		return nil
	}
	enum := slices.SortedFunc(maps.Keys(s.texts), func(a, b string) int {
		return cmp.Or(cmp.Compare(value.NFC(a), value.NFC(b)), cmp.Compare(a, b))
	})
	if !slices.ContainsFunc(enum, func(text string) bool { return value.Level(text) < 0 }) {
		slices.SortStableFunc(enum, func(a, b string) int { return value.Level(a) - value.Level(b) })
	}
	if slices.ContainsFunc(enum, func(text string) bool { return s.texts[text] == 1 || !room.spend(text) }) {
		return nil
	}
	return enum
}
