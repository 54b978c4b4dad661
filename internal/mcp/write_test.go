package mcp_test

import (
	"strings"
	"testing"

	"github.com/mddb-go/mddb/internal/dbtest"
)

func TestEditsAndConditions(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{
		"a.md": "---\nrating: 3 # of five\nstatus: open\n---\n## Notes\nOne\n\n## Plan\n- [ ] Go\n",
		"b.md": "---\nn: \"10\"\n---\nSee [[a]] and [[nowhere]].\n",
		"c.md": "---\nn: \"9\"\n---\n",
	})
	a := newAgent(t, dir)
	old := a.call("get", arguments{"key": "a"}).Rev
	rev := a.call("update", arguments{
		"key": "a", "rev": old, "rename": arguments{"rating": "score"}, "append": "Two", "section": "Notes", "replace": "[ ]", "with": "[x]",
	}).Rev
	wantFile(t, dir+"/a.md", "---\nscore: 3 # of five\nstatus: open\n---\n## Notes\nOne\nTwo\n\n## Plan\n- [x] Go\n")
	a.isRefused("update", arguments{"key": "a", "rev": old, "append": "Late"}, "Call get")
	a.isRefused("delete", arguments{"key": "a", "rev": old}, "Call get")
	a.isRefused("update", arguments{"key": "a", "replace": "##", "with": "#"}, "Call get")

	a.call("move", arguments{"key": "a", "to": "old/z", "rev": rev})
	wantFile(t, dir+"/b.md", "---\nn: \"10\"\n---\nSee [[z]] and [[nowhere]].\n")
	a.isRefused("move", arguments{"key": "b", "to": "c"}, "already exists")
	a.answers("check", arguments{}, `"faults_total":0`)
	a.answers("check", arguments{"links": true}, "nowhere")

	slip := arguments{"key": "c", "if": "empty(statsu)", "append": "Text"}
	a.isRefused("update", slip, `use "force": true`)
	slip["force"] = true
	a.answers("update", slip, `"warnings":[`)
	a.answers("filter", arguments{"where": "has n", "sort": []string{"n"}}, `use \"natural\": true`)
	a.answers("filter", arguments{"where": "has n", "sort": []string{"n"}, "natural": true}, `"rows":[{"key":"c"`)

	a.call("create", arguments{"key": "d", "source": "---\ntitle: D # kept\n---\nText\n", "unless": "title=D"})
	wantFile(t, dir+"/d.md", "---\ntitle: D # kept\n---\nText\n")
	a.isRefused("create", arguments{"key": "e", "unless": "title=D"}, "Call filter")
	a.answers("create", arguments{"key": "e", "body": "---\ntitle: E\n---\n"}, `create's \"source\"`)
	a.answers("update", arguments{"key": "d", "fields": arguments{"title": "D"}}, `"changes":[]`)
	a.answers("delete", arguments{"key": "d", "rev": a.call("get", arguments{"key": "d", "body": false}).Rev}, "removed")
}

// A strict client sends every declared argument, and only empty free-form objects.
func TestServesAStrictClient(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": "---\nold: 1\ntags: [x]\n---\nText\n"})
	a := newAgent(t, dir)
	in := arguments{}
	for name, kind := range a.inputs["update"] {
		in[name] = nil
		if kind == "object" {
			in[name] = arguments{}
		}
	}
	for name, text := range map[string]string{
		"key": "a", "fields_json": `{"z": 9007199254740993, "b": true}`, "add_json": `{"tags": "w"}`, "remove_json": `{"tags": "x"}`, "rename_json": `{"old": "new"}`,
	} {
		if _, declared := in[name]; !declared {
			t.Errorf("%s is not declared", name)
		}
		in[name] = text
	}
	a.call("update", in)
	wantFile(t, dir+"/a.md", "---\nnew: 1\ntags: [w]\nz: 9007199254740993\nb: true\n---\nText\n")
}

func TestRefusesAStaleBody(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": "---\nn: 1\n---\nText\n"})
	kim, sam := newAgent(t, dir), newAgent(t, dir)
	kim.call("get", arguments{"key": "a"})
	sam.call("get", arguments{"key": "a.md"})
	kim.call("update", arguments{"key": "a", "body": "Text\nKim\n"})
	stale := arguments{"key": "a", "body": "Text\nSam\n", "force": true}
	sam.isRefused("update", stale, `Call get again and redo your change; or use "append"`)

	// None of these shows Sam what Kim wrote.
	sam.call("get", arguments{"key": "a", "body": false})
	sam.call("update", arguments{"key": "a", "append": "Sam"})
	sam.call("move", arguments{"key": "a", "to": "b"})
	stale["key"] = "b"
	sam.isRefused("update", stale, "has changed")
	wantFile(t, dir+"/b.md", "---\nn: 1\n---\nText\nKim\nSam\n")

	// Neither another's change to the header nor one's own edits make a body stale.
	sam.call("get", arguments{"key": "b"})
	kim.call("update", arguments{"key": "b", "fields": arguments{"n": 2}})
	sam.call("update", arguments{"key": "b", "append": "More"})
	sam.call("update", arguments{"key": "b", "body": "One\n"})
	sam.call("update", arguments{"key": "b", "body": "Two\n"})
	wantFile(t, dir+"/b.md", "---\nn: 2\n---\nTwo\n")

	kim.call("create", arguments{"key": "c", "body": "Kim\n"})
	sam.call("update", arguments{"key": "c", "append": "Sam"})
	kim.isRefused("update", arguments{"key": "c", "body": "Kim again\n"}, "has changed")
}

func TestWarnsOfABodyThatWasReplacedUnseen(t *testing.T) {
	for name, c := range map[string]struct {
		old    string
		first  func(a *agent, update arguments)
		warned bool
	}{
		"never read":           {"Old\n", func(*agent, arguments) {}, true},
		"only appended":        {"Old\n", func(a *agent, _ arguments) { a.call("update", arguments{"key": "a", "append": "More"}) }, true},
		"only its header read": {"Old\n", func(a *agent, _ arguments) { a.call("get", arguments{"key": "a", "body": false}) }, true},
		"read":                 {"Old\n", func(a *agent, _ arguments) { a.call("get", arguments{"key": "a.md"}) }, false},
		"written":              {"Old\n", func(a *agent, _ arguments) { a.call("update", arguments{"key": "a", "body": "Mine\n"}) }, false},
		"with a rev": {"Old\n", func(a *agent, update arguments) {
			update["rev"] = a.call("get", arguments{"key": "a", "body": false}).Rev
		}, false},
		"empty":    {"\n", func(*agent, arguments) {}, false},
		"the same": {"New\n", func(*agent, arguments) {}, false},
	} {
		t.Run(name, func(t *testing.T) {
			dir := dbtest.Folder(t, map[string]string{"a.md": c.old})
			a, update := newAgent(t, dir), arguments{"key": "a", "body": "New\n"}
			c.first(a, update)
			warnings := a.call("update", update).Warnings
			if strings.Contains(strings.Join(warnings, "\n"), `"rev"`) != c.warned {
				t.Errorf("the warnings are %q", warnings)
			}
			wantFile(t, dir+"/a.md", "New\n")
		})
	}
}
