package site

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Site is what a folder belongs to: a generator's rules as its settings have changed them.
// If it is no site, only the name is set. It is not changed once it is found.
type Site struct {
	Generator
	// Top is absolute, and Folder is the folder's path under it, or ".".
	Top, Folder string
	// Marker is the file that gave it away, or "" if it was only named.
	Marker string
	// IsCode says that the settings are a program, of which only plain values were read.
	IsCode bool
	// AddsBase says that the generator puts the base before an address that lacks it.
	AddsBase bool
	// Faults say what could not be read of the settings, and what was assumed instead.
	Faults []value.Fault

	base      string   // of all addresses, with no slash at either end
	languages []string // those that may end a file's name; the first is served at the top
	excluded  []string // globs, from the top, of the files and folders that are not served
}

// IsSite reports whether a generator serves the folder.
func (s *Site) IsSite() bool { return s != nil && len(s.Mounts) > 0 }

// Same reports whether two sites give the same addresses, and follow links alike.
func (s *Site) Same(other *Site) bool {
	if s == nil || other == nil {
		return s == other
	}
	return s.Name == other.Name && s.Folder == other.Folder && s.base == other.base && s.Ending == other.Ending && s.Paths == other.Paths &&
		s.spell("A") == other.spell("A") &&
		slices.Equal(s.Mounts, other.Mounts) && slices.Equal(s.languages, other.languages) && slices.Equal(s.excluded, other.excluded)
}

// Basis says in a few words why the folder was taken for this, and what was assumed.
func (s *Site) Basis() string {
	switch {
	case s.Marker == "" && s.IsSite():
		return "its settings were not found, so its defaults are assumed"
	case s.Marker == "":
		return ""
	case s.IsCode:
		return "by " + s.InFolder(s.Marker) + ", which is code, so defaults are assumed for all but plain values"
	}
	return "by " + s.InFolder(s.Marker)
}

// Find returns the site whose settings are nearest at or above a folder, up to the top of its
// checkout, and which serves some of the folder. If named is not empty, only that one is looked for.
func (f *Finder) Find(folder, named string) *Site {
	if named == Obsidian || named == None {
		return &Site{Generator: Generator{Name: named}}
	}
	if resolved, err := sys.RealPath(folder); err == nil {
		folder = resolved
	}
	for top := folder; ; top = filepath.Dir(top) {
		names := f.namesIn(top)
		isThere := func(rel string) bool { return slices.Contains(names, firstName(rel)) && exists(top, rel) }
		for _, g := range generators() {
			if named != "" && named != g.Name || !slices.ContainsFunc(g.Markers, isThere) {
				continue
			}
			if s := g.at(top, folder, named != ""); s != nil {
				return s
			}
		}
		if named == "" && isThere(vaultMarker) {
			return &Site{Generator: Generator{Name: Obsidian}}
		}
		if isThere(checkoutMarker) || top == filepath.Dir(top) {
			break
		}
	}
	for _, g := range generators() {
		if g.Name == named {
			return g.withoutSettings(folder)
		}
	}
	return &Site{Generator: Generator{Name: None}}
}

func exists(top, rel string) bool {
	_, err := sys.StatPath(top+"/"+rel, true)
	return err == nil
}

// at returns the generator's site with that top, or nil.
func (g *Generator) at(top, folder string, isNamed bool) *Site {
	isThere := func(rel string) bool { return exists(top, rel) }
	found := slices.IndexFunc(g.Markers, isThere)
	if found < 0 || !isNamed && slices.ContainsFunc(g.Unless, isThere) {
		return nil
	}
	s := g.newSite(top, folder)
	s.Marker = g.Markers[found]
	given := s.readSettings()
	if !isNamed && strings.HasPrefix(s.Marker, "config.") && !given.has(g.BaseKey) {
		return nil
	}
	s.apply(given)
	servesFolder := slices.ContainsFunc(s.Mounts, func(m Mount) bool {
		return !m.Static && (isUnder(s.Folder, m.Dir) || isUnder(m.Dir, s.Folder) && isThere(m.Dir))
	})
	if !servesFolder && !isNamed {
		return nil
	} else if !servesFolder {
		s.Mounts[0].Dir = s.Folder
	}
	return s
}

// withoutSettings takes the folder for the site's top if it holds the usual content, and else for that content.
func (g *Generator) withoutSettings(folder string) *Site {
	s := g.newSite(folder, folder)
	if !exists(folder, g.Mounts[0].Dir) {
		s = g.newSite(filepath.Dir(folder), folder)
		s.Mounts[0].Dir = s.Folder
	}
	s.apply(nil)
	return s
}

func (g *Generator) newSite(top, folder string) *Site {
	s := &Site{Generator: *g, Top: top, Folder: relative(top, folder)}
	s.Mounts = slices.Clone(g.Mounts)
	return s
}

func (s *Site) apply(given settings) {
	if dir := given.get(s.ContentKey); filepath.IsLocal(dir) {
		s.Mounts[0].Dir = path.Clean(dir)
	} else if dir != "" {
		s.fault(fmt.Sprintf("its %s %q lies outside the site, so %s is assumed", s.ContentKey, dir, s.Mounts[0].Dir))
	}
	if base, err := url.Parse(given.get(s.BaseKey)); err == nil {
		s.base = strings.Trim(base.Path, "/")
	}
	if s.readMore != nil {
		s.readMore(s, given)
	}
}

func (s *Site) fault(cause string) {
	if fault := (value.Fault{Path: s.InFolder(s.Marker), Cause: cause}); !slices.Contains(s.Faults, fault) {
		s.Faults = append(s.Faults, fault)
	}
}

// InTop turns a path from the folder into one from the site's top, and InFolder does the reverse.
func (s *Site) InTop(rel string) string { return path.Join(s.Folder, rel) }

// InFolder is the inverse of InTop.
func (s *Site) InFolder(rel string) string { return relative(s.Folder, rel) }

func relative(from, to string) string {
	rel, _ := filepath.Rel(from, to) // both are absolute, or neither is
	return cmp.Or(rel, to)
}

func isUnder(rel, dir string) bool {
	return dir == "." && !strings.HasPrefix(rel, "../") || rel == dir || strings.HasPrefix(rel, dir+"/")
}

// Beyond lists, from the folder, the site's served folders that do not lie in it.
func (s *Site) Beyond() (served []string) {
	for _, m := range s.Mounts {
		if !isUnder(m.Dir, s.Folder) {
			served = append(served, s.InFolder(m.Dir))
		}
	}
	return served
}

// IsOutput reports whether a path from the folder lies in one of the generator's Output.
func (s *Site) IsOutput(rel string) bool {
	return slices.ContainsFunc(s.Output, func(dir string) bool { return isUnder(s.InTop(rel), dir) })
}

// Settings lists, from the folder, the files of the site's settings and templates.
func (s *Site) Settings() (paths []string) {
	if s.Marker == "" {
		return nil
	}
	for _, glob := range append([]string{s.Marker}, s.Searched...) {
		for _, rel := range s.glob(glob) {
			paths = append(paths, s.InFolder(rel))
		}
	}
	return paths
}

// glob lists files under the site's top. A folder that cannot be read has none.
func (s *Site) glob(pattern string) []string {
	found, _ := doublestar.Glob(os.DirFS(s.Top), pattern, doublestar.WithFilesOnly(), doublestar.WithNoFollow())
	return found
}
