package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// MaxKey is the longest key, in bytes.
const MaxKey = 512

// ErrInvalidKey is wrapped by every refusal of a name.
var ErrInvalidKey = errors.New("invalid key")

// ErrNotFound says that no document has a key.
var ErrNotFound = errors.New("no such document")

// NotFound returns the error for a document that is not at a path.
func (s Scope) NotFound(path string) error {
	return fmt.Errorf("%w %q: there is no file %s", ErrNotFound, s.Suffixes.Key(path), path)
}

// Resolve returns the path, under the folder, of the document that a name stands
// for, whether or not that exists. No name leads out of the folder, or to a file
// that could be no document.
//
// A name is a key, or else a path: under the folder, or absolute. Given a working
// directory, it may also be a path from there. A person then typed it, perhaps to
// delete a file, so one that could mean two documents is refused.
func (s Scope) Resolve(name, workDir string, known Spellings, exists func(path string) bool) (string, error) {
	readings := s.readings(name, workDir)
	for i, path := range readings {
		if !value.IsASCII(path) && filepath.IsLocal(path) && !exists(path) {
			readings[i] = s.respell(path, known)
		}
	}
	chosen := readings[len(readings)-1]
	found := slices.DeleteFunc(readings, func(path string) bool { return len(readings) == 1 || !exists(path) })
	if len(found) > 1 && workDir != "" {
		return "", fmt.Errorf("%w: %s could mean %s or %s under the folder; give the key of the one that you mean", ErrInvalidKey, name, found[1], found[0])
	}
	if len(found) > 0 {
		chosen = found[0]
	}
	return chosen, s.checkPath(chosen)
}

// Entry is Resolve for something that must be there, and that may also be a folder or a file
// that is no document. A file outside the folder keeps the name that it was given.
func (s Scope) Entry(name, workDir string) (rel string, isOtherFile bool, err error) {
	rel, err = s.Resolve(name, workDir, Spellings{}, s.Holds)
	if err == nil && s.Holds(rel) {
		return rel, false, nil
	}
	places := []string{name}
	if !filepath.IsAbs(name) {
		places = []string{filepath.Join(cmp.Or(workDir, s.Root), name), s.Abs(name)}
	}
	for _, place := range places {
		info, statErr := os.Stat(place)
		switch rel, inside := s.atOrUnder(place); {
		case statErr != nil:
		case inside:
			return rel, !info.IsDir(), nil
		case !info.IsDir():
			return name, true, nil
		}
	}
	return "", false, cmp.Or(err, s.NotFound(rel))
}

// Places returns the paths under the folder that the name of any file or folder could
// mean: from the folder, and then from the working directory if that is another.
func (s Scope) Places(name, workDir string) (paths []string) {
	if filepath.IsLocal(name) {
		paths = []string{path.Clean(name)}
	}
	if !filepath.IsAbs(name) {
		name = filepath.Join(cmp.Or(workDir, s.Root), name)
	}
	if rel, inside := s.atOrUnder(name); inside {
		paths = append(paths, rel)
	}
	return slices.Compact(paths)
}

// Spellings has the names in each folder that has been listed, each under itself and under a
// slash and its normal form. It spares a caller with many names a listing for each.
type Spellings map[string]map[string]string

// Find returns a name as its folder lists it: itself, or else the first with the same normal
// form. A name that is not there stays as it is. Every call must give the same normal.
func (known Spellings) Find(dir, name string, normal func(string) string) string {
	if known[dir] == nil {
		known[dir] = map[string]string{}
		entries, _ := os.ReadDir(dir) // in a folder that is not there, no name is
		for _, e := range slices.Backward(entries) {
			known[dir][e.Name()], known[dir]["/"+normal(e.Name())] = e.Name(), e.Name()
		}
	}
	return cmp.Or(known[dir][name], known[dir]["/"+normal(name)], name)
}

// respell gives each name in a path the Unicode form that it has on disk, if it is there.
func (s Scope) respell(rel string, known Spellings) string {
	names := strings.Split(rel, "/")
	for i, name := range names {
		dir := s.Abs(path.Join(names[:i]...))
		if _, err := os.Lstat(filepath.Join(dir, name)); err != nil && !value.IsASCII(name) {
			names[i] = known.Find(dir, name, value.NFC)
		}
	}
	return strings.Join(names, "/")
}

// readings returns the paths that a name could mean, the likeliest first. The
// last is where a new document goes.
func (s Scope) readings(name, workDir string) []string {
	paths := []string{name + s.Suffixes.First()}
	if !s.Suffixes.Match(name) {
		return paths
	}
	if filepath.IsAbs(name) {
		if rel, inside := s.under(name); inside {
			return []string{rel}
		}
		return []string{name}
	}
	if filepath.IsLocal(name) && (workDir != "" || strings.HasPrefix(name, "./")) {
		name = path.Clean(name)
		paths[0] = name + s.Suffixes.First()
	}
	paths = append(paths, name)
	if workDir == "" {
		return paths
	}
	rel, inside := s.under(workDir + "/" + name)
	if !inside || rel == name {
		return paths
	}
	// A new document goes under the folder, unless the name plainly leads into it from outside.
	_, startsInside := s.under(workDir + "/name")
	if _, err := os.Lstat(s.Abs(path.Dir(name))); filepath.IsLocal(name) && (startsInside || err == nil) {
		return []string{paths[0], rel, name}
	}
	return append(paths, rel)
}

// atOrUnder is under for a path that may be the folder itself, which gives ".".
func (s Scope) atOrUnder(place string) (rel string, inside bool) {
	below, inside := s.under(filepath.Join(place, "name"))
	return path.Dir(below), inside
}

// under returns a path as seen from the folder, if it lies inside. It goes by
// identity too, since the folder may be reached through a link.
func (s Scope) under(path string) (rel string, inside bool) {
	abs, err := sys.Abs(path)
	if err != nil {
		return "", false
	}
	if rel, inside := strings.CutPrefix(abs, s.Root+"/"); inside {
		return rel, true
	}
	root, err := os.Stat(s.Root)
	for above := filepath.Dir(abs); err == nil && above != "/"; above = filepath.Dir(above) {
		if info, err := os.Stat(above); err == nil && os.SameFile(info, root) {
			return abs[len(above)+1:], true
		}
	}
	return "", false
}

func (s Scope) checkPath(path string) (err error) {
	cause := s.pathFault(path)
	if cause == "" {
		cause, err = Obstacle(s.Root, path)
	}
	if cause != "" {
		return fmt.Errorf("%w %.600q: %s", ErrInvalidKey, s.Suffixes.Key(path), cause)
	}
	return err
}

// Holds reports whether a document is at the path.
func (s Scope) Holds(path string) bool {
	_, err := os.Lstat(s.Abs(path))
	return err == nil && s.checkPath(path) == nil
}

// Allows reports whether a file at the path would be a document. It does not look at the folder.
func (s Scope) Allows(path string) bool { return s.pathFault(path) == "" }

func (s Scope) pathFault(rel string) string {
	switch key := s.Suffixes.Key(rel); {
	case !s.Suffixes.Match(rel):
		return "it does not end in a document's suffix"
	case key == "":
		return "it is empty"
	case len(key) > MaxKey:
		return fmt.Sprintf("it is longer than the limit of %d bytes", MaxKey)
	case strings.ContainsRune(key, 0):
		return "it holds a NUL"
	case path.IsAbs(key):
		return "it is absolute, and no document's path in the folder"
	case path.Clean(key) != key || !filepath.IsLocal(key) || key == ".":
		return `it holds "..", "." or an empty name`
	}
	if part := s.ignoredPart(rel); part != "" {
		return part + " is hidden or excluded"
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
		case len(name) > 255 || errors.Is(err, sys.ErrNameTooLong):
			return "a name in it is longer than the filesystem's limit", nil
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return "", err
		case info.Mode()&fs.ModeSymlink != 0:
			return walked + " is a symbolic link, and those are not followed", nil
		case walked != rel && !info.IsDir():
			return walked + " is not a folder", nil
		case walked == rel && !info.Mode().IsRegular():
			return walked + " is not a regular file", nil
		}
	}
	return "", nil
}
