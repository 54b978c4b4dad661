package link

import (
	"cmp"
	"iter"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/site"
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
	suffixes    []string            // the other markdown suffixes that keys have, in lower case

	site    *site.Site // nil until Serve
	served  []served
	lookups map[string][]int32
}

// member is an item of a linked list of documents.
type member struct{ doc, next int32 }

const none = -1

// NewNames indexes documents: number i has keys[i] and paths[i], and an empty
// key is a gap. It keeps the slices, which only Set may change afterwards.
func NewNames(keys, paths []string) *Names {
	n := &Names{keys: keys, paths: paths, served: make([]served, len(keys))}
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

// SetSite replaces the site with one that is the Same, and so serves each file where it did.
func (n *Names) SetSite(s *site.Site) { n.site = s }

// Key returns a document's key, or "" if there is none of that number.
func (n *Names) Key(doc int) string {
	if doc >= len(n.keys) {
		return ""
	}
	return n.keys[doc]
}

// Keys returns all the keys, with their gaps. The caller must not change them.
func (n *Names) Keys() []string { return n.keys }

// Path returns a document's path.
func (n *Names) Path(doc int) string { return n.paths[doc] }

// Set gives a document, which may be a new one, its key, path and naming. An empty key removes it.
func (n *Names) Set(doc int, key, path string, naming site.Naming) {
	for len(n.keys) <= doc {
		n.keys, n.paths, n.firstMember = append(n.keys, ""), append(n.paths, ""), append(n.firstMember, 0)
		n.served = append(n.served, served{})
	}
	n.remove(doc)
	n.withdraw(doc)
	n.keys[doc], n.paths[doc] = key, path
	n.serve(doc, naming)
	// Each member may be of a new ending, and there is room for as many of those.
	if len(n.members)+2*(1+strings.Count(path, "/")) > cap(n.members) {
		n.index(2)
	} else {
		n.add(doc)
	}
}

func (n *Names) add(doc int) {
	n.firstMember[doc] = int32(len(n.members))
	if key := n.keys[doc]; key == n.paths[doc] && site.IsMarkdown(key) && !slices.Contains(n.suffixes, strings.ToLower(path.Ext(key))) {
		n.suffixes = append(n.suffixes, strings.ToLower(path.Ext(key)))
		slices.Sort(n.suffixes)
	}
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
