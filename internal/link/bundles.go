package link

import (
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/site"
)

// Hugo and Zola serve the files beside an index page beside that page's address, whatever that is. Such a
// folder is a bundle. Its page is a document and its files are not, so only Files can put the two together.

// indexOf returns the page that stands for a folder, or none.
func (n *Names) indexOf(dir string) int {
	for _, doc := range n.lookups[byStem+n.spelling(n.site.InTop(dir))] {
		if path.Dir(n.paths[doc]) == dir && n.served[doc].own != "" {
			return int(doc)
		}
	}
	return none
}

// bundleOf returns the page whose bundle holds a path, or none. A section's page, _index, has only what lies right beside it.
func (n *Names) bundleOf(file string) int {
	for dir := path.Dir(file); n.site.Bundles && path.Base(dir) != ".."; dir = path.Dir(dir) {
		if doc := n.indexOf(dir); doc != none && n.paths[doc] != file && (dir == path.Dir(file) || !site.IsSection(n.paths[doc])) {
			return doc
		} else if dir == "." {
			break
		}
	}
	return none
}

// addressOf returns the address of the file that a link leads to, or "".
func (f Files) addressOf(l lead) string {
	n, file := f.Documents, f.names(l).paths[l.to]
	if page := n.bundleOf(file); l.isOther && page != none && !site.IsMarkdown(file) {
		return n.origin(page).follow(strings.TrimPrefix(file, n.folder(page)))
	}
	return f.names(l).served[l.to].own
}

// followOther resolves a link among the files that are no documents.
func (f Files) followOther(from origin, l Link) lead {
	n, others := f.Documents, f.Others()
	if !n.followsSite(from, l) || !n.site.Bundles {
		return others.resolve(from, l)
	}
	t := n.tries(from, l)
	for i, lookup := range t.lookups {
		found := t.leads[i]
		found.to, found.isOther = others.pick(from, l, lookup, found.how), true
		if lookup[:1] == byOwnAddress && (found.to == none || bareAddress(f.addressOf(found)) != lookup[1:]) {
			found.to = f.inBundleAt(lookup[1:])
		}
		if found.to != none {
			return found
		}
	}
	return lead{to: none}
}

// inBundleAt returns the file of a bundle that is served at a bare address, or none.
func (f Files) inBundleAt(address string) int {
	n, others := f.Documents, f.Others()
	for above := path.Dir(address); above != "." && above != "/"; above = path.Dir(above) {
		for _, page := range n.lookups[byOwnAddress+above] {
			file := n.folder(int(page)) + address[len(above)+1:]
			if found := others.lookups[byPath+n.spelling(n.site.InTop(file))]; len(found) > 0 && n.bundleOf(file) == int(page) {
				return int(found[0])
			}
		}
	}
	return none
}

// Hides reports whether a document's move makes a bundle hold a page, which Hugo then does not serve.
func (m *Move) Hides(doc int) bool {
	hides := func(n *Names) bool {
		if page := n.bundleOf(n.paths[doc]); page != none && !site.IsSection(n.paths[page]) {
			return !n.site.IsIndex(n.paths[doc]) || n.folder(page) != n.folder(doc) // and not its translation
		}
		return n.site.IsIndex(n.paths[doc]) && !site.IsSection(n.paths[doc]) && slices.ContainsFunc(n.paths, func(file string) bool {
			return strings.HasPrefix(file, n.folder(doc)) && file != "" && !n.site.IsIndex(file)
		})
	}
	return m.After.Documents.site.Name == "hugo" && hides(m.After.Documents) && !hides(m.Before.Documents)
}
