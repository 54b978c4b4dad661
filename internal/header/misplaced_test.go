package header

import (
	"strings"
	"testing"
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
