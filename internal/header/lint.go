package header

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/mddb-go/mddb/internal/value"
)

// Lint finds what reads without a fault, but hardly as its writer meant: a header
// that is out of place, a second header, and a value that # cuts short. prefix is
// the whole document, or at least its header and the 4 KiB after it.
func Lint(prefix []byte) []value.Fault {
	d, err := new(Parser).open(prefix)
	if err != nil {
		return nil
	}
	if d.dialect == nil {
		if fault, ok := d.misplaced(); ok {
			return []value.Fault{fault}
		}
		return nil
	}
	return append(d.cutValues(), d.secondHeader()...)
}

// secondHeader reports a body that starts with a header, as when a tool has put
// its own above one that it did not see.
func (d *document) secondHeader() []value.Fault {
	body := head{text: d.text, atEOF: true, fenceLine: d.src.lineAt(len(d.src.text)) + 1}
	if body.findTop(d.pastLineEnd(d.last)) != nil {
		return nil
	}
	line, next, _ := body.line(body.top)
	if !looksLikeHeader(body.namesBelow(bytes.TrimLeftFunc(line, isInvisible), next, false), 0) {
		return nil
	}
	return []value.Fault{{Line: body.fenceLine, Cause: "this looks like a second header, whose fields are not read; move them into the first"}}
}

// cutValues reports the likes of `title: Fix #412` and `tags: #work`.
func (d *document) cutValues() (faults []value.Fault) {
	text := d.src.text
	if d.dialect.syntax != yamlSyntax || !strings.Contains(text, " #") && !strings.Contains(text, "\t#") {
		return nil
	}
	root, err := yamlSyntax.layout(d.src)
	if err != nil {
		return nil
	}
	var visit func(n *node)
	visit = func(n *node) {
		for _, item := range n.items {
			visit(item)
		}
		end := n.end
		if n.parent != nil && n.parent.form == flow && strings.HasPrefix(text[end:], ",") {
			end++ // the whole of the next item is lost
		} else if n.form != scalar || n.quote != 0 {
			return
		}
		if comment := wordComment(text, end); comment != "" && len(faults) < mostWarnings {
			cause := fmt.Sprintf("%q is a comment, and no part of the value; put the value in quotes, or a blank after the #", excerpt(comment))
			faults = append(faults, value.Fault{Line: d.src.lineAt(end), Field: n.path(), Cause: cause})
		}
	}
	visit(root)
	return faults
}

// wordComment returns the comment that follows an offset on its line, if it starts like
// a #word. A comment that is meant as one has a blank after its #.
func wordComment(text string, at int) string {
	rest := text[skipBlanks(text, at):]
	if !strings.HasPrefix(rest, "#") || endsToken(strings.TrimLeft(rest, "#"), 0) {
		return ""
	}
	return rest[:endOfLine(rest, 0)]
}
