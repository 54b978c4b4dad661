package folder

import (
	"slices"
	"strings"
)

// Suffixes end the names of documents. Only the first is dropped from a key.
type Suffixes struct {
	List    []string
	AnyCase bool
}

// The suffixes between which a folder with no schema is chosen.
var (
	Own      = Suffixes{List: []string{".mddb.md"}}
	Markdown = Suffixes{List: []string{".md"}}
)

// First returns the suffix that keys drop.
func (s Suffixes) First() string { return s.List[0] }

// Equal reports whether the two take the same files under the same keys.
func (s Suffixes) Equal(other Suffixes) bool {
	return s.AnyCase == other.AnyCase && slices.Equal(s.List, other.List)
}

// Of returns the suffix in which a name ends, as the name spells it, or "".
func (s Suffixes) Of(name string) string {
	for _, suffix := range s.List {
		end := name[max(0, len(name)-len(suffix)):]
		if end == suffix || s.AnyCase && strings.EqualFold(end, suffix) {
			return end
		}
	}
	return ""
}

// Match reports whether a name ends in one of the suffixes.
func (s Suffixes) Match(name string) bool { return s.Of(name) != "" }

// Key returns the key of the document at a path.
func (s Suffixes) Key(path string) string { return strings.TrimSuffix(path, s.First()) }

// CompareKeys orders two paths as their keys are ordered.
func (s Suffixes) CompareKeys(a, b string) int { return strings.Compare(s.Key(a), s.Key(b)) }
