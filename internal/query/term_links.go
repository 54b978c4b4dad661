package query

import (
	"slices"

	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/value"
)

// These terms are lists that come of links, tags and references.

// documentList has the items of a term that lists documents. It is set for each table.
type documentList struct {
	// items has each slot's list, and holders the slots in whose lists it stands. Both are in order.
	items, holders [][]int32
	unresolved     map[int][]string
}

var needsLinks = Needs{NeedsLinks: true, NeedsFolder: true}

func linksTerm() *term {
	return documentsTerm(needsLinks, false, func(r *run) (*graph.Relation, error) { return r.graph().Links(r.ctx) })
}

func backlinksTerm() *term {
	return documentsTerm(needsLinks, true, func(r *run) (*graph.Relation, error) { return r.graph().Links(r.ctx) })
}

func (p *Plan) referrersTerm(field Term) (*term, error) {
	of, err := p.bindWhole(field, scope{root: p.root})
	if err != nil {
		return nil, err
	} else if of.header == nil {
		return nil, refuse("referrers(%s): referrers takes a field of the header; for links there is file.backlinks", field)
	}
	f := documentsTerm(Needs{NeedsFolder: true}, true, func(r *run) (*graph.Relation, error) { return r.graph().Referring(r.ctx, of.header.path) })
	f.of = of
	return f, nil
}

// documentsTerm lists the keys of the documents to which each leads or, if backward, of those that lead to it.
func documentsTerm(needs Needs, backward bool, relationOf func(*run) (*graph.Relation, error)) *term {
	list := new(documentList)
	f := &term{Needs: needs, cost: costOfRow, isText: true, list: list}
	f.prepare = func(r *run) error {
		relation, err := relationOf(r)
		if err != nil {
			return err
		}
		*list = documentList{relation.From, relation.To, relation.Unresolved}
		if backward {
			list.items, list.holders = list.holders, list.items
		}
		return nil
	}
	f.value = func(w *worker, s subject) value.Value {
		var keys []string
		for _, slot := range list.items[s.row.Number] {
			keys = append(keys, w.graph().Names.Key(int(slot)))
		}
		return sortedList(keys)
	}
	return f
}

func brokenTerm() *term {
	f := &term{Needs: needsLinks, cost: costOfRow, isText: true}
	f.normalize = func(literal string) string {
		target, _ := loneWikilink(literal)
		return target
	}
	f.value = func(w *worker, s subject) value.Value {
		var written []string
		for l := range s.row.Links {
			if _, broken := w.graph().Names.Resolve(s.row.Number, l); broken {
				written = append(written, l.Target)
			}
		}
		return sortedList(written)
	}
	return f
}

func tagsTerm() *term {
	return &term{
		Needs: needsLinks, cost: costOfRow, isText: true, equals: link.HasTag,
		value: func(_ *worker, s subject) value.Value { return s.row.Tags() },
	}
}

func sortedList(texts []string) value.Value {
	slices.Sort(texts)
	list := value.Value{Kind: value.List, Items: make([]value.Value, 0, len(texts))}
	for _, text := range slices.Compact(texts) {
		list.Items = append(list.Items, textOf(text))
	}
	return list
}
