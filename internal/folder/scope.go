// Package folder says which files are documents and what their keys are, lists
// them, stats them and reads their headers.
package folder

import (
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/mddb-go/mddb/internal/value"
)

// Scope says which files of a folder are documents.
type Scope struct {
	Root     string // absolute
	Suffixes Suffixes
	Exclude  []string
}

// Check refuses a suffix or a glob that could never work.
func (s Scope) Check() error {
	for _, suffix := range s.Suffixes.List {
		if suffix == "" || strings.ContainsAny(suffix, "/\x00") {
			return fmt.Errorf("the suffix %q must be the end of a file name, such as .md", suffix)
		}
	}
	for _, glob := range s.Exclude {
		if !doublestar.ValidatePattern(glob) {
			return fmt.Errorf("the exclude glob %q is malformed", glob)
		}
		if expansions(glob) > maxExpansions {
			return fmt.Errorf("the braces in the exclude glob %.80q pass the limit of %d combinations", glob, maxExpansions)
		}
	}
	return nil
}

// maxExpansions bounds the work of matching a glob, which tries each choice in its braces.
const maxExpansions = 1024

func expansions(glob string) int {
	product := 1
	for _, group := range strings.Split(glob, "{")[1:] {
		product = min(product*(1+strings.Count(group, ",")), maxExpansions+1)
	}
	return product
}

// Abs returns the absolute form of a path under the folder.
func (s Scope) Abs(rel string) string { return filepath.Join(s.Root, rel) }

// Ignores reports whether a file or folder is left out on its own account,
// whatever holds for the folders above it.
func (s Scope) Ignores(rel string) bool { return s.ruleAgainst(rel) != "" }

// Hides reports whether a file or folder is left out, on its own account or that of a folder above it.
func (s Scope) Hides(rel string) bool { return s.ignoredPart(rel) != "" }

// ignoredPart returns the path itself or the nearest folder above it that is left out, or "".
func (s Scope) ignoredPart(rel string) string {
	for ; rel != "." && rel != "/"; rel = path.Dir(rel) {
		if s.Ignores(rel) {
			return rel
		}
	}
	return ""
}

// ruleAgainst says why a file or folder is left out, or returns "".
func (s Scope) ruleAgainst(rel string) string {
	name := rel[strings.LastIndexByte(rel, '/')+1:]
	if name == "node_modules" {
		return "it is node_modules"
	} else if IsHidden(name) {
		return "its name starts with a dot"
	}
	for _, glob := range s.Exclude {
		if matchGlob(glob, rel) {
			return "it matches the exclude " + glob
		}
	}
	return ""
}

// matchGlob matches at any depth, as .gitignore does, if the glob has no slash but at its end.
func matchGlob(glob, rel string) bool {
	glob = strings.TrimSuffix(glob, "/")
	if !strings.Contains(glob, "/") {
		return doublestar.MatchUnvalidated(glob, rel[strings.LastIndexByte(rel, '/')+1:])
	}
	return doublestar.MatchUnvalidated(strings.TrimPrefix(strings.TrimPrefix(glob, "./"), "/"), rel)
}

// With returns the scope under other suffixes.
func (s Scope) With(suffixes Suffixes) Scope {
	s.Suffixes = suffixes
	return s
}

// AllowsFolded is Allows where names that differ in letter case are one.
func (s Scope) AllowsFolded(path string) bool {
	folded := Scope{Suffixes: Suffixes{List: s.Suffixes.List, AnyCase: true}}
	for _, glob := range s.Exclude {
		folded.Exclude = append(folded.Exclude, value.Fold(glob))
	}
	return folded.Allows(value.Fold(path))
}
