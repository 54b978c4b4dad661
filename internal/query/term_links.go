package query

import (
	"slices"

	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// These terms are lists that come of links, tags and references.

// documentList has the items of a term that lists documents. It is set for each table.
type documentList struct {
	// items has each slot's list, and holders the slots in whose lists it stands. Both are in order.
	items, holders [][]int32
	unresolved     map[int][]string
	// reachesOthers says that it equals a file that is no document if the row links to that.
	reachesOthers bool
	isBackward    bool // it lists those that lead to a document
}

var needsLinks = Needs{NeedsLinks: true, NeedsFolder: true}

func linksTerm() *term {
	f := documentsTerm(needsLinks, false, func(r *run) (*graph.Relation, error) { return r.graph().Links(r.ctx) })
	f.list.reachesOthers = true
	return f
}

// findTarget resolves an operand that names a document or, for file.links, perhaps another file.
func (r *run) findTarget(f *term, o *operand) {
	l := link.Link{Target: o.linkName}
	o.target, o.isOther = r.graph().Names.Resolve(-1, l), false
	if o.target < 0 && f.list != nil && f.list.reachesOthers {
		o.other = r.files().Other(-1, l)
		o.isOther = o.other >= 0
	}
}

func (t *test) asksForOther() bool {
	return slices.ContainsFunc(t.operands, func(o operand) bool { return o.isOther })
}

func (r *run) linksToOther(row *table.Row, o *operand) bool {
	if !o.isOther {
		return false
	}
	for l := range row.Links {
		if r.files().Other(row.Number, l) == o.other {
			return true
		}
	}
	return false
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
	list := &documentList{isBackward: backward}
	f := &term{Needs: needs, cost: costOfRow, isText: true, list: list}
	f.prepare = func(r *run) error {
		relation, err := relationOf(r)
		if err != nil {
			return err
		}
		list.items, list.holders, list.unresolved = relation.From, relation.To, relation.Unresolved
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
			if w.files().IsBroken(s.row.Number, l) {
				written = append(written, l.Target)
			}
		}
		return sortedList(written)
	}
	return f
}

func tagsTerm() *term {
	f := &term{
		Needs: needsLinks, cost: costOfRow, isText: true, equals: link.HasTag, groupedBy: new(headerPath),
		value: func(_ *worker, s subject) value.Value { return s.row.Tags() },
	}
	f.prepare = func(r *run) error {
		f.groupedBy.place = r.table.Layout.Tags()
		return nil
	}
	return f
}

func sortedList(texts []string) value.Value {
	slices.Sort(texts)
	list := value.Value{Kind: value.List, Items: make([]value.Value, 0, len(texts))}
	for _, text := range slices.Compact(texts) {
		list.Items = append(list.Items, textOf(text))
	}
	return list
}
