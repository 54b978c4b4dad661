package main

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"slices"
	"strings"
)

// chart draws the medians as bars, the slowest first.
func chart(title string, contenders []*contender) []byte {
	const width, labels, longest, row, top = 760, 280, 330, 26, 44
	sorted := slices.SortedFunc(slices.Values(contenders), func(a, b *contender) int { return cmp.Compare(b.median(), a.median()) })
	var svg bytes.Buffer
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13">`+"\n", width, top+row*len(sorted)+10)
	fmt.Fprintf(&svg, `<rect width="100%%" height="100%%" fill="#fff"/><text x="12" y="24" font-weight="bold">%s: median time, and ratio to %s</text>`+"\n",
		html.EscapeString(title), html.EscapeString(contenders[0].name))
	for i, c := range sorted {
		colour := "#c2571a"
		if strings.HasPrefix(c.name, "mddb") {
			colour = "#1f6fb2"
		} else if strings.HasPrefix(c.name, "floor") {
			colour = "#aaa"
		}
		y, length := top+row*i, max(1, int(longest*c.median()/sorted[0].median()))
		fmt.Fprintf(&svg, `<text x="%d" y="%d" text-anchor="end">%s</text><rect x="%d" y="%d" width="%d" height="18" fill="%s"/><text x="%d" y="%[2]d">%[9]s, %.2g×</text>`+"\n",
			labels-8, y+14, html.EscapeString(c.name), labels, y, length, colour, labels+length+6, spell(c.median()), c.over(contenders[0]))
	}
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}
