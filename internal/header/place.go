package header

import (
	"bytes"
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// This file says where things are written. It works that out on request, so
// that reading a header pays nothing for it.

// Span is a range of a document's own bytes, whatever its encoding and line ends.
type Span struct{ Start, End int }

// Quote is what opens a scalar: nothing, " or ', three of either in TOML, or | or > in YAML.
type Quote string

// Escape spells text as it must stand inside such a scalar. Not every scalar can
// hold every text, so the caller reads the result back.
func (q Quote) Escape(text string) string {
	switch q {
	case `"`, `"""`:
		quoted := doubleQuoted(text)
		return quoted[1 : len(quoted)-1]
	case "'":
		return strings.ReplaceAll(text, "'", "''")
	}
	return text
}

// Place is where a value is written. A value that an alias or a merge key brings
// in has the place at which its text stands, which it shares with the anchor's.
type Place struct {
	Value *value.Value
	Span       // with any quotes or brackets
	Name  Span // empty for a list's item
	Quote Quote
	Items []Place // one for each of Value.Items

	// For Part, in a scalar.
	source  string // the header's text, with LF line ends
	offsets []int  // for each offset in source, that in the document
	content int    // where the scalar starts in source, past what opens it
	read    struct{ text, source int }
}

// Places reads the header of a whole document, and returns the place of its map
// of fields. The error is a *value.Fault.
func Places(doc []byte) (Place, error) {
	d, err := new(Parser).open(doc)
	if err != nil || d.dialect == nil {
		return Place{Value: &d.Fields}, err
	}
	root, err := d.dialect.syntax.layout(d.src)
	if err != nil {
		return Place{}, err
	}
	offsets := make([]int, len(d.src.text)+1)
	offsets[0] = d.encoding.Size(d.text[:d.start])
	at := d.start
	for i, r := range d.src.text {
		next := at + utf8.RuneLen(r)
		if r == '\n' {
			next = d.pastLineEnd(at)
		}
		offsets[i+utf8.RuneLen(r)] = offsets[i] + d.encoding.Size(d.text[at:next])
		at = next
	}
	return d.place(&d.Fields, root, offsets), nil
}

func (d *document) place(v *value.Value, n *node, offsets []int) Place {
	p := Place{Value: v, source: d.src.text, offsets: offsets}
	if len(n.keys) > 0 {
		p.Name = Span{offsets[n.keys[0].start], offsets[n.keys[0].end]}
	}
	n = cmp.Or(n.aliasOf, n)
	start, end, isTOML := n.start, n.end, d.dialect.syntax == tomlSyntax
	if isTOML && !isKeyValue(n) {
		start, end = n.entry, lastEnd(n)
	}
	p.Span, p.content = Span{offsets[start], offsets[end]}, start
	switch written := p.source[start:end]; {
	case n.form == blockScalar:
		p.Quote, p.content = Quote(written[:1]), endOfLine(p.source, start)
	case n.quote != 0 && isTOML && len(written) > 2 && written[1] == n.quote:
		p.Quote, p.content = Quote(written[:3]), start+3
	case n.quote != 0:
		p.Quote, p.content = Quote(written[:1]), start+1
	}
	members := map[string]*node{}
	if v.Kind == value.Map {
		n.addMembers(members)
	}
	p.Items = make([]Place, len(v.Items))
	for i := range v.Items {
		item := members[v.Items[i].Name]
		if item == nil && i < len(n.items) { // an item of a list, or a member whose key goes over several lines
			item = n.items[i]
		}
		p.Items[i] = d.place(&v.Items[i], cmp.Or(item, n), offsets)
	}
	return p
}

// addMembers enters the members of a map, or of a list of maps, and then those
// that they merge. The first of each name wins.
func (n *node) addMembers(members map[string]*node) {
	n = cmp.Or(n.aliasOf, n)
	for _, item := range n.items {
		if n.kind == value.Map && !item.merges && members[item.name] == nil {
			members[item.name] = item
		}
	}
	for _, item := range n.items {
		if n.kind == value.List || item.merges {
			item.addMembers(members)
		}
	}
}

// Part returns where Value.Text[start:end] is written. It must not start or end
// with white space. Parts that are asked for in order take linear time together.
func (p *Place) Part(start, end int) Span {
	if p.read.source == 0 || start < p.read.text {
		p.read.text, p.read.source = 0, p.content
	}
	// Folding changes only white space, so the other characters pair off in order.
	first := -1
	for text := p.Value.Text; p.read.text < end && p.read.source < len(p.source); {
		want, length := utf8.DecodeRuneInString(text[p.read.text:])
		written, size := p.Quote.next(p.source[p.read.source:])
		switch {
		case unicode.IsSpace(want):
			size = 0
		case unicode.IsSpace(written):
			length = 0
		case first < 0 && p.read.text >= start:
			first = p.read.source
		}
		p.read.text, p.read.source = p.read.text+length, p.read.source+size
	}
	if first < 0 {
		return p.Span
	}
	return Span{p.offsets[first], p.offsets[p.read.source]}
}

// next reads the character that starts a part of such a scalar.
func (q Quote) next(s string) (r rune, size int) {
	switch {
	case q == "'" && strings.HasPrefix(s, "''"):
		return '\'', 2
	case q != `"` && q != `"""` || s[0] != '\\':
		return utf8.DecodeRuneInString(s)
	case s[1] == '\n':
		return '\n', 2
	}
	r, size = unescape(s)
	return r, cmp.Or(size, len(`\uD800`)) // JSON allows half of a surrogate pair
}

// FaultSpan returns the bytes of a whole document, whose place p is, that a fault is about: the value
// of its field, the name if that value is empty or leaves the name's line, or else its line. p may be zero.
func (p *Place) FaultSpan(doc []byte, fault value.Fault) Span {
	if fault.Field != "" {
		switch p := p.find(fault.Field, fault.Line); {
		case p == nil:
		case p.Name != Span{} && (p.Start == p.End || bytes.ContainsAny(doc[min(p.Name.End, p.Start):max(p.Name.End, p.End)], "\r\n")):
			return p.Name
		default:
			return p.Span
		}
	}
	text, encoding := Decode(doc)
	h := head{text: text}
	start := len(h.text) - len(bytes.TrimPrefix(h.text, []byte(bom)))
	for line := 1; line < fault.Line && start < len(h.text); line++ {
		start = h.pastLineEnd(h.lineEnd(start))
	}
	start = skipBlanks(h.text, start)
	line, _, _ := h.line(start)
	start = encoding.Size(text[:start])
	return Span{min(start, len(doc)), min(start+encoding.Size(line), len(doc))} // UTF-16 may end in half a unit
}

// find returns the outermost place on a line that has a dotted path below p, or nil.
// An item has the path of its list.
func (p *Place) find(path string, line int) *Place {
	if path == "" && int(p.Value.Line) == line {
		return p
	}
	for i := range p.Items {
		rest, name := path, p.Items[i].Value.Name
		if p.Value.Kind == value.Map {
			if len(path) < len(name) || !value.SameName(path[:len(name)], name) || len(path) > len(name) && path[len(name)] != '.' {
				continue
			}
			rest = strings.TrimPrefix(path[len(name):], ".")
		}
		if found := p.Items[i].find(rest, line); found != nil {
			return found
		}
	}
	return nil
}
