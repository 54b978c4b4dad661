package render

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/yuin/goldmark/v2/extension"
	"github.com/yuin/goldmark/v2/parser"
	"github.com/yuin/goldmark/v2/renderer/html"
)

func TestTableFitsTheTerminal(t *testing.T) {
	for screen, want := range map[Screen]string{
		{}:                       "a\t日本語のタイトル\t1\nbb\tcre\u0300me\\n\t22\n",
		{Width: 80}:              "key  title             n\na    日本語のタイトル  1\nbb   cre\u0300me\\n           22\n",
		{Width: 17, Color: true}: "\x1b[1mkey  title     n\x1b[0m\na    日本語…   1\nbb   cre\u0300me\\n   22\n",
		{Width: 6}:               "key  …\na    …\nbb   …\n",
	} {
		var got strings.Builder
		screen.Table(&got, []string{"key", "title", "n"}, [][]string{{"a", "日本語のタイトル", "1"}, {"bb", "cre\u0300me\n", "22"}})
		if got.String() != want {
			t.Errorf("%+v:\n%s\nwant\n%s", screen, &got, want)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	if got, want := Escape("é\x1b[0m\u009b\u202e\xff\ufffd\"\\"), `é\x1b[0m\u009b\u202e\xff`+"\ufffd\"\\"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for want, v := range map[string]any{"'=1": "=1", "' @a": " @a", "'-x, y": []any{"-x", "y"}, "-1": json.Number("-1"), "a=b": "a=b"} {
		if got := CSVCell(v); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestProgressShowsOnlyOnLongWork(t *testing.T) {
	var out strings.Builder
	Screen{}.NewProgress(&out).Show(1, 2)
	p := Screen{Width: 17}.NewProgress(&out)
	p.next = time.Now().Add(time.Hour)
	p.Show(1, 4)
	p.next = time.Time{}
	p.Show(2, 4)
	p.Show(4, 4)
	if want := "\r[#####.....] 2/4\x1b[K\r\x1b[K"; out.String() != want {
		t.Errorf("got %q, want %q", &out, want)
	}
}

func TestAPassageIsWrappedAndMarked(t *testing.T) {
	for screen, want := range map[Screen]string{
		{Width: 80}:              "    a tea/tea \\x1b pot\n",
		{Width: 14, Color: true}: "    a \x1b[1;31mtea\x1b[0m/\x1b[1;31mtea\x1b[0m\n    \\x1b \x1b[1;31mpot\x1b[0m\n",
	} {
		var got strings.Builder
		screen.Passage(&got, "a tea/tea \x1b pot", [][2]int{{2, 5}, {6, 9}, {12, 15}})
		if got.String() != want {
			t.Errorf("%+v: %q, not %q", screen, &got, want)
		}
	}
}

// goldmark is the judge: it must find each value in a cell of its own.
func TestAValueCannotBreakAMarkdownTable(t *testing.T) {
	for cell, want := range map[string]string{"a|b": "a|b", `a\|b`: `a\|b`, `a\`: `a\`, "a\r\nb\n": "a<br>b", "`a|b`": "<code>a|b</code>", "": ""} {
		var table, page bytes.Buffer
		MarkdownTable(&table, []string{"x", "y"}, [][]string{{cell, "end"}})
		root := parser.New(parser.WithExtensions(extension.NewTableParser())).Parse(table.Bytes())
		if err := html.New(html.WithUnsafe(), html.WithExtensions(extension.NewTableHTMLRenderer())).Render(&page, table.Bytes(), root); err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(page.String(), "<td>"+want+"</td>\n<td>end</td>") {
			t.Errorf("%q gives\n%s%s", cell, &table, &page)
		}
	}
}
