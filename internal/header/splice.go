package header

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// splice replaces text[start:end]. Deletions may overlap.
type splice struct {
	start, end int
	text       string
}

// writer turns four operations on nodes (insert, append, replace, delete) into
// splices. This file holds what the syntaxes share: collections in brackets.
type writer struct {
	syntax  syntax
	text    string
	splices []splice
}

func (w *writer) put(start, end int, text string) {
	w.splices = append(w.splices, splice{start, end, text})
}

func (w *writer) deleteLines(start, end int) {
	w.put(startOfLine(w.text, start), nextLine(w.text, end), "")
}

// addLines puts whole lines below the line that holds offset at.
func (w *writer) addLines(at int, lines string) {
	at = nextLine(w.text, at)
	w.put(at, at, lines)
}

func (w *writer) indentAt(at int) string {
	start := startOfLine(w.text, at)
	return w.text[start:skipBlanks(w.text, start)]
}

func (w *writer) backOverBlanks(at int) int { return len(trimBlanks(w.text[:at])) }

func (w *writer) startsLine(at int) bool {
	at = w.backOverBlanks(at)
	return at > 0 && w.text[at-1] == '\n'
}

func (w *writer) endsLine(at int) bool {
	at = skipBlanks(w.text, at)
	return at == len(w.text) || w.text[at] == '\n' || w.text[at] == '#'
}

// commaAfter returns the offset of the comma that follows an item, or -1.
func (w *writer) commaAfter(item *node) int {
	if at := skipComments(w.text, item.end); strings.HasPrefix(w.text[at:], ",") {
		return at
	}
	return -1
}

// insert adds a field at a path of new names under the map n.
func (w *writer) insert(n *node, names []string, v value.Value) {
	member := nest(names, v)
	switch {
	case w.syntax == tomlSyntax:
		w.insertTOML(n, names, v)
	case n.form == flow:
		colon := ": "
		if last := n.lastItem(); w.syntax == jsonSyntax && last != nil && last.after == last.start {
			colon = ":"
		}
		w.appendFlow(n, w.key(member.Name, true)+colon+w.inline(member, 0, true))
	case w.syntax == jsonSyntax:
		w.put(len(w.text), len(w.text), w.inline(mapOf(member), 0, true)+"\n")
	case len(n.items) == 0:
		w.put(len(w.text), len(w.text), w.blockMember(member, ""))
	default:
		w.addLines(n.end, w.blockMember(member, w.indentAt(n.lastItem().entry)))
	}
}

// append adds an item to the list n.
func (w *writer) append(n *node, item value.Value) {
	switch n.form {
	case flow:
		entry := w.inline(item, n.itemQuote(), true)
		if len(n.items) == 0 {
			entry = w.onlyItem(entry)
		}
		w.appendFlow(n, entry)
	case tableList:
		w.appendTable(n, item)
	default:
		w.addLines(n.end, w.blockItem(item, w.dashOf(n), n.itemQuote()))
	}
}

// replace writes v over the field n, which holds old.
func (w *writer) replace(n *node, old *value.Value, v value.Value) {
	switch w.syntax {
	case yamlSyntax:
		w.replaceYAML(n, old, v)
	case tomlSyntax:
		w.replaceTOML(n, v)
	default:
		w.replaceInline(n, v)
	}
}

// replaceInline writes v on one line, or an item a line if n was a list so written.
func (w *writer) replaceInline(n *node, v value.Value) {
	last := n.lastItem()
	if last == nil || n.kind != value.List || v.Kind != value.List || len(v.Items) == 0 || !w.startsLine(last.entry) {
		w.put(n.start, n.end, w.inline(v, n.itemQuote(), n.parent.form == flow))
		return
	}
	items := make([]string, len(v.Items))
	for i, item := range v.Items {
		items[i] = w.inline(item, last.quote, true)
	}
	w.put(n.items[0].entry, last.end, strings.Join(items, ",\n"+w.indentAt(last.entry)))
}

// delete takes some items, given in order, out of the list or map n.
func (w *writer) delete(n *node, gone []*node) {
	switch {
	case w.syntax == tomlSyntax && n.kind == value.Map, n.form == tableList:
		w.deleteTOML(n, gone)
	case n.form == flow:
		w.deleteFlow(n, gone)
	default:
		w.deleteBlock(n, gone)
	}
}

// vanishesWith reports whether nothing would be left to spell the parent of n.
func (w *writer) vanishesWith(n *node) bool {
	p := n.parent
	if p.parent == nil || len(p.items) > 1 {
		return false
	}
	return p.form == implied || p.form == block && p.anchor == "" && skipSpace(w.text, p.after) == n.entry
}

// entries returns what is written between the brackets of n, in order. A TOML
// table that dotted names imply is not itself written.
func entries(items []*node) []*node {
	var all []*node
	for _, item := range items {
		if item.form == implied {
			all = append(all, entries(item.items)...)
		} else {
			all = append(all, item)
		}
	}
	slices.SortFunc(all, func(a, b *node) int { return a.entry - b.entry })
	return all
}

// appendFlow adds an entry between brackets, laid out as the last one is.
// deleteFlow undoes each of its cases exactly.
func (w *writer) appendFlow(n *node, entry string) {
	items, closer := entries(n.items), n.end-1
	if len(items) == 0 {
		if at := startOfLine(w.text, closer); w.startsLine(closer) {
			w.put(at, at, w.indentAt(closer)+"  "+entry+"\n")
		} else {
			w.put(n.start+1, n.start+1, entry)
		}
		return
	}
	last := items[len(items)-1]
	comma := w.commaAfter(last)
	switch end := max(last.end, comma+1); {
	case w.startsLine(last.entry) && w.endsLine(end):
		if comma < 0 {
			w.put(last.end, last.end, ",")
		} else {
			entry += ","
		}
		w.addLines(end, w.indentAt(last.entry)+entry+"\n")
	case w.startsLine(last.entry):
		w.put(last.end, last.end, ",\n"+w.indentAt(last.entry)+entry)
	case len(items) > 1 && w.text[last.entry-1] == ',':
		w.put(last.end, last.end, ","+entry)
	default:
		w.put(last.end, last.end, ", "+entry)
	}
}

func (w *writer) deleteFlow(n *node, gone []*node) {
	items := entries(n.items)
	gone = entries(gone)
	if n.kind == value.List && len(gone) == len(items) && !w.hasComment(n) {
		w.put(n.start, n.end, "[]")
		return
	}
	kept := len(items) // items[kept:] all go
	for i := len(gone) - 1; i >= 0 && gone[i] == items[kept-1]; i-- {
		kept--
	}
	for _, item := range gone {
		end := item.end
		if comma := w.commaAfter(item); comma == skipBlanks(w.text, end) {
			end = comma + 1
		} else if comma >= 0 {
			w.put(comma, comma+1, "")
		}
		switch {
		case w.startsLine(item.entry) && w.endsLine(end):
			w.deleteLines(item.entry, end)
		case kept > 0 && item.entry < items[kept-1].entry && !w.endsLine(end):
			w.put(item.entry, skipBlanks(w.text, end), "")
		default:
			w.put(w.backOverBlanks(item.entry), end, "")
		}
	}
	if kept == 0 || kept == len(items) {
		return
	}
	// The separator that led to the tail goes too, unless the list had a trailing comma.
	comma, next := w.commaAfter(items[kept-1]), items[kept]
	if w.commaAfter(items[len(items)-1]) < 0 {
		w.put(comma, comma+1, "")
	}
	if skipSpace(w.text, comma+1) == next.entry && !w.endsLine(max(next.end, w.commaAfter(next)+1)) {
		w.put(comma+1, next.entry, "")
	}
}

// hasComment reports whether a comment stands between the items of n.
func (w *writer) hasComment(n *node) bool {
	at := n.start
	for _, item := range n.items {
		if strings.Contains(w.text[at:item.entry], "#") {
			return true
		}
		at = item.end
	}
	return strings.Contains(w.text[at:n.end], "#")
}
