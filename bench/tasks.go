package main

import (
	"fmt"
	"strings"
)

// tasks is tickets as Backlog.md keeps them: in subfolders, with long names and lists of long texts.
var tasks = &shape{
	name: "tasks", percent: 50, suffix: ".md", generate: newTask, line: "status: Done",
	columns: plainTable("$status, $priority, $created_date, key, $title") + itemTable("labels") + itemTable("references"),
	indexes: `CREATE INDEX by_status ON plain (status, priority, key); CREATE INDEX by_created ON plain (created_date DESC, key);
		CREATE INDEX by_title ON plain (title, key); CREATE INDEX by_label ON labels (item)`,
	queries: []query{
		where(equality, `status="To Do" and priority=high`, `$status = 'To Do' AND $priority = 'high'`),
		where("range", "created_date>=2026-12-01", `$created_date >= '2026-12-01'`),
		where("text", `title~"lock retry"`, `$title LIKE '%lock retry%'`),
		{
			kind: "text in a list", where: "references~src/parser",
			onJSON:    anyItem("references", `value LIKE '%src/parser%'`),
			onColumns: `SELECT DISTINCT key FROM "references" WHERE item LIKE '%src/parser%'`,
		},
		sortBy("created_date"), countItems("labels"), allRows,
	},
}

type task struct {
	Assignee     []string `json:"assignee"`
	Created      string   `json:"created_date"`
	Dependencies []string `json:"dependencies"`
	ID           string   `json:"id"`
	Labels       []string `json:"labels"`
	Priority     string   `json:"priority"`
	References   []string `json:"references,omitempty"`
	Status       string   `json:"status"`
	Title        string   `json:"title"`
}

func newTask(r random, i, n int) document {
	const perProject = 700
	t := task{
		ID: fmt.Sprint("TASK-", i), Title: r.prose(4 + r.IntN(8)), Status: r.oneOf("Done", "Done", "Done", "Done", "To Do", "In Progress"),
		Assignee: []string{"@" + r.oneOf(words...)}, Created: fmt.Sprintf("%s %02d:%02d", r.day(2025, 2026), r.IntN(24), r.IntN(60)),
		Labels: r.someOf(words, 3), Priority: r.oneOf("low", "medium", "high"), Dependencies: []string{},
	}
	if r.IntN(4) == 0 {
		t.Dependencies = append(t.Dependencies, fmt.Sprint("TASK-", r.IntN(n)))
	}
	text := fmt.Sprintf("---\nid: %s\ntitle: %s\nstatus: %s\nassignee:\n  - '%s'\ncreated_date: '%s'\nlabels:%s\ndependencies:%s\n",
		t.ID, t.Title, t.Status, t.Assignee[0], t.Created, blockList(t.Labels), blockList(t.Dependencies))
	if r.IntN(3) == 0 {
		for range 1 + r.IntN(8) {
			t.References = append(t.References, fmt.Sprintf("https://example.org/team/project/blob/main/src/%s/%s-%d.ts", r.oneOf(words...), r.oneOf(words...), r.IntN(1000)))
		}
		text += "references:" + blockList(t.References) + "\n"
	}
	text += fmt.Sprintf("priority: %s\n---\n\n## Description\n\n%s\n", t.Priority, r.prose(100+r.IntN(800)))
	subfolder := r.oneOf("completed", "completed", "completed", "completed", "completed", "completed", "tasks", "tasks", "archive/tasks", "drafts")
	return document{fmt.Sprintf("p%d/%s/task-%d - %s", i/perProject, subfolder, i, strings.ReplaceAll(t.Title, " ", "-")), text, toJSON(t)}
}
