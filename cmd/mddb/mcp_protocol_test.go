package main

import (
	"context"
	"encoding/json"
	"os/exec"
	"strings"
	"testing"
	"time"
)

const handshake = `{"jsonrpc":"2.0","id":"first","method":"initialize","params":{"protocolVersion":"2025-06-18","capabilities":{},"clientInfo":{"name":"test","version":"1"}}}
{"jsonrpc":"2.0","method":"notifications/initialized"}
`

type wireReply struct {
	ID, Result json.RawMessage
	Error      struct{ Code int }
}

// exchange sends lines after a handshake, ends the input, and returns their replies.
// The server must answer one more call after them, and then exit.
func exchange(t *testing.T, dir string, lines ...string) (replies []wireReply) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, "mddb", "-C", dir, "mcp")
	cmd.Stdin = strings.NewReader(handshake + strings.Join(lines, "\n") + "\n" + `{"jsonrpc":"2.0","id":"last","method":"ping"}`)
	out, err := cmd.Output()
	if err != nil || !strings.Contains(string(out), `"id":"last","result"`) {
		t.Fatalf("the server did not answer to the end and exit: %v: %s", err, out)
	}
	for line := range strings.Lines(string(out)) {
		var r wireReply
		if err := json.Unmarshal([]byte(line), &r); err != nil {
			t.Fatalf("%v: %s", err, line)
		}
		if string(r.ID) != `"first"` && string(r.ID) != `"last"` {
			replies = append(replies, r)
		}
	}
	return replies
}

func callWithID(id string) string {
	return `{"jsonrpc":"2.0","id":` + id + `,"method":"tools/call","params":{"name":"filter","arguments":{"limit":2.0}}}`
}

func TestMCPAnswersEachLineAndEndsWithItsInput(t *testing.T) {
	const parseError, invalidRequest = -32700, -32600
	for _, c := range []struct {
		line, id string
		code     int
	}{
		{`not json`, "", parseError},
		{`{"jsonrpc":"2.0"} {}`, "", parseError},
		{`{}`, "", invalidRequest},
		{`42`, "", invalidRequest},
		{`null`, "", invalidRequest},
		{`[]`, "", invalidRequest},
		{`[` + callWithID("1") + `]`, "", invalidRequest},
		{`{"jsonrpc":"2.0","id":1}`, "1", invalidRequest},
		{`{"jsonrpc":"1.0","id":1,"method":"ping"}`, "1", invalidRequest},
		{`{"jsonrpc":"2.0","id":1,"method":7}`, "1", invalidRequest},
		{`{"jsonrpc":"2.0","id":1,"method":"dance"}`, "1", -32601},
		{`"` + strings.Repeat("x", 17<<20) + `"`, "", invalidRequest},
		{callWithID(`1.0`), "1", 0},
		{callWithID(`1e2`), "100", 0},
		{callWithID(`-0`), "0", 0},
		{callWithID(`"1"`), `"1"`, 0},
		{callWithID(`""`), `""`, 0},
		{callWithID(`"\u0061\/<"`), `"a/<"`, 0},
		{callWithID(`"\ud800"`), "\"\ufffd\"", 0},
		{callWithID(`1, "id": 2`), "2", 0},
		{callWithID(`1, "ID": 2`), "1", 0},
		{callWithID(`9007199254740991`), "9007199254740991", 0},
		{callWithID(`9007199254740993`), "9007199254740993", invalidRequest},
		{callWithID(`1e999`), "1e999", invalidRequest},
		{callWithID(`1.5`), "1.5", invalidRequest},
		{callWithID(`null`), "", invalidRequest},
		{callWithID(`{}`), "", invalidRequest},
		{callWithID("\"\xff\""), "", invalidRequest},
	} {
		replies := exchange(t, t.TempDir(), c.line)
		if len(replies) != 1 || string(replies[0].ID) != c.id || replies[0].Error.Code != c.code || strings.Contains(string(replies[0].Result), "isError") {
			t.Errorf("%.80s gave %+v, want id %q and code %d", c.line, replies, c.id, c.code)
		}
	}
}

func TestMCPAnswersEveryCallThatRepeatsAnID(t *testing.T) {
	replies := exchange(t, t.TempDir(), callWithID("1"), callWithID("1.0"), callWithID("1"), callWithID(`"1"`))
	if len(replies) != 4 {
		t.Errorf("4 calls had %d replies", len(replies))
	}
}

func TestMCPDoesNotAnswerAReply(t *testing.T) {
	replies := exchange(t, t.TempDir(), `{"jsonrpc":"2.0","id":1,"result":{}}`, `{"jsonrpc":"2.0","id":null,"error":{"code":-32700,"message":"no"}}`, " ")
	if len(replies) != 0 {
		t.Errorf("it gave %d replies", len(replies))
	}
}

func TestMCPCommitsAWriteThatItReadBeforeItsInputEnded(t *testing.T) {
	dir := t.TempDir()
	exchange(t, dir, `{"jsonrpc":"2.0","id":2.0,"method":"tools/call","params":{"name":"create","arguments":{"key":"a","body":"Text"}}}`)
	wantFile(t, dir+"/a.md", "Text")
}
