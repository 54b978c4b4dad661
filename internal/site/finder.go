package site

import (
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/sys"
)

// Finder finds sites. It remembers the folders that hold no generator's settings, so that looking
// in one again takes one stat and not thirty. The zero value is ready, and safe for concurrent use.
type Finder struct {
	mu    sync.Mutex
	plain map[string]folder.Fingerprint
}

// isPlain reports whether a folder surely has no entry with which the path of a marker starts.
func (f *Finder) isPlain(dir string) bool {
	stat, err := sys.StatPath(dir, true)
	if err != nil {
		return false
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if known, found := f.plain[dir]; found && known == folder.FingerprintOf(&stat) {
		return true
	}
	racy := folder.Racy(&stat, sys.Guess())
	if slices.ContainsFunc(markerStarts(), func(name string) bool { return mayHave(dir, name) }) {
		return false
	}
	if filesystem, err := sys.FilesystemOf(dir); err == nil && filesystem.DatesFolders && !racy {
		if f.plain == nil {
			f.plain = map[string]folder.Fingerprint{}
		}
		f.plain[dir] = folder.FingerprintOf(&stat)
	}
	return true
}

// mayHave also holds for a link that leads nowhere, since that can change while the folder does not.
func mayHave(dir, name string) bool {
	_, err := sys.StatPath(dir+"/"+name, false)
	return !sys.Missing(err)
}

var markerStarts = sync.OnceValue(func() (names []string) {
	for _, g := range generators() {
		for _, marker := range g.Markers {
			start, _, _ := strings.Cut(marker, "/")
			names = append(names, start)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
})
