package folder

import (
	"os"
	"path"
	"slices"
	"strings"

	"github.com/git-pkgs/gitignore"

	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/value"
)

// Foreign is a file or a folder with documents that git would not count as the folder's own.
type Foreign struct {
	Path      string
	Checkout  bool // it is one of its own; else git ignores it
	Documents int
}

// Foreigners returns the topmost of those, by path. There are none if git's index cannot
// be read, or if they would leave no document, as in a private folder that ignores itself.
func (s Scope) Foreigners(paths []string) []Foreign {
	g, ok := s.newGitView()
	if !ok {
		return nil
	}
	documents := map[*Foreign]int{} // those under nil are the folder's own
	for _, rel := range paths {
		documents[g.judge(rel, false)]++
	}
	var all []Foreign
	for f, count := range documents {
		if f != nil && documents[nil] > 0 {
			all = append(all, Foreign{Path: f.Path, Checkout: f.Checkout, Documents: count})
		}
	}
	slices.SortFunc(all, func(a, b Foreign) int { return strings.Compare(a.Path, b.Path) })
	return all
}

// Glob returns an exclude that matches just this path.
func (f Foreign) Glob() string {
	return "/" + strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`, "]", `\]`, "{", `\{`, "}", `\}`).Replace(f.Path)
}

// gitView is what git would make of the files in a scope.
type gitView struct {
	Scope
	prefix   string // leads from the top of the checkout to the root; "" or with a final slash
	patterns gitignore.Matcher
	// tracked holds the tracked documents and the folders above them. They are
	// folded, since git may spell a name otherwise than the filesystem does.
	tracked  map[string]bool
	verdicts map[string]*Foreign // by folder
}

// newGitView reads the index, and the patterns at and above the root. Outside a
// checkout, the folder's own .gitignore files count alone.
func (s Scope) newGitView() (*gitView, bool) {
	g := &gitView{Scope: s, tracked: map[string]bool{}, verdicts: map[string]*Foreign{".": nil}}
	root, err := sys.RealPath(s.Root)
	if err != nil {
		return nil, false
	}
	if checkout, found := sys.FindCheckout(root); found {
		paths, ok := trackedPaths(checkout)
		if !ok {
			return nil, false
		}
		g.addPatterns(checkout.Shared+"/info/exclude", "")
		for name := range strings.FieldsFuncSeq(root[len(checkout.Top):], func(r rune) bool { return r == '/' }) {
			g.addPatterns(path.Join(checkout.Top, g.prefix, ".gitignore"), g.prefix)
			g.prefix += name + "/"
		}
		for _, file := range paths {
			for rel := value.Fold(file); s.Suffixes.Match(file) && !g.tracked[rel]; rel = path.Dir(rel) {
				g.tracked[rel] = true
			}
		}
	}
	g.addPatterns(s.Abs(".gitignore"), g.prefix)
	return g, true
}

// addPatterns reads a file whose patterns hold in dir, and overrule those that were added before.
func (g *gitView) addPatterns(file, dir string) {
	data, _, _ := sys.ReadRegular(file) // most folders have none
	g.patterns.AddPatterns(data, strings.TrimSuffix(dir, "/"))
}

// judge returns the topmost foreign file or folder on the way to rel, or nil.
func (g *gitView) judge(rel string, isFolder bool) *Foreign {
	if f, known := g.verdicts[rel]; known {
		return f
	}
	f := g.judge(path.Dir(rel), true)
	switch {
	case f != nil, g.tracked[value.Fold(g.prefix+rel)]:
	case g.patterns.MatchPath(g.prefix+rel, isFolder):
		f = &Foreign{Path: rel}
	case isFolder && g.isCheckout(rel):
		f = &Foreign{Path: rel, Checkout: true}
	}
	if isFolder {
		g.verdicts[rel] = f
		g.addPatterns(g.Abs(rel+"/.gitignore"), g.prefix+rel)
	}
	return f
}

func (g *gitView) isCheckout(rel string) bool {
	_, err := os.Lstat(g.Abs(rel + "/.git"))
	return err == nil
}
