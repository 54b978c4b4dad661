package mcp_test

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mddb-go/mddb/internal/mcp"
)

const handshake = `{"jsonrpc":"2.0","id":"first","method":"initialize","params":{"protocolVersion":%q,"capabilities":{},"clientInfo":{"name":"test","version":"1"}}}
{"jsonrpc":"2.0","method":"notifications/initialized"}
`

type wireReply struct {
	ID, Result json.RawMessage
	Error      struct{ Code int }
	batch      []wireReply
}

// String gives the id and the error code, and for a batch those of its replies, sorted.
func (r wireReply) String() string {
	if r.batch == nil {
		return fmt.Sprintf("%s:%d", r.ID, r.Error.Code)
	}
	var replies []string
	for _, reply := range r.batch {
		replies = append(replies, reply.String())
	}
	slices.Sort(replies)
	return fmt.Sprint(replies)
}

// exchange sends lines after a handshake, ends the input, and returns their replies.
// The server must answer one more call after them, and then end.
func exchange(t *testing.T, dir string, lines ...string) []wireReply {
	t.Helper()
	return exchangeUnder(t, "2025-06-18", dir, lines...)
}

func exchangeUnder(t *testing.T, version, dir string, lines ...string) (replies []wireReply) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	in := strings.NewReader(fmt.Sprintf(handshake, version) + strings.Join(lines, "\n") + "\n" + `{"jsonrpc":"2.0","id":"last","method":"ping"}`)
	var out strings.Builder
	err := mcp.New(open(t, dir), "test", false).Run(ctx, mcp.Transport(in, &out))
	if err != nil || !strings.Contains(out.String(), `"id":"last","result"`) {
		t.Fatalf("the server did not answer to the last line and end: %v: %s", err, &out)
	}
	for line := range strings.Lines(out.String()) {
		var r wireReply
		err := json.Unmarshal([]byte(line), &r)
		if line[0] == '[' {
			err = json.Unmarshal([]byte(line), &r.batch)
		}
		if err != nil {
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

func TestAnswersEachLineAndEndsWithItsInput(t *testing.T) {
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

func TestAnswersEveryCallThatRepeatsAnID(t *testing.T) {
	replies := exchange(t, t.TempDir(), callWithID("1"), callWithID("1.0"), callWithID("1"), callWithID(`"1"`))
	if len(replies) != 4 {
		t.Errorf("4 calls had %d replies", len(replies))
	}
}

func TestDoesNotAnswerAReply(t *testing.T) {
	replies := exchange(t, t.TempDir(), `{"jsonrpc":"2.0","id":1,"result":{}}`, `{"jsonrpc":"2.0","id":null,"error":{"code":-32700,"message":"no"}}`, " ")
	if len(replies) != 0 {
		t.Errorf("it gave %d replies", len(replies))
	}
}

// waitingCall is a write, which cannot end by itself in a lockedFolder.
const waitingCall = `{"jsonrpc":"2.0","id":7,"method":"tools/call","params":{"name":"create","arguments":{"key":"a"}}}`

func lockedFolder(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	tx, err := open(t, dir).Begin(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(tx.Abort)
	return dir
}

func cancellation(id string) string {
	return `{"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":` + id + `}}`
}

func TestDoesNotAnswerACancelledCall(t *testing.T) {
	for _, id := range []string{"7", "7.0"} {
		if replies := exchange(t, lockedFolder(t), waitingCall, cancellation(id)); len(replies) != 0 {
			t.Errorf("a call that was cancelled as %s had the replies %v", id, replies)
		}
	}
}

func TestIgnoresACancellationOfNoOpenCall(t *testing.T) {
	replies := exchange(t, t.TempDir(), cancellation("1"), callWithID("1"), cancellation(`"1"`), cancellation("{}"), cancellation("null"),
		`{"jsonrpc":"2.0","method":"notifications/cancelled"}`)
	if got := fmt.Sprint(replies); got != "[1:0]" {
		t.Errorf("the replies are %s", got)
	}
}

func TestTakesBatchesUnderTheVersionThatHasThem(t *testing.T) {
	const notification = `{"jsonrpc":"2.0","method":"notifications/roots/list_changed"}`
	ping := func(id string) string { return `{"jsonrpc":"2.0","id":` + id + `,"method":"ping"}` }
	for _, c := range []struct {
		batch []string
		want  string
	}{
		{[]string{ping("1")}, "[[1:0]]"},
		{[]string{ping("1"), notification, callWithID(`"b"`)}, `[["b":0 1:0]]`},
		{[]string{ping("1"), "42", "[]", `{"jsonrpc":"2.0","id":2}`, `{"jsonrpc":"2.0","id":3,"method":"dance"}`}, "[[1:0 2:-32600 3:-32601 :-32600 :-32600]]"},
		{[]string{ping("1"), ping("1")}, "[[1:0 :-32600]]"},
		{[]string{"42"}, "[[:-32600]]"},
		{[]string{}, "[:-32600]"},
		{[]string{notification, notification, `{"jsonrpc":"2.0","id":1,"result":{}}`}, "[]"},
		{[]string{waitingCall, ping("1"), cancellation("7")}, "[[1:0]]"},
		{[]string{waitingCall, cancellation("7")}, "[]"},
	} {
		line := "[" + strings.Join(c.batch, ", ") + "]"
		if got := fmt.Sprint(exchangeUnder(t, "2025-03-26", lockedFolder(t), line)); got != c.want {
			t.Errorf("%s gave %s, want %s", line, got, c.want)
		}
	}
}
