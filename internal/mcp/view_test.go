package mcp_test

import (
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
)

func TestViewsAndFormulas(t *testing.T) {
	a := newAgent(t, dbtest.Folder(t, map[string]string{
		"a.md": dbtest.Headed("n: 1", "s: x"), "b.md": dbtest.Headed("n: 2"),
		"N.base": "filters: n\nviews:\n- {name: All, order: [n], groupBy: s, summaries: {n: Sum}}\n- {name: Self, filters: file == this}",
	}))
	a.answers("view", arguments{"file": "N.base", "limit": 1}, `"total":2,"rows":[{"key":"a","path":"a.md","fields":{"n":1},"group":"x"}],"summaries":{"n":3},"next_offset":1`)
	a.answers("view", arguments{"file": "N.base", "offset": 1}, `"rows":[{"key":"b","path":"b.md","fields":{"n":2},"group":null}],"summaries":{"n":3}}`)
	a.answers("view", arguments{"file": "N", "view": "Self", "this": "b"}, `"total":1,"rows":[{"key":"b"`)
	a.isRefused("view", arguments{"file": "N.base", "view": "None"}, `only "All", "Self"`)
	a.isRefused("view", arguments{"file": "../N.base"}, "N.base")
	a.answers("filter", arguments{"formulas": []string{"d=n * 2"}, "where": "formula.d>2", "fields": []string{"formula.d"}}, `"rows":[{"key":"b","path":"b.md","fields":{"formula.d":4}}]`)
}
