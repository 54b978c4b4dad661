package header

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/mddb-go/mddb/internal/value"
)

// This file reads a header that is still being typed, and so may have open quotes and brackets, or no
// closing fence. It finds no fault. Where the header is sound, a test holds it to Places.

// Token is a name or a scalar, on one line of a header.
type Token struct {
	Span        // with any quotes
	Text string // without them
	// Within is the dotted path of the field that holds it, which is empty at the top.
	Within string
	// Both are true of a word that may yet become either, as in "- na".
	IsName, IsValue bool
	IsItem          bool // of a list
	// Item tells the maps of one list apart. Names with the same Item and Within are in one map.
	Item int

	Quote     Quote
	Unclosed  bool // the quote is
	syntax    syntax
	inFlow    bool
	isPartial bool // more of its value stands below it, or it is in a list in a list, so nothing can take its place
	hasSign   bool // a name is followed by its colon or equals sign, or needs none
}

// Field returns the dotted path of the field that a token names, or is the value of.
func (t *Token) Field() string {
	if t.IsValue {
		return t.Within
	}
	return t.FieldNamed(t.Text)
}

// FieldNamed returns the dotted path of the field that the token would be with some name.
func (t *Token) FieldNamed(name string) string { return joinNames(t.Within, name) }

func joinNames(within, name string) string {
	if within == "" {
		return name
	}
	return within + "." + name
}

// Spell returns what to write in the token's place for a value. It keeps the token's quote where it can, and has a day be a date in TOML.
func (t *Token) Spell(v value.Value) string {
	if _, err := time.Parse(time.DateOnly, v.Text); err == nil && t.syntax == tomlSyntax && t.Quote == "" {
		return v.Text
	}
	return (&writer{syntax: t.syntax}).inline(v, t.quoteByte(), t.inFlow)
}

// SpellName is Spell for a name, which gains its colon or equals sign if it has none yet.
func (t *Token) SpellName(name string) string {
	spelled := (&writer{syntax: t.syntax}).key(name, t.inFlow)
	if t.Quote != "" {
		spelled = t.Spell(value.Value{Kind: value.Text, Text: name})
	}
	switch {
	case t.hasSign:
		return spelled
	case t.syntax == tomlSyntax:
		return spelled + " = "
	}
	return spelled + ": "
}

// IsPlain reports whether it is YAML with no quotes, whose type a schema may still decide.
func (t *Token) IsPlain() bool { return t.syntax == yamlSyntax && t.Quote == "" }

func (t *Token) quoteByte() byte {
	if t.Quote == "" {
		return 0
	}
	return t.Quote[0]
}

// Tokens returns those of a whole document in UTF-8, in order.
func Tokens(doc string) []Token {
	d, lines := linesOfHeader(doc)
	if d == nil {
		return nil
	}
	return tokenize(d.syntax, doc[:lines.End], lines.Start, -1)
}

// TokenAt returns the token that a character typed at an offset would be a part of, which may be empty so far.
// Its Text is what stands before that offset. It also returns the names, or the items, that stand beside it.
func TokenAt(doc string, at int) (t Token, beside []string, found bool) {
	d, lines := linesOfHeader(doc)
	if d == nil || at < lines.Start || at > lines.End {
		return Token{}, nil, false
	}
	all := tokenize(d.syntax, doc[:at]+"x"+doc[at:lines.End], lines.Start, at)
	i := slices.IndexFunc(all, func(t Token) bool { return t.Start <= at && at < t.End })
	// Nothing can be typed into an indentation, or right before another token, a bracket or a comment.
	lineStart := strings.LastIndexAny(doc[:at], "\r\n") + 1
	next := skipBlanks(doc, at)
	isInIndent := skipBlanks(doc, lineStart) > at && next < len(doc) && doc[next] != '\r' && doc[next] != '\n'
	if i < 0 || all[i].isPartial || isInIndent || all[i].Start == at && all[i].End > at+1 {
		return Token{}, nil, false
	}
	t = all[i]
	for _, other := range slices.Delete(all, i, i+1) {
		if other.Within == t.Within && (other.hasSign && other.Item == t.Item || other.IsValue && other.IsItem && t.IsItem) {
			beside = append(beside, other.Text)
		}
	}
	t.End--
	if t.Unclosed {
		t.End = at
	}
	t.Text = t.Quote.unescaped(doc[t.Start+len(t.Quote) : at])
	return t, beside, true
}

// linesOfHeader returns what lies between the fences, less its last line end. A header that is not closed ends with a blank line.
func linesOfHeader(doc string) (*dialect, Span) {
	var h head
	err := h.locate([]byte(doc), true)
	if h.encoding.IsUTF16() {
		return nil, Span{}
	} else if err == nil && h.dialect != nil {
		return h.dialect, Span{h.start, h.start + len(strings.TrimSuffix(strings.TrimSuffix(doc[h.start:h.end], "\n"), "\r"))}
	}
	fence, start, _ := h.line(h.top)
	d := dialectOf(fence)
	if bytes.HasPrefix(fence, []byte("{")) && err != nil {
		d, start = &bareJSON, h.top
	}
	if d == nil || start == h.lineEnd(h.top) {
		return nil, Span{}
	}
	lines := Span{start, start - 1}
	for at := start; ; {
		line, next, _ := h.line(at)
		if d.closedBy(line) {
			return d, lines
		}
		lines.End = h.lineEnd(at)
		if len(line) == 0 || next == lines.End {
			return d, lines
		}
		at = next
	}
}

// unescaped reads what stands inside the quote.
func (q Quote) unescaped(written string) string {
	if q == "" {
		return written
	}
	var text strings.Builder
	for written != "" && written != `\` {
		r, size := q.next(written)
		text.WriteRune(r)
		written = written[min(size, len(written)):]
	}
	return text.String()
}
