package mcp_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/sharedtest"
)

func TestAnAgentWorksThroughAPublicTask(t *testing.T) {
	dir := sharedtest.Corpus(t, "backlog")
	a := newAgent(t, dir)

	described := a.text("describe", arguments{})
	if len(described) >= 5000 || !strings.Contains(described, "referrers(f)") || !strings.Contains(described, `"To Do"`) {
		t.Errorf("describe takes %d bytes: %s", len(described), described)
	}
	ready := a.call("filter", arguments{
		"where":  `under(tasks) status="To Do" empty(assignee) all(dependencies, status=Done) file.body~"- [ ] "`,
		"fields": []string{"id", "title"}, "sort": []string{"created_date"}, "limit": 3,
	})
	if len(ready.Rows) == 0 {
		t.Fatal("no task is ready")
	}
	task := ready.Rows[0]

	claim := arguments{"key": task.Key, "if": "empty(assignee)", "add": arguments{"assignee": "@kim"}, "fields": arguments{"status": "In Progress"}}
	a.call("update", claim)
	newAgent(t, dir).isRefused("update", claim, "condition is false")

	criteria := a.call("get", arguments{"key": task.Key, "section": "Acceptance Criteria"})
	box := regexp.MustCompile(`- \[ \] .*`).FindString(*criteria.Body)
	ticked := strings.Replace(box, "[ ]", "[x]", 1)
	a.call("update", arguments{"key": task.Key, "replace": box, "with": ticked})
	a.call("update", arguments{"key": task.Key, "append": "Done, but for the manual."})
	a.call("update", arguments{"key": task.Key, "if": "assignee=@kim", "fields": arguments{"status": "Done"}})
	a.call("create", arguments{
		"key": "tasks/follow-up", "unless": `title="Write the manual"`, "body": "The feature has no manual yet.\n",
		"fields": arguments{"title": "Write the manual", "status": "To Do", "dependencies": []string{task.Fields["id"].(string)}},
	})
	t.Logf("the workflow cost %d bytes, of which describe took %d; the list of tools is %d more", a.spent, len(described), a.listed)

	file := readFile(t, filepath.Join(dir, task.Path))
	for _, want := range []string{"\nstatus: Done\n", "@kim", ticked, "\nDone, but for the manual.\n"} {
		if !strings.Contains(file, want) {
			t.Errorf("no %q in\n%s", want, file)
		}
	}
	a.answers("filter", arguments{"where": "file.name=follow-up any(dependencies, status=Done)"}, `"total":1`)
}
