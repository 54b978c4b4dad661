package folder

import (
	"os"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Suffixes end the names of documents. Only the first is dropped from a key.
type Suffixes struct {
	List    []string
	AnyCase bool
}

// The suffixes between which a folder with no schema is chosen.
var (
	Own      = Suffixes{List: []string{".mddb.md"}}
	Markdown = Suffixes{List: value.MarkdownSuffixes, AnyCase: true}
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

// Rival returns the other path that would have the same key, or "". Of a.mdx.md
// and a.mdx, the one that ends in the first suffix has the key.
func (s Suffixes) Rival(path string) string {
	key := s.Key(path)
	if key == path {
		return path + s.First()
	} else if s.Match(key) && s.Key(key) == key {
		return key
	}
	return ""
}

// HasRival reports whether a file stands at a path's Rival.
func (s Scope) HasRival(path string) bool {
	rival := s.Suffixes.Rival(path)
	if rival == "" {
		return false
	}
	info, err := os.Lstat(s.Abs(rival))
	return err == nil && info.Mode().IsRegular() && !s.Ignores(rival)
}
