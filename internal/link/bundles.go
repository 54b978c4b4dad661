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
	if l.isOther && !site.IsMarkdown(file) {
		if page := n.bundleOf(file); page != none {
			return n.origin(page).follow(strings.TrimPrefix(file, n.folder(page)))
		}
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

// Hides says why the site may not serve some page as before, once a document has moved, or returns "".
func (m *Move) Hides(doc int) string {
	from, to, s := m.Before.Documents.paths[doc], m.After.Documents.paths[doc], m.After.Documents.site
	if from == m.From && (s.ShapesAddresses(from) || s.ShapesAddresses(to)) {
		return "the permalinks there go by sections, so the move of " + from + " may change the addresses of the pages beside it; links to those were not changed"
	}
	isRenamed := path.Base(from) != path.Base(to)
	if m.Before.Documents.hides(doc, isRenamed) != "" {
		return ""
	}
	return m.After.Documents.hides(doc, isRenamed)
}

// hides looks at the pages under an index page only if that is renamed, which spares a folder's move a pass for each.
func (n *Names) hides(doc int, isRenamed bool) string {
	own, file := n.served[doc].own, n.paths[doc]
	for _, other := range n.lookups[byOwnAddress+bareAddress(own)] {
		if own != "" && int(other) != doc {
			return file + " and " + n.paths[other] + " have the same address, " + own + ", so only one of them is served"
		}
	}
	if !n.site.Sections {
		return ""
	}
	// Hugo takes the other pages of a bundle for its files.
	isInBundle := func(file string, page int) bool {
		return page != none && !site.IsSection(n.paths[page]) && n.site.IsIndex(n.paths[page]) &&
			strings.HasPrefix(file, n.folder(page)) && file != "" && (!n.site.IsIndex(file) || path.Dir(file) != path.Dir(n.paths[page]))
	}
	if isInBundle(file, n.bundleOf(file)) || isRenamed && n.site.IsIndex(file) && slices.ContainsFunc(n.paths, func(other string) bool { return isInBundle(other, doc) }) {
		return "with " + file + ", a folder holds an index page and other pages, which " + n.site.Name + " then does not serve; name the index page _index"
	}
	return ""
}
