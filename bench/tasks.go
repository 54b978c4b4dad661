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

func newTask(r random, i, n int) document {
	const perProject = 700
	title := r.prose(4 + r.IntN(8))
	status := r.oneOf("Done", "Done", "Done", "Done", "To Do", "In Progress")
	assignee := "@" + r.oneOf(words...)
	t := object{
		"id": fmt.Sprint("TASK-", i), "title": title, "status": status, "assignee": blockList{assignee},
		"created_date": fmt.Sprintf("%s %02d:%02d", r.day(2025, 2026), r.IntN(24), r.IntN(60)),
		"labels":       blockList(r.someOf(words, 3)), "priority": r.oneOf("low", "medium", "high"), "dependencies": blockList{},
	}
	if r.IntN(4) == 0 {
		t["dependencies"] = blockList{fmt.Sprint("TASK-", r.IntN(n))}
	}
	text := fmt.Sprintf("---\nid: %s\ntitle: %s\nstatus: %s\nassignee:\n  - '%s'\ncreated_date: '%s'\nlabels:%s\ndependencies:%s\n",
		t["id"], title, status, assignee, t["created_date"], t["labels"], t["dependencies"])
	if r.IntN(3) == 0 {
		var references blockList
		for range 1 + r.IntN(8) {
			references = append(references, fmt.Sprintf("https://example.org/team/project/blob/main/src/%s/%s-%d.ts", r.oneOf(words...), r.oneOf(words...), r.IntN(1000)))
		}
		t["references"] = references
		text += fmt.Sprintf("references:%s\n", references)
	}
	text += fmt.Sprintf("priority: %s\n---\n\n## Description\n\n%s\n", t["priority"], r.prose(100+r.IntN(800)))
	subfolder := r.oneOf("completed", "completed", "completed", "completed", "completed", "completed", "tasks", "tasks", "archive/tasks", "drafts")
	return document{fmt.Sprintf("p%d/%s/task-%d - %s", i/perProject, subfolder, i, strings.ReplaceAll(title, " ", "-")), text, t.json()}
}
