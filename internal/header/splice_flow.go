package header

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// This file edits lists and maps between brackets, in all three syntaxes.

// commaAfter returns the offset of the comma that follows an item, or -1.
func (w *writer) commaAfter(item *node) int {
	if at := skipComments(w.text, item.end); strings.HasPrefix(w.text[at:], ",") {
		return at
	}
	return -1
}

// replaceInline writes v on one line, or an item a line if n was a list so written.
func (w *writer) replaceInline(n *node, v value.Value) {
	last := n.lastItem()
	if last == nil || n.kind != value.List || v.Kind != value.List || len(v.Items) == 0 || !w.startsLine(last.entry) {
		w.put(n.start, n.end, w.inline(v, n.itemQuote(), n.parent.form == flow))
		return
	}
	items := w.spellItems(v, last.quote, "")
	if len(items) == 1 && n.items[0].entry == n.start+1 {
		items[0] = w.onlyItem(items[0])
	}
	w.put(n.items[0].entry, last.end, strings.Join(items, ",\n"+w.indentAt(last.entry)))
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

// flowEntries spells new items of n in the style of its last.
func (w *writer) flowEntries(n *node, fresh value.Value) []string {
	colon := ": "
	if last := n.lastItem(); w.syntax == jsonSyntax && last != nil && last.after == last.start {
		colon = ":"
	}
	return w.spellItems(fresh, n.itemQuote(), colon)
}

// queueFlow keeps a change for changeFlow. Entries share commas, so all the
// changes between one pair of brackets must be made together.
func (w *writer) queueFlow(n *node, gone []*node, added []string) {
	if len(n.gone)+len(n.added) == 0 && len(gone)+len(added) > 0 {
		w.flows = append(w.flows, n)
	}
	n.gone, n.added = append(n.gone, gone...), append(n.added, added...)
}

func (w *writer) changeFlow(n *node) {
	items, gone := entries(n.items), entries(n.gone)
	switch {
	case len(n.added) == 0:
	case len(gone) == 0 || gone[len(gone)-1] != items[len(items)-1]:
		w.appendFlow(n, items)
	default:
		// The new entries take the place of the last, whose comment goes.
		last := items[len(items)-1]
		gone = gone[:len(gone)-1]
		w.put(last.entry, last.end, strings.Join(n.added, w.separator(items)))
		if end := max(last.end, w.commaAfter(last)+1); w.startsLine(last.entry) && w.endsLine(end) {
			w.put(end, endOfLine(w.text, end), "")
		}
	}
	if len(gone) > 0 {
		w.deleteFlow(n, items, gone)
	}
}

// separator returns what stands before the last of some entries, or would.
func (w *writer) separator(items []*node) string {
	last := items[len(items)-1]
	switch {
	case w.startsLine(last.entry):
		return ",\n" + w.indentAt(last.entry)
	case len(items) > 1 && w.text[last.entry-1] == ',':
		return ","
	}
	return ", "
}

// appendFlow adds the queued entries below items, laid out as the last one is.
// deleteFlow undoes each of its cases exactly.
func (w *writer) appendFlow(n *node, items []*node) {
	if len(items) == 0 {
		if closer := n.end - 1; w.startsLine(closer) {
			at, indent := startOfLine(w.text, closer), w.indentAt(closer)+indentStep
			w.put(at, at, indent+strings.Join(n.added, ",\n"+indent)+"\n")
		} else {
			w.put(n.start+1, n.start+1, strings.Join(n.added, ", "))
		}
		return
	}
	last, separator := items[len(items)-1], w.separator(items)
	comma, text := w.commaAfter(last), strings.Join(n.added, separator)
	end := max(last.end, comma+1)
	switch {
	case !w.startsLine(last.entry) || !w.endsLine(end):
		w.put(last.end, last.end, separator+text)
	case comma < 0:
		w.put(last.end, last.end, ",")
		w.addLines(end, w.indentAt(last.entry)+text+"\n")
	default:
		w.addLines(end, w.indentAt(last.entry)+text+",\n")
	}
}

func (w *writer) deleteFlow(n *node, items, gone []*node) {
	if n.kind == value.List && len(gone) == len(items) && !w.hasComment(n) {
		w.put(n.start, n.end, "[]")
		return
	}
	kept := len(items) // items[kept:] all go
	for i := len(gone) - 1; i >= 0 && gone[i] == items[kept-1]; i-- {
		kept--
	}
	// A trailing comma that is set apart stays there, for the item that is now last.
	last := items[len(items)-1]
	trailing := w.commaAfter(last)
	trailingStays := kept > 0 && (trailing > skipBlanks(w.text, last.end) || trailing > last.end && !w.startsLine(last.entry))
	for _, item := range gone {
		end := item.end
		switch comma := w.commaAfter(item); {
		case comma < 0, item == last && trailingStays:
		case comma == skipBlanks(w.text, end):
			end = comma + 1
		default:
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
	// The separator that led to the tail goes too, unless it becomes the trailing comma.
	comma, next := w.commaAfter(items[kept-1]), items[kept]
	if trailing < 0 || trailingStays {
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
