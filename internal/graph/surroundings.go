package graph

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/sys"
)

// Surroundings are what links need and the cache does not hold: the site, and the files
// that are no documents. Each is looked for when it is first asked for.
type Surroundings struct {
	Site   func() *site.Site
	Others func() *link.Names

	scope   folder.Scope
	ignored []string
	// renamed has the path on disk of each file that a transaction has moved, by its new one.
	renamed map[string]string
	mu      sync.Mutex
	err     error
	listed  map[string]sys.Stat // after Remember, each folder that Others has listed, as it was just before
}

// Around returns a folder's surroundings. ignored is its setting "ignoreLinks".
func Around(ctx context.Context, scope folder.Scope, findSite func() *site.Site, ignored []string, renamed map[string]string) *Surroundings {
	s := &Surroundings{scope: scope, ignored: ignored, renamed: renamed}
	s.Site = sync.OnceValue(findSite)
	s.Others = sync.OnceValue(func() *link.Names { return link.NewOthers(s.Site(), s.list(ctx), s.NamingOf) })
	return s
}

func (s *Surroundings) list(ctx context.Context) []string {
	paths, err := s.scope.Others(ctx, s.Site().Beyond(), s.note)
	if err != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.err = fmt.Errorf("cannot list the files that links may lead to: %w", err)
	}
	listed := slices.Clone(paths)
	for to, from := range s.renamed {
		if i, found := slices.BinarySearch(listed, from); found {
			paths[i] = to
		}
	}
	return paths
}

// Remember has Others note what Stands needs, which costs a stat for each folder.
func (s *Surroundings) Remember() { s.listed = map[string]sys.Stat{} }

func (s *Surroundings) note(dir string) {
	if s.listed != nil {
		s.listed[dir], _ = sys.StatPath(s.scope.Abs(dir), true) // it is zero for a folder that is not there
	}
}

// Stands reports whether Others, which was first called after Remember and after a moment, would list the same files now.
func (s *Surroundings) Stands(before sys.Moment) bool {
	filesystem, _ := sys.FilesystemOf(s.scope.Root) // nothing is known of one that cannot be asked
	for dir, was := range s.listed {
		now, _ := sys.StatPath(s.scope.Abs(dir), true)
		if folder.FingerprintOf(&now) != folder.FingerprintOf(&was) || folder.Racy(&was, before) {
			return false
		}
	}
	return filesystem.DatesFolders && s.Err() == nil
}

// NamingOf reads the naming of a page that is no document, by the path that it has on disk or is to have.
func (s *Surroundings) NamingOf(rel string) site.Naming {
	const longest = 64 << 10
	if !s.Site().IsSite() || !s.Site().IsPage(rel) {
		return nil
	}
	// One that cannot be read is taken to be served at its path.
	start, _ := sys.ReadStart(s.scope.Abs(cmp.Or(s.renamed[rel], rel)), longest)
	h, _ := new(header.Parser).Parse([]byte(start), true)
	return site.NamingOf(&h.Fields)
}

// Err says whether Others has failed, and so named too few.
func (s *Surroundings) Err() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err
}

// Files returns all that links may lead to, given the documents.
func (s *Surroundings) Files(documents *link.Names) link.Files {
	return link.Files{Documents: documents, Others: s.Others, Ignored: s.ignored, Exists: func(rel string) bool {
		_, err := os.Lstat(s.scope.Abs(rel))
		return err == nil
	}}
}
