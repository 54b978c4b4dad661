package link

import (
	"path"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/value"
)

// References says which document a field's value refers to. It is safe for
// concurrent use.
type References struct {
	names *Names
	// indexes has one index for each kind of reference, in the order in which
	// they are tried. Each is built when a reference first gets that far.
	indexes []func() map[string]fit
}

// fit counts the documents that a text fits, and names the last of them.
type fit struct{ doc, count int32 }

// NewReferences makes no index yet. ids returns the id values of a document. It
// is called once for each, by the first Find that needs it, and may be nil.
func NewReferences(names *Names, ids func(doc int) []string) *References {
	r := &References{names: names}
	r.addIndex(func(doc int) []string { return []string{names.keys[doc], names.paths[doc]} })
	if ids != nil {
		r.addIndex(ids)
	}
	r.addIndex(func(doc int) []string { return []string{names.fileName(doc), path.Base(names.paths[doc])} })
	r.addIndex(func(doc int) []string { return nameStarts(names.fileName(doc)) })
	return r
}

func (r *References) addIndex(texts func(doc int) []string) {
	r.indexes = append(r.indexes, sync.OnceValue(func() map[string]fit {
		index := make(map[string]fit, len(r.names.keys))
		for doc, key := range r.names.keys {
			if key == "" {
				continue
			}
			for _, text := range texts(doc) {
				text = value.Fold(strings.TrimSpace(text))
				if f := index[text]; f.count == 0 || f.doc != int32(doc) {
					index[text] = fit{int32(doc), f.count + 1}
				}
			}
		}
		return index
	}))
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
	if doc, exact := r.names.twins[value.NFC(text)]; exact {
		return int(doc), 1
	}
	text = value.Fold(text)
	for _, index := range r.indexes {
		switch f := index()[text]; {
		case f.count == 1:
			return int(f.doc), 1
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
			to, _ := r.names.Resolve(from, Link{Target: target})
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
		if doc, _ := r.names.resolve(from, Link{Target: target}); doc != none {
			to, docs[doc] = doc, true
		}
	}
	if len(docs) != 1 {
		return none, len(docs)
	}
	return to, 1
}
