package render

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/rivo/uniseg"
)

const (
	gap       = 2
	narrowest = 3
	readable  = 8
)

// Screen says what output goes to. The zero Screen is a pipe or a file.
type Screen struct {
	Width int // in columns
	Color bool
}

// Table writes rows: separated by tabs in a pipe and, on a terminal, aligned
// under a heading and cut to its width. It escapes the cells in place.
func (s Screen) Table(w io.Writer, heading []string, rows [][]string) {
	if s.Width > 0 && len(rows) > 0 {
		rows = append([][]string{slices.Clone(heading)}, rows...)
	}
	for _, row := range rows {
		for i, cell := range row {
			row[i] = Escape(cell)
		}
	}
	var widths []int
	if s.Width > 0 {
		widths = s.fit(rows, len(heading))
	}
	for i, row := range rows {
		switch {
		case s.Width == 0:
			_, _ = io.WriteString(w, strings.Join(row, "\t")+"\n") // the caller's Flush reports it
		case i == 0 && s.Color:
			fmt.Fprintf(w, "\x1b[1m%s\x1b[0m\n", s.line(row, widths))
		default:
			fmt.Fprintln(w, s.line(row, widths))
		}
	}
}

// fit takes room from the widest columns until all of them fit.
func (s Screen) fit(rows [][]string, columns int) []int {
	widths, total := make([]int, columns), gap*(columns-1)
	for i := range widths {
		for _, row := range rows {
			widths[i] = max(widths[i], min(uniseg.StringWidth(row[i]), s.Width))
		}
		total += widths[i]
	}
	// The first column is a key, which is of no use unless it is whole.
	for rest := widths[1:]; len(rest) > 0 && total > s.Width && slices.Max(rest) > readable; total-- {
		rest[slices.Index(rest, slices.Max(rest))]--
	}
	for ; total > s.Width && slices.Max(widths) > narrowest; total-- {
		widths[slices.Index(widths, slices.Max(widths))]--
	}
	return widths
}

func (s Screen) line(row []string, widths []int) string {
	var b strings.Builder
	for i, cell := range row {
		cell, width := cut(cell, widths[i])
		b.WriteString(cell + strings.Repeat(" ", widths[i]-width+gap))
	}
	line, _ := cut(strings.TrimRight(b.String(), " "), s.Width)
	return line
}

// cut shortens text to at most so many columns, between characters as a reader
// counts them, and returns its width.
func cut(text string, columns int) (string, int) {
	if width := uniseg.StringWidth(text); width <= columns {
		return text, width
	}
	rest, used := text, 0
	for state := -1; ; {
		_, after, width, next := uniseg.FirstGraphemeClusterInString(rest, state)
		if used+width >= columns {
			return text[:len(text)-len(rest)] + "…", used + 1
		}
		rest, used, state = after, used+width, next
	}
}
