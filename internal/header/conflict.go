package header

import "bytes"

const conflictCause = "this is an unresolved merge conflict; keep the lines that you want, and remove the <<<<<<<, ======= and >>>>>>> lines"

// The markers of a merge conflict, in their order.
const (
	oursMarker   = "<<<<<<<"
	middleMarker = "======="
	theirsMarker = ">>>>>>>"
)

// isMarker reports whether a line is that marker, with or without a label.
func isMarker[T string | []byte](line T, marker string) bool {
	n := len(marker)
	return len(line) >= n && string(line[:n]) == marker && (len(line) == n || isSpace(line[n]))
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
