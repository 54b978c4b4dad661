package assist

import (
	"context"
	"slices"
	"sort"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/link"
)

// mention is a link or a reference, and the file that it leads to.
type mention struct {
	body.Span           // of its target
	whole     body.Span // with its label and brackets
	located   link.Located
	path      string
	doc       int // or -1, for a file that is no document
}

// mentions returns the links in a document's text that lead somewhere, and then the references.
func (q *question) mentions(from int, text string) (all []mention) {
	located, _ := link.Locate(readable(text)) // past a limit there are fewer, which a diagnostic says
	for _, l := range located {
		m := mention{Span: l.Span, whole: wholeLink(text, l), located: l, doc: q.files.Judge(from, l.Link).Document}
		if m.doc >= 0 {
			m.path = q.Path(m.doc)
		} else if other := q.files.Other(from, l.Link); other >= 0 {
			m.path = q.files.Others().Path(other)
		}
		if m.path != "" {
			all = append(all, m)
		}
	}
	for _, t := range header.Tokens(text) {
		if !t.IsValue || strings.Contains(t.Text, "[[") {
			continue
		}
		q.Each(from, t.Text, func(reference string, to int) {
			span := body.Span(t.Span)
			if at := strings.Index(text[t.Start:t.End], reference); at >= 0 {
				span = body.Span{Start: t.Start + at, End: t.Start + at + len(reference)}
			}
			if to >= 0 && to != from && q.refers(t.Within) {
				all = append(all, mention{Span: span, whole: span, path: q.Path(to), doc: to})
			}
		})
	}
	return all
}

// wholeLink widens a link's target to the brackets around it on its line.
func wholeLink(text string, l link.Located) body.Span {
	lineStart, lineEnd := lineAround(text, l.Start)
	before, after := text[lineStart:l.Start], text[l.End:max(lineEnd, l.End)]
	closer := "]]"
	if l.Kind != body.Wiki {
		closer = ")"
	}
	start, end := strings.LastIndexByte(strings.TrimSuffix(strings.TrimRight(before, " "), "["), '['), strings.Index(after, closer)
	if start < 0 || end < 0 || l.Kind != body.Wiki && !strings.HasSuffix(strings.TrimSuffix(before, "<"), "](") {
		return body.Span{Start: l.Start, End: l.End + strings.IndexAny(after+" ", " \"'>")}
	}
	return body.Span{Start: lineStart + start, End: l.End + end + len(closer)}
}

// mentionAt returns the link or the reference at an offset in the buffer, or else one that ends there.
func (q *question) mentionAt(at int) (mention, bool) {
	all := q.mentions(q.self, q.text)
	for _, at := range []int{at, at - 1} {
		if i := slices.IndexFunc(all, func(m mention) bool { return m.whole.Start <= at && at < m.whole.End }); i >= 0 {
			return all[i], true
		}
	}
	return mention{}, false
}

// Definition returns the place that the link or the reference at an offset leads to, if there is one.
func (e Editor) Definition(ctx context.Context, path string, at int) (places []Passage, err error) {
	err = e.ask(ctx, path, func(q *question) {
		places = nil
		if m, found := q.mentionAt(at); found {
			places = []Passage{q.destination(m)}
		}
	})
	return places, err
}

// destination returns the line that a mention's anchor names, or else the start of its file.
func (q *question) destination(m mention) Passage {
	if m.doc < 0 {
		return Passage{Path: m.path}
	}
	place := Passage{Path: m.path, Text: q.textOf(m.path)}
	if m.located.Anchor == "" {
		return place
	}
	// Anchors have no places, so this finds the first line with which the text has that one.
	source := readable(place.Text)
	bodyStart, _, _ := header.Split(source)
	var ends []int
	for at := bodyStart; at < len(source); at++ {
		_, at = lineAround(place.Text, at)
		ends = append(ends, at)
	}
	i := sort.Search(len(ends), func(i int) bool {
		anchors, _ := body.FindAnchors(source[bodyStart:ends[i]])
		return q.files.JudgeAnchor(q.self, m.located, q.Site().IDsOf(anchors), true).Standing == link.Sound
	})
	if i < len(ends) {
		place.Start, place.End = lineAround(place.Text, ends[i])
	}
	return place
}

// References returns each link and reference to what the one at an offset leads to or, if there is none, to the buffer's own document.
func (e Editor) References(ctx context.Context, path string, at int) (all []Passage, err error) {
	err = e.ask(ctx, path, func(q *question) {
		target, found := q.mentionAt(at)
		if !found {
			target = mention{path: path, doc: q.self}
		}
		all = nil
		for _, from := range q.mentioners(target) {
			text := q.textOf(q.Path(from))
			for _, m := range q.mentions(from, text) {
				if m.path == target.path {
					all = append(all, Passage{q.Path(from), text, m.Start, m.End})
				}
			}
		}
	})
	slices.SortFunc(all, comparePassages)
	return all, err
}

func comparePassages(a, b Passage) int {
	if a.Path == b.Path {
		return a.Start - b.Start
	}
	return strings.Compare(a.Path, b.Path)
}

// mentioners returns the documents that may mention a file. The table does not know the text
// of a buffer or the fields of an invalid document, so those are all among them.
func (q *question) mentioners(target mention) (docs []int) {
	if q.snapshot == nil {
		return []int{q.self}
	}
	leads := func(from int, l link.Link) bool { return q.Resolve(from, l) == target.doc }
	if target.doc < 0 {
		other := q.files.Other(q.self, target.located.Link)
		leads = func(from int, l link.Link) bool { return q.files.Other(from, l) == other }
	}
	row := q.snapshot.NewRow()
	for from, d := range q.documents {
		_, may := q.overlaid[d.path]
		if !may && d.slot >= 0 {
			row.MoveTo(d.slot)
			may = !q.snapshot.Valid(d.slot)
			for l := range row.Links {
				may = may || leads(from, l)
			}
			for _, u := range d.uses {
				if u.owner != nil && u.owner != q.tags {
					q.Each(from, u.text, func(_ string, to int) { may = may || to >= 0 && to == target.doc })
				}
			}
		}
		if may {
			docs = append(docs, from)
		}
	}
	return docs
}
