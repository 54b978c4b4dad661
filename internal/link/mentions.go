package link

import (
	"hash/maphash"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
)

// Mentions finds the documents whose links or references may lead elsewhere once some
// document comes, goes or is renamed. It may find more than those, but never fewer.
//
// Whatever rule resolves a link, its target is an ending of the name or the address of
// the document that it leads to. So links are filed by that ending and by a site's look-ups, and references by their text.
type Mentions struct {
	seed      maphash.Seed
	documents map[uint64][]int32 // in order, by the hash of what they mention
}

// NewMentions returns an empty index.
func NewMentions() *Mentions { return &Mentions{maphash.MakeSeed(), map[uint64][]int32{}} }

func (m *Mentions) key(text string) uint64 {
	text = strings.TrimSuffix(foldReference(text), "/")
	for site.IsMarkdown(text) {
		text = site.Stem(text)
	}
	return maphash.String(m.seed, text)
}

func (m *Mentions) add(from int, text string) {
	key := m.key(text)
	if at, found := slices.BinarySearch(m.documents[key], int32(from)); !found {
		m.documents[key] = slices.Insert(m.documents[key], at, int32(from))
	}
}

// AddLink files a link of a document. It must be filed again once the document that it leads to has gone.
func (m *Mentions) AddLink(n *Names, from int, l Link) {
	if l.Kind != body.Wiki {
		for _, lookup := range n.tries(n.origin(from), l).lookups {
			m.add(from, lookup)
		}
	}
	target := l.appendDecoded(nil)
	ending, underTop := join(nil, target)
	// A relative path comes before all other rules, so no other name can take such a link while it leads somewhere.
	if n.resolve(n.origin(from), l).how == relative || isDotted(target) || !underTop {
		ending, _ = join([]byte(n.folder(from)), target)
	}
	m.add(from, string(ending))
}

// AddFields files every value in a document's header, since any may be asked for as a reference.
func (m *Mentions) AddFields(n *Names, from int, fields *value.Value) {
	eachScalar(fields, func(v *value.Value) {
		m.add(from, v.Text)
		if strings.Contains(v.Text, ",") {
			for part := range strings.SplitSeq(v.Text, ",") {
				m.add(from, part)
			}
		}
		targets, _ := Wikilinks(v.Text)
		for _, target := range targets {
			m.AddLink(n, from, Link{Target: target})
		}
	})
}

// Of returns those that may mention a document by any name that it has now, perhaps with repeats.
func (m *Mentions) Of(r *References, doc int) (mentioners []int32) {
	if r.Key(doc) == "" {
		return nil
	}
	for kind := range r.indexes {
		mentioners = append(mentioners, m.of(r.texts(kind, doc))...)
	}
	return append(mentioners, m.LinkingTo(r.Names, doc)...)
}

// LinkingTo is Of for links alone. The names may be those of the files that are no documents.
func (m *Mentions) LinkingTo(n *Names, file int) []int32 {
	texts := n.lookupsOf(file)
	for name := range n.namesOf(file) {
		texts = append(texts, address(value.Fold(name)))
		for more := true; more; _, name, more = strings.Cut(name, "/") {
			texts = append(texts, name)
		}
	}
	return m.of(texts)
}

func (m *Mentions) of(texts []string) (mentioners []int32) {
	for _, text := range texts {
		mentioners = append(mentioners, m.documents[m.key(text)]...)
	}
	return mentioners
}
