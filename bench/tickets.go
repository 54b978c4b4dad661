package main

import "fmt"

// tickets is one flat folder of small headers, with a schema.
var tickets = &shape{
	name: "tickets", percent: 100, suffix: ".mddb.md", schema: ticketSchema, generate: newTicket, line: "assignee: user7",
	columns: plainTable("$assignee, $status, $created, key, $title, $priority, $blocked") + itemTable("tags"),
	indexes: `CREATE INDEX by_assignee ON plain (assignee, status, key); CREATE INDEX by_created ON plain (created DESC, key);
		CREATE INDEX by_title ON plain (title, key); CREATE INDEX by_tag ON tags (item)`,
	queries: []query{
		where(equality, "status=open and assignee=user7", `$assignee = 'user7' AND $status = 'open'`),
		where("range", "created>=2026-12-15T00:00:00Z", `$created >= '2026-12-15T00:00:00Z'`),
		where("text", `title~"lock retry"`, `$title LIKE '%lock retry%'`),
		sortBy("created"), countItems("tags"), allRows,
	},
}

const ticketSchema = `{
  "type": "object",
  "required": ["title", "status"],
  "properties": {
    "title": {"type": "string", "maxLength": 64},
    "status": {"enum": ["open", "in_progress", "closed"]},
    "priority": {"type": "integer", "minimum": 0, "maximum": 4},
    "blocked": {"type": "boolean"},
    "assignee": {"type": "string", "maxLength": 16},
    "tags": {"type": "array", "items": {"enum": ["bug", "feature", "docs", "perf", "ui"]}},
    "created": {"type": "string", "format": "date-time"}
  }
}
`

var statuses = []string{"open", "in_progress", "closed", "closed"}

func newTicket(r random, i, _ int) document {
	t := object{
		"title": r.prose(5), "status": r.oneOf(statuses...), "priority": r.IntN(5), "blocked": r.IntN(2) == 0,
		"assignee": fmt.Sprint("user", r.IntN(25)), "tags": r.someOf(labels, 3), "created": r.day(2026, 2026) + "T10:00:00Z",
	}
	text := fmt.Sprintf("---\ntitle: %s\nstatus: %s\npriority: %d\nblocked: %t\nassignee: %s\ntags: %s\ncreated: %s\n---\n# Ticket\n\n%s\n",
		t["title"], t["status"], t["priority"], t["blocked"], t["assignee"], t["tags"], t["created"], r.prose(250))
	return document{fmt.Sprintf("t%07d", i), text, t.json()}
}
