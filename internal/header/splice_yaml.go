package header

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

const indentStep = "  "

// needsLines reports whether v is clearer as a block than between brackets.
func needsLines(v *value.Value) bool {
	return slices.ContainsFunc(v.Items, func(item value.Value) bool { return v.Kind == value.Map || item.Kind == value.Map })
}

// spaced puts before a value the blank that must follow a colon.
func spaced(text string) string {
	if text == "" {
		return ""
	}
	return " " + text
}

func (w *writer) blockMember(m value.Value, indent string) string {
	key := indent + w.key(m.Name, false) + ":"
	if needsLines(&m) {
		return key + "\n" + w.newBlock(m, indent+indentStep)
	}
	return key + spaced(w.inline(m, 0, false)) + "\n"
}

func (w *writer) newBlock(v value.Value, indent string) string {
	return w.blockLines(v, indent, indent+"- ", 0)
}

// blockLines writes a map's members after indent, or a list's items after dash.
func (w *writer) blockLines(v value.Value, indent, dash string, quote byte) string {
	var lines strings.Builder
	for _, item := range v.Items {
		if v.Kind == value.Map {
			lines.WriteString(w.blockMember(item, indent))
		} else {
			lines.WriteString(w.blockItem(item, dash, quote))
		}
	}
	return lines.String()
}

// blockItem writes an item after dash, which holds the blanks around it too.
func (w *writer) blockItem(item value.Value, dash string, quote byte) string {
	if needsLines(&item) {
		return dash + w.newBlock(item, strings.Replace(dash, "-", " ", 1))[len(dash):]
	}
	return dash + w.inline(item, quote, false) + "\n"
}

func (w *writer) dashOf(list *node) string {
	last := list.lastItem()
	gap := " "
	if !w.endsLine(last.after) {
		gap = w.text[last.after:skipBlanks(w.text, last.after)]
	}
	return w.indentAt(last.entry) + "-" + gap
}

// replaceYAML keeps the anchor of n and a comment on the line of its key.
func (w *writer) replaceYAML(n *node, old *value.Value, v value.Value) {
	if n.form == block && n.kind == v.Kind && len(v.Items) > 0 {
		w.replaceLines(n, old, v)
		return
	}
	if n.form == flow && n.kind == v.Kind && n.properties == n.start {
		w.replaceInline(n, v)
		return
	}
	inFlow, indent := n.parent.form == flow, w.indentAt(n.entry)+indentStep
	var text, lines string
	switch {
	case !inFlow && needsLines(&v):
		lines = w.newBlock(v, indent)
	case n.form == blockScalar && isText(&v):
		text, lines = w.blockText(n, v.Text, indent)
	}
	if lines == "" {
		text = w.inline(v, n.itemQuote(), inFlow)
	}
	if n.anchor != "" {
		text = "&" + n.anchor + spaced(text)
	}
	end := n.end // of what is replaced in place; the lines below it go whole
	switch n.form {
	case blockScalar:
		end = n.start + len(withoutComment(w.text[n.start:endOfLine(w.text, n.start)]))
	case block:
		end = w.propertiesEnd(n)
	}
	if inFlow && w.text[n.after-1] != ':' {
		w.put(n.after, n.after, ":") // {a} is short for {a: null}
	}
	switch {
	case text == "" && inFlow:
		w.put(n.after, end, " ")
	case n.properties >= end && skipBlanks(w.text, end) == endOfLine(w.text, end):
		w.put(n.after, endOfLine(w.text, end), spaced(text))
	case n.properties >= end, text == "" && !strings.Contains(w.text[n.after:n.properties], "#"):
		w.put(n.after, end, spaced(text))
	default:
		w.put(n.properties, end, text)
	}
	w.put(nextLine(w.text, end), nextLine(w.text, n.end), lines)
}

// propertiesEnd returns the end of the anchor or tag on the line of a block's key.
func (w *writer) propertiesEnd(n *node) int {
	return n.after + len(withoutComment(w.text[n.after:min(n.start, endOfLine(w.text, n.after))]))
}

// blockText writes text in the style of the block scalar n, or returns no lines.
func (w *writer) blockText(n *node, text, indent string) (indicator, lines string) {
	content, clipped := strings.CutSuffix(text, "\n")
	if content == "" || isSpace(content[0]) || isSpace(content[len(content)-1]) ||
		strings.ContainsFunc(content, func(r rune) bool { return r != '\n' && needsEscape(r) }) {
		return "", ""
	}
	indicator = w.text[n.start : n.start+1]
	if strings.Contains(content, "\n") {
		indicator = "|"
	}
	if !clipped {
		indicator += "-"
	}
	if first := skipSpace(w.text, endOfLine(w.text, n.start)); first < n.end {
		indent = strings.Repeat(" ", spacesAt(w.text, startOfLine(w.text, first)))
	}
	var b strings.Builder
	for line := range strings.Lines(content + "\n") {
		if line != "\n" {
			b.WriteString(indent)
		}
		b.WriteString(line)
	}
	return indicator, b.String()
}

// replaceLines writes a block over a block of its kind. Items at either end
// that stay the same keep their lines, and so their comments.
func (w *writer) replaceLines(n *node, old *value.Value, v value.Value) {
	stays := func(i, j int) bool {
		return len(old.Items) == len(n.items) && holds(&old.Items[i], &v.Items[j]) &&
			(v.Kind == value.List || n.items[i].name == v.Items[j].Name && old.Items[i].Name == v.Items[j].Name)
	}
	first, oldEnd, newEnd := 0, len(n.items), len(v.Items)
	for first < min(oldEnd, newEnd) && stays(first, first) {
		first++
	}
	for first < min(oldEnd, newEnd) && stays(oldEnd-1, newEnd-1) {
		oldEnd, newEnd = oldEnd-1, newEnd-1
	}
	v.Items = v.Items[first:newEnd]
	at := startOfLine(w.text, n.items[0].entry)
	if first > 0 {
		at = nextLine(w.text, n.items[first-1].end)
	}
	w.put(at, at, w.blockLines(v, w.indentAt(n.lastItem().entry), w.dashOf(n), n.itemQuote()))
	for _, item := range n.items[first:oldEnd] {
		w.deleteLines(item.entry, item.end)
	}
}

// changeBlock takes some items out of the block n, and puts the items of fresh last.
func (w *writer) changeBlock(n *node, gone []*node, fresh value.Value) {
	switch {
	case len(n.items) == 0:
		w.put(len(w.text), len(w.text), w.newBlock(fresh, ""))
	case len(fresh.Items) > 0:
		w.addLines(n.end, w.blockLines(fresh, w.indentAt(n.lastItem().entry), w.dashOf(n), n.itemQuote()))
	case len(gone) == len(n.items) && n.parent != nil:
		at := w.propertiesEnd(n)
		w.put(at, at, " "+w.inline(fresh, 0, false))
	}
	var above *node // the last item that stays
	for _, item := range n.items {
		if len(gone) == 0 || item != gone[0] {
			above = item
			continue
		}
		gone = gone[1:]
		w.deleteLines(item.entry, item.end)
		// Blank lines below a field that goes must not join a block scalar above it.
		start, end := nextLine(w.text, item.end), startOfLine(w.text, skipSpace(w.text, endOfLine(w.text, item.end)))
		if b := above.lastBlockScalar(); b != nil &&
			(keepsBlankLines(w.text, b.start) || item.lastBlockScalar() != nil && strings.Contains(w.text[start:end], " ")) {
			w.put(start, end, "")
		}
	}
}

// lastBlockScalar returns the block scalar with which n ends, or nil. n may be nil.
func (n *node) lastBlockScalar() *node {
	for n != nil && n.form == block {
		n = n.lastItem()
	}
	if n == nil || n.form != blockScalar {
		return nil
	}
	return n
}
