package mcp_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
)

// readPages follows next_offset to the end. A page is of the body, or else of a field.
func (a *agent) readPages(in arguments) (pages []string) {
	a.t.Helper()
	for {
		r := a.call("get", in)
		if r.Body == nil {
			r.Body = &r.Value
		}
		pages = append(pages, *r.Body)
		if r.NextOffset == 0 {
			return pages
		}
		if !r.Partial || !strings.Contains(r.Note, fmt.Sprintf(`"offset": %d`, r.NextOffset)) {
			a.t.Fatalf("a page does not say how to go on: %q", r.Note)
		}
		in["offset"] = r.NextOffset
	}
}

func TestPagesJoinToTheBody(t *testing.T) {
	bodies := map[string]string{
		"lines":    strings.Repeat("A line of \"text\".\r\n", 20_000),
		"one-line": strings.Repeat("é茶🍵", 30_000),
		"escapes":  strings.Repeat("\x01\u2028", 20_000),
		"empty":    "",
	}
	files := map[string]string{}
	for key, body := range bodies {
		files[key+".md"] = "---\nn: 1\n---\n" + body
	}
	a := newAgent(t, dbtest.Folder(t, files))
	for key, body := range bodies {
		if strings.Join(a.readPages(arguments{"key": key}), "") != body {
			t.Errorf("the pages of %s do not join to its body", key)
		}
	}
	a.isRefused("get", arguments{"key": "one-line", "offset": 1}, "inside a character")
	a.isRefused("get", arguments{"key": "empty", "offset": 1}, "only 0 bytes")
}

func TestNeverTakesAPartForTheWholeBody(t *testing.T) {
	long, short := strings.Repeat("A line of text.\n", 8000), "## One\nFirst\n## Two\nSecond\n"
	dir := dbtest.Folder(t, map[string]string{"long.md": long, "short.md": short})
	a := newAgent(t, dir)

	first := a.call("get", arguments{"key": "long"})
	a.isRefused("update", arguments{"key": "long", "body": *first.Body, "rev": first.Rev, "force": true}, "only a part")
	a.call("get", arguments{"key": "long", "offset": len(long) - 5})
	a.isRefused("update", arguments{"key": "long", "body": long + "More\n"}, "only a part")
	pages := a.readPages(arguments{"key": "long"})
	a.isRefused("update", arguments{"key": "long", "body": pages[0] + "More\n"}, "came in pages")
	wantFile(t, dir+"/long.md", long)
	a.call("update", arguments{"key": "long", "body": strings.Join(pages, "") + "More\n"})
	wantFile(t, dir+"/long.md", long+"More\n")

	first = a.call("get", arguments{"key": "long"})
	newAgent(t, dir).call("update", arguments{"key": "long", "append": "Meanwhile"})
	a.answers("get", arguments{"key": "long", "offset": first.NextOffset}, "pages may not join")

	a.call("get", arguments{"key": "short"})
	section := a.call("get", arguments{"key": "short", "section": "Two"})
	if *section.Body != "## Two\nSecond\n" || !section.Partial {
		t.Errorf("the section is %q, partial %v", *section.Body, section.Partial)
	}
	a.call("update", arguments{"key": "short", "append": "Third"})
	a.isRefused("update", arguments{"key": "short", "body": *section.Body}, "only a part")
	wantFile(t, dir+"/short.md", short+"Third\n")
	a.isRefused("get", arguments{"key": "short", "section": "Three"}, `"## One"`)
	if r := a.call("get", arguments{"key": "short", "body": false}); r.Body != nil || r.Rev == "" {
		t.Errorf("without the body, get gave %+v", r)
	}
}

// The agent fails any reply that is too long.
func TestRepliesStayShortForHugeDocuments(t *testing.T) {
	huge := strings.Repeat("word ", 100_000) + "end"
	var wide strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&wide, "field%d: %d\n", i, i)
	}
	a := newAgent(t, dbtest.Folder(t, map[string]string{
		"body.md":    strings.Repeat(huge, 12),
		"value.md":   "---\ntitle: Short\nblob: " + huge + "\n---\n",
		"twin.md":    "---\nblob: " + huge + "\n---\n",
		"wide.md":    "---\n" + wide.String() + "---\n",
		"invalid.md": "---\ntitle: [" + huge + "\n---\n" + huge,
	}))
	for _, key := range []string{"body", "value", "wide"} {
		a.answers("get", arguments{"key": key}, `"rev"`)
	}
	a.answers("get", arguments{"key": "invalid"}, `is only the first`)
	a.answers("describe", arguments{}, `"blob"`)
	a.answers("check", arguments{}, "invalid.md")
	a.answers("filter", arguments{}, `"omitted":["blob"]`)
	a.answers("filter", arguments{"count_by": "blob"}, `…","count":2`)
	a.isRefused("update", arguments{"key": "value", "replace": huge, "with": ""}, "Nothing was written")

	r := a.call("get", arguments{"key": "value"})
	if len(r.Fields) != 1 || r.Fields["title"] != "Short" || len(r.Omitted) != 1 || len(r.Warnings) != 1 {
		t.Errorf("get gave %.200v", r)
	}
	var blob string
	err := json.Unmarshal([]byte(strings.Join(a.readPages(arguments{"key": "value", "field": "blob"}), "")), &blob)
	if err != nil || blob != huge {
		t.Errorf("the pages of the field do not join to its value: %v", err)
	}
}

func TestFilterPagesByBytes(t *testing.T) {
	const documents = 60
	files := map[string]string{}
	for i := range documents {
		files[fmt.Sprintf("t%02d.md", i)] = fmt.Sprintf("---\ntext: n%02d%s\n---\n", i, strings.Repeat("x", 3000))
	}
	a := newAgent(t, dbtest.Folder(t, files))
	for _, in := range []arguments{{"limit": 1000}, {"limit": 1000, "count_by": "text"}} {
		var values []string
		for more := true; more; {
			r := a.call("filter", in)
			for _, row := range r.Rows {
				values = append(values, row.Fields["text"].(string))
			}
			for _, count := range r.Counts {
				values = append(values, count.Value)
			}
			more, in["offset"] = r.NextOffset > 0, r.NextOffset
			if more && !strings.Contains(r.Note, fmt.Sprintf(`"offset": %d`, r.NextOffset)) {
				t.Errorf("a short page does not say how to go on: %q", r.Note)
			}
		}
		if len(values) != documents {
			t.Fatalf("%v gave %d values", in, len(values))
		}
		for i, v := range values {
			if !strings.HasPrefix(v, fmt.Sprintf("n%02d", i)) {
				t.Errorf("%v: value %d is %.5s", in, i, v)
			}
		}
	}
}
