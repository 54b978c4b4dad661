package header

import (
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/value"
)

func TestHazard(t *testing.T) {
	const (
		fields   = "---\ntitle: Soup\nserves: 4\n---\n"
		conflict = "<<<<<<< HEAD\nours\n=======\ntheirs\n>>>>>>> other\n"
	)
	for _, c := range []struct {
		doc   string
		line  int // 0 for a sound document
		cause string
	}{
		{"# Soup\n\n---\nserves: 4\n---\n", 3, "text stands above"},
		{"# Soup\n+++\nserves = 4\n[pot]\n+++\n", 2, "+++"},
		{"# Soup\n---\nTitle: \"broken\ntags:\n- a\n---\n", 2, "text stands above"},
		{"import A from 'a'\nimport B from 'b'\n\n# Soup\n<A/>\n" + fields, 6, "text stands above"},
		{"```markdown\n" + fields + "```\n", 2, "text stands above"},
		{" ---\nserves: 4\n---\n", 1, "indented"},
		{"    ---\n    serves: 4\n    ---\n", 1, "indented"},
		{"\u200b" + fields, 1, "U+200B"},
		{"----\nserves: 4\n----\n", 1, "mistyped"},
		{"—\nserves: 4\n—\n", 1, "mistyped"},
		{fields + "Text\n" + conflict, 6, "merge conflict"},
		{"```\ncode\n```\n" + conflict, 4, "merge conflict"},
		{"<<<<<<< HEAD\n```go\n=======\n```js\n>>>>>>> other\n```\n", 1, "merge conflict"},
		{"---\n" + conflict + "a: 1\n---\n", 2, "merge conflict"},
		{doc: fields + fields},
		{doc: "# Soup\n\n---\nProse.\n---\n"},
		{doc: "# Soup\n\n---\nNote: stir well\n---\n"},
		{doc: "# Cards\n\n---\nQ: Why?\nA: So.\n---\n"},
		{doc: "# Soup\n\n---\n\ntime: short\n\nThen serve.\n\n---\n"},
		{doc: "# Soup\n```\n" + fields + "```\n"},
		{doc: "Start each file with:\n\n" + fields},
		{doc: "# Soup\n\n    ---\n    title: Soup\n    ---\n"},
		{doc: "a\nb\nc\nd\n---\nserves: 4\n---\n"},
		{doc: fields + "````\n```\n" + conflict + "````\n"},
		{doc: fields + "~~~diff\n" + conflict + "~~~\n"},
		{doc: "<<<<<<< alone\n\nTitle\n=======\n"},
		{doc: ""},
	} {
		for name, save := range savings {
			fault, ok := Hazard([]byte(save(c.doc)))
			if ok != (c.line > 0) || fault.Line != c.line || !strings.Contains(fault.Cause, c.cause) {
				t.Errorf("%q in %s: %v, %v", c.doc, name, fault, ok)
			}
		}
	}
}

func TestLint(t *testing.T) {
	for _, c := range [][]string{ // the document, and the start of each warning
		{"# Soup\n---\nserves: 4\n---\n", "line 2: this looks like a header"},
		{"---\nid: 1\n---\n\n---\nname: real\n---\n", "line 5: this looks like a second header"},
		{"{\"id\": 1}\n<!-- x -->\n+++\nname = 'real'\n+++\n", "line 3: this looks like a second header"},
		{"id: 1\nn: 2\n---\n\ufeff---\nname: real\n---\n", "line 4: this looks like a second header"},
		{"---\nid: 1\n---\n---\nNote: a rule\n---\n"},
		{"---\nid: 1\n---\nText\n---\nname: example\n---\n"},
		{"---\na: Fix #412 now\nb: #work\nc:\n  d:\n  - #x\ne: [\n  y, #z\n]\n---\n", `line 2: a: "#412 now"`, "line 3: b:", "line 6: c.d:", "line 8: e:"},
		{"---\na: 1 # note\nb: 'x' #note\nc: #note\n  - x#y\nd: |\n  x #y\ne: [[A #b]]\nf: 1 ## note\n #g: 1\nh: [x] #note\n---\n"},
		{"+++\na = 1 #note\n+++\n"},
		{"---\na: 'x #y\n---\n"},
	} {
		for name, save := range savings {
			faults := Lint([]byte(save(c[0])))
			if !slices.EqualFunc(faults, c[1:], func(f value.Fault, want string) bool { return strings.HasPrefix(f.Error(), want) }) {
				t.Errorf("%q in %s: %v", c[0], name, faults)
			}
		}
	}
}
