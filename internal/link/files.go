package link

import (
	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
)

// Files is all that a link may lead to. Paths start at the folder, and a site's may lead out of it.
type Files struct {
	Documents *Names
	// Others names the files that are no documents. The cache does not know those, so it is called only for a link that needs them.
	Others func() *Names
	// Exists reports whether anything at all is at a path, a folder or a hidden file included.
	Exists func(path string) bool
	// Ignored has the globs of the targets that are never found fault with.
	Ignored []string
}

// NewOthers indexes the files that are no documents. It keeps the slice.
func NewOthers(s *site.Site, paths []string, namingOf func(path string) site.Naming) *Names {
	n := NewNames(append([]string(nil), paths...), paths)
	n.Serve(s, func(i int) site.Naming { return namingOf(paths[i]) })
	return n
}

// follow finds a document or else another file. A path that is exactly right for another file comes before any leniency.
func (f Files) follow(from origin, l Link) lead {
	found := f.Documents.resolve(from, l)
	lenient := l.Kind != body.Wiki && (found.how == byEnding || found.how == fromTop && !isRooted(l.Target))
	if found.to != none && !lenient {
		return found
	}
	other := f.followOther(from, l)
	if other.to == none || found.to != none && other.how != relative {
		return found
	}
	other.isOther = true
	return other
}

func (f Files) names(l lead) *Names {
	if l.isOther {
		return f.Others()
	}
	return f.Documents
}

// Other returns the number of the file that is no document to which a link leads, or -1. For a link in a query, from is -1.
func (f Files) Other(from int, l Link) int {
	if found := f.follow(f.Documents.origin(from), l); found.isOther {
		return found.to
	}
	return none
}
