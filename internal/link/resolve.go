package link

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
)

// Resolve returns the document to which a link in document from leads, or -1. For a link in a query, from is -1.
func (n *Names) Resolve(from int, l Link) int { return n.resolve(n.origin(from), l).to }

// origin is the place from which a link starts.
type origin struct {
	folder   string // with its final slash, or "" at the top
	address  string // of the page, if a site serves it
	language string
}

func (n *Names) origin(doc int) origin {
	if doc == none {
		return origin{}
	}
	if !n.site.IsSite() {
		return origin{folder: n.folder(doc)}
	}
	return origin{n.folder(doc), n.served[doc].own, n.served[doc].language}
}

// lead is where a link leads, and by which rule.
type lead struct {
	to      int  // or none
	isOther bool // it is a number among the files that are no documents
	how     route
	// On a site: the folder from which the path starts, or the prefix that the address lacks; and the whole address.
	start, address string
}

// route is the rule by which a link was resolved.
type route uint8

const (
	missing  route = iota
	outside        // a URL, or a path out of the folder
	relative       // from the linking document's folder
	fromTop
	byEnding
	asPage // with no site, by the address that most would give the document
	byAddress
	byRelativeAddress
)

func (r route) isAddress() bool { return r == byAddress || r == byRelativeAddress }

// room is the size of the buffers on the stack. A longer path is allocated.
const room = 256

func (n *Names) resolve(from origin, l Link) lead {
	if n.followsSite(from, l) {
		return n.lookUp(from, l)
	}
	if len(n.lookups) > 0 && l.Kind.IsURL() && isRooted(l.Target) {
		if found := n.lookUp(from, l); found.to != none {
			return found
		}
	}
	to, how := n.resolveInVault(from.folder, l)
	return lead{to: to, how: how}
}

func (n *Names) resolveInVault(folder string, l Link) (int, route) {
	var decoded, joined [room]byte
	target := l.appendDecoded(decoded[:0])
	rooted, dotted, isPath := isRooted(target), isDotted(target), l.Kind != body.Wiki
	inside := true
	if dotted || isPath && !rooted {
		var name []byte
		name, inside = join(append(joined[:0], folder...), target)
		if doc, _ := n.find(name); inside && doc != none {
			return doc, relative
		}
	}
	if !dotted && inside {
		name, underTop := join(joined[:0], target)
		doc, e := n.find(name)
		if underTop && doc != none {
			return doc, fromTop
		}
		if underTop && e != nil && !rooted {
			if doc := n.nearest(e, folder); doc != none {
				return doc, byEnding
			}
		}
		if underTop && rooted && isPath && !l.isURL() {
			return n.findPage(name)
		}
		inside = underTop || isPath && !rooted
	}
	if !inside || l.isURL() {
		return none, outside
	}
	return none, missing
}

// folder returns a document's folder with its final slash, or "" at the top.
func (n *Names) folder(doc int) string {
	folder, _ := path.Split(n.paths[doc])
	return folder
}

// find returns the document with a whole name, or none, and that name's ending, or nil.
func (n *Names) find(name []byte) (int, *ending) {
	var buffer [room]byte
	folded := appendFolded(buffer[:0], name)
	e := n.endings.find(trimMD(folded))
	if len(trimMD(folded)) < len(folded) && n.isEmpty(e) {
		e = n.endings.find(folded) // the key of a.md.md
	}
	// A name with no suffix also finds a.mdx, unless a.md fits as well.
	for i := 0; i < len(n.suffixes) && len(trimMD(folded)) == len(folded) && (e == nil || e.whole == none); i++ {
		if other := n.endings.find(append(folded, n.suffixes[i]...)); other != nil && (other.whole != none || n.isEmpty(e)) {
			e = other
		}
	}
	if e == nil {
		return none, nil
	}
	if e.twins {
		if doc := n.spelledSo(e, string(name)); doc != none {
			return doc, e
		}
	}
	return int(e.whole), e
}

// isEmpty reports whether no document has an ending.
func (n *Names) isEmpty(e *ending) bool {
	return e == nil || e.whole == none && n.nearest(e, "") == none
}

// spelledSo returns the one of an ending's twins whose key or path is the name, in its letter case.
func (n *Names) spelledSo(e *ending, name string) int {
	name = value.NFC(name)
	for _, doc := range n.twins[e] {
		if value.NFC(n.keys[doc]) == name || value.NFC(n.paths[doc]) == name {
			return int(doc)
		}
	}
	return none
}

// nearest returns the first of an ending's documents under a
// folder, else the first of all, or none if all have gone.
func (n *Names) nearest(e *ending, from string) int {
	if !e.shared {
		return int(e.only)
	}
	if e.byFolder.Load() == nil {
		e.byFolder.Store(n.sortByFolder(e)) // two goroutines may both build it, and alike
	}
	for _, folder := range [...]string{from, ""} {
		if docs := (*e.byFolder.Load())[folder]; len(docs) > 0 {
			return int(docs[0])
		}
	}
	return none
}

// meansDocument reports whether a link was meant to lead to a document, and not
// to an attachment or, as a markdown link with no extension may, to a web page.
func (n *Names) meansDocument(l Link) bool {
	name := l.Target
	if l.Kind.IsURL() && strings.ContainsAny(name, `%&\`) {
		name = l.decoded()
	}
	extension := path.Ext(name)
	if site.IsMarkdown(name) || extension != "" && strings.EqualFold(extension, n.extension) {
		return true
	}
	return l.Kind == body.Wiki && !endsInExtension(name)
}

// endsInExtension tells photo.png, DSC1.JPG and a.7z from "Dr. Who", Mr.Smith,
// v1.2 and v1.2b. An extension is a short word in one letter case.
func endsInExtension(name string) bool {
	const longest = len(".excalidraw")
	extension := path.Ext(name)
	if len(extension) < 2 || len(extension) > longest {
		return false
	}
	if stem := name[:len(name)-len(extension)]; stem != "" && isDigit(rune(stem[len(stem)-1])) && isDigit(rune(extension[1])) {
		return slices.Contains([]string{".7z", ".3gp"}, extension)
	}
	lower, upper := false, false
	for _, r := range extension[1:] {
		if !isLetter(r) && !isDigit(r) {
			return false
		}
		lower, upper = lower || r >= 'a', upper || 'A' <= r && r <= 'Z'
	}
	return lower != upper
}

// indexNames are those of the document that stands for its folder in a site.
var indexNames = []string{"_index", "index"}

// findPage finds the document that a site serves at an address such as /docs/start/.
func (n *Names) findPage(address []byte) (int, route) {
	name := bytes.TrimSuffix(address, []byte("/"))
	doc, _ := n.find(name)
	if len(name) > 0 {
		name = append(name, '/')
	}
	for i := 0; i < len(indexNames) && doc == none; i++ {
		doc, _ = n.find(append(name, indexNames[i]...))
	}
	if doc == none {
		return none, missing
	}
	return doc, asPage
}

// address is the inverse of findPage, less the slashes at both ends.
func address(key string) string {
	key = site.Stem(key)
	if folder, name := path.Split(key); slices.Contains(indexNames, name) {
		return strings.TrimSuffix(folder, "/")
	}
	return key
}
