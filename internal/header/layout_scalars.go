package header

import (
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// layoutScalars is the fast path beside syntax.layout, for the usual bulk write:
// a few top-level fields, each absent or a scalar on its key's line, are set to
// scalars. It lays out only those fields and the last, from the lines that the
// scanner gave, with no YAML library. It returns nil for any other case.
func (d *document) layoutScalars(edits []Edit) *node {
	fields, text := d.Fields.Items, d.src.text
	if !d.scanned || len(edits) > fewItems {
		return nil
	}
	// New fields go below the last line of content, which is known only if it is the last of all.
	lastLine := strings.TrimSpace(text[startOfLine(text, max(len(text)-1, 0)):])
	canAdd := text == "" || lastLine != "" && lastLine[0] != '#'
	for _, edit := range edits {
		if edit.Op != Set || isCollection(&edit.Value) || strings.Contains(edit.Field, ".") || !canAdd && d.Fields.Member(edit.Field) == nil {
			return nil
		}
	}
	root := &node{kind: value.Map, form: block, end: len(text) - 1}
	at, line := 0, d.src.line
	for i := range fields {
		field := &fields[i]
		for ; line < int(field.Line); line++ {
			at = nextLine(text, at)
		}
		edited := slices.ContainsFunc(edits, func(edit Edit) bool { return value.SameName(edit.Field, field.Name) })
		if !edited && i < len(fields)-1 {
			continue
		}
		n := &node{name: field.Name, parent: root, entry: at, after: at}
		if edited && !n.placeScalar(text, field) {
			return nil
		}
		root.items = append(root.items, n)
	}
	return root
}

// placeScalar finds the value of a field whose bare key starts at n.entry, and
// reports whether it is a scalar that ends on that line.
func (n *node) placeScalar(text string, field *value.Value) bool {
	line := text[:endOfLine(text, n.entry)]
	n.after = n.entry + len(field.Name) + len(":")
	if isCollection(field) || classes[line[n.entry]]&indicator != 0 || line[n.after-1] != ':' {
		return false
	}
	n.start = skipBlanks(line, n.after)
	n.properties = n.start
	switch {
	case field.Kind == value.Plain && field.Text == "":
		n.properties, n.start, n.end = n.after, n.after, n.after
	case n.start == len(line), line[n.start] == '#', line[n.start] == '|', line[n.start] == '>':
		return false
	case strings.HasPrefix(line[n.start:], field.Text) && line[n.start] != '"' && line[n.start] != '\'':
		n.end = n.start + len(field.Text)
	case (line[n.start] == '"' || line[n.start] == '\'') && lenientValue(line[n.start:]) == "":
		n.quote, n.end = line[n.start], quotedEnd(line, n.start)
	}
	return n.end > 0
}
