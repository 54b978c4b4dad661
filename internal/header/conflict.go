package header

import (
	"bytes"
	"errors"
	"strings"
)

const conflictCause = "this is an unresolved merge conflict; keep the lines that you want, and remove the <<<<<<<, ======= and >>>>>>> lines"

// The markers of a merge conflict, in their order.
const (
	oursMarker   = "<<<<<<<"
	baseMarker   = "|||||||" // only in the diff3 style
	middleMarker = "======="
	theirsMarker = ">>>>>>>"
)

// isMarker reports whether a line is that marker, with or without a label.
func isMarker[T string | []byte](line T, marker string) bool {
	n := len(marker)
	return len(line) >= n && string(line[:n]) == marker && (len(line) == n || isSpace(line[n]))
}

func isAnyMarker(line []byte) bool {
	return isMarker(line, oursMarker) || isMarker(line, baseMarker) || isMarker(line, middleMarker) || isMarker(line, theirsMarker)
}

// conflictLine returns the first line of a header that starts or ends a conflict,
// or 0. One is enough, since the other may be outside the fences.
func (s source) conflictLine() int {
	number := s.line
	for line := range strings.Lines(s.text) {
		if isMarker(line, oursMarker) || isMarker(line, theirsMarker) {
			return number
		}
		number++
	}
	return 0
}

// findConflict looks for a conflict that starts at the top, where a header would.
// It is a fault if a header opens on either side of it, or right below it.
func (h *head) findConflict() error {
	if rest := h.text[h.top:]; !bytes.HasPrefix(rest, []byte(oursMarker)[:min(len(rest), len(oursMarker))]) {
		return nil
	}
	markers := []string{oursMarker, middleMarker, theirsMarker}
	for at := h.top; at < len(h.text) && len(markers) > 0; {
		line, next, whole := h.line(at)
		switch {
		case !whole:
			return ErrShort
		case isMarker(line, markers[0]):
			markers = markers[1:]
			side := head{text: h.text, atEOF: h.atEOF}
			err := side.findOpened(next)
			if errors.Is(err, ErrShort) {
				return err
			}
			if err != nil || side.dialect != nil {
				return errorAt(h.fenceLine, "", conflictCause)
			}
		case at == h.top:
			return nil
		}
		at = next
	}
	switch {
	case len(markers) > 0:
		return h.shortOrNone()
	case h.top == h.first:
		return h.findFieldsAboveRule()
	}
	return nil
}

// conflictLine returns the line on which the first whole set of markers outside
// fenced code starts, or 0. Code is looked for only past the header's end.
func (h *head) conflictLine(headerEnd int) int {
	if !bytes.Contains(h.text, []byte(oursMarker)) {
		return 0
	}
	var code []byte // the fence of the code that the line is in
	start, wanted := 0, oursMarker
	for at, number := len(h.text)-len(bytes.TrimPrefix(h.text, []byte(bom))), 1; at < len(h.text); number++ {
		line, next, _ := h.line(at)
		fence := codeFence(line)
		switch {
		case code != nil:
			if bytes.HasPrefix(fence, code) && bytes.HasSuffix(line, fence) {
				code = nil
			}
		case isMarker(line, oursMarker):
			start, wanted = number, middleMarker
		case wanted == middleMarker && isMarker(line, wanted):
			wanted = theirsMarker
		case wanted == theirsMarker && isMarker(line, wanted):
			return start
		case start == 0 && at >= headerEnd: // each side of a conflict may hold half of a block of code
			code = fence
		}
		at = next
	}
	return 0
}

// codeFence returns the backticks or tildes with which a line opens or closes code, or nil.
func codeFence(line []byte) []byte {
	indent := skipBlanks(line, 0)
	line = line[indent:]
	if indent > 3 || !bytes.HasPrefix(line, []byte("```")) && !bytes.HasPrefix(line, []byte("~~~")) {
		return nil
	}
	rest := bytes.TrimLeft(line, string(line[:1]))
	if line[0] == '`' && bytes.Contains(rest, line[:1]) {
		return nil // a code span
	}
	return line[:len(line)-len(rest)]
}
