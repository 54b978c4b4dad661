package site

import (
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/sys"
)

// Finder finds sites. It remembers which markers each folder has, so that looking in
// one again takes one stat and not thirty. The zero value is ready, and safe for concurrent use.
type Finder struct {
	mu   sync.Mutex
	seen map[string]seenFolder
}

type seenFolder struct {
	folder.Fingerprint
	names []string
}

// namesIn returns the marker names that a folder may have. It surely lacks the others.
func (f *Finder) namesIn(dir string) []string {
	stat, err := sys.StatPath(dir, true)
	if err != nil {
		return markerNames()
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	now := seenFolder{Fingerprint: folder.FingerprintOf(&stat)}
	if known, found := f.seen[dir]; found && known.Fingerprint == now.Fingerprint {
		return known.names
	}
	racy := folder.Racy(&stat, sys.Guess())
	now.names = slices.DeleteFunc(slices.Clone(markerNames()), func(name string) bool { return !mayHave(dir, name) })
	if filesystem, err := sys.FilesystemOf(dir); err == nil && filesystem.DatesFolders && !racy {
		if f.seen == nil {
			f.seen = map[string]seenFolder{}
		}
		f.seen[dir] = now
	}
	return now.names
}

// mayHave also holds for a link that leads nowhere, since that can change while the folder does not.
func mayHave(dir, name string) bool {
	_, err := sys.StatPath(dir+"/"+name, false)
	return !sys.Missing(err)
}

const vaultMarker, checkoutMarker = ".obsidian", ".git"

func firstName(rel string) string {
	name, _, _ := strings.Cut(rel, "/")
	return name
}

// markerNames are those with which the path of a marker starts, and those of a vault and a checkout.
var markerNames = sync.OnceValue(func() []string {
	names := []string{vaultMarker, checkoutMarker}
	for _, g := range generators() {
		for _, marker := range g.Markers {
			names = append(names, firstName(marker))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
})
