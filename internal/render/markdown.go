package render

import (
	"fmt"
	"io"
	"strings"
)

// MarkdownTable writes rows under a heading. A cell's markdown stays as it is, but for what would end the cell or its row.
func MarkdownTable(w io.Writer, heading []string, rows [][]string) {
	writeRow := func(cells []string) {
		fmt.Fprint(w, "|")
		for _, cell := range cells {
			fmt.Fprint(w, " ", markdownCell(cell), " |")
		}
		fmt.Fprintln(w)
	}
	writeRow(heading)
	fmt.Fprintln(w, "|"+strings.Repeat(" --- |", len(heading)))
	for _, row := range rows {
		writeRow(row)
	}
}

func markdownCell(text string) string {
	text = Escape(strings.NewReplacer("\r\n", "<br>", "\n", "<br>", "\r", "<br>", "\t", " ").Replace(strings.TrimRight(text, "\r\n")))
	parts := strings.Split(text, "|")
	// A backslash before the pipe would undo the one that escapes it.
	for i, part := range parts[:len(parts)-1] {
		parts[i] += part[len(strings.TrimRight(part, `\`)):]
	}
	return strings.Join(parts, `\|`)
}
