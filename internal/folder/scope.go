// Package folder lists a folder, stats its documents and reads their headers.
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/mddb-go/mddb/internal/value"
)

// MaxKey is the longest key, in bytes.
const MaxKey = 512

// The suffixes between which a folder with no schema is chosen.
const (
	OwnSuffix      = ".mddb.md"
	MarkdownSuffix = ".md"
)

// ErrInvalidKey is wrapped by every refusal of CheckKey.
var ErrInvalidKey = errors.New("invalid key")

// Scope says which files of a folder are documents.
type Scope struct {
	Root    string // absolute
	Suffix  string
	Exclude []string
}

// Check refuses a suffix or a glob that could never work.
func (s Scope) Check() error {
	if strings.ContainsAny(s.Suffix, "/\x00") {
		return fmt.Errorf("the suffix %q must be the end of a file name, such as .md", s.Suffix)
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
func (s Scope) Ignores(rel string) bool {
	name := rel[strings.LastIndexByte(rel, '/')+1:]
	if strings.HasPrefix(name, ".") || name == "node_modules" {
		return true
	}
	for _, glob := range s.Exclude {
		// As in .gitignore, a glob with no slash but at its end matches at any depth.
		glob, subject := strings.TrimSuffix(glob, "/"), name
		if strings.Contains(glob, "/") {
			glob, subject = strings.TrimPrefix(strings.TrimPrefix(glob, "./"), "/"), rel
		}
		if doublestar.MatchUnvalidated(glob, subject) {
			return true
		}
	}
	return false
}

// CheckKey refuses a key that a sweep could never yield, so that no key leads
// out of the folder or to a file that is no document.
func (s Scope) CheckKey(key string) (err error) {
	cause := s.keyFault(key)
	if cause == "" {
		cause, err = Obstacle(s.Root, key+s.Suffix)
	}
	if cause != "" {
		return fmt.Errorf("%w %.600q: %s", ErrInvalidKey, key, cause)
	}
	return err
}

// Folded returns the scope for keys that value.Fold has been applied to.
func (s Scope) Folded() Scope {
	folded := Scope{Root: s.Root, Suffix: value.Fold(s.Suffix)}
	for _, glob := range s.Exclude {
		folded.Exclude = append(folded.Exclude, value.Fold(glob))
	}
	return folded
}

// Holds reports whether a document with that key is there.
func (s Scope) Holds(key string) bool {
	if s.CheckKey(key) != nil {
		return false
	}
	_, err := os.Lstat(s.Abs(key + s.Suffix))
	return err == nil
}

// Allows is the part of CheckKey that does not look at the folder.
func (s Scope) Allows(key string) bool { return s.keyFault(key) == "" }

func (s Scope) keyFault(key string) string {
	switch {
	case key == "":
		return "it is empty"
	case len(key) > MaxKey:
		return fmt.Sprintf("it is longer than the limit of %d bytes", MaxKey)
	case strings.ContainsRune(key, 0):
		return "it holds a NUL"
	case path.IsAbs(key):
		return "it is absolute; give the path under the folder"
	case path.Clean(key) != key || !filepath.IsLocal(key) || key == ".":
		return `it holds "..", "." or an empty name`
	}
	for rel := key + s.Suffix; rel != "."; rel = path.Dir(rel) {
		if s.Ignores(rel) {
			return rel + " is hidden or excluded"
		}
	}
	return ""
}

// Obstacle says why a regular file cannot stand at rel under root without
// following a link, or returns "" if one does or could.
func Obstacle(root, rel string) (cause string, err error) {
	var walked string
	for name := range strings.SplitSeq(rel, "/") {
		walked = path.Join(walked, name)
		info, err := os.Lstat(filepath.Join(root, walked))
		switch {
		case len(name) > 255 || errors.Is(err, syscall.ENAMETOOLONG):
			return "a name in it is longer than the filesystem's limit", nil
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return "", err
		case info.Mode()&fs.ModeSymlink != 0:
			return walked + " is a link, and links are not followed", nil
		case walked != rel && !info.IsDir():
			return walked + " is not a folder", nil
		case walked == rel && !info.Mode().IsRegular():
			return walked + " is not a regular file", nil
		}
	}
	return "", nil
}
