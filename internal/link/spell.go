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
func (l Link) spell(path string, angled bool) string {
	if !l.Markdown {
		return path
	}
	spelled := map[string]string{}
	for name := range strings.SplitSeq(l.Target, "/") {
		spelled[Link{name, true}.decoded()] = name
	}
	keepBlanks := angled && !strings.Contains(l.Target, "%20")
	onlyASCII := value.IsASCII(l.Target) && !value.IsASCII(l.decoded())
	names := strings.Split(path, "/")
	for i, name := range names {
		written, known := spelled[name]
		if !known {
			written = escape(name, angled, keepBlanks, onlyASCII)
		}
		names[i] = written
	}
	if target := (Link{strings.Join(names, "/"), true}); target.isURL() {
		names[0] = strings.ReplaceAll(names[0], ":", "%3A")
	}
	return strings.Join(names, "/")
}

// escape percent-encodes what cannot stand for itself in a markdown link.
func escape(name string, angled, keepBlanks, onlyASCII bool) string {
	special := "%#?<>[]|\\`\"\x7F"
	if !keepBlanks || strings.TrimSpace(name) != name {
		special += " "
	}
	if !angled && !isBalanced(name) {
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
