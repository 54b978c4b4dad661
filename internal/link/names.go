package link

import (
	"bytes"
	"cmp"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// Names says where links lead in one folder. It is safe for concurrent use.
//
// A document's name is its path, folded as value.Fold does, less a final ".md";
// its key is a second name where that differs. An ending is a name, or what
// follows any slash in it. A link is resolved by looking up one or two endings.
type Names struct {
	keys, paths []string
	endings     endingTable
	members     []member
	twins       map[string]int32 // by key and by path in NFC, the documents whose names fold alike
	extension   string           // of the suffix that keys lack, if that is not just ".md"
}

// member is an item of a linked list of documents.
type member struct{ doc, next int32 }

const none = -1

// NewNames indexes documents: number i has keys[i] and paths[i], and an empty
// key is a gap. It keeps the slices, which must not change afterwards.
func NewNames(keys, paths []string) *Names {
	eachName := func(visit func(doc int32, name string)) {
		for doc, key := range keys {
			if key == "" {
				continue
			}
			name := trimMD(paths[doc])
			visit(int32(doc), name)
			if key != name && key != paths[doc] {
				visit(int32(doc), key)
			}
		}
	}
	count, size := 0, 0
	eachName(func(_ int32, name string) { count, size = count+1+strings.Count(name, "/"), size+len(name) })
	n := &Names{keys: keys, paths: paths, endings: newEndingTable(count, size), members: make([]member, 0, count)}
	eachName(n.add)
	return n
}

func (n *Names) add(doc int32, name string) {
	if len(name) < len(trimMD(n.paths[doc])) {
		n.extension = path.Ext(n.paths[doc])
	}
	whole := true
	for e := range n.endings.add(name) {
		e.shared = e.members != none
		if !e.shared || n.before(doc, e.first) {
			e.first = doc
		}
		n.members = append(n.members, member{doc, e.members})
		e.members = int32(len(n.members) - 1)
		if whole {
			n.addWhole(e, doc)
		}
		whole = false
	}
}

func (n *Names) addWhole(e *ending, doc int32) {
	if e.whole == none {
		e.whole = doc
		return
	}
	if n.twins == nil {
		n.twins = map[string]int32{}
	}
	for _, twin := range []int32{e.whole, doc} {
		for _, name := range []string{value.NFC(n.keys[twin]), value.NFC(n.paths[twin])} {
			if other, taken := n.twins[name]; !taken || n.before(twin, other) {
				n.twins[name] = twin
			}
		}
	}
	e.twins = true
	if n.before(doc, e.whole) {
		e.whole = doc
	}
}

// before orders the documents that fit a link equally: the shortest, then by key.
func (n *Names) before(a, b int32) bool {
	x, y := n.keys[a], n.keys[b]
	return cmp.Or(utf8.RuneCountInString(value.NFC(x))-utf8.RuneCountInString(value.NFC(y)), strings.Compare(x, y)) < 0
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
		switch {
		case underTop && doc != none:
			return doc, fromTop
		case underTop && e != nil && !rooted:
			return n.nearest(e, from), byEnding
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
	if e == nil && len(trimMD(folded)) < len(folded) {
		e = n.endings.find(folded) // the key of a.md.md
	}
	if e == nil {
		return none, nil
	}
	if e.twins {
		if doc, exact := n.twins[value.NFC(string(name))]; exact {
			return int(doc), e
		}
	}
	return int(e.whole), e
}

// nearest returns the first of an ending's documents under the folder of
// document from, else the first of all.
func (n *Names) nearest(e *ending, from int) int {
	if !e.shared {
		return int(e.first)
	}
	byFolder := e.nearest.Load()
	if byFolder == nil {
		byFolder = n.firstByFolder(e)
		e.nearest.Store(byFolder) // two goroutines may both build it, and alike
	}
	if doc, ok := (*byFolder)[n.folder(from)]; ok {
		return int(doc)
	}
	return int(e.first)
}

func (n *Names) firstByFolder(e *ending) *map[string]int32 {
	first := map[string]int32{}
	for m := e.members; m != none; m = n.members[m].next {
		doc := n.members[m].doc
		for folder := n.folder(int(doc)); folder != ""; folder, _ = path.Split(folder[:len(folder)-1]) {
			if other, ok := first[folder]; !ok || n.before(doc, other) {
				first[folder] = doc
			}
		}
	}
	return &first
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
