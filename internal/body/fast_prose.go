package body

import (
	"bytes"

	"github.com/yuin/goldmark/v2/util"
)

// This file is the fast path's second pass. It reads a paragraph as one range
// of bytes, in which the markers of quotes still stand at the start of lines.
// It is unsure wherever one of those could be taken for a part of the syntax.
// Each function takes the body cut off at the end of that range.

// markBytes are the only bytes that can start or end anything of interest.
const markBytes = "[]#`<$\\"

// bracket is a [ that nothing has closed yet.
type bracket struct {
	at    int
	image bool
}

// nextMark returns the offset of the first of markBytes at or after from. Each
// is sought on its own and remembered, as a search for one byte is many times
// faster than a loop over the text.
func (f *fastPath) nextMark(from int) int {
	first := len(f.text)
	for i := range f.marks {
		if f.marks[i] < from {
			f.marks[i] = find(f.text, from, markBytes[i])
		}
		first = min(first, f.marks[i])
	}
	return first
}

// readProse reads a table as it does a paragraph, and is unsure if anything there reaches from one cell into another.
func (f *fastPath) readProse(span Span, inTable bool) {
	text := f.text[:span.End]
	f.opened = f.opened[:0]
	lastLink := -1 // where the latest link ends; a link cannot hold another
	escaped := -1  // the latest byte that a backslash escaped
	strays := 0
	for i := f.nextMark(span.Start); i < len(text) && !f.unsure; {
		start, next := i, i+1 // of what this mark opens or closes
		switch text[i] {
		case '#':
			f.addTag(i)
		case '$':
			f.addDollars(i)
		case '<':
			f.addElement(i)
			next = f.passMarkup(text, i)
		case '\\':
			escaped, next = i+1, min(i+2, len(text))
			// Goldmark carries these escapes over to the next line.
			f.unsure = startsWith(text, i, "\\  \n") || startsWith(text, i-min(i, 1), "\\\\\n")
		case '`':
			next = runEnd(text, i, '`')
			if end := codeSpanEnd(text, next, next-i); end > 0 {
				next = end
			} else {
				strays++
				f.unsure = strays > maxStrayTicks
			}
		case '[':
			if end := f.addWikilink(i, len(text)); end > 0 {
				start, next = end, end // its bar ends no cell
			} else {
				f.opened = append(f.opened, bracket{i, i > span.Start && text[i-1] == '!' && escaped != i-1})
				f.unsure = len(f.opened) > MaxPieces
			}
		case ']':
			if len(f.opened) == 0 {
				break
			}
			open := f.opened[len(f.opened)-1]
			start, f.opened = open.at, f.opened[:len(f.opened)-1]
			if !open.image && open.at < lastLink {
				break
			}
			destination, end := f.readLink(text, Span{open.at + 1, i})
			if end == 0 {
				break
			}
			f.addMarkdown(destination)
			next = end
			if !open.image {
				lastLink = end
			}
		}
		f.unsure = f.unsure || inTable && text[i] != '\\' && leavesCell(text[start:next])
		i = f.nextMark(next)
	}
}

// codeSpanEnd returns the offset past the next run of exactly so many backticks, or 0.
func codeSpanEnd(text []byte, from, ticks int) int {
	for i := find(text, from, '`'); i < len(text); i = find(text, from, '`') {
		from = runEnd(text, i, '`')
		if from-i == ticks {
			return from
		}
	}
	return 0
}

// passMarkup returns where to go on after the < at an offset.
func (f *fastPath) passMarkup(text []byte, at int) int {
	if end := autolinkEnd(text, at); end > 0 {
		return end
	}
	if startsWith(text, at, "<!--") {
		if n := bytes.Index(text[at:], []byte("-->")); n >= 0 {
			return at + n + len("-->")
		}
	}
	if startsMarkup(text, at) && !tagHidesNothing(text, at) {
		f.unsure = true
	}
	return at + 1
}

// tagHidesNothing reports whether the < at an offset may be read as text: it
// starts no HTML tag, or one with no mark in it. In a tag, a mark can stand
// only in an attribute's value.
func tagHidesNothing(text []byte, at int) bool {
	if text[at+1] == '!' || text[at+1] == '?' {
		return false
	}
	var quoted byte
	hasValue, wrapped := false, false
	for i := at + 1; i < len(text); i++ {
		switch c := text[i]; {
		case c == '[', c == ']', c == '`', c == '<', c == '$', c == '\\', c == '#' && followsBlank(text, i):
			return !hasValue && !wrapped
		case c == '=':
			hasValue = true
		case c == '\n':
			wrapped = true
		case c == quoted:
			quoted = 0
		case quoted == 0 && (c == '"' || c == '\''):
			quoted = c
		case quoted == 0 && c == '>':
			return !wrapped
		}
	}
	return true
}

// readLink reads what follows a label in brackets. It returns the destination
// and the offset past the link, or 0 if this is no link.
func (f *fastPath) readLink(text []byte, label Span) (destination Span, end int) {
	end = label.End + 1
	if byteAt(text, end) == '(' {
		destination, past := readDestination(text, end+1)
		if byteAt(text, past) == ')' {
			return destination, past + 1
		}
		f.unsure = f.unsure || byteAt(text, past) == '\n'
	}
	if f.definitions == nil {
		return Span{}, 0
	}
	if byteAt(text, end) == '[' {
		if closer := closerOf(text, end, ']'); closer > 0 {
			if len(bytes.Trim(text[end+1:closer], " \t\n")) > 0 {
				label = Span{end + 1, closer}
			}
			end = closer + 1
		}
	}
	destination, defined := f.definitions[f.labelKey(label)]
	if !defined {
		return Span{}, 0
	}
	return destination, end
}

// labelKey returns the form in which labels are compared, or "" for no label.
func (f *fastPath) labelKey(label Span) string {
	name := f.text[label.Start:label.End]
	if bytes.IndexByte(name[:min(len(name), maxLabel)], '\n') >= 0 && (len(name) > maxLabel || bytes.IndexByte(name, '>') >= 0) {
		f.unsure = true
	}
	if len(name) > maxLabel {
		return ""
	}
	return util.ToLinkReference(name)
}

// closerOf returns the offset of the closer that matches the byte at an offset,
// or 0 if there is none, or that byte comes again first.
func closerOf(text []byte, at int, closer byte) int {
	for i := at + 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case closer:
			return i
		case text[at]:
			return 0
		}
	}
	return 0
}

// readDestination reads a link's destination and title, with the blanks around
// them. It returns the destination, and the offset at which it stopped.
func readDestination(text []byte, at int) (destination Span, stop int) {
	const deepest = 32 // goldmark's limit on parentheses
	at = skipBlanks(text, at)
	angled := byteAt(text, at) == '<'
	i, depth := at, 0
	if angled {
		i++
	}
	for ; i < len(text) && text[i] != '\n'; i++ {
		c := text[i]
		if angled && (c == '<' || c == '>') || !angled && (isBlank(c) || c == ')' && depth == 0) {
			break
		}
		switch {
		case c == '\\' && util.IsPunct(byteAt(text, i+1)):
			i++
		case c == '(' && !angled:
			depth++
		case c == ')' && !angled:
			depth--
		}
		if depth > deepest {
			return Span{}, at
		}
	}
	destination = Span{at, i}
	if angled {
		if byteAt(text, i) != '>' {
			return Span{}, at
		}
		destination.Start, i = at+1, i+1
	}
	return destination, passTitle(text, skipBlanks(text, i))
}

func isTitleOpener(c byte) bool { return c == '"' || c == '\'' || c == '(' }

// passTitle returns the offset past the title at an offset and the blanks after
// it, or that same offset if there is no title.
func passTitle(text []byte, at int) int {
	closer := byteAt(text, at)
	if !isTitleOpener(closer) {
		return at
	}
	if closer == '(' {
		closer = ')'
	}
	if end := closerOf(text, at, closer); end > 0 {
		return skipBlanks(text, end+1)
	}
	return at
}

// takeDefinitions records the link definitions at the start of a paragraph, and
// returns the rest of it. It reads those that take one line each.
func (f *fastPath) takeDefinitions(rest Span) Span {
	text := f.text[:rest.End]
	for byteAt(text, rest.Start) == '[' {
		closer := closerOf(text, rest.Start, ']')
		if closer == 0 || byteAt(text, closer+1) != ':' {
			break
		}
		lineEnd := find(text, rest.Start, '\n')
		destination, stop := readDestination(text, closer+2)
		key := f.labelKey(Span{rest.Start + 1, closer})
		if stop < lineEnd && key != "" {
			break // more words follow, so this is prose
		}
		rest.Start = skipBlanks(text, min(lineEnd+1, len(text)))
		whole := stop == lineEnd && key != "" && destination.Start < destination.End
		titleTouches := byteAt(text, destination.End) == '>' && isTitleOpener(byteAt(text, destination.End+1))
		next := byteAt(text, rest.Start)
		if !whole || titleTouches || isTitleOpener(next) || next == '>' || len(f.definitions) > MaxPieces/3 { // each is a line and two brackets
			f.unsure = true
			break
		}
		f.addMarkdown(destination)
		if f.definitions == nil {
			f.definitions = map[string]Span{}
		}
		if _, taken := f.definitions[key]; !taken {
			f.definitions[key] = destination
		}
	}
	return rest
}
