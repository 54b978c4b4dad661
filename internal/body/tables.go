package body

import "bytes"

// This file holds what both paths need to know of tables. Goldmark's extension reads them.

// mayDelimitTable reports whether a line may be the one under a table's header.
func mayDelimitTable(line []byte) bool {
	return len(bytes.TrimLeft(line, "|-: \t")) == 0 && bytes.IndexByte(line, '-') >= 0
}

// nextBar returns the offset of the first bar that ends a cell, or the text's length.
func nextBar(text []byte, from int) int {
	at := find(text, from, '|')
	for 0 < at && at < len(text) && text[at-1] == '\\' {
		at = find(text, at+1, '|')
	}
	return at
}

func countCells(row []byte) int {
	row = bytes.TrimSpace(row)
	cells := 1
	for at := nextBar(row, min(1, len(row))); at < len(row)-1; at = nextBar(row, at+1) {
		cells++
	}
	return cells
}

// leavesCell reports whether a part of a table may lie in more than one cell.
func leavesCell(part []byte) bool {
	return len(part) > maxLabel || nextBar(part, 0) < len(part) || bytes.IndexByte(part, '\n') >= 0
}

// withoutLabelBars returns a text in which the bar of [[Note|label]] ends no cell.
func withoutLabelBars(source []byte) []byte {
	if !bytes.Contains(source, []byte("[[")) || bytes.IndexByte(source, '|') < 0 {
		return source
	}
	source = bytes.Clone(source)
	for i := find(source, 0, '['); i < len(source); i = find(source, i+1, '[') {
		_, end := Wikilink(source, i)
		for ; i+1 < end; i++ {
			if source[i] == '|' {
				source[i] = ';'
			}
		}
	}
	return source
}
