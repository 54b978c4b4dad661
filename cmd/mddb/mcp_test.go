package main

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/internal/sharedtest"
)

func serve(t *testing.T, dir string, flags ...string) *mcp.ClientSession {
	t.Helper()
	cmd := exec.Command("mddb", append([]string{"-C", dir, "mcp"}, flags...)...)
	session, err := mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).Connect(t.Context(), &mcp.CommandTransport{Command: cmd}, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := session.Close(); err != nil {
			t.Errorf("the server did not end cleanly: %v", err)
		}
	})
	return session
}

func TestMCPsListOfToolsIsSmall(t *testing.T) {
	list, err := serve(t, t.TempDir()).ListTools(t.Context(), nil)
	stopOn(t, err)
	text, err := json.Marshal(list)
	stopOn(t, err)
	if len(text) >= 16_000 {
		t.Errorf("the list takes %d bytes of every agent's context", len(text))
	}
}

func TestMCPHints(t *testing.T) {
	hints := func(flags ...string) map[string]string {
		list, err := serve(t, t.TempDir(), flags...).ListTools(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		found := map[string]string{}
		for _, tool := range list.Tools {
			found[tool.Name] = fmt.Sprint(tool.Annotations.ReadOnlyHint, *tool.Annotations.DestructiveHint)
		}
		return found
	}
	want := map[string]string{"describe": "true false", "filter": "true false", "search": "true false", "view": "true false", "get": "true false", "check": "true false"}
	if diff := cmp.Diff(want, hints("--read-only")); diff != "" {
		t.Error(diff)
	}
	want["create"], want["update"], want["move"], want["delete"] = "false false", "false true", "false true", "false true"
	if diff := cmp.Diff(want, hints()); diff != "" {
		t.Error(diff)
	}
}

func TestMCPCommitsAWriteThatItReadBeforeItsInputEnded(t *testing.T) {
	dir := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "mddb", "-C", dir, "mcp")
	cmd.Stdin = strings.NewReader(`{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"protocolVersion":"2025-06-18","capabilities":{},"clientInfo":{"name":"test","version":"1"}}}
{"jsonrpc":"2.0","method":"notifications/initialized"}
{"jsonrpc":"2.0","id":2.0,"method":"tools/call","params":{"name":"create","arguments":{"key":"a","body":"Text"}}}`)
	out, err := cmd.Output()
	if err != nil || !strings.Contains(string(out), `"id":2,"result"`) {
		t.Fatalf("the server did not answer and exit: %v: %s", err, out)
	}
	if got := readFile(t, dir+"/a.md"); got != "Text" {
		t.Errorf("a.md is %q", got)
	}
}

func TestSixteenMCPClientsLoseNothing(t *testing.T) {
	clients, rounds := 16, sharedtest.Rounds(1, 4)
	var boxes string
	for i := range clients * rounds {
		boxes += fmt.Sprintf("- [ ] Step %d.\n", i)
	}
	dir := dbtest.Folder(t, map[string]string{"a.md": "## Notes\n\n## Steps\n" + boxes})
	agents := make([]*mcp.ClientSession, clients)
	for i := range agents {
		agents[i] = serve(t, dir)
	}
	var wg sync.WaitGroup
	for i, a := range agents {
		wg.Go(func() {
			for n := i; n < clients*rounds; n += clients {
				for _, edit := range []map[string]string{
					{"key": "a", "append": fmt.Sprintf("Note %d.", n), "section": "Notes"},
					{"key": "a", "replace": fmt.Sprintf("[ ] Step %d.", n), "with": fmt.Sprintf("[x] Step %d.", n)},
				} {
					res, err := a.CallTool(t.Context(), &mcp.CallToolParams{Name: "update", Arguments: edit})
					if err != nil {
						t.Errorf("%v: %v", edit, err)
					} else if res.IsError {
						t.Errorf("%v: %s", edit, res.Content[0].(*mcp.TextContent).Text)
					}
				}
			}
		})
	}
	wg.Wait()
	notes, steps, _ := strings.Cut(readFile(t, dir+"/a.md"), "## Steps\n")
	if steps != strings.ReplaceAll(boxes, "[ ]", "[x]") {
		t.Errorf("the steps are\n%s", steps)
	}
	for n := range clients * rounds {
		if times := strings.Count(notes, fmt.Sprintf("\nNote %d.\n", n)); times != 1 {
			t.Errorf("note %d is there %d times", n, times)
		}
	}
}
