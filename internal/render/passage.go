package render

import (
	"fmt"
	"io"
	"strings"

	"github.com/rivo/uniseg"
)

// Passage writes a text indented, and wrapped at its blanks. Some ranges of it, given in order, are marked if the screen has colour.
func (s Screen) Passage(w io.Writer, text string, marks [][2]int) {
	const indent, marked = "    ", "\x1b[1;31m%s\x1b[0m"
	if text == "" {
		return
	}
	var b strings.Builder
	column, at := 0, 0
	for word := range strings.SplitSeq(text, " ") {
		width, end := uniseg.StringWidth(Escape(word)), at+len(word)
		switch {
		case column == 0:
			b.WriteString(indent)
			column = len(indent) + width
		case column+1+width > s.Width:
			b.WriteString("\n" + indent)
			column = len(indent) + width
		default:
			b.WriteString(" ")
			column += 1 + width
		}
		for ; s.Color && len(marks) > 0 && marks[0][1] <= end; marks = marks[1:] {
			b.WriteString(Escape(text[at:marks[0][0]]))
			fmt.Fprintf(&b, marked, Escape(text[marks[0][0]:marks[0][1]]))
			at = marks[0][1]
		}
		b.WriteString(Escape(text[at:end]))
		at = end + 1
	}
	fmt.Fprintln(w, b.String())
}
