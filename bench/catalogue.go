package main

import (
	"encoding/json"
	"fmt"
	"strconv"
)

// catalogue has long headers, with lists of maps, comments and block scalars.
var catalogue = &shape{
	name: "catalogue", percent: 10, suffix: ".md", generate: newProduct, line: "kind: tool",
	columns: plainTable("$kind, key, $title") +
		`CREATE TABLE editions AS SELECT value->>'retired' AS retired, docs.key FROM docs, json_each(fields, '$.editions')`,
	indexes: `CREATE INDEX by_kind ON plain (kind, key); CREATE INDEX by_title ON plain (title DESC, key);
		CREATE INDEX by_retired ON editions (retired, key)`,
	queries: []query{
		{
			kind: "range in a list of maps", where: "editions.retired>2031-06-01",
			onJSON:    `SELECT key FROM docs WHERE EXISTS (SELECT 1 FROM jsonb_each(fields, '$.editions') WHERE value->>'$.retired' > '2031-06-01')`,
			onColumns: `SELECT DISTINCT key FROM editions WHERE retired > '2031-06-01'`,
		},
		where(equality, "kind=tool", `$kind = 'tool'`),
		where("text", "title~parser", `$title LIKE '%parser%'`),
		sortBy("title"), countBy("kind"), allRows,
	},
}

type product struct {
	Command  string            `json:"command"`
	Editions []edition         `json:"editions"`
	Kind     string            `json:"kind"`
	Sources  map[string][]feed `json:"sources"`
	Title    string            `json:"title"`
}

type edition struct {
	Issued  string          `json:"issued"`
	Name    string          `json:"name"`
	Notes   string          `json:"notes"`
	Retired json.RawMessage `json:"retired"` // a date, or false
}

type feed struct {
	Match string `json:"match"`
	URL   string `json:"url"`
}

func newProduct(r random, i, _ int) document {
	name := fmt.Sprint("p", i)
	source := feed{URL: "https://example.org/" + name + ".git", Match: `^v(\d+)$`}
	p := product{
		Title: fmt.Sprint(r.prose(3), " ", i), Kind: r.oneOf("tool", "library", "service"),
		Command: name + " --version\n" + name + " about", Sources: map[string][]feed{"feeds": {source}},
	}
	text := fmt.Sprintf("---\ntitle: %s\nkind: %s\ncommand: |-\n  %s --version\n  %[3]s about\n", p.Title, p.Kind, name)
	text += fmt.Sprintf("sources:\n  feeds:\n    - url: '%s'\n      match: '%s'\n\n# The latest is on top\neditions:\n", source.URL, source.Match)
	for major := 2 + r.IntN(29); major > 0; major-- {
		e := edition{
			Name: fmt.Sprintf("%d.%d", major, r.IntN(10)), Issued: r.day(2015, 2032),
			Notes: fmt.Sprintf("https://example.org/%s/%d?tab=notes", name, major), Retired: []byte("false"),
		}
		retired := "false"
		if r.IntN(3) > 0 {
			retired = r.day(2015, 2032)
			e.Retired = []byte(strconv.Quote(retired))
		}
		p.Editions = append(p.Editions, e)
		text += fmt.Sprintf("  - name: %q\n    issued: %s\n    retired: %s # %s\n    notes: %s\n\n", e.Name, e.Issued, retired, r.prose(2), e.Notes)
	}
	text += "---\n\n" + r.prose(200) + "\n"
	return document{fmt.Sprintf("g%d/%s", i%20, name), text, toJSON(p)}
}
