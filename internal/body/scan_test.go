package body

import (
	"fmt"
	"strings"
	"testing"
)

// spell writes findings as [[wikilink]], (markdown link), <attribute>, kind{template} and #tag. It leaves anchors out.
func spell(body string, links, tags []Found) string {
	formats := []string{"[[%s]]", "(%s)", "<%s>", "ref{%s}", "link{%s}", "post{%s}", "based{%s}"}
	var found []string
	for _, l := range links {
		if target, _ := l.Split([]byte(body)); target.Start < target.End {
			found = append(found, fmt.Sprintf(formats[l.Kind()], body[target.Start:target.End]))
		}
	}
	for _, tag := range tags {
		found = append(found, "#"+body[tag.Span().Start:tag.Span().End])
	}
	return strings.Join(found, " ")
}

func TestScan(t *testing.T) {
	var s Scanner
	for _, c := range [][2]string{
		{"[[B]] [[c|see]] ![[D#Part]] [[ e f ]] [[#own]] [[]] [[g\nh]]", "[[B]] [[c]] [[D]] [[e f]]"},
		{"| [[B\\|see]] |\n[[C|see [1]]] [[[D]]] [[E|`code`]]", "[[B]] [[C]] [[D]] [[E]]"},
		{"[e](sub/E%20x.md#part) ![i](<a b.png> \"t #no\") [w](https://x.org/B.md) [o](#own) [n]()", "(sub/E%20x.md) (a b.png) (https://x.org/B.md)"},
		{"[a](b(1).md) [c](d\\).md) [e](f&#32;g.md) [h](i j.md) [k](\nl.md\n)", "(b(1).md) (d\\).md) (f&#32;g.md) (l.md)"},
		{"[f][r] [R] [r][] [g][none]\n\n[r]: ./F.md\n[r]: second.md\n[unused]: G.md", "(./F.md) (second.md) (G.md)"},
		{"> [two\n> lines]\n\n[two lines]: x.md", "(x.md)"},
		{"[![badge](b.svg)](page.md) [a [b](c.md)](d.md) [see [[E]]](f.md)", "(b.svg) (page.md) (c.md) [[E]] (f.md)"},
		{"[[1]](notes.md#one) [[Plan]](draft)", "(notes.md) [[Plan]]"},
		{"Text[^1][^2]\n\n[^1]: [[Source]]\n[^2]: Ibid.", "[[Source]]"},
		{"`[[B]] #x`\n\n```\n[[B]] #x\n```\n\n    [[B]] #x\n\n<!-- [[B]] #x -->\n\n\\[[B]] \\#x [[B\\]]", ""},
		{"a `b\n[[B]]` <!-- \n[[B]] --> [[ and `]]` <a title=\"[[B]] #x\">", ""},
		{"- a\n\n    [[A]]\n\n      [[code]]\n\t- [[B]]\n\t\t- [[C]]\n> ```\n> [[code]]\n[[D]]", "[[A]] [[B]] [[C]] [[D]]"},
		{"text\n    [[A]]\n# h\n    [[code]]", "[[A]]"},
		{"<!-- c --> [[A]] #a\n\n<div style=\"color: #fff\">\n[[B]] <!-- [[C]] --> [d](e.md)\n<style> a { color: #fff } </style></div>\n\n<pre>\n[[F]]\n</pre>", "[[A]] [[B]] (e.md) #a"},
		{"#teapot, a#tea, #42 #4u (#no) #tea/green. #a_b-c #x+y\n\n# tea #in", "#teapot #4u #tea/green #a_b-c #x #in"},
		{"#thé #हिंदी #👩‍💻!　#茶。 [[A #b]]", "[[A]] #thé #हिंदी #👩‍💻 #茶"},
		{"[a](b.md?plain=1#L2) [c](Why?.md) ![d](e.png?raw) [[F?]] [[G]](v1.2)\n\n[Source]: [[H]]", "(b.md) (Why?.md) (e.png) [[F?]] [[G]] [[H]]"},
		{"<a HREF='a.md#x'>b</a> <img\n  alt=\"src=no\" src=c.png> <X src={d} data-src=\"e\" style={{f: 1}} href=\"g\"/> `<a href=h>`", "<a.md> <c.png> <g>"},
		{"<Tabs>\n  <Tab>\n\n    [a](a.md)\n\n    ```\n    [[no]]\n    ```\n  </Tab>\n\n</Tabs>\n\n    [[no]]", "(a.md)"},
		{"!!! note \"[[A]]\"\n\n    [[B]]\n\n        [[no]]\n\n=== \"C\"\n    ```\n    [[no]]\n    ```\n\nTerm\n:   d\n\n    [[E]]\n\n[^1]: f\n\n    [[G]]", "[[A]] [[B]] [[E]] [[G]]"},
		{"| a | b |\n| - | - |\n| ` | [[A|label]] |\n| [[B]] | `[[no]]` |", "[[A]] [[B]]"},
		{"$$\n\\left[a\\right](x)\n\n- [[1,2]]\n$$\n\n$K[[u]]$ <code>[[v]] #t</code> $$ [[w]] $$ [[A]]\n\n[[toc]]\n\nSee [[toc]]", "[[A]] [[toc]]"},
		{"From $5, see [[A]], to $9. [$ref](b.md) [$id](c.md) [$](d.md) [$](e.md)\n\nPrice: $$\n[[F]] <code> [[G]]\nPrice: $$", "[[A]] (b.md) (c.md) (d.md) (e.md) [[F]] [[G]]"},
		{"[a]({{< ref \"a b.md#x\" >}}) {{%relref c%}} {{</* ref \"no\" */>}}\n```\n{% link d.md %}\n```\n{% raw %}{% link no.md %}{% endraw %}{%- post_url e -%}", "ref{a b.md} ref{c} link{d.md} post{e}"},
		{"[a]({{site.baseurl}}/a/) <a href=\"{{ site.baseurl }}/b#c\"> [d]({{ '/d/' | relative_url }}) {{ site.baseurl }}/e/{{ f }}", "based{/a/} based{/b} based{/d/}"},
		{"{{< code-toggle >}}\n[[menu]] #a\n{{< /code-toggle >}} {{< tab >}}[[A]]{{< /tab >}} {% highlight c %}f[i](x){% endhighlight %} {{< code >}}[[B]]", "[[A]] [[B]]"},
		{"-\n  ```\n  [[code]]\n  ```\n[[A]]", "[[A]]"},
	} {
		for _, eol := range []string{"\n", "\r\n", "\r"} {
			body := strings.ReplaceAll(c[0], "\n", eol)
			links, tags, err := s.Scan([]byte(body))
			if got := spell(body, links, tags); err != nil || got != c[1] {
				t.Errorf("%q:\ngot  %s, %v\nwant %s", body, got, err, c[1])
			}
			checkPaths(t, &s, body)
		}
	}
}

// handOver is a start that the fast path leaves to goldmark.
const handOver = "<?x?>\n\n"

func TestLimits(t *testing.T) {
	var s Scanner
	for _, c := range []struct {
		limit       int
		unit, after string
	}{
		{maxNesting, "> ", ""},
		{maxNesting, "- ", ""},
		{maxOpen, "[ ", "[a](#b)"},
		{maxStrayTicks, "\\`` ", ""},
		{maxDefinitions, "[a]: b\n", ""},
	} {
		body := func(n int) []byte { return []byte(handOver + strings.Repeat(c.unit, n) + c.after + "[[A]]") }
		_, _, err := s.Scan(body(c.limit + 1))
		if err == nil || !strings.HasPrefix(err.Error(), "line 3: ") || !strings.Contains(err.Error(), fmt.Sprint("limit of ", c.limit)) {
			t.Errorf("%q past the limit: %v", c.unit, err)
		}
		links, _, err := s.Scan(body(c.limit))
		if err != nil || !strings.HasSuffix(spell(string(body(c.limit)), links, nil), "[[A]]") {
			t.Errorf("%q at the limit: %d links, %v", c.unit, len(links), err)
		}
	}
}

// note is a body of about 2.5 KB as editors save them.
func note() []byte {
	words := func(n int) string { return strings.Repeat("kettle ", n) }
	return []byte("\n# Note 7\n\n" + strings.Repeat(words(45)+"[[Note 1234|a label]] "+words(22)+"\n\n", 5) + "#tea/x `[[Note 5]]`\n")
}

func TestEverydayNoteAllocatesNothing(t *testing.T) {
	var s Scanner
	body := append(note(), "- [ ] [a](b.md)\r\n"...)
	if n := testing.AllocsPerRun(10, func() { _, _, _ = s.Scan(body) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func benchmarkScan(b *testing.B, bodies ...[]byte) {
	var s Scanner
	size := 0
	for _, body := range bodies {
		size += len(body)
	}
	b.SetBytes(int64(size))
	for b.Loop() {
		for _, body := range bodies {
			_, _, _ = s.Scan(body)
		}
	}
}

func BenchmarkScan(b *testing.B) {
	b.Run("note", func(b *testing.B) { benchmarkScan(b, note()) })
	b.Run("note by goldmark", func(b *testing.B) { benchmarkScan(b, append([]byte(handOver), note()...)) })
	for _, name := range []string{"eips", "backlog", "hugo-docs"} {
		b.Run(name, func(b *testing.B) {
			var bodies [][]byte
			for _, file := range publicFiles(b, name) {
				bodies = append(bodies, []byte(file))
			}
			benchmarkScan(b, bodies...)
		})
	}
}

// BenchmarkRepeats shows linear time: each text has the same speed at both sizes.
func BenchmarkRepeats(b *testing.B) {
	for _, pair := range [][2]string{
		{"[", ""}, {"[", "]"}, {"[\n", "]\n"}, {"[[a|", ""}, {"[[a]](", ""}, {"[a]\n", ""}, {"[a](", ""}, {"[a](b \"", ""}, {"![", "](a)"},
		{"[", "[a](b)"}, {"[^", ""}, {"\\`` ", ""}, {"a <!--", ""}, {"a <b c='", ""}, {"a <b\n", ""}, {">", ""}, {"- ", "x\n\n"}, {"[a]: b\n", ""}, {" #a", ""},
		{"$a", ""}, {"{{", "}}"}, {"<a href=", ""}, {"[^a]: ", ""}, {"|-", "\na"}, {": ", "x\n\n"}, {"<A>\n", ""},
	} {
		for path, start := range []string{"[r]: r\n\n", "[r]: r\n\n" + handOver} {
			for _, n := range []int{10_000, 100_000} {
				body := start + strings.Repeat(pair[0], n) + strings.Repeat(pair[1], n)
				b.Run(fmt.Sprintf("%q/goldmark=%d/%d", pair, path, n), func(b *testing.B) { benchmarkScan(b, []byte(body)) })
			}
		}
	}
}
