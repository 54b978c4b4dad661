package header

import (
	"github.com/mddb-go/mddb/internal/value"
)

// splice replaces text[start:end]. Deletions may overlap, and a splice whose
// bytes an earlier one took is dropped.
type splice struct {
	start, end int
	text       string
}

// writer turns changes to nodes into splices. This file holds what all of its parts share.
type writer struct {
	syntax  syntax
	text    string
	splices []splice
	newKeys []splice
	flows   []*node // those with queued changes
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

// isOnlyItsFields reports whether nothing would be left of the map n without its
// fields: no brackets, no [table] line, no anchor and no comment between them.
func (w *writer) isOnlyItsFields(n *node) bool {
	if n.form != block || n.anchor != "" {
		return n.form == implied
	}
	at := n.after
	for _, item := range n.items {
		if skipSpace(w.text, at) != item.entry {
			return false
		}
		at = endOfLine(w.text, item.end)
	}
	return true
}
