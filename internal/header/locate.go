package header

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// head is where a document's header lies. Offsets are into text.
type head struct {
	text     []byte // the start of the document, decoded, with its byte-order mark
	atEOF    bool
	encoding Encoding
	dialect  *dialect // nil when there is no header
	unusual  bool     // a line that was passed holds more than printable ASCII
	begun    bool     // what was seen is the start of a header, so it is a fault if it never ends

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
	switch {
	case !pastLimit || !errors.Is(err, ErrShort):
		return err
	case h.begun:
		return errorAt(h.fenceLine, "", "the header does not end within the limit of 1 MiB; close it, or move long text to the body")
	}
	return nil // a long comment, or long prose
}

func (h *head) find() error {
	for bytes.HasPrefix(h.text[h.first:], []byte(bom)) {
		h.first += len(bom)
	}
	h.fenceLine = 1
	if err := h.findOpened(h.first); err != nil || h.dialect != nil {
		return err
	}
	if h.top < len(h.text) && h.text[h.top] == '<' {
		return h.findConflict()
	}
	if h.top == h.first {
		return h.findUnopened()
	}
	return nil
}

// findOpened finds a header that has an opening fence or brace, with only blank
// lines and HTML comments between the offset and it.
func (h *head) findOpened(at int) error {
	if err := h.findTop(at); err != nil {
		return err
	}
	rest := h.text[h.top:]
	switch {
	case len(rest) > 0 && rest[0] == '{':
		return h.findObject(h.top)
	case len(rest) == 0, rest[0] != '-' && rest[0] != '+' && rest[0] != ';':
		return nil
	}
	line, next, whole := h.line(h.top)
	if d := dialectOf(line); d != nil && whole {
		return h.findFenced(d, next)
	}
	if !whole && slices.ContainsFunc(dialects[:], func(d dialect) bool { return strings.HasPrefix(d.open, string(line)) }) {
		return ErrShort
	}
	return nil
}

// findTop moves top and fenceLine from the start of a line to the first line
// that is neither blank nor all HTML comment.
func (h *head) findTop(at int) error {
	const opener, closer = "<!--", "-->"
	text := h.text
	for h.top, h.begun = at, true; ; {
		end := skipBlanks(text, h.top)
		if !h.atEOF && len(text)-end < len(opener) {
			return ErrShort
		}
		if bytes.HasPrefix(text[end:], []byte(opener)) {
			h.begun = false
			n := bytes.Index(text[end:], []byte(closer))
			if n < 0 {
				return h.shortOrNone()
			}
			end = skipBlanks(text, end+n+len(closer))
		}
		if end == len(text) {
			return h.shortOrNone()
		}
		if text[end] != '\n' && text[end] != '\r' {
			h.begun = false
			return nil
		}
		for ; h.top <= end; h.fenceLine++ {
			h.top = h.pastLineEnd(h.lineEnd(h.top))
		}
	}
}

// shortOrNone is the verdict on running out of text with no header in sight.
func (h *head) shortOrNone() error {
	if h.atEOF {
		return nil
	}
	return ErrShort
}

func (h *head) findFenced(d *dialect, start int) error {
	// --- is also a rule, but nothing else is written between +++ lines.
	onlyHeader := d.syntax == tomlSyntax
	var e evidence
	for at := start; ; {
		if e.certain {
			at = h.skipToFence(at, d.close[0])
		}
		line, next, whole := h.line(at)
		switch {
		case !whole:
			h.begun = e.certain || e.add(d.syntax, line) && !e.prose
			return ErrShort
		case d.closedBy(line):
			if onlyHeader || e.isHeader() {
				h.dialect, h.start, h.end = d, start, at
				h.last = h.lineEnd(at)
			}
			return nil
		case at == len(h.text) && e.certain:
			return errorAt(h.fenceLine, "", "the header is never closed; add a line %s after its last field", d.close)
		case at == len(h.text), !e.certain && !e.add(d.syntax, line) && !onlyHeader:
			return nil
		}
		at = next
	}
}

// findUnopened finds two or more fields that stand from line 1 down to ---, with
// no blank line between them. Most documents are dismissed by their first word.
func (h *head) findUnopened() error {
	const longestName = 64
	start := h.text[h.first:min(h.first+longestName, len(h.text))]
	end := 0
	for end < len(start) && (isNameByte(start[end]) || start[end] >= utf8.RuneSelf) {
		end++
	}
	if h.first+end == len(h.text) {
		return h.shortOrNone()
	}
	if end == 0 || h.text[h.first+end] != ':' || start[0] == '-' {
		return nil
	}
	if err := h.findFieldsAboveRule(); err != nil || h.dialect == nil {
		return err
	}
	// Lines such as "Q: Why?" may be prose, so they are a header only if they read as one.
	if first, _ := utf8.DecodeRune(start); !unicode.IsLower(first) {
		src, err := h.source()
		if err == nil {
			_, err = readYAML(src)
		}
		if err != nil && src.conflictLine() == 0 {
			h.dialect, h.last = nil, 0
		}
	}
	return nil
}

func (h *head) findFieldsAboveRule() error {
	fields, gap := 0, false
	for at := h.first; at < len(h.text); {
		line, next, whole := h.line(at)
		switch {
		case !whole:
			return ErrShort
		case len(line) == 0, isBlank(line[0]): // a value may go on below a blank line
		case gap:
			return nil
		case string(line) == unopenedYAML.close:
			if fields >= 2 {
				h.dialect, h.start, h.end, h.last = &unopenedYAML, h.first, at, h.lineEnd(at)
			}
			return nil
		case isAnyMarker(line), fields > 0 && (line[0] == '#' || line[0] == ']' || line[0] == '-' && (len(line) == 1 || line[1] == ' ')):
		case lookOf(yamlSyntax, line) == likeField:
			fields++
		default:
			return nil
		}
		at, gap = next, len(line) == 0
	}
	return h.shortOrNone()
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
	case i == len(text):
		return h.shortOrNone()
	case text[i] == '<' && opener == '}':
		line, _, whole := h.line(i)
		if !whole {
			return ErrShort
		}
		if !isMarker(line, oursMarker) {
			return nil
		}
	case text[i] != opener:
		return nil
	}
	h.begun = true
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

// bodyOffset returns where the body starts in the whole, undecoded document.
func (h *head) bodyOffset(doc []byte) int {
	end := h.first
	if h.dialect != nil {
		end = h.pastLineEnd(h.last)
	}
	offset := h.encoding.Size(h.text[:end])
	// The limit on what locate sees may fall inside the closing fence's CRLF.
	if lf := h.encoding.Encode([]byte("\n")); h.dialect != nil && h.text[end-1] == '\r' && bytes.HasPrefix(doc[offset:], lf) {
		offset += len(lf)
	}
	return offset
}
