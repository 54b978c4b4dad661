package header

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

func (w *writer) dottedKey(names []string) string {
	keys := make([]string, len(names))
	for i, name := range names {
		keys[i] = w.key(name, true)
	}
	return strings.Join(keys, ".")
}

// pathTo returns the names that lead to n from a table above it; nil is the top.
func pathTo(n, from *node) []string {
	if n == from || n.parent == nil {
		return nil
	}
	return append(pathTo(n.parent, from), n.name)
}

func isKeyValue(n *node) bool { return n.form == scalar || n.form == flow }

func (w *writer) pair(names []string, v value.Value) string {
	return w.dottedKey(names) + " = " + w.inline(v, 0, true)
}

// pairs spells new fields below a path. A parent that was made for them is
// spelled by their dotted keys alone.
func (w *writer) pairs(path []string, added []*draft) (pairs []string) {
	for _, d := range added {
		names := append(slices.Clip(path), d.Name)
		switch {
		case d.removed:
		case d.onlyParent:
			pairs = append(pairs, w.pairs(names, d.items)...)
		default:
			pairs = append(pairs, w.pair(names, d.current()))
		}
	}
	return pairs
}

func (w *writer) addToTable(n *node, added []*draft) {
	owner := ownerOf(n)
	if len(added) == 0 || n.dotted || n.entry >= owner.entry {
		w.insertTOML(n, w.pairs(pathTo(n, owner), added))
		return
	}
	// After [a.b.c], no pair under [a] may add to b, which needs a line of its own.
	at := startOfLine(w.text, n.entry)
	w.put(at, at, "["+w.dottedKey(pathTo(n, nil))+"]\n"+strings.Join(w.pairs(nil, added), "\n")+"\n")
}

// insertTOML writes pairs in the nearest table that has a place of its own,
// below the fields that n has there.
func (w *writer) insertTOML(n *node, pairs []string) {
	owner := ownerOf(n)
	if owner.form == flow || len(pairs) == 0 {
		w.queueFlow(owner, nil, pairs)
		return
	}
	lines := func(indent string) string { return indent + strings.Join(pairs, "\n"+indent) + "\n" }
	for _, table := range []*node{n, owner} {
		for _, sibling := range slices.Backward(entries(table.items)) {
			if isKeyValue(sibling) {
				w.addLines(sibling.end, lines(w.indentAt(sibling.entry)))
				return
			}
		}
	}
	if owner.parent == nil {
		w.put(0, 0, lines(""))
	} else {
		w.addLines(owner.end, lines(w.indentAt(owner.entry)))
	}
}

func (w *writer) tableLines(v value.Value, indent string) string {
	var lines strings.Builder
	for _, m := range v.Items {
		lines.WriteString(indent + w.pair([]string{m.Name}, m) + "\n")
	}
	return lines.String()
}

// appendTables adds tables to a [[list]], below the last one and its subtables.
func (w *writer) appendTables(n *node, items []value.Value) {
	indent, end := w.indentAt(n.lastItem().entry), lastEnd(n)
	for _, item := range items {
		w.addLines(end, indent+"[["+w.dottedKey(pathTo(n, nil))+"]]\n"+w.tableLines(item, indent))
	}
}

func lastEnd(n *node) int {
	end := n.end
	for _, item := range n.items {
		end = max(end, lastEnd(item))
	}
	return end
}

func (w *writer) replaceTOML(n *node, v value.Value) {
	switch {
	case n.form == scalar && n.kind == value.Text && n.quote == 0 && v.Kind == value.Text && isTOMLDate(v.Text):
		w.put(n.start, n.end, v.Text)
	case isKeyValue(n):
		w.replaceInline(n, v)
	case n.form == table && v.Kind == value.Map:
		w.addLines(n.entry, w.tableLines(v, w.indentAt(n.entry)))
		w.deleteTOML(n, n.items)
	case ownerOf(n).form == flow:
		// Of the dotted keys that spell n between braces, the first takes the new value.
		keys, names := entries(n.items), pathTo(n, ownerOf(n))
		w.put(keys[0].entry, keys[0].end, w.pair(names, v))
		w.queueFlow(ownerOf(n), keys[1:], nil)
	default:
		w.insertTOML(n.parent, []string{w.pair(pathTo(n, ownerOf(n.parent)), v)})
		w.deleteTOML(n.parent, []*node{n})
	}
}

// ownerOf returns n, or its nearest parent that is more than implied.
func ownerOf(n *node) *node {
	for n.form == implied {
		n = n.parent
	}
	return n
}

func (w *writer) deleteTOML(n *node, gone []*node) {
	if owner := ownerOf(n); owner.form == flow {
		w.queueFlow(owner, gone, nil)
		return
	}
	for _, item := range gone {
		if isKeyValue(item) || item.form == table {
			w.deleteLines(item.entry, item.end)
		}
		if !isKeyValue(item) {
			w.deleteTOML(item, item.items)
		}
	}
}

// isTOMLDate reports whether text can be written bare, as a TOML date or time.
func isTOMLDate(text string) bool {
	_, isDate := value.ParseDate(text)
	// A time with no seconds is too new for most TOML readers.
	return isDate && checkTOMLScalar(text) == nil && (len(text) == len("2031-07-01") || len(text) > 16 && text[16] == ':')
}
