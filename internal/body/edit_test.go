package body

import (
	"math/rand/v2"
	"regexp"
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

func TestAppendGoesBeforeWhatClosesASection(t *testing.T) {
	for _, want := range []string{ // NEW stands for the lines that are added
		"## A\n\n<!-- A:BEGIN -->\none\nNEW\n<!-- A:END -->\n\n## B\n",
		"## A\n<!-- A:BEGIN -->\nNEW\n<!-- A:END -->",
		"## A\n<!-- A:BEGIN -->\none\nNEW\n<!-- A:END -->\n\n<!-- B:BEGIN -->\n## B\n",
		"## A\none\n<!-- a_start -->\nNEW\n\n<!-- a_stop -->\n",
		"## A\n<div>\nNEW\n<!-- end of\n\ngetting started -->  \n<!-- outer -->\n\n***\n\n## B\n",
		"## A\n- one\nNEW\n\n---\n\n## B\n",
		"## A\nNEW\n\n_ _ _\n",
		"## A\nNEW\n\n\n%% kanban:settings\n```\n{}\n```\n%%",
		"## A\none\nNEW\n%% a %%\n%%\nb\n%%\n",
		"## A\none\nNEW\n%%\n## Drawing\n%%\n",
		// These close nothing.
		"## A\n<!-- Say what happened. -->\nNEW\n\n## B\n",
		"## A\none <!-- c -->\nNEW\n",
		"## A\n<!-- c --> one <!-- d -->\nNEW\n",
		"## A\n%% c %% one %% d %%\nNEW\n",
		"## A\n<!-- c -->\n\na -->\nNEW\n",
		"## A\n- one\n  <!-- c -->\nNEW\n",
		"## A\n\n    ---\nNEW\n",
		"## A\n```\n---\n```\nNEW\n",
		"A\n---\nNEW\n",
		"# A\nSub\n---\nNEW\n\n# B\n",
	} {
		checkEdit(t, strings.Replace(want, "NEW\n", "", 1), want, func(body string) (string, error) { return Append(body, "A", "NEW") })
	}
	// Right above --- the new line would be a heading.
	checkEdit(t, "## A\n- one\n---\n", "## A\n- one\nNEW\n\n---\n", func(body string) (string, error) { return Append(body, "A", "NEW") })
	checkEdit(t, "one\n\n---\n", "one\n\n---\nNEW\n", func(body string) (string, error) { return Append(body, "", "NEW") })
}

func TestAppendStaysInsideThePublicTasksMarkers(t *testing.T) {
	marked := regexp.MustCompile(`(?m)^(## .*)\n+<!-- (\S+):BEGIN -->$`)
	tried := 0
	for _, file := range publicFiles(t, "backlog") {
		for _, m := range marked.FindAllStringSubmatch(file, -1) {
			closer := "<!-- " + m[2] + ":END -->"
			section, err := Section(file, m[1])
			if err != nil || !strings.HasSuffix(strings.TrimSpace(section), closer) {
				continue // the heading is there twice, or another stands between the markers
			}
			tried++
			got, err := Append(file, m[1], "NEW LINE")
			_, after, _ := strings.Cut(got, "NEW LINE\n")
			if err != nil || !strings.HasPrefix(strings.TrimSpace(after), closer) {
				t.Fatalf("%s: the line stands above %.80q, %v", m[1], after, err)
			}
		}
	}
	if tried < 1000 {
		t.Errorf("only %d sections were tried, so the test shows little", tried)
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

func TestNoEditMixesEncodings(t *testing.T) {
	const second, notUTF8 = "error: second encoding", "error: is not UTF-8, though the body is"
	for _, c := range [][3]string{ // body, text to append, result
		{"caf\xE9\n", "thé", second},
		{"caf\xE9\n", "tea", "caf\xE9\ntea\n"},
		{"caf\xE9\n", "th\xE9", "caf\xE9\nth\xE9\n"},
		{"café\n", "th\xE9", notUTF8},
		{"tea\n", "th\xE9", notUTF8},
	} {
		checkEdit(t, c[0], c[2], func(body string) (string, error) { return Append(body, "", c[1]) })
	}
	for _, c := range [][4]string{ // body, passage, replacement, result
		{"caf\xE9 tea", "tea", "thé", second},
		{"caf\xE9 tea", "tea", "jam", "caf\xE9 jam"},
		{"caf\xE9 tea", "caf\xE9", "café", "café tea"},
		{"café tea", "tea", "th\xE9", notUTF8},
		{"café", "\xA9", "e", notUTF8},
	} {
		checkEdit(t, c[0], c[3], func(body string) (string, error) { return Replace(body, c[1], c[2]) })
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
