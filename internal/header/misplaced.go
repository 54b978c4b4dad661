package header

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mddb-go/mddb/internal/value"
)

// Hazard reports what should stop a write to a whole document unless it is
// forced: an unresolved merge conflict, or a header that is out of place, above
// which an edit would put a second one.
func Hazard(doc []byte) (value.Fault, bool) {
	var h head
	err := h.locate(doc, true)
	whole := head{text: h.encoding.decode(doc, true), atEOF: true}
	if line := whole.conflictLine(h.last); line > 0 {
		return value.Fault{Line: line, Cause: conflictCause}, true
	}
	if err != nil || h.dialect != nil {
		return value.Fault{}, false
	}
	return h.misplaced()
}

// misplaced looks near the top of a document with no header for a block that its
// writer would call one.
func (h *head) misplaced() (value.Fault, bool) {
	const reach = 4096
	var previous []byte // the last line of text
	for at, number, above := h.first, 1, 0; at < min(len(h.text), reach); number++ {
		line, next, _ := h.line(at)
		at = next
		if len(line) == 0 {
			continue
		}
		// A whole document may come wrapped as code, from a chat. Other code is an example.
		wrapped := above == 0 && (string(line) == "```markdown" || string(line) == "```md")
		if codeFence(line) != nil && !wrapped {
			break
		}
		fence := bytes.TrimLeftFunc(line, isInvisible)
		isExample := above > 0 && (bytes.HasSuffix(previous, []byte(":")) || line[0] == '\t' || bytes.HasPrefix(line, []byte("    ")))
		if !isExample && looksLikeHeader(h.namesBelow(fence, next, above == 0), above) {
			return value.Fault{Line: number, Cause: misplacedCause(line, fence, above)}, true
		}
		previous, above = line, above+1
	}
	return value.Fault{}, false
}

func isInvisible(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

func misplacedCause(line, fence []byte, above int) string {
	const format = "this looks like a header, but %s, so its fields are not read; %s"
	first, _ := utf8.DecodeRune(line)
	switch {
	case above > 0:
		return fmt.Sprintf(format, "text stands above it", "move the "+string(fence)+" block to the top of the file")
	case dialectOf(fence) == nil:
		return fmt.Sprintf(format, "its fence is mistyped", "write both fences as ---")
	case first >= utf8.RuneSelf:
		return fmt.Sprintf(format, fmt.Sprintf("the invisible character %U stands before its fence", first), "remove that character")
	}
	return fmt.Sprintf(format, "its fence is indented", "remove the blanks before the fence")
}

// isDashes is true of what an editor or a slip makes of ---.
func isDashes(line []byte) bool {
	return len(line) >= 2 && len(bytes.TrimLeft(line, "-–—")) == 0
}

// namesBelow returns the names of the fields from an offset down to the line
// that closes fence. It returns none if that is no fence, if prose comes first, or
// if nothing closes it. The fields need not read: a broken header is one all the same.
func (h *head) namesBelow(fence []byte, at int, mayBeMistyped bool) (names []string) {
	d := dialectOf(fence)
	if d == nil && mayBeMistyped && isDashes(fence) {
		d = &dialects[0]
	}
	for indent := -1; d != nil && at < len(h.text); {
		line, next, _ := h.line(at)
		content := bytes.TrimLeftFunc(line, isInvisible)
		at = next
		if len(content) == 0 || content[0] == '#' {
			continue
		}
		depth := len(line) - len(content)
		if indent < 0 {
			indent = depth
		}
		if depth <= indent && (d.closedBy(content) || mayBeMistyped && isDashes(content)) {
			return names
		}
		look := lookOf(d.syntax, content)
		continues := len(names) > 0 && (depth > indent || strings.IndexByte("-]}", content[0]) >= 0)
		if look == likeField && (depth <= indent || d.syntax == jsonSyntax) {
			name := content[:max(bytes.IndexAny(content, ":="), 0)]
			names = append(names, string(bytes.Trim(name, `{"' `)))
		} else if look != likeSyntax && !continues || dialectOf(content) != nil && depth <= indent {
			break
		}
	}
	return nil
}

var (
	// tellingNames are seldom found but in a header.
	tellingNames = []string{"title", "date", "tags"}
	usualNames   = append([]string{"aliases", "author", "categories", "created", "description", "draft", "id", "layout", "name", "slug", "status", "type"}, tellingNames...)
)

// looksLikeHeader judges a fenced block by its names and the lines of text above
// it. The further down, the likelier it is a note or an example between rules.
func looksLikeHeader(names []string, above int) bool {
	const near = 3
	hasOneOf := func(known []string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(known, strings.ToLower(name)) })
	}
	switch {
	case len(names) == 0:
		return false
	case above > near:
		return len(names) > 1 && hasOneOf(tellingNames)
	}
	return !startsWithCapital(names[0]) || hasOneOf(usualNames)
}

// startsWithCapital is true of a label in prose, such as Note or Q, and of few fields.
func startsWithCapital(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return unicode.IsUpper(first)
}
