package mcp_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
)

func TestASearchFitsFourKilobytesAndLeadsToGet(t *testing.T) {
	for _, keyLength := range []int{5, 90, 240} {
		files := map[string]string{}
		for i := range 25 {
			files[fmt.Sprintf("%0*d.md", keyLength, i)] = dbtest.Headed("title: "+strings.Repeat("long ", 15), "notes: "+strings.Repeat("long ", 500)) +
				"# One\n## Notes\nOther.\n# Two\n## Notes\nThe \"kettle\" " + strings.Repeat("\"boils\" 茶 ", 50)
		}
		a, seen := newAgent(t, dbtest.Folder(t, files)), map[string]bool{}
		for offset, more := 0, true; more; {
			var page struct {
				Rows       []struct{ Key, Section, Snippet string }
				NextOffset int `json:"next_offset"`
			}
			text := a.text("search", arguments{"words": "kettles", "offset": offset})
			dbtest.Must(t, json.Unmarshal([]byte(text), &page))
			if len(text) > 4000 || offset == 0 && keyLength < 100 && len(page.Rows) != 10 {
				t.Fatalf("with keys of %d bytes, %d rows take %d bytes", keyLength, len(page.Rows), len(text))
			}
			for _, row := range page.Rows {
				seen[row.Key] = true
				section := a.call("get", arguments{"key": row.Key, "section": row.Section})
				if !strings.Contains(row.Snippet, "kettle") || !strings.HasPrefix(*section.Body, "# Two") {
					t.Fatalf("%+v leads to %.40q", row, *section.Body)
				}
			}
			offset, more = page.NextOffset, page.NextOffset > 0
		}
		dbtest.WantEqual(t, "the documents on all pages", len(seen), len(files))
	}
}
