package link

import (
	"bytes"
	"cmp"
	"iter"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// Names says where links lead in one folder. It is safe for concurrent use, but not beside Set.
//
// A document's name is its path, folded as value.Fold does, less a final ".md";
// its key is a second name where that differs. An ending is a name, or what
// follows any slash in it. A link is resolved by looking up one or two endings.
type Names struct {
	keys, paths []string
	endings     endingTable
	members     []member
	// firstMember has, by document, where its members start. Any before that are of a name that it has lost.
	firstMember []int32
	twins       map[*ending][]int32 // the documents of each whole name that several have
	extension   string              // of the suffix that keys lack, if that is not just ".md"
}

// member is an item of a linked list of documents.
type member struct{ doc, next int32 }

const none = -1

// NewNames indexes documents: number i has keys[i] and paths[i], and an empty
// key is a gap. It keeps the slices, which only Set may change afterwards.
func NewNames(keys, paths []string) *Names {
	n := &Names{keys: keys, paths: paths}
	n.index(1)
	return n
}

// index starts anew, with so many times the room that the documents need.
func (n *Names) index(times int) {
	count, size := 0, 0
	for doc := range n.keys {
		for name := range n.namesOf(doc) {
			count, size = count+1+strings.Count(name, "/"), size+len(name)
		}
	}
	n.endings, n.members = newEndingTable(times*count, size), make([]member, 0, times*count)
	n.firstMember, n.twins = make([]int32, len(n.keys)), map[*ending][]int32{}
	for doc := range n.keys {
		n.add(doc)
	}
}

func (n *Names) namesOf(doc int) iter.Seq[string] {
	return func(yield func(string) bool) {
		key, name := n.keys[doc], trimMD(n.paths[doc])
		if key != "" && yield(name) && key != name && key != n.paths[doc] {
			yield(key)
		}
	}
}

// Key returns a document's key, or "" if there is none of that number.
func (n *Names) Key(doc int) string {
	if doc >= len(n.keys) {
		return ""
	}
	return n.keys[doc]
}

// Keys returns all the keys, with their gaps. The caller must not change them.
func (n *Names) Keys() []string { return n.keys }

// Set gives a document, which may be a new one, its key and path. An empty key removes it.
func (n *Names) Set(doc int, key, path string) {
	for len(n.keys) <= doc {
		n.keys, n.paths, n.firstMember = append(n.keys, ""), append(n.paths, ""), append(n.firstMember, 0)
	}
	n.remove(doc)
	n.keys[doc], n.paths[doc] = key, path
	// Each member may be of a new ending, and there is room for as many of those.
	if len(n.members)+2*(1+strings.Count(path, "/")) > cap(n.members) {
		n.index(2)
	} else {
		n.add(doc)
	}
}

func (n *Names) add(doc int) {
	n.firstMember[doc] = int32(len(n.members))
	for name := range n.namesOf(doc) {
		if len(name) < len(trimMD(n.paths[doc])) {
			n.extension = path.Ext(n.paths[doc])
		}
		whole := true
		for e := range n.endings.add(name) {
			e.shared, e.only = e.members != none, int32(doc)
			n.refile(e, doc, true)
			n.members = append(n.members, member{int32(doc), e.members})
			e.members = int32(len(n.members) - 1)
			if whole && e.whole == none {
				e.whole = int32(doc)
			} else if whole {
				n.setWhole(e, append(n.wholes(e), int32(doc)))
			}
			whole = false
		}
	}
}

func (n *Names) remove(doc int) {
	for name := range n.namesOf(doc) {
		for e := range n.endings.add(name) {
			n.refile(e, doc, false)
			if !e.shared {
				e.only, e.members = none, none
			}
			n.setWhole(e, slices.DeleteFunc(n.wholes(e), func(other int32) bool { return int(other) == doc }))
		}
	}
	n.firstMember[doc] = int32(len(n.members))
}

// wholes returns the documents whose whole name an ending is.
func (n *Names) wholes(e *ending) []int32 {
	if e.twins || e.whole == none {
		return n.twins[e]
	}
	return []int32{e.whole}
}

func (n *Names) setWhole(e *ending, docs []int32) {
	slices.SortFunc(docs, n.compare)
	e.whole, e.twins = none, len(docs) > 1
	delete(n.twins, e)
	if len(docs) > 0 {
		e.whole = docs[0]
	}
	if e.twins {
		n.twins[e] = docs
	}
}

// compare orders the documents that fit a link equally: the shortest, then by key.
func (n *Names) compare(a, b int32) int {
	x, y := n.keys[a], n.keys[b]
	return cmp.Or(utf8.RuneCountInString(value.NFC(x))-utf8.RuneCountInString(value.NFC(y)), strings.Compare(x, y))
}

// Resolve returns the document to which a link in document from leads, or -1,
// and whether the link is broken. For a link in a query, from is -1.
func (n *Names) Resolve(from int, l Link) (to int, broken bool) {
	to, how := n.resolve(from, l)
	return to, how == missing && n.meansDocument(l)
}

// route is the rule by which a link was resolved.
type route uint8

const (
	missing  route = iota
	outside        // a URL, or a path out of the folder
	relative       // from the linking document's folder
	fromTop
	byEnding
	asPage // by the address that a site gives the document
)

// room is the size of the buffers on the stack. A longer path is allocated.
const room = 256

func (n *Names) resolve(from int, l Link) (int, route) {
	var decoded, joined [room]byte
	target := l.appendDecoded(decoded[:0])
	rooted, dotted := isRooted(target), isDotted(target)
	inside := true
	if dotted || l.Markdown && !rooted {
		var name []byte
		name, inside = join(append(joined[:0], n.folder(from)...), target)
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
			if doc := n.nearest(e, from); doc != none {
				return doc, byEnding
			}
		}
		if underTop && rooted && l.Markdown && !l.isURL() {
			return n.findPage(name)
		}
		inside = underTop || l.Markdown && !rooted
	}
	if !inside || l.isURL() {
		return none, outside
	}
	return none, missing
}

// folder returns a document's folder with its final slash, or "" at the top.
func (n *Names) folder(doc int) string {
	if doc == none {
		return ""
	}
	folder, _ := path.Split(n.paths[doc])
	return folder
}

// find returns the document with a whole name, or none, and that name's ending, or nil.
func (n *Names) find(name []byte) (int, *ending) {
	var buffer [room]byte
	folded := appendFolded(buffer[:0], name)
	e := n.endings.find(trimMD(folded))
	if len(trimMD(folded)) < len(folded) && (e == nil || e.whole == none && n.nearest(e, none) == none) {
		e = n.endings.find(folded) // the key of a.md.md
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

// nearest returns the first of an ending's documents under the folder of
// document from, else the first of all, or none if all have gone.
func (n *Names) nearest(e *ending, from int) int {
	if !e.shared {
		return int(e.only)
	}
	if e.byFolder.Load() == nil {
		e.byFolder.Store(n.sortByFolder(e)) // two goroutines may both build it, and alike
	}
	for _, folder := range [...]string{n.folder(from), ""} {
		if docs := (*e.byFolder.Load())[folder]; len(docs) > 0 {
			return int(docs[0])
		}
	}
	return none
}

func (n *Names) sortByFolder(e *ending) *map[string][]int32 {
	var docs []int32
	for m := e.members; m != none; m = n.members[m].next {
		if doc := n.members[m].doc; m >= n.firstMember[doc] {
			docs = append(docs, doc)
		}
	}
	slices.SortFunc(docs, n.compare)
	byFolder := map[string][]int32{}
	for _, doc := range slices.Compact(docs) {
		for folder := range n.foldersAbove(int(doc)) {
			byFolder[folder] = append(byFolder[folder], doc)
		}
	}
	return &byFolder
}

// refile puts a document among an ending's by folder, or takes it out, if those have been sorted.
func (n *Names) refile(e *ending, doc int, present bool) {
	byFolder := e.byFolder.Load()
	if byFolder == nil {
		return
	}
	for folder := range n.foldersAbove(doc) {
		docs := (*byFolder)[folder]
		if at, found := slices.BinarySearchFunc(docs, int32(doc), n.compare); present && !found {
			(*byFolder)[folder] = slices.Insert(docs, at, int32(doc))
		} else if found && !present {
			(*byFolder)[folder] = slices.Delete(docs, at, at+1)
		}
	}
}

// foldersAbove yields a document's folder and each above it, the top last.
func (n *Names) foldersAbove(doc int) iter.Seq[string] {
	return func(yield func(string) bool) {
		for folder := n.folder(doc); yield(folder) && folder != ""; {
			folder, _ = path.Split(folder[:len(folder)-1])
		}
	}
}

// meansDocument reports whether a link was meant to lead to a document, and not
// to an attachment or, as a markdown link with no extension may, to a web page.
func (n *Names) meansDocument(l Link) bool {
	name := l.Target
	if l.Markdown && strings.ContainsAny(name, `%&\`) {
		name = l.decoded()
	}
	extension := path.Ext(name)
	same := func(other string) bool { return strings.EqualFold(extension, other) }
	if extension != "" && (same(n.extension) || slices.ContainsFunc(value.MarkdownSuffixes, same)) {
		return true
	}
	return !l.Markdown && !endsInExtension(name)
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
	if folder, name := path.Split(key); slices.Contains(indexNames, name) {
		return strings.TrimSuffix(folder, "/")
	}
	return key
}
