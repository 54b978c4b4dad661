package folder

import (
	"os"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/mddb-go/mddb/internal/sys"
)

// Foreign is a file or a folder with documents that git would not count as the folder's own.
type Foreign struct {
	Path      string
	Checkout  bool // it is one of its own; else a .gitignore ignores it
	Documents int
}

// Foreigners returns the topmost of those, by path. It reads the folder's .gitignore
// files and never runs git, whose settings can run programs. If they would leave no
// document, as in a private folder that ignores itself, there are none.
func (s Scope) Foreigners(paths []string) []Foreign {
	g := gitView{Scope: s, patterns: map[string][]string{}, verdicts: map[string]*Foreign{".": nil}}
	var found []*Foreign
	own := 0
	for _, rel := range paths {
		f := g.judge(rel, false)
		if f == nil {
			own++
			continue
		}
		if f.Documents == 0 {
			found = append(found, f)
		}
		f.Documents++
	}
	var all []Foreign
	for i := 0; i < len(found) && own > 0; i++ {
		all = append(all, *found[i])
	}
	slices.SortFunc(all, func(a, b Foreign) int { return strings.Compare(a.Path, b.Path) })
	return all
}

// Glob returns an exclude that matches just this path.
func (f Foreign) Glob() string { return "/" + EscapeGlob(f.Path) }

// EscapeGlob has a path match only itself, as an exclude and for git.
func EscapeGlob(path string) string {
	return strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`, "]", `\]`, "{", `\{`, "}", `\}`).Replace(path)
}

type gitView struct {
	Scope
	patterns map[string][]string // by folder
	verdicts map[string]*Foreign // by folder
}

func (g *gitView) judge(rel string, isFolder bool) *Foreign {
	if f, known := g.verdicts[rel]; known {
		return f
	}
	f := g.judge(path.Dir(rel), true)
	if f == nil && g.ignored(rel, isFolder) {
		f = &Foreign{Path: rel}
	}
	if !isFolder {
		return f
	}
	if _, err := os.Lstat(g.Abs(rel + "/.git")); err == nil && f == nil {
		f = &Foreign{Path: rel, Checkout: true}
	}
	g.verdicts[rel] = f
	return f
}

// ignored gives the last word to the last pattern of the nearest file.
func (g *gitView) ignored(rel string, isFolder bool) bool {
	for dir := rel; dir != "."; {
		dir = path.Dir(dir)
		for _, pattern := range slices.Backward(g.patternsIn(dir)) {
			glob, negated := strings.CutPrefix(pattern, "!")
			if (isFolder || !strings.HasSuffix(glob, "/")) && matchGlob(glob, strings.TrimPrefix(rel, dir+"/")) {
				return !negated
			}
		}
	}
	return false
}

func (g *gitView) patternsIn(dir string) []string {
	patterns, known := g.patterns[dir]
	if known {
		return patterns
	}
	data, _, _ := sys.ReadRegular(g.Abs(dir + "/.gitignore")) // most folders have none
	for line := range strings.Lines(strings.TrimPrefix(string(data), "\uFEFF")) {
		// To git, braces are plain, and a/** is what lies in a but not a itself.
		line = strings.NewReplacer("{", `\{`, "}", `\}`).Replace(trimEnd(line))
		if strings.HasSuffix(line, "/**") {
			line += "/*"
		}
		if line != "" && line[0] != '#' && doublestar.ValidatePattern(line) {
			patterns = append(patterns, line)
		}
	}
	g.patterns[dir] = patterns
	return patterns
}

// trimEnd drops a line's end and the blanks before it, but none that a backslash quotes.
func trimEnd(line string) string {
	line = strings.TrimRight(line, "\r\n")
	end := len(strings.TrimRight(line, " "))
	if backslashes := end - len(strings.TrimRight(line[:end], `\`)); backslashes%2 == 1 && end < len(line) {
		end++
	}
	return line[:end]
}
