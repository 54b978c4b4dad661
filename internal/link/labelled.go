package link

import (
	"bytes"
	"net/url"
	"strings"

	"github.com/mddb-go/mddb/internal/body"
)

// Labelled is a wikilink or a markdown link as Obsidian lists it.
type Labelled struct {
	Target  string // with its anchor
	Label   string
	IsEmbed bool
	Line    int
}

// ListLabelled returns those of a whole document in order, repeats included. The error is a *value.Fault.
func ListLabelled(doc []byte) (all []Labelled, err error) {
	d, err := readDocument(doc)
	if err != nil {
		return nil, err
	}
	lines := body.Lines{Text: string(d.text), First: 1}
	for i := range min(d.count(), body.MaxPieces) {
		if w := d.link(i); w.Kind == body.Wiki || w.Kind == body.Markdown {
			all = append(all, d.labelled(w, lines.At(w.Start)))
		}
	}
	return all, nil
}

func (d *document) labelled(w written, line int) Labelled {
	l := Labelled{Target: w.AsInObsidian(), Line: line}
	if anchor := strings.TrimSpace(w.anchor); anchor != "" {
		l.Target += "#" + Link{anchor, w.Kind}.AsInObsidian()
	}
	before := bytes.TrimRight(d.text[max(w.Start-longestPath, 0):w.Start], " \t<")
	if w.Kind == body.Markdown {
		l.Label, l.IsEmbed = labelAtEndOf(before)
		return l
	}
	rest, _, _ := bytes.Cut(d.text[w.End:min(w.End+longestPath, len(d.text))], []byte("]]"))
	_, label, _ := bytes.Cut(rest, []byte("|"))
	l.Label, l.IsEmbed = string(bytes.TrimSpace(label)), bytes.HasSuffix(before, []byte("![["))
	return l
}

// labelAtEndOf reads back from the parenthesis of a link, or the colon of a definition.
func labelAtEndOf(text []byte) (label string, isEmbed bool) {
	end, depth := bytes.LastIndexByte(text, ']'), 0
	for at := end; at >= 0; at-- {
		switch text[at] {
		case ']':
			depth++
		case '[':
			depth--
		}
		if depth == 0 {
			return string(text[at+1 : end]), at > 0 && text[at-1] == '!'
		}
	}
	return "", false
}

// AsInObsidian returns the target with its escapes decoded, but for those of characters that have a meaning in a URL.
func (l Link) AsInObsidian() string {
	if !l.Kind.IsURL() {
		return l.Target
	}
	var b strings.Builder
	for rest := body.Unescape(l.Target); rest != ""; rest = rest[1:] {
		decoded, err := url.PathUnescape(rest[:min(len("%20"), len(rest))])
		if rest[0] == '%' && err == nil && !strings.ContainsAny(decoded, ";/?:@&=+$,#") {
			b.WriteString(decoded)
			rest = rest[len("20"):]
		} else {
			b.WriteByte(rest[0])
		}
	}
	return b.String()
}
