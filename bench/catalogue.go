package main

import "fmt"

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

func newProduct(r random, i, _ int) document {
	name, title, kind := fmt.Sprint("p", i), fmt.Sprint(r.prose(3), " ", i), r.oneOf("tool", "library", "service")
	feed := object{"url": "https://example.org/" + name + ".git", "match": `^v(\d+)$`}
	text := fmt.Sprintf("---\ntitle: %s\nkind: %s\ncommand: |-\n  %s --version\n  %[3]s about\n", title, kind, name)
	text += fmt.Sprintf("sources:\n  feeds:\n    - url: '%s'\n      match: '%s'\n\n# The latest is on top\neditions:\n", feed["url"], feed["match"])
	var editions []object
	for major := 2 + r.IntN(29); major > 0; major-- {
		e := object{
			"name": fmt.Sprintf("%d.%d", major, r.IntN(10)), "issued": r.day(2015, 2032),
			"notes": fmt.Sprintf("https://example.org/%s/%d?tab=notes", name, major), "retired": false,
		}
		if r.IntN(3) > 0 {
			e["retired"] = r.day(2015, 2032)
		}
		editions = append(editions, e)
		text += fmt.Sprintf("  - name: %q\n    issued: %s\n    retired: %v # %s\n    notes: %s\n\n", e["name"], e["issued"], e["retired"], r.prose(2), e["notes"])
	}
	text += "---\n\n" + r.prose(200) + "\n"
	p := object{
		"title": title, "kind": kind, "command": name + " --version\n" + name + " about",
		"sources": object{"feeds": []object{feed}}, "editions": editions,
	}
	return document{fmt.Sprintf("g%d/%s", i%20, name), text, p.json()}
}
