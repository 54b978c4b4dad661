package lsp

import (
	"slices"
	"strings"
	"unicode/utf16"
)

// lines turns offsets in a text into positions, and back. A line ends with LF, CRLF or CR.
type lines struct {
	text   string
	starts []int
	inUTF8 bool // columns count bytes, and not UTF-16's units
}

func linesOf(text string, inUTF8 bool) *lines {
	l := &lines{text, []int{0}, inUTF8}
	for i := range len(text) {
		if text[i] == '\n' || text[i] == '\r' && !strings.HasPrefix(text[i:], "\r\n") {
			l.starts = append(l.starts, i+1)
		}
	}
	return l
}

// offset takes a position past its line, or inside a character, for the last one before it.
func (l *lines) offset(p position) int {
	if p.Line >= len(l.starts) {
		return len(l.text)
	}
	start := l.starts[max(p.Line, 0)]
	last, units := 0, 0
	for i, r := range l.text[start:] {
		if l.inUTF8 {
			units = i
		}
		if units > p.Character {
			return start + last
		} else if r == '\r' || r == '\n' {
			return start + i
		}
		last, units = i, units+utf16.RuneLen(r)
	}
	if l.inUTF8 {
		units = len(l.text) - start
	}
	if units > p.Character {
		return start + last
	}
	return len(l.text)
}

func (l *lines) position(offset int) position {
	line, isStart := slices.BinarySearch(l.starts, offset)
	if !isStart {
		line--
	}
	before := l.text[l.starts[line]:offset]
	if l.inUTF8 {
		return position{line, len(before)}
	}
	p := position{Line: line}
	for _, r := range before {
		p.Character += utf16.RuneLen(r)
	}
	return p
}

func (l *lines) rangeOf(start, end int) textRange {
	return textRange{l.position(start), l.position(end)}
}
