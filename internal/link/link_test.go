package link

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/body"
	"github.com/mddb-go/mddb/internal/header"
)

// String spells a link as parseLink reads it.
func (l Link) String() string {
	if l.Kind != body.Wiki {
		return "(" + l.Target + ")"
	}
	return l.Target
}

// parseLink reads "(target)" as a markdown link, and anything else as a wikilink's target.
func parseLink(s string) Link {
	if target, ok := strings.CutPrefix(s, "("); ok {
		return Link{strings.TrimSuffix(target, ")"), body.Markdown}
	}
	return Link{Target: s}
}

func extract(tb testing.TB, doc string) ([]Link, []string) {
	tb.Helper()
	head, err := new(header.Parser).Parse([]byte(doc), true)
	if err != nil {
		tb.Fatalf("%q: %v", doc, err)
	}
	text, err := header.Body([]byte(doc))
	if err != nil {
		tb.Fatalf("%q: %v", doc, err)
	}
	links, tags, err := new(Extractor).Extract(&head.Fields, []byte(text))
	if err != nil {
		tb.Fatalf("%q: %v", doc, err)
	}
	return links, tags
}

func TestExtract(t *testing.T) {
	for _, c := range [][3]string{
		{"---\nup: \"[[A|a]]\"\nm: {n: ['see [[B#b]]', 3]}\n\"[[No]]\": x # [[No]]\n---\n[[C]] [[A]] [a](A)", "[A B C (A)]", "[]"},
		{"[a](https://x.org) [b](mailto:b@x.org) [c](//x.org/c.md) [d](#d) [[#e]] [[https://x.org]] [[Re: f]] [[g:h]] [i](Re:%20i.md)", "[Re: f g:h (Re:%20i.md)]", "[]"},
		{"---\nup: \"[Top](a.md#b) [[C]] [d](https://x.org)\"\n---\n<img src='e.png?w=1'>", "[(a.md) C (e.png)]", "[]"},
		{strings.Repeat("[[A]] [[B]] ", 20), "[A B]", "[]"},
		{"---\nTags: [\"#b, a\", null, '', 2031, c d]\ntag: e\n---\n#a #Z #e\u0301 #é", "[]", "[2031 Z a b c d e é]"},
		{"---\ntags:\n-\n- ~\n---\n", "[]", "[]"},
		{"---\ntags: {a: b}\n---\n", "[]", "[]"},
	} {
		links, tags := extract(t, c[0])
		if fmt.Sprint(links) != c[1] || fmt.Sprint(tags) != c[2] {
			t.Errorf("%q:\ngot  %v %v\nwant %s %s", c[0], links, tags, c[1], c[2])
		}
	}
}

func TestLocate(t *testing.T) {
	const doc = "---\n# [[A]]\nup: \"[[A]]\"\nnote: |\n  one\n  [[B]]\n  [[B]]\nq: &q '😀 [[it''s é]]'\nr: \"\\x5B[\\U0001F600]]\"\ns: *q\n---\n[[A]] [r]\n\n[u](https://x.org)\n\n[r]: c.md\n"
	want := []string{"A 3 A", "B 6 B", "B 7 B", "it's é 8 it''s é", "😀 9 \\U0001F600", "A 12 A", "(c.md) 16 c.md"} // link, line, bytes
	for _, encode := range encodings {
		located, err := Locate(encode(doc))
		var got []string
		for _, l := range located {
			written, _ := header.Body(slices.Concat(encode(""), encode(doc)[l.Start:l.End]))
			got = append(got, fmt.Sprint(l.Link, " ", l.Line, " ", written))
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %q, %v", encode(doc), got, err)
		}
	}
	_, err := Locate([]byte("---\na: 1\n---\n<?x?>\n\n" + strings.Repeat(">", 200)))
	if err == nil || !strings.HasPrefix(err.Error(), "line 6: ") {
		t.Errorf("a body past a limit: %v", err)
	}
}

func TestWikilinks(t *testing.T) {
	for text, want := range map[string]string{
		"":                        "[] false",
		"plain [x]":               "[] false",
		"[[#own]]":                "[] false",
		" [[A|a]], ![[B#b]][[C]]": "[A B C] true",
		"[[A]] and [[B]]":         "[A B] false",
		"[[A]].":                  "[A] false",
	} {
		if got := fmt.Sprintln(Wikilinks(text)); got != want+"\n" {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
	if n := testing.AllocsPerRun(10, func() { Wikilinks("no links") }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestHasTag(t *testing.T) {
	for c, want := range map[[2]string]bool{
		{"tea", "tea"}: true, {"Tea/Green", "#tEA"}: true, {"THÉ/vert", "the\u0301"}: true, {"tea/green", "tea/"}: true,
		{"teapot", "tea"}: false, {"tea", "tea/green"}: false, {"tea/green", "green"}: false, {"/a", ""}: false,
	} {
		if HasTag(c[0], c[1]) != want {
			t.Errorf("HasTag(%q, %q) is not %v", c[0], c[1], want)
		}
	}
}

func BenchmarkExtract(b *testing.B) {
	head, err := new(header.Parser).Parse([]byte("---\naliases:\n- a b\ntags:\n- tea\nup: \"[[Note 12]]\"\nrating:\npublish: true\n---\n"), true)
	if err != nil {
		b.Fatal(err)
	}
	text := []byte("\n# Note 7\n\n")
	for i := range 5 {
		text = fmt.Appendf(text, "%s[[Note %d|a label]] %s\n\n", strings.Repeat("kettle ", 45), 1000+i, strings.Repeat("kettle ", 22))
	}
	text = append(text, "#tea/x `[[Note 5]]`\n"...)
	var e Extractor
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		_, _, _ = e.Extract(&head.Fields, text)
	}
}
