package body

import (
	"math/rand/v2"
	"strings"
	"testing"
)

const plan = "# Plan\n\n- [ ] dig\n- [ ] sow\n\n## Notes\n\nFirst.\n\n### More\n```\n# Code\n```\n \n\n## Log\n"

// checkEdit runs an edit with LF and with CRLF line ends in the body. A want
// that starts with "error: " is a part of the error's message.
func checkEdit(t *testing.T, body, want string, edit func(body string) (string, error)) {
	t.Helper()
	for _, eol := range []string{"\n", "\r\n"} {
		if eol != "\n" && !strings.Contains(body, "\n") {
			continue
		}
		got, err := edit(strings.ReplaceAll(body, "\n", eol))
		part, fails := strings.CutPrefix(want, "error: ")
		if fails != (err != nil) || fails && !strings.Contains(err.Error(), part) || !fails && got != strings.ReplaceAll(want, "\n", eol) {
			t.Errorf("%q with %q:\ngot  %q, %v\nwant %q", body, eol, got, err, want)
		}
	}
}

func TestSection(t *testing.T) {
	for _, c := range [][3]string{
		{plan, "", plan},
		{plan, "Plan", plan},
		{plan, "notes", "## Notes\n\nFirst.\n\n### More\n```\n# Code\n```\n \n\n"},
		{plan, " ## Log ## ", "## Log\n"},
		{plan, "# Log", "## Log\n"},
		{plan, "Code", `error: only "# Plan", "## Notes", "### More", "## Log"`},
		{plan, "Nots", `error: did you mean "Notes"?`},
		{"text\n> # A\n", "A", "error: nor any other"},
		{"# a\n1\n# A\n2\n", "A", "# A\n2\n"},
		{"# A\n1\n## A\n2\n", "A", "error: occurs 2 times"},
		{"# A\n1\n## A\n2\n", "## A", "## A\n2\n"},
		{"# #1 goal\n# 1 goal\n# C#", "#1 goal", "# #1 goal\n"},
		{"#\n# C# #", "# C#", "# C# #"},
		{"Long\ntitle\n===\n1\n\nB\n---\n2\n\n  C\n===\n", "Long title", "Long\ntitle\n===\n1\n\nB\n---\n2\n\n"},
		{"# Cafe\u0301\n", "CAFÉ", "# Cafe\u0301\n"},
	} {
		checkEdit(t, c[0], c[2], func(body string) (string, error) { return Section(body, c[1]) })
	}
}

func TestAppend(t *testing.T) {
	for _, c := range [][4]string{
		{"One", "", "Two", "One\nTwo\n"},
		{"", "", "Two\n", "Two\n"},
		{"One\n\n", "", "Two\r\nThree", "One\n\nTwo\nThree\n"},
		{"One\n", "", "", "error: empty"},
		{"## Notes\n\nFirst.  \n\n## Log\n", "Notes", "Second.", "## Notes\n\nFirst.  \nSecond.\n\n## Log\n"},
		{plan, "Notes", "x", strings.Replace(plan, "```\n \n", "```\nx\n \n", 1)},
		{"# A\n\n# B", "A", "x", "# A\nx\n\n# B"},
		{"# A\n\n# B", "B", "x", "# A\n\n# B\nx\n"},
		{"## A\nB\n---\n", "A", "x", "## A\nx\n\nB\n---\n"},
		{plan, "Nots", "x", "error: Notes"},
	} {
		checkEdit(t, c[0], c[3], func(body string) (string, error) { return Append(body, c[1], c[2]) })
	}
}

func TestReplace(t *testing.T) {
	for _, c := range [][4]string{
		{plan, "[ ] sow", "[x] sow", strings.Replace(plan, "[ ] sow", "[x] sow", 1)},
		{"a\nb\nc\n", "b\nc", "x\ny", "a\nx\ny\n"},
		{"a\nb\nc\n", "\r\nb\r\n", "", "ac\n"},
		{plan, "## ", "### ", "error: 3 times"},
		{"aaa", "aa", "b", "error: 2 times"},
		{"a", "b", "c", "error: 0 times"},
		{"a", "", "c", "error: empty"},
	} {
		checkEdit(t, c[0], c[3], func(body string) (string, error) { return Replace(body, c[1], c[2]) })
	}
	got, err := Replace("a\nb\r\nc\n", "b", "x\ny")
	if want := "a\nx\r\ny\r\nc\n"; err != nil || got != want {
		t.Errorf("mixed line ends: got %q, %v, want %q", got, err, want)
	}
}

func TestOccurrencesEqualPlainSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	word := func(n int) string {
		b := make([]byte, n)
		for i := range b {
			b[i] = "aab"[rng.IntN(3)]
		}
		return string(b)
	}
	for range 2000 {
		text, passage := word(rng.IntN(30)), word(1+rng.IntN(6))
		want := 0
		for i := range len(text) {
			if strings.HasPrefix(text[i:], passage) {
				want++
			}
		}
		last, count := occurrences(text, passage)
		if count != want || count > 0 && last != strings.LastIndex(text, passage) {
			t.Fatalf("%q in %q: %d times, last at %d; want %d times", passage, text, count, last, want)
		}
	}
}
