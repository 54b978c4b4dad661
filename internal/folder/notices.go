package folder

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
)

// Escapes returns the links that lead to a markdown file or a folder whose documents
// are not read: outside the folder, or hidden in it. Their targets can change
// unseen, so it looks now.
func (s Scope) Escapes(folders []Folder) (links []string) {
	root := sync.OnceValue(func() string {
		root, _ := filepath.EvalSymlinks(s.Root) // without it, every target is outside
		return root + "/"
	})
	for _, f := range folders {
		for _, name := range f.Links {
			link := path.Join(f.Path, name)
			info, err := os.Stat(s.Abs(link))
			if err != nil {
				continue
			}
			target, err := filepath.EvalSymlinks(s.Abs(link))
			rel, inside := strings.CutPrefix(target+"/", root())
			named := s.Suffixes.Match(name) || Markdown.Match(name) || Markdown.Match(target)
			if err == nil && (info.IsDir() || named) && (!inside || strings.Contains("/"+rel, "/.")) {
				links = append(links, link)
			}
		}
	}
	return links
}

// EvictedBy returns the name of the document for which a file in dir is the placeholder,
// or "". iCloud leaves .b.md.icloud where it has taken b.md off the disk.
func (s Scope) EvictedBy(dir, name string) string {
	name, hidden := strings.CutPrefix(name, ".")
	name, placeholder := strings.CutSuffix(name, ".icloud")
	if !hidden || !placeholder || !s.Suffixes.Match(name) || s.Ignores(path.Join(dir, name)) {
		return ""
	}
	return name
}

// Evicted returns the paths of the documents of which only a placeholder is there. It looks
// now, since a document may come back beside its placeholder without the folder being listed.
func (s Scope) Evicted(folders []Folder) (paths []string) {
	for _, f := range folders {
		for _, name := range f.Evicted {
			rel := path.Join(f.Path, name)
			if _, err := os.Lstat(s.Abs(rel)); err != nil {
				paths = append(paths, rel)
			}
		}
	}
	return paths
}

// HiddenFolders returns the folders at the top whose names start with a dot, and that hold markdown.
func (s Scope) HiddenFolders() (names []string) {
	const mostLookedAt = 2000
	entries, _ := os.ReadDir(s.Root) // a failure shows elsewhere
	for _, top := range entries {
		if !top.IsDir() || !strings.HasPrefix(top.Name(), ".") || IsMachinery(top.Name()) {
			continue
		}
		seen := 0
		_ = fs.WalkDir(os.DirFS(s.Abs(top.Name())), ".", func(_ string, e fs.DirEntry, err error) error {
			seen++
			if err == nil && e.Type().IsRegular() && Markdown.Match(e.Name()) {
				names, seen = append(names, top.Name()), mostLookedAt
			}
			if seen >= mostLookedAt {
				return fs.SkipAll
			}
			return nil
		})
	}
	return names
}

// IsMachinery reports whether a hidden name is that of a folder of ours or git's, which holds no notes.
func IsMachinery(name string) bool { return name == ".git" || name == ".locks" || name == ".derived" }

var conflictCopy = sync.OnceValue(func() *regexp.Regexp {
	// Syncthing; Dropbox, Nextcloud and Obsidian Sync; ownCloud; Seafile.
	return regexp.MustCompile(`(?i)\.sync-conflict-\d|\([^)]*(conflicted copy|case conflict)|_conflict-\d{8}|\(SFConflict `)
})

// IsConflictCopy reports whether a sync tool has named a file as its second version of another.
func IsConflictCopy(rel string) bool { return conflictCopy().MatchString(path.Base(rel)) }
