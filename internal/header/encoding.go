package header

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const bom = "\uFEFF"

// Encoding is UTF-8, or UTF-16 in one byte order.
type Encoding struct{ order binary.ByteOrder }

var utf8Encoding, utf16LE, utf16BE = Encoding{}, Encoding{binary.LittleEndian}, Encoding{binary.BigEndian}

// detectEncoding needs the first four bytes of a document, or all of it.
func detectEncoding(b []byte) (Encoding, error) {
	if len(b) < 2 || b[0] != 0 && b[1] != 0 && b[0] < 0xFE {
		return utf8Encoding, nil
	}
	start := string(b[:min(4, len(b))])
	switch {
	case start == "\xFF\xFE\x00\x00", strings.HasPrefix(start, "\x00\x00"), start[1:] == "\x00\x00\x00":
		return utf8Encoding, errorAt(1, "", "the file is in UTF-32, or is not text; save it as UTF-8")
	case start[:2] == "\xFF\xFE":
		return utf16LE, nil
	case start[:2] == "\xFE\xFF":
		return utf16BE, nil
	case start[0] == 0 || start[1] == 0:
		return utf8Encoding, errorAt(1, "", "the file is in UTF-16 with no byte-order mark, or is not text; save it as UTF-8")
	}
	return utf8Encoding, nil
}

// Decode returns a whole document in UTF-8, with any byte-order mark, and its encoding.
// The text is doc itself unless that is in UTF-16, where a broken unit becomes an invalid byte.
func Decode(doc []byte) ([]byte, Encoding) {
	e, _ := detectEncoding(doc) // Parse reports an encoding that is refused
	return e.decode(doc, true), e
}

// IsUTF16 reports whether the encoding is not UTF-8.
func (e Encoding) IsUTF16() bool { return e != utf8Encoding }

// Size returns how many bytes a decoded text takes in the encoding.
func (e Encoding) Size(text []byte) int {
	if e == utf8Encoding {
		return len(text)
	}
	size := 0
	for _, r := range string(text) {
		size += 2 * utf16.RuneLen(r)
	}
	return size
}

func (e Encoding) unit(b []byte) rune { return rune(e.order.Uint16(b)) }

// decode returns b in UTF-8. A broken UTF-16 unit becomes one invalid byte, so
// that it is a fault in a header and none in a body. A character that the end
// of a prefix cuts is left out.
func (e Encoding) decode(b []byte, atEOF bool) []byte {
	if e == utf8Encoding {
		return b
	}
	const broken = 0xFF
	text := make([]byte, 0, len(b)/2)
	for ; len(b) >= 2; b = b[2:] {
		r := e.unit(b)
		switch {
		case !utf16.IsSurrogate(r):
			text = utf8.AppendRune(text, r)
		case len(b) < 4 && !atEOF:
			return text
		case len(b) >= 4 && utf16.DecodeRune(r, e.unit(b[2:])) != utf8.RuneError:
			text = utf8.AppendRune(text, utf16.DecodeRune(r, e.unit(b[2:])))
			b = b[2:]
		default:
			text = append(text, broken)
		}
	}
	if len(b) > 0 && atEOF {
		text = append(text, broken)
	}
	return text
}

// Encode is the inverse of Decode, for valid text.
func (e Encoding) Encode(text []byte) []byte {
	if e == utf8Encoding {
		return text
	}
	b, _ := binary.Append(nil, e.order, utf16.Encode(bytes.Runes(text))) // units have a fixed size
	return b
}

// source copies out the text between the fences, with LF line ends, and checks
// its characters.
func (h *head) source() (source, error) {
	src := source{text: toLF(h.text[h.start:h.end]), line: h.fenceLine + 1}
	if h.dialect.bare {
		src.line--
	}
	if !h.unusual {
		return src, nil
	}
	for i, r := range src.text {
		switch {
		case ' ' <= r && r <= '~':
		case r == utf8.RuneError && !strings.HasPrefix(src.text[i:], "\uFFFD"):
			if h.encoding != utf8Encoding {
				return src, errorAt(src.lineAt(i), "", "the header is not valid UTF-16; save the file as UTF-8")
			}
			return src, errorAt(src.lineAt(i), "", "the byte 0x%02X is not UTF-8, and may be from a legacy code page such as Windows-1252; save the file as UTF-8", src.text[i])
		case h.dialect.syntax == yamlSyntax && r != '\n' && r != '\t' && needsEscape(r):
			return src, errorAt(src.lineAt(i), "", `the invisible character %U cannot stand in YAML; remove it, or write \u%04X inside double quotes`, r, r)
		}
	}
	return src, nil
}

// needsEscape reports the characters that the YAML library refuses, drops
// (U+FEFF) or takes for line ends (U+0085, U+2028, U+2029), and the other controls.
func needsEscape(r rune) bool {
	return r < ' ' || 0x7F <= r && r < 0xA0 || r == 0x2028 || r == 0x2029 || r == 0xFEFF || r == 0xFFFE || r == 0xFFFF
}

func toLF(text []byte) string {
	if bytes.IndexByte(text, '\r') < 0 {
		return string(text)
	}
	return strings.ReplaceAll(strings.ReplaceAll(string(text), "\r\n", "\n"), "\r", "\n")
}
