package body

import (
	"bytes"

	"github.com/yuin/goldmark/v2/parser"
)

// fastPath reads everyday markdown in two passes, as CommonMark does. The
// first, in this file, goes line by line and finds the paragraphs and headings.
// The second finds the links and tags in those. Where the syntax is rare, or
// goldmark departs from CommonMark, it sets unsure, and its findings are dropped.
// It does so too rather than hold more brackets, containers or definitions than MaxPieces allows.
type fastPath struct {
	*findings
	unsure      bool
	prose       []Found         // the paragraphs and headings, with tableBit
	definitions map[string]Span // destinations, by goldmark's form of their label

	// containers holds the open quotes, list items and indented blocks, outermost first: quote,
	// or the number of columns by which the content is indented.
	containers []int
	emptyItem  bool // the innermost container is an item with nothing in it yet
	leaf       leafKind
	leafSpan   Span // a paragraph or a comment so far, or the opening fence
	columns    int  // of the table that the paragraph may hold, or 0

	marks  [len(markBytes)]int // where each of markBytes is next found
	opened []bracket
}

const quote = -1

// tableBit marks a paragraph that may hold a table.
const tableBit Found = 1

// leafKind says which block is open inside the innermost container.
type leafKind uint8

const (
	noLeaf leafKind = iota
	paragraph
	fence
	comment
)

// scanFast reports whether the fast path was sure of the whole text.
func (s *Scanner) scanFast(text []byte) bool {
	s.found.reset(text)
	f := &s.fast
	*f = fastPath{findings: &s.found, prose: f.prose[:0], containers: f.containers[:0], opened: f.opened}
	for at := 0; at < len(text) && !f.unsure; {
		end := find(text, at, '\n')
		l := line{text: text[:end]}
		l.moveTo(at)
		f.readLine(&l)
		at = end + 1
	}
	f.closeLeaf()
	for i := range f.marks {
		f.marks[i] = -1
	}
	for _, prose := range f.prose {
		f.readProse(prose.Span(), prose&tableBit != 0)
	}
	return !f.unsure
}

// line is a place in one line. Indentation is counted in columns, since a
// container may take only a part of a tab.
type line struct {
	text   []byte // the body, up to the end of this line
	at     int    // the next byte that is not blank
	column int    // the column of that byte
	indent int    // the columns before it that no container has taken
	tab    int    // the columns from the last tab before it, or 0
	hasTab bool   // anywhere before it
}

// moveTo passes the marker that ends at an offset, and the blanks after it. The
// caller has added the marker's width to column.
func (l *line) moveTo(at int) {
	from, lastTab := l.column, -1
	for ; at < len(l.text) && isBlank(l.text[at]); at++ {
		if l.text[at] == '\t' {
			lastTab, l.hasTab = l.column, true
			l.column |= 3
		}
		l.column++
	}
	l.at, l.indent, l.tab = at, l.column-from, 0
	if lastTab >= 0 {
		l.tab = l.column - lastTab
	}
}

func (l *line) isBlank() bool { return l.at == len(l.text) }

// endsAt reports whether the line has only blanks from an offset on.
func (l *line) endsAt(at int) bool { return skipBlanks(l.text, at) == len(l.text) }

// takeQuote passes a quote's marker and one column after it, if there is one.
func (l *line) takeQuote() bool {
	if l.indent > 3 || byteAt(l.text, l.at) != '>' {
		return false
	}
	l.column++
	l.moveTo(l.at + 1)
	l.indent = max(l.indent-1, 0)
	return true
}

func (f *fastPath) readLine(l *line) {
	kept := f.continueContainers(l)
	inside := kept == len(f.containers)
	switch {
	case inside && f.leaf == fence:
		opening := f.leafSpan
		end := runEnd(l.text, l.at, f.text[opening.Start])
		if l.indent < 4 && end-l.at >= opening.End-opening.Start && l.endsAt(end) {
			f.leaf = noLeaf
		}
	case inside && f.leaf == comment:
		f.extendComment(l)
	case l.isBlank():
		if inside && f.emptyItem {
			// A blank line ends an empty item. Goldmark ends the lists around it too.
			kept--
			f.unsure = f.unsure || kept > 0
		}
		f.closeBlocks(kept)
	default:
		f.openBlocks(l, kept)
	}
}

// continueContainers passes the markers and indentation of the containers that
// go on in this line, and returns how many do.
func (f *fastPath) continueContainers(l *line) int {
	for i, width := range f.containers {
		switch {
		case width == quote:
			if !l.takeQuote() {
				return i
			}
		case l.isBlank():
			if i > maxNesting { // a blank line must not cost as much as a long one
				f.unsure = true
			}
		case l.indent < width:
			return i
		default:
			l.indent -= width
		}
	}
	return len(f.containers)
}

// openBlocks reads what a line that is not blank holds inside its first kept containers.
func (f *fastPath) openBlocks(l *line, kept int) {
	var lastMarker byte
	for !l.isBlank() && l.indent < 4 && !isLetter(l.text[l.at]) && !f.unsure {
		c := l.text[l.at]
		interrupts := f.leaf == paragraph && kept == len(f.containers)
		if 0 < l.tab && l.tab <= l.indent {
			f.unsure = true // goldmark takes only spaces before most markers
		}
		if interrupts && (c == '-' || c == '=') && l.endsAt(runEnd(l.text, l.at, c)) {
			// The line underlines a heading, unless there are only definitions above it.
			above, inTable := len(f.prose), f.columns > 0
			f.closeLeaf()
			f.unsure = f.unsure || len(f.prose) == above || inTable
			return
		}
		// The rest of `- - - x` is no rule if the whole was none.
		if c != lastMarker && isRule(l.text[l.at:]) {
			f.closeBlocks(kept)
			return
		}
		width, isItem := quote, false
		if !l.takeQuote() {
			width = f.takeItem(l, interrupts)
			isItem = width > 0
		}
		if width == 0 {
			width = f.takeIndented(l)
		}
		if width == 0 {
			if f.openLeaf(l, kept) {
				return
			}
			break
		}
		f.closeBlocks(kept)
		f.containers = append(f.containers, width)
		f.unsure = f.unsure || len(f.containers) > MaxPieces
		f.emptyItem = isItem && l.isBlank()
		kept, lastMarker = kept+1, c
	}
	switch {
	case l.isBlank():
	case f.leaf == paragraph: // it goes on even where its containers' markers are missing
		f.leafSpan.End = len(l.text)
		f.noteRow(l.text[l.at:])
	default:
		f.closeBlocks(kept)
		if l.indent < 4 { // any more is code
			f.leaf, f.leafSpan = paragraph, Span{l.at, len(l.text)}
		}
	}
}

// noteRow looks for a table in a paragraph's later lines. Goldmark drops the cells that a row has too many.
func (f *fastPath) noteRow(row []byte) {
	if f.columns > 0 {
		f.unsure = f.unsure || countCells(row) > f.columns || mayDelimitTable(row) && countCells(row) < f.columns
	} else if !isLetter(row[0]) && mayDelimitTable(row) {
		f.columns = countCells(row)
	}
}

// takeIndented passes the marker of an admonition, a tab, a definition or a footnote, and
// returns the indentation of its content, or 0 if none starts here.
func (f *fastPath) takeIndented(l *line) int {
	marker := max(indentedMarker(l.text[l.at:]), footnoteMarker(l.text[l.at:]))
	if marker == 0 {
		return 0
	}
	l.column += marker
	l.moveTo(l.at + marker)
	f.unsure = f.unsure || l.hasTab // goldmark miscounts a tab here
	return indentedWidth
}

// isRule reports whether rest is a thematic break, such as `* * *`.
func isRule(rest []byte) bool {
	marker, count := rest[0], 0
	if marker != '-' && marker != '*' && marker != '_' {
		return false
	}
	for _, c := range rest {
		if c == marker {
			count++
		} else if !isBlank(c) {
			return false
		}
	}
	return count >= 3
}

// takeItem passes a list item's marker, and returns the indentation of the
// item's content, or 0 if no item starts here.
func (f *fastPath) takeItem(l *line, interrupts bool) int {
	end := l.at
	for isDigit(byteAt(l.text, end)) {
		end++
	}
	number, c := l.text[l.at:end], byteAt(l.text, end)
	end++
	bullet := len(number) == 0 && (c == '-' || c == '+' || c == '*')
	ordered := 0 < len(number) && len(number) <= 9 && (c == '.' || c == ')')
	if !bullet && !ordered || end < len(l.text) && !isBlank(l.text[end]) {
		return 0
	}
	if interrupts && (l.endsAt(end) || ordered && string(bytes.TrimLeft(number, "0")) != "1") {
		return 0
	}
	width := l.indent + end - l.at
	l.column += end - l.at
	l.moveTo(end)
	if l.tab > 0 {
		f.unsure = true // goldmark measures a tab here from the container's edge
	}
	gap := l.indent
	if l.isBlank() || gap > 4 {
		gap = 1
	}
	l.indent -= gap
	return width + gap
}

// openLeaf reads the heading, fence or comment that starts here, if one does.
func (f *fastPath) openLeaf(l *line, kept int) bool {
	c := l.text[l.at]
	end := runEnd(l.text, l.at, c)
	switch {
	case c == '#' && end-l.at <= 6 && (end == len(l.text) || isBlank(l.text[end])):
		f.closeBlocks(kept)
		f.addProse(Span{end, len(l.text)}, 0)
	case end-l.at >= 3 && (c == '~' || c == '`' && find(l.text, end, '`') == len(l.text)):
		f.closeBlocks(kept)
		f.leaf, f.leafSpan = fence, Span{l.at, end}
	case startsWith(l.text, l.at, "<!--"):
		f.closeBlocks(kept)
		f.leaf, f.leafSpan.Start = comment, l.at
		f.extendComment(l)
	default:
		f.unsure = f.unsure || c == '<' && (mayOpenLiteralHTML(l.text, l.at) || startsComponent(l.text, l.at))
		return false
	}
	return true
}

func startsMarkup(text []byte, at int) bool {
	c := byteAt(text, at+1)
	return isLetter(c) || c == '/' || c == '!' || c == '?'
}

// autolinkEnd returns the offset past the <address> at an offset, or 0.
func autolinkEnd(text []byte, at int) int {
	n := parser.ScanEmail(text[at+1:])
	if n < 0 {
		n = parser.ScanURL(text[at+1:])
	}
	if n < 0 || byteAt(text, at+1+n) != '>' {
		return 0
	}
	return at + n + 2
}

func (f *fastPath) extendComment(l *line) {
	f.leafSpan.End = len(l.text)
	if bytes.Contains(l.text[l.at:], []byte("-->")) {
		f.closeLeaf()
	}
}

// closeBlocks closes the leaf, and all but the first kept containers.
func (f *fastPath) closeBlocks(kept int) {
	f.closeLeaf()
	f.containers, f.emptyItem = f.containers[:kept], false
}

func (f *fastPath) addProse(span Span, bits Found) {
	if span.Start < span.End {
		f.prose = f.push(f.prose, foundAt(span.Start, span.End)|bits)
	}
}

func (f *fastPath) closeLeaf() {
	switch f.leaf {
	case paragraph:
		f.addProse(f.takeDefinitions(f.leafSpan), min(Found(f.columns), tableBit))
	case comment:
		f.addComment(f.leafSpan)
	}
	f.leaf, f.columns = noLeaf, 0
}
