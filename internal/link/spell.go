package link

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/value"
)

// spell writes a path as a target in the manner of l. The names that l already
// has keep their spelling, and a new one is escaped as l is.
func (l form) spell(path string) string {
	if !l.Kind.IsURL() {
		return path
	}
	if strings.HasPrefix(l.Target, zolaTop) && isRooted(path) {
		path = "@" + path
	}
	spelled := map[string]string{}
	for name := range strings.SplitSeq(l.Target, "/") {
		spelled[Link{name, l.Kind}.decoded()] = name
	}
	keepBlanks := (l.angled || strings.Contains(l.Target, " ")) && !strings.Contains(l.Target, "%20")
	onlyASCII := value.IsASCII(l.Target) && !value.IsASCII(l.decoded())
	names := strings.Split(path, "/")
	for i, name := range names {
		written, known := spelled[name]
		if !known {
			written = l.escape(name, keepBlanks, onlyASCII)
		}
		names[i] = written
	}
	if target := (Link{strings.Join(names, "/"), l.Kind}); target.isURL() {
		names[0] = strings.ReplaceAll(names[0], ":", "%3A")
	}
	return strings.Join(names, "/")
}

// escape percent-encodes what cannot stand for itself in a link of this form.
func (l form) escape(name string, keepBlanks, onlyASCII bool) string {
	special := "%#?<>[]|\\`\"\x7F"
	if !keepBlanks || strings.TrimSpace(name) != name {
		special += " "
	}
	if l.Kind != body.Markdown {
		special += "'"
	}
	if l.Kind == body.Based || !l.angled && !isBalanced(name) {
		special += "()"
	}
	if body.Unescape(name) != name {
		special += "&"
	}
	var b strings.Builder
	for _, c := range []byte(name) {
		if c < ' ' || c >= utf8.RuneSelf && onlyASCII || strings.IndexByte(special, c) >= 0 {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}

func isBalanced(name string) bool {
	depth := 0
	for i := 0; i < len(name) && depth >= 0; i++ {
		switch name[i] {
		case '(':
			depth++
		case ')':
			depth--
		}
	}
	return depth == 0
}
