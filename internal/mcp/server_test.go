package mcp_test

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/mddb-go/mddb/internal/dbtest"
)

func TestTools(t *testing.T) {
	files := map[string]string{
		"mddb.schema.json": `{"x-mddb": {"suffix": ".md", "skipInvalid": true},
			"properties": {"status": {"enum": ["open", "done"]}, "id": {"type": "integer"}, "tags": {"type": "array"}, "owner": {}}}`,
		"bad.md": "---\nstatus: opne\n---\n",
	}
	for i := range 30 {
		files[fmt.Sprintf("t%02d.md", i)] = fmt.Sprintf("---\nstatus: open # keep\nid: %d\n---\nText\n", i)
	}
	dir := dbtest.Folder(t, files)
	session := serve(t, dir)
	for _, step := range []struct {
		tool, arguments string
		fails           bool
		want            []string
	}{
		{"describe", `{}`, false, []string{`"documents":31`, `"enum":["open","done"]`, `{"value":"open","count":30}`, "has f"}},
		{"filter", `{}`, false, []string{`"total":30`, `"key":"t24"`, `"next_offset":25`, `"path":"bad.md","line":2`}},
		{"filter", `{"where": "id>=10", "fields": ["id"], "sort": ["-id"], "limit": 1, "offset": 1}`, false,
			[]string{`"total":20,"rows":[{"key":"t28","path":"t28.md","fields":{"id":28}}]`}},
		{"filter", `{"count_by": "status", "limit": null}`, false, []string{`"counts":[{"value":"open","count":30}]`}},
		{"filter", `{"limit": 0}`, false, []string{`"total":30,"rows":[]`}},
		{"create", `{"key": "a/new", "fields": {"status": "open", "id": 9007199254740993}, "body": "Hi\n"}`, false, []string{`{"key":"a/new","reason":"added"}`}},
		{"get", `{"key": "a/new"}`, false, []string{`"id":9007199254740993`, `"body":"Hi\n"`}},
		{"update", `{"key": "t01", "if": "empty(owner)", "fields": {"status": "done", "owner": "kim"}, "add": {"tags": ["x"]}, "unset": ["id"]}`, false, []string{`"frontmatter"`}},
		{"filter", `{"where": "status=done tags=x"}`, false, []string{`"total":1`}},
		{"delete", `{"key": "t02"}`, false, []string{`"removed"`}},
		{"check", `{}`, false, []string{`"faults_total":1`, "opne"}},
		{"get", `{"key": "bad"}`, false, []string{`"faults":[`, `"source":"---\nstatus: opne`}},

		{"update", `{"key": "t01", "if": "empty(owner)", "fields": {"owner": "sam"}}`, true, []string{"condition is false", "Call get"}},
		{"update", `{"key": "t01", "fields": {"status": "shut"}}`, true, []string{"t01.md:2: status", "Nothing was written"}},
		{"update", `{"key": "t01"}`, true, []string{`needs "fields"`}},
		{"update", `{"key": "t01", "fields": ["status"]}`, true, []string{`"fields" must be a JSON object`}},
		{"create", `{"key": "t01"}`, true, []string{"already exists", "call update"}},
		{"create", `{"key": "../out"}`, true, []string{"invalid key"}},
		{"delete", `{"key": "t02"}`, true, []string{"no such document", "Call filter"}},
		{"get", `{}`, true, []string{`needs "key"`}},
		{"filter", `{"where": "statsu=open"}`, true, []string{`did you mean "status"`, "Call describe"}},
		{"filter", `{"where": "status=(open"}`, true, []string{"column"}},
		{"filter", `{"wher": "status=open"}`, true, []string{`did you mean "where"`}},
		{"filter", `{"limit": -1}`, true, []string{`"limit" must be`}},
		{"filter", `{"sort": "id"}`, true, []string{`"sort" must be a JSON array`}},
	} {
		res, err := session.CallTool(t.Context(), &sdk.CallToolParams{Name: step.tool, Arguments: json.RawMessage(step.arguments)})
		if err != nil {
			t.Fatalf("%s %s: %v", step.tool, step.arguments, err)
		}
		text := res.Content[0].(*sdk.TextContent).Text
		if res.IsError != step.fails || (res.StructuredContent == nil) != step.fails {
			t.Errorf("%s %s: IsError is %v: %s", step.tool, step.arguments, res.IsError, text)
		}
		for _, want := range step.want {
			if !strings.Contains(text, want) {
				t.Errorf("%s %s: no %s in %s", step.tool, step.arguments, want, text)
			}
		}
	}
	if got := readFile(t, filepath.Join(dir, "t01.md")); got != "---\nstatus: done # keep\nowner: kim\ntags: [x]\n---\nText\n" {
		t.Errorf("t01.md is %q", got)
	}
}
