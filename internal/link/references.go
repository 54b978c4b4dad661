package link

import (
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
)

// References says which document a field's value refers to. It is safe for
// concurrent use, but not beside Set.
type References struct {
	*Names
	ids [][]string // by document
	// indexes has one index for each kind of reference, in the order in which
	// they are tried. Each is built when a reference first gets that far.
	indexes [4]struct {
		once sync.Once
		fits map[string]fit
	}
}

// fit counts the documents that a text fits, and sums their numbers. So it
// names the document if there is one, whichever others have come and gone.
type fit struct{ count, sum int32 }

// NewReferences takes the id values of each document, and keeps the slice. It makes no index yet.
func NewReferences(names *Names, ids [][]string) *References {
	return &References{Names: names, ids: ids}
}

// texts returns what refers to a document under one kind of reference, folded.
func (r *References) texts(kind, doc int) (texts []string) {
	switch {
	case r.Key(doc) == "":
	case kind == 0:
		texts = []string{r.keys[doc], r.paths[doc]}
	case kind == 1:
		texts = slices.Clone(r.ids[doc])
	case kind == 2:
		texts = []string{r.fileName(doc), path.Base(r.paths[doc])}
	default:
		texts = nameStarts(r.fileName(doc))
	}
	for i, text := range texts {
		texts[i] = foldReference(text)
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}

func foldReference(text string) string { return value.Fold(strings.TrimSpace(text)) }

func (r *References) index(kind int) map[string]fit {
	index := &r.indexes[kind]
	index.once.Do(func() {
		index.fits = make(map[string]fit, len(r.keys))
		for doc := range r.keys {
			r.count(kind, doc, 1)
		}
	})
	return index.fits
}

// count adds a document to an index that has been built or, with a sign of -1, takes it out.
func (r *References) count(kind, doc int, sign int32) {
	if fits := r.indexes[kind].fits; fits != nil {
		for _, text := range r.texts(kind, doc) {
			f := fits[text]
			fits[text] = fit{f.count + sign, f.sum + sign*int32(doc)}
		}
	}
}

// Set is Names.Set for a document with its ids.
func (r *References) Set(doc int, key, path string, naming site.Naming, ids []string) {
	for kind := range r.indexes {
		r.count(kind, doc, -1)
	}
	r.Names.Set(doc, key, path, naming)
	r.ids = append(r.ids, make([][]string, len(r.keys)-len(r.ids))...)
	r.ids[doc] = ids
	for kind := range r.indexes {
		r.count(kind, doc, 1)
	}
}

// Has reports whether Set would change nothing.
func (r *References) Has(doc int, key, path string, naming site.Naming, ids []string) bool {
	if doc >= len(r.keys) || r.keys[doc] != key || r.paths[doc] != path || !slices.Equal(r.ids[doc], ids) {
		return false
	}
	now := r.addressesOf(key, path, naming)
	return r.served[doc].own == now.own && slices.Equal(r.served[doc].aliases, now.aliases)
}

// fileName returns the name of a document's file, less its suffix.
func (n *Names) fileName(doc int) string {
	name := path.Base(n.keys[doc])
	if n.keys[doc] == n.paths[doc] {
		return strings.TrimSuffix(name, path.Ext(name))
	}
	return name
}

// nameStarts returns what stands before each "--" or " - " in a name.
func nameStarts(name string) (starts []string) {
	for i := 1; i < len(name); i++ {
		if strings.HasPrefix(name[i:], "--") || strings.HasPrefix(name[i:], " - ") {
			starts = append(starts, name[:i])
		}
	}
	return starts
}

// Find returns how many documents a reference in document from fits, and the
// document if that is exactly one, else -1. A text that is only wikilinks fits
// those to which they lead; to follow each of several, use Each.
func (r *References) Find(from int, text string) (to, fits int) {
	if targets, only := Wikilinks(text); only {
		return r.follow(from, targets)
	}
	text = strings.TrimSpace(text)
	if text == "" {
		return none, 0
	}
	// Of keys that differ only in letter case, the one that is spelled so is meant.
	if len(r.twins) > 0 {
		if _, e := r.find([]byte(text)); r.spelledSo(e, text) != none {
			return r.spelledSo(e, text), 1
		}
	}
	text = value.Fold(text)
	for kind := range r.indexes {
		switch f := r.index(kind)[text]; {
		case f.count == 1:
			return int(f.sum), 1
		case f.count > 1:
			return none, int(f.count)
		}
	}
	return none, 0
}

// Each calls found for each reference in a value, with -1 unless it fits just one
// document. A value is one reference, or else wikilinks, or else a list with commas.
func (r *References) Each(from int, text string, found func(reference string, doc int)) {
	if targets, only := Wikilinks(text); only && len(targets) > 0 {
		for _, target := range targets {
			to := r.Resolve(from, Link{Target: target})
			found("[["+target+"]]", to)
		}
		return
	}
	to, fits := r.Find(from, text)
	if fits > 0 || !strings.Contains(text, ",") {
		found(text, to)
		return
	}
	for part := range strings.SplitSeq(text, ",") {
		if part := strings.TrimSpace(part); part != "" {
			to, _ := r.Find(from, part)
			found(part, to)
		}
	}
}

func (r *References) follow(from int, targets []string) (to, fits int) {
	docs := map[int]bool{}
	for _, target := range targets {
		if doc := r.Resolve(from, Link{Target: target}); doc != none {
			to, docs[doc] = doc, true
		}
	}
	if len(docs) != 1 {
		return none, len(docs)
	}
	return to, 1
}
