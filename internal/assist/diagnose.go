package assist

import (
	"context"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/link"
	"github.com/mddb-go/mddb/internal/rules"
	"github.com/mddb-go/mddb/internal/site"
	"github.com/mddb-go/mddb/internal/value"
)

// Diagnostic is a finding with its place, and the ways to mend it.
type Diagnostic struct {
	Passage
	Message string
	Kind    string
	Fixes   []Suggestion
}

// The kinds of diagnostic.
const (
	Fault   = "fault"
	Warning = "warning"
	Slip    = "slip"
	LeftOut = "left-out"
)

// Diagnose returns what a check with links says of a buffer, and its slips, in the order of the text.
func (e Editor) Diagnose(ctx context.Context, path string) (all []Diagnostic, err error) {
	err = e.ask(ctx, path, func(q *question) {
		d, tokens := parse(q.config, q.text), header.Tokens(q.text)
		faults, excused := q.config.Excuse(value.InFile(path, d.Faults...))
		all = slices.Concat(q.place(Fault, tokens, faults), q.place(Warning, tokens, append(d.Doubts(path), excused...)))
		if q.snapshot != nil {
			all = append(all, q.judgeLinks()...)
		}
		if q.config.Declared == nil {
			all = append(all, q.slips(tokens)...)
		}
		if cause := q.whyLeftOut(d); cause != "" {
			all = append(q.place(LeftOut, nil, []value.Fault{{Line: 1, Cause: "this file is no document of its folder, so no schema or link is checked; " + cause}}), all...)
		}
	})
	slices.SortStableFunc(all, func(a, b Diagnostic) int { return a.Start - b.Start })
	return all, err
}

// whyLeftOut returns "" unless the buffer is no document and was probably meant for one.
func (q *question) whyLeftOut(d *cache.Document) string {
	switch scope := q.leftOutOf; {
	case scope == nil:
	case folder.Markdown.Match(q.path) && !scope.Suffixes.Match(q.path) && !scope.Hides(q.path) && !folder.IsReadme(path.Base(q.path)):
		return "its suffix is not " + strings.Join(scope.Suffixes.List, " or ")
	case len(d.Fields.Items) > 0:
		return "`mddb check --left-out` says why"
	}
	return ""
}

func messageOf(f value.Fault) string {
	if f.Field == "" {
		return f.Cause
	}
	return f.Field + ": " + f.Cause
}

// place gives each fault its passage and its fixes.
func (q *question) place(kind string, tokens []header.Token, faults []value.Fault) (all []Diagnostic) {
	if len(faults) == 0 {
		return nil
	}
	source := []byte(q.text)
	root, _ := header.Places(source) // in a header that cannot be read, a fault has its whole line
	for _, f := range faults {
		span := root.FaultSpan(source, f)
		d := Diagnostic{Passage: q.passage(span.Start, span.End), Message: messageOf(f), Kind: kind}
		if t, found := q.tokenAtFault(tokens, f, span.Start); found {
			d.Start, d.End = t.Start, t.End
			d.Fixes = q.change(t, value.Hinted(f.Cause), tokens)
		}
		if strings.HasPrefix(f.Cause, rules.MissingCause) {
			d.Fixes = q.additions(f.Field)
		}
		all = append(all, d)
	}
	return all
}

// tokenAtFault returns the name or the one value that a fault is about, on the line of an offset. A cause starts with its value.
func (q *question) tokenAtFault(tokens []header.Token, f value.Fault, at int) (word, bool) {
	start, end := lineAround(q.text, at)
	for _, t := range tokens {
		if t.Start < start || t.Start > end || !value.SameName(t.Field(), f.Field) {
			continue
		}
		for _, w := range append([]word{{Token: t}}, q.parts(t)...) {
			isNamed := strings.HasPrefix(f.Cause, strconv.Quote(w.Text)+" ") || strings.HasPrefix(f.Cause, w.Text+" is ")
			if t.IsValue && isNamed || !t.IsValue && strings.HasPrefix(f.Cause, rules.UnknownCause) {
				return w, true
			}
		}
	}
	return word{}, false
}

func (q *question) judgeLinks() []Diagnostic {
	located, doubts := parse(q.config.Schemaless(), q.text).Locate()
	all := q.place(Warning, nil, doubts)
	type knownIDs struct {
		site.IDs
		areAll bool
	}
	ids := map[int]knownIDs{}
	for _, l := range located {
		v := q.files.Judge(q.self, l.Link)
		if to := v.Document; v.Standing == link.Sound && to >= 0 && l.Anchor != "" {
			in, isRead := ids[to]
			if !isRead {
				in.IDs, in.areAll = q.IDs(to, q.anchorsOf)
				ids[to] = in
			}
			v = q.files.JudgeAnchor(q.self, l, in.IDs, in.areAll)
		}
		if kind := map[link.Standing]string{link.Broken: Fault, link.Doubtful: Warning}[v.Standing]; kind != "" {
			end := l.End
			if kind == Warning && strings.HasPrefix(q.text[end:], "#"+l.Anchor) {
				end += len("#" + l.Anchor)
			}
			all = append(all, Diagnostic{Passage: q.passage(l.Start, end), Message: v.Fault(q.path, l).Cause, Kind: kind})
		}
	}
	return all
}

// anchorsOf remembers a text's anchors, since finding them takes much longer than reading it.
func (q *question) anchorsOf(doc int) (_ body.Anchors, isRead bool) {
	const mostRemembered = 1000
	text := q.textOf(q.Path(doc))
	sum := xxhash.Sum64String(text)
	a, isKnown := q.anchors[sum]
	if !isKnown {
		if len(q.anchors) >= mostRemembered {
			clear(q.anchors)
		}
		a.Anchors, a.isRead = parse(q.config.Schemaless(), text).Anchors()
		q.anchors[sum] = a
	}
	return a.Anchors, a.isRead
}
