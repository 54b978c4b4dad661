package assist

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/graph"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/internal/table"
	"github.com/mddb-go/mddb/internal/value"
)

// known is what is known of a folder's documents, with buffers in the place of their files.
// A path keeps its number for good, since a buffer that was never saved has no slot.
type known struct {
	*link.References
	vocabulary
	idField   string
	documents []document
	numbers   map[string]int // by path

	inSlots  []int              // by slot, the number of its document, or -1
	followed int                // how many of the table's changes it shows
	overlaid map[string]overlay // by path, the buffers that it shows

	listing  *graph.Surroundings // the last that was asked for the other files
	listedAt sys.Moment
	anchors  map[uint64]anchors // by the hash of a text
}

type document struct {
	path  string
	slot  int // or -1
	id    value.Value
	title string
	uses  []*use
}

// overlay is a buffer. That which a question is about is left out of the vocabulary, or it would vouch for its own slips.
type overlay struct {
	text    string
	isAsked bool
}

type anchors struct {
	body.Anchors
	isRead bool
}

// keeper holds what is known between questions.
type keeper struct {
	sync.Mutex
	known *known
}

// take returns what is known, or starts anew if the site has changed. The caller puts it
// back once it has answered, so that nothing half done stays should the mapping fault.
func (k *keeper) take(s *site.Site, idField string) *known {
	kept := k.known
	k.known = nil
	if kept == nil || !kept.Site().Same(s) {
		return newKnown(s, idField)
	}
	kept.SetSite(s)
	return kept
}

func newKnown(s *site.Site, idField string) *known {
	names := link.NewNames(nil, nil)
	names.Serve(s, nil)
	return &known{
		References: link.NewReferences(names, nil), vocabulary: newVocabulary(), idField: idField,
		numbers: map[string]int{}, overlaid: map[string]overlay{}, anchors: map[uint64]anchors{},
	}
}

func (k *known) number(path string) int {
	n, isKnown := k.numbers[path]
	if !isKnown {
		n = len(k.documents)
		k.numbers[path], k.documents = n, append(k.documents, document{path: path, slot: -1})
	}
	return n
}

// follow takes in the slots and the buffers that have changed since the last question.
func (q *question) follow() {
	s := q.snapshot
	changed := slices.Clone(s.Kept.Changed[q.followed:])
	for i := len(q.inSlots); i < s.Len(); i++ {
		changed, q.inSlots = append(changed, i), append(q.inSlots, -1)
	}
	q.followed = len(s.Kept.Changed)
	var stale []string
	for _, i := range changed {
		if n := q.inSlots[i]; n >= 0 && q.documents[n].slot == i {
			q.documents[n].slot = -1
			stale = append(stale, q.documents[n].path)
		}
		q.inSlots[i] = -1
		if slot := s.Slot(i); table.Live(slot) {
			path := s.Path(slot)
			q.inSlots[i] = q.number(path)
			q.documents[q.inSlots[i]].slot, stale = i, append(stale, path)
		}
	}
	for path := range q.overlaid {
		if _, isOpen := q.Buffers[path]; !isOpen {
			delete(q.overlaid, path)
			stale = append(stale, path)
		}
	}
	for _, path := range slices.Sorted(maps.Keys(q.Buffers)) {
		now := overlay{q.Buffers[path], path == q.path}
		if was, isShown := q.overlaid[path]; (!isShown || was != now) && counts(q.config.With(s.Suffixes), path) {
			q.overlaid[path], stale = now, append(stale, path)
		}
	}
	row := s.NewRow()
	for _, path := range stale {
		q.load(row, path)
	}
	q.self = q.number(q.path)
}

// load reads a document from its buffer or its slot. A buffer whose header cannot be read counts as it was saved.
func (q *question) load(row *table.Row, path string) {
	n := q.number(path)
	d, fields, tags := &q.documents[n], &value.Value{Kind: value.Map}, value.Value{}
	var naming site.Naming
	if d.slot >= 0 {
		row.MoveTo(d.slot)
		fields, tags, naming = row.Fields(), row.Tags(), row.Naming()
	}
	buffer, isOpen := q.overlaid[path]
	if isOpen {
		if typed := parse(q.config.Linked(true), buffer.text); typed.Parsed() != nil {
			fields, naming, tags = typed.Parsed(), typed.Naming, value.Value{Kind: value.List}
			for _, tag := range typed.Tags {
				tags.Items = append(tags.Items, value.Value{Kind: value.Text, Text: tag})
			}
		}
	}
	q.forget(d.uses)
	d.uses, d.id = nil, value.Value{}
	if !buffer.isAsked {
		d.uses = q.count(fields, &tags)
	}
	d.title = strings.Clone(cmp.Or(fields.Lookup("title").Text, fields.Lookup("name").Text))
	var ids []string
	for id := range new(fields.Lookup(q.idField)).Leaves {
		ids = append(ids, strings.Clone(id.Text))
		if !d.id.Present() {
			d.id = value.Value{Kind: id.Kind, Text: ids[0]}
		}
	}
	key := q.snapshot.Suffixes.Key(path)
	if !isOpen && d.slot < 0 {
		key = ""
	}
	if !q.Has(n, key, path, naming, ids) {
		q.Set(n, key, path, naming, ids)
	}
}

// filesIn returns all that links may lead to. The other files are listed again only once a folder has changed.
func (q *question) filesIn(ctx context.Context, around *graph.Surroundings) link.Files {
	files := around.Files(q.Names)
	files.Others = sync.OnceValue(func() *link.Names {
		if q.listing == nil || !q.listing.Stands(q.listedAt) {
			around.Remember()
			q.listing = around
			q.listedAt, _ = q.Index.Locks.Now(ctx, 0) // with no moment, every folder is racy
		}
		return q.listing.Others()
	})
	return files
}
