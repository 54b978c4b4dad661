package lsp

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/mddb-go/mddb/internal/dbtest"
	"github.com/mddb-go/mddb/mddb"
)

const (
	needsTitle = `{"required": ["title"], "properties": {"title": {}}, "x-mddb": {"suffix": ".md"}}`
	atStart    = `{"textDocument": {"uri": %q}, "position": {"line": 0, "character": 3}}`
)

func wantCode(t *testing.T, r received, want int64) {
	t.Helper()
	if r.Error == nil || r.Error.Code != want {
		t.Errorf("got %s and %v, want the code %d", r.Result, r.Error, want)
	}
}

func wantHeld(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %s", text, part)
		}
	}
}

func TestTheLifeOfAServer(t *testing.T) {
	c := connect(t)
	wantCode(t, c.answerTo(c.send("textDocument/hover", "{}")), codeServerNotInitialized)
	c.call("initialize", `{"capabilities": {}}`)
	wantCode(t, c.answerTo(c.send("initialize", "{}")), jsonrpc2.CodeInvalidRequest)
	wantCode(t, c.answerTo(c.send("$/unknown", "{}")), jsonrpc2.CodeMethodNotFound)
	wantCode(t, c.answerTo(c.send("textDocument/hover", `{"position": "here"}`)), jsonrpc2.CodeInvalidParams)
	for content, code := range map[string]int64{`{"id": 1,`: jsonrpc2.CodeParseError, `[]`: jsonrpc2.CodeInvalidRequest, `null`: jsonrpc2.CodeInvalidRequest, `{"a": 1}`: jsonrpc2.CodeInvalidRequest} {
		c.write(content)
		wantCode(t, c.await("a refusal", func(r received) bool { return r.ID == nil }), code)
	}
	dbtest.WantEqual(t, "a hover in no buffer", c.call("textDocument/hover", atStart, "file:///nowhere.md"), "null")
	dbtest.WantEqual(t, "shutdown", c.call("shutdown", "null"), "null")
	wantCode(t, c.answerTo(c.send("textDocument/hover", "{}")), jsonrpc2.CodeInvalidRequest)
	c.notify("exit", "null")
	dbtest.Must(t, <-c.ended)

	c = start(t, "{}")
	c.notify("exit", "null")
	dbtest.WantError(t, "an exit with no shutdown", <-c.ended, ErrNoShutdown)

	c = start(t, "{}")
	id := c.send("shutdown", "null")
	dbtest.Must(t, c.in.Close())
	dbtest.WantEqual(t, "the answer after the input's end", string(c.answerTo(id).Result), "null")
}

func TestOnlyWhatTheClientCanTakeIsOffered(t *testing.T) {
	plain := connect(t).call("initialize", `{"capabilities": {}}`)
	rich := connect(t).call("initialize", `{"capabilities": {"general": {"positionEncodings": ["utf-32", "utf-8"]},
		"textDocument": {"codeAction": {"codeActionLiteralSupport": {}}}, "workspace": {"workspaceFolders": true, "fileOperations": {"willRename": true}}}}`)
	for _, offer := range []string{`"utf-8"`, "codeActionProvider", "workspaceFolders", "willRename"} {
		if strings.Contains(plain, offer) || !strings.Contains(rich, offer) {
			t.Errorf("%s is wrongly offered in %s, or missing in %s", offer, plain, rich)
		}
	}
}

func TestColumnsAndNames(t *testing.T) {
	dir := dbtest.Subfolder(t, t.TempDir(), "mes notes")
	dbtest.Write(t, dir, "été 100%.md", "🍵 [[a]]\n")
	for capabilities, column := range map[string]int{"{}": 5, `{"general": {"positionEncodings": ["utf-8"]}}`: 7} {
		c := start(t, capabilities, dir)
		// The client escapes otherwise than the server, and is answered in its own spelling.
		uri := "file://" + strings.ReplaceAll(dir, "mes ", "%6des%20") + "/a.md"
		c.notify("textDocument/didOpen", `{"textDocument": {"uri": %q, "version": 0, "text": "\r\n🍵 [[b]] [[a]]"}}`, uri)
		dbtest.WantEqual(t, "the range", c.wantCodes(uri, "fault")[0].Range, textRange{position{1, column}, position{1, column + 1}})
		wantHeld(t, c.call("textDocument/references", atStart, uri), uri,
			fmt.Sprintf(`mes%%20notes/%%C3%%A9t%%C3%%A9%%20100%%25.md","range":{"start":{"line":0,"character":%d}`, column))
	}
}

func TestChangesThatComeOutOfOrder(t *testing.T) {
	dir := t.TempDir()
	c := start(t, "{}", dir)
	uri, name := c.open(dir, "a.md", "[[]]"), strings.Repeat("abcdefghij", 5)
	for sent := range len(name) {
		i := sent/5*5 + 4 - sent%5 // each five come backwards
		c.notify("textDocument/didChange", `{"textDocument": {"uri": %q, "version": %d}, "contentChanges": [{"range": %s, "text": %q}]}`,
			uri, 2*i+1, quoted(textRange{position{0, 2 + i}, position{0, 2 + i}}), name[i:i+1])
	}
	c.diagnosed(uri, "the whole name", func(p publishDiagnosticsParams) bool {
		return *p.Version == 2*len(name)-1 && strings.Contains(quoted(p), name)
	})
}

func TestEachFileHasItsFolder(t *testing.T) {
	first := dbtest.Folder(t, map[string]string{"a.md": "", "tasks/mddb.schema.json": needsTitle, "tasks/b.md": ""})
	second, outside := dbtest.Folder(t, map[string]string{"c.md": ""}), dbtest.Folder(t, map[string]string{"d.md": "", "held/mddb.schema.json": needsTitle})
	c := start(t, "{}", first, second)
	c.wantCodes(c.open(first, "x.md", "[[a]] [[b]] [[c]]"), "fault")
	wantHeld(t, c.wantCodes(c.open(first, "tasks/x.md", "---\ntitle: x\n---\n[[a]] [[b]]"), "fault")[0].Message, `"a"`)
	c.wantCodes(c.open(second, "x.md", "[[c]]"))

	lone := c.open(outside, "x.md", "---\na: Fix #1\n---\n[[gone]] [[")
	c.wantCodes(lone, "warning")
	c.call("textDocument/completion", `{"textDocument": {"uri": %q}, "position": {"line": 3, "character": 99}}`, lone)
	wantHeld(t, c.wantCodes(c.open(outside, "held/x.md", "[[gone]]"), "fault")[0].Message, "title")
	c.notify("textDocument/didOpen", `{"textDocument": {"uri": "untitled:1", "version": 0, "text": "---\na: 1\na: 2\n---\n"}}`)
	c.wantCodes("untitled:1", "fault")
	made, _ := filepath.Glob(outside + "/.*")
	inHeld, _ := filepath.Glob(outside + "/held/.*")
	dbtest.WantEqual(t, "files made outside any workspace", len(made)+len(inHeld), 0)

	c.notify("workspace/didChangeWorkspaceFolders", `{"event": {"added": [{"uri": %q}], "removed": []}}`, uriOf(outside))
	c.wantCodes(lone, "warning", "fault")
	c.notify("workspace/didChangeWorkspaceFolders", `{"event": {"added": [], "removed": [{"uri": %q}]}}`, uriOf(outside))
	c.wantCodes(lone, "warning")
	c.notify("textDocument/didClose", `{"textDocument": {"uri": %q}}`, lone)
	c.wantCodes(lone)
}

func TestChangesOnDiskTakeEffectWithNoKeystroke(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": "", "mddb.schema.json": "{"})
	c := start(t, "{}", dir)
	uri := c.open(dir, "a.md", "---\nb: Fix #1\n---\n[[b]] ![](c.png)")
	c.wantCodes(uri, "folder", "warning")
	for _, step := range []struct {
		path, content string
		codes         []string
	}{
		{"mddb.schema.json", `{"x-mddb": {"suffix": ".md"}}`, []string{"warning", "fault", "warning"}},
		{"b.md", "", []string{"warning", "warning"}},
		{"c.png", "", []string{"warning"}},
		{"mddb.schema.json", `{"type": 7}`, []string{"folder", "warning"}},
		{"mddb.schema.json", needsTitle, []string{"fault", "warning"}},
	} {
		dbtest.Save(t, dir, step.path, step.content)
		c.wantCodes(uri, step.codes...)
		c.call("textDocument/hover", atStart, uri)
	}
	dbtest.Must(t, errors.Join(os.Remove(dir+"/mddb.schema.json"), os.Remove(dir+"/c.png")))
	c.wantCodes(uri, "warning", "warning")
	dbtest.Must(t, os.Symlink("b.md", dir+"/c.png"))
	c.wantCodes(uri, "warning")
}

func TestRenamingHoldsTheLockOnlyWhileItWorks(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{"a.md": "", "b.md": "[[a]]", "notes.txt": "See a.md"})
	c := start(t, `{"workspace": {"workspaceEdit": {"documentChanges": true}}}`, dir)
	uri := c.open(dir, "b.md", "\n[[a]]")
	c.wantCodes(uri)
	const rename = `{"files": [{"oldUri": %q, "newUri": %q}]}`
	isShown := func(r received) bool { return r.Method == "window/showMessage" }

	db := dbtest.Open(t, dir, mddb.Options{})
	tx := dbtest.Begin(t, db)
	waiting := c.send("workspace/willRenameFiles", rename, uriOf(dir+"/a.md"), uriOf(dir+"/c.md"))
	c.notify("$/cancelRequest", `{"id": %d}`, waiting)
	wantCode(t, c.answerTo(waiting), codeRequestCancelled)
	tx.Abort()

	dbtest.WantEqual(t, "the edit", c.call("workspace/willRenameFiles", rename, uriOf(dir+"/a.md"), uriOf(dir+"/c.md")),
		`{"documentChanges":[{"textDocument":{"uri":"`+uri+`","version":0},"edits":[{"range":{"start":{"line":1,"character":2},"end":{"line":1,"character":3}},"newText":"c"}]}]}`)
	wantHeld(t, string(c.await("a warning", isShown).Params), "notes.txt:1")
	dbtest.Commit(t, db, func(tx *mddb.Tx) error { return tx.Create("taken") })
	dbtest.WantEqual(t, "the file", dbtest.Read(t, dir, "b.md"), "[[a]]")

	for to, says := range map[string]string{dir + "/taken.md": "already exists", dir + "/a.txt": "no longer be a document", t.TempDir() + "/a.md": "leaves its folder"} {
		dbtest.WantEqual(t, "the edit", c.call("workspace/willRenameFiles", rename, uriOf(dir+"/a.md"), uriOf(to)), "null")
		wantHeld(t, string(c.await("a message", isShown).Params), says)
	}
}

func TestRenamingInAFolderWithinALinkedWorkspace(t *testing.T) {
	dir := dbtest.Folder(t, map[string]string{
		"top.md": "[t](tasks/t.md)", "other.md": "[[t]]", "u.md": "", "n.txt": "", "tasks/mddb.schema.json": `{"x-mddb": {"suffix": ".md"}}`, "tasks/t.md": "", "tasks/next.md": "[[t]]",
	})
	linked := filepath.Join(t.TempDir(), "linked")
	dbtest.Must(t, os.Symlink(dir, linked))
	c := start(t, "{}", linked)
	dbtest.Must(t, os.Symlink("top.md", dir+"/alias.md"))
	uri := c.open(dir, "alias.md", "Unsaved\n[t](tasks/t.md)")
	c.notify("textDocument/didClose", `{"textDocument": {"uri": %q}}`, c.open(linked, "top.md", ""))
	var edit workspaceEdit
	dbtest.Must(t, json.Unmarshal([]byte(c.call("workspace/willRenameFiles", `{"files": [{"oldUri": %q, "newUri": %q}, {"oldUri": %q, "newUri": %q}]}`,
		uriOf(dir+"/n.txt"), uriOf(dir+"/n.md"), uriOf(linked+"/tasks/t.md"), uriOf(dir+"/tasks/u.md"))), &edit))
	at := func(line, start, end int) textRange { return textRange{position{line, start}, position{line, end}} }
	dbtest.WantEqual(t, "the edits", edit.Changes, map[string][]textEdit{
		uri: {{at(1, 4, 14), "tasks/u.md"}}, uriOf(linked + "/other.md"): {{at(0, 2, 3), "tasks/u"}}, uriOf(linked + "/tasks/next.md"): {{at(0, 2, 3), "u"}},
	})
	c.await("a doubt", func(r received) bool { return strings.Contains(string(r.Params), "links that lead out of") })
	if told := quoted(c.notices); strings.Contains(told, "not checked against") {
		t.Errorf("a write is spoken of: %s", told)
	}
}
