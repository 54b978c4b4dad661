package sys

import (
	"os"
	"path/filepath"
	"strings"
)

// Checkout says where git keeps the parts of one checkout.
type Checkout struct {
	Top    string // the folder that holds .git
	Own    string // holds its index
	Shared string // holds what all worktrees share, such as info/exclude
}

// FindCheckout returns the nearest checkout at or above an absolute path. It follows the .git
// file of a submodule or a worktree. It never runs git, whose settings can run programs.
func FindCheckout(dir string) (Checkout, bool) {
	if _, err := os.Lstat(dir + "/.git"); err == nil {
		own := followGitFile(dir, ".git", "gitdir: ", dir+"/.git")
		return Checkout{Top: dir, Own: own, Shared: followGitFile(own, "commondir", "", own)}, true
	}
	if filepath.Dir(dir) == dir {
		return Checkout{}, false
	}
	return FindCheckout(filepath.Dir(dir))
}

// followGitFile returns the path that a file in dir gives after a prefix.
func followGitFile(dir, file, prefix, otherwise string) string {
	data, _, err := ReadRegular(dir + "/" + file)
	to, ok := strings.CutPrefix(strings.TrimSpace(string(data)), prefix)
	if err != nil || !ok {
		return otherwise
	} else if filepath.IsAbs(to) {
		return to
	}
	return filepath.Join(dir, to)
}
