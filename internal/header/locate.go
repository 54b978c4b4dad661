package header

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/bits"
	"strings"
)

// head is where a document's header lies. Offsets are into text.
type head struct {
	text     []byte // the start of the document, decoded, with its byte-order mark
	atEOF    bool
	encoding encoding
	dialect  *dialect // nil when there is no header
	unusual  bool     // a line that was passed holds more than printable ASCII

	fenceLine  int
	first      int // past the byte-order mark
	top        int // the opening fence
	start, end int // between the fences
	last       int // the line end of the closing fence
}

// locate fills h. It returns ErrShort rather than judge a line that it has not
// seen enough of, which is why no result depends on where the prefix ends.
func (h *head) locate(prefix []byte, atEOF bool) (err error) {
	pastLimit := len(prefix) > MaxSize
	if pastLimit {
		prefix, atEOF = prefix[:MaxSize], false
	}
	if len(prefix) < 4 && !atEOF {
		return ErrShort
	}
	h.encoding, err = detectEncoding(prefix)
	if err != nil {
		return err
	}
	h.text, h.atEOF = h.encoding.decode(prefix, atEOF), atEOF
	err = h.find()
	if pastLimit && errors.Is(err, ErrShort) {
		return errorAt(h.fenceLine, "", "the header does not end within the limit of 1 MiB; close it, or move long text to the body")
	}
	return err
}

func (h *head) find() error {
	text := h.text
	for bytes.HasPrefix(text[h.first:], []byte(bom)) {
		h.first += len(bom)
	}
	at := h.first
	h.fenceLine = 1
	for i := at; i < len(text) && isSpace(text[i]); i++ {
		if text[i] == '\r' || text[i] == '\n' {
			at = h.pastLineEnd(i)
			i = at - 1
			h.fenceLine++
		}
	}
	h.top = at
	rest := text[at:]
	if !h.atEOF && (len(rest) < len(bom) || len(trimBlanks(rest)) == 0) {
		return ErrShort
	}
	switch {
	case bytes.HasPrefix(rest, []byte("{")):
		return h.findObject(at)
	case len(rest) == 0, rest[0] != '-' && rest[0] != '+' && rest[0] != ';':
		return nil
	}
	line, next, whole := h.line(at)
	for i := range dialects {
		d := &dialects[i]
		switch {
		case !whole && len(line) <= len(d.open) && d.open[:len(line)] == string(line):
			return ErrShort
		case whole && d.open == string(line):
			return h.findFenced(d, next)
		}
	}
	return nil
}

func (h *head) findFenced(d *dialect, start int) error {
	var s survey
	for at := start; ; {
		line, next, whole := h.line(at)
		switch {
		case !whole:
			return ErrShort
		case d.closedBy(line):
			if s.isHeader() {
				h.dialect, h.start, h.end = d, start, at
				h.last = h.lineEnd(at)
			}
			return nil
		case at == len(h.text) && s.certain:
			return errorAt(h.fenceLine, "", "the header is never closed; add a line %s after its last field", d.close)
		case at == len(h.text), !s.certain && !s.add(d.syntax, line):
			return nil
		}
		at = next
	}
}

// findObject finds a JSON header with no fences: an object that starts with a
// quoted name and a colon, or is empty, and has its last line to itself.
func (h *head) findObject(start int) error {
	text := h.text
	i := skipSpace(text, start+1)
	opener := byte('}')
	if i < len(text) && text[i] == '"' {
		i, opener = skipSpace(text, jsonStringEnd(text, i)), ':'
	}
	switch {
	case i == len(text) && !h.atEOF:
		return ErrShort
	case i == len(text) || text[i] != opener:
		return nil
	}
	depth := 0
	for i = start; i < len(text); i++ {
		switch text[i] {
		case '"':
			i = jsonStringEnd(text, i) - 1
		case '{':
			depth++
		case '}':
			depth--
		}
		if depth > 0 {
			continue
		}
		rest, _, whole := h.line(i + 1)
		if len(rest) == 0 && !whole {
			return ErrShort
		}
		if len(rest) == 0 {
			h.dialect, h.start, h.end, h.last = &bareJSON, start, i+1, h.lineEnd(i)
			h.unusual = true // its lines were not looked at
		}
		return nil
	}
	if !h.atEOF {
		return ErrShort
	}
	return errorAt(h.fenceLine, "", "the JSON header is never closed; add the missing } or quote")
}

// jsonStringEnd returns the offset past the string at i, which a line end stops.
func jsonStringEnd[T string | []byte](s T, i int) int {
	for i++; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"', '\n', '\r':
			return i + 1
		}
	}
	return len(s)
}

// line returns the line at an offset, less its trailing blanks; where the next
// one starts; and whether its end was seen.
func (h *head) line(at int) (line []byte, next int, whole bool) {
	end := h.lineEnd(at)
	return trimBlanks(h.text[at:end]), h.pastLineEnd(end), end < len(h.text) || h.atEOF
}

// lineEnd finds the next LF or CR, passing printable ASCII eight bytes at a time.
func (h *head) lineEnd(i int) int {
	const ones = 0x0101010101010101
	text := h.text
	for ; i < len(text); i++ {
		for i+8 < len(text) {
			x := binary.LittleEndian.Uint64(text[i:])
			if stops := (x | (x + ones) | (x - ' '*ones)) & (0x80 * ones); stops != 0 {
				i += bits.TrailingZeros64(stops) / 8
				break
			}
			i += 8
		}
		c := text[i]
		if c == '\n' || c == '\r' {
			break
		}
		h.unusual = h.unusual || c < ' ' || c > '~'
	}
	return i
}

func (h *head) pastLineEnd(i int) int {
	if i+1 < len(h.text) && h.text[i] == '\r' && h.text[i+1] == '\n' {
		return i + 2
	}
	return min(i+1, len(h.text))
}

// bodyOffset returns where the body starts in the whole, undecoded document.
func (h *head) bodyOffset(doc []byte) int {
	end := h.first
	if h.dialect != nil {
		end = h.pastLineEnd(h.last)
	}
	offset := len(h.encoding.encode(h.text[:end]))
	// The limit on what locate sees may fall inside the closing fence's CRLF.
	if lf := h.encoding.encode([]byte("\n")); h.dialect != nil && h.text[end-1] == '\r' && bytes.HasPrefix(doc[offset:], lf) {
		offset += len(lf)
	}
	return offset
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }
func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

func trimBlanks[T string | []byte](s T) T {
	for len(s) > 0 && isBlank(s[len(s)-1]) {
		s = s[:len(s)-1]
	}
	return s
}

func skipBlanks[T string | []byte](s T, i int) int {
	for i < len(s) && isBlank(s[i]) {
		i++
	}
	return i
}

func skipSpace[T string | []byte](s T, i int) int {
	for i < len(s) && isSpace(s[i]) {
		i++
	}
	return i
}

func startOfLine(s string, i int) int { return strings.LastIndexByte(s[:i], '\n') + 1 }

func endOfLine(s string, i int) int {
	if n := strings.IndexByte(s[i:], '\n'); n >= 0 {
		return i + n
	}
	return len(s)
}

func nextLine(s string, i int) int { return min(endOfLine(s, i)+1, len(s)) }
