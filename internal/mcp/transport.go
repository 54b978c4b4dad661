package mcp

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/mddb-go/mddb/internal/render"
)

const (
	longestMessage = sdk.DefaultMaxLineLength
	// lastReplies is how long, after the input has ended, calls have to finish.
	lastReplies = time.Minute
	// The SDK reads an id as a float64, and would answer a greater one under another number.
	greatestID = 1<<53 - 1
	// versionWithBatches is the only version of the protocol that has them.
	versionWithBatches = "2025-03-26"
)

// Transport is the SDK's transport of one message a line, behind a gate that does what it
// does not. The SDK would end the session at the first line that is not a message, drop the
// open calls when its input ends, answer a cancelled call, and never answer a batch that
// holds a notification.
func Transport(in io.Reader, out io.Writer) sdk.Transport {
	r, w := io.Pipe()
	g := &gate{out: out, open: map[jsonrpc.ID]*openCall{}}
	go func() {
		err := g.relay(bufio.NewReader(in), w)
		end := func() { _ = w.CloseWithError(err) } // it never fails, and only the first call counts
		timeout := time.AfterFunc(lastReplies, end)
		defer timeout.Stop()
		g.owed.Wait()
		end()
	}()
	return &sdk.IOTransport{Reader: r, Writer: g, MaxLineLength: -1} // the gate holds the limit
}

// gate hands the SDK one request at a time, and writes each line's answer once it is whole.
type gate struct {
	mu      sync.Mutex
	out     io.Writer
	version string // that the client asked for
	// The ids are as the SDK decodes them, so that a reply matches however the call spelled its id.
	open map[jsonrpc.ID]*openCall
	owed sync.WaitGroup // the open calls that are not endless
}

// openCall is a call to which the SDK has not yet replied.
type openCall struct {
	answer    *answer
	cancelled bool
	endless   bool // it is a subscription, so nothing waits for its reply
}

// answer collects the replies to one line.
type answer struct {
	isBatch bool
	replies [][]byte
	missing int
}

// refusal is an error reply. Where no id could be read it has none, since clients reject null.
type refusal struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id,omitempty"`
	Error   jsonrpc.Error   `json:"error"`
}

func refuse(id json.RawMessage, code int64, message string) *refusal {
	return &refusal{Version: "2.0", ID: id, Error: jsonrpc.Error{Code: code, Message: message}}
}

// relay returns the error that ends the input, which is usually io.EOF.
func (g *gate) relay(in *bufio.Reader, server io.Writer) error {
	for {
		line, readErr := readLine(in)
		requests, err := g.admit(line)
		if err == nil && len(requests) > 0 {
			_, err = server.Write(requests)
		}
		if err := cmp.Or(err, readErr); err != nil {
			return err
		}
	}
}

// readLine consumes a line, and keeps only enough of a long one to show that it is too long.
func readLine(in *bufio.Reader) (line []byte, err error) {
	for {
		part, err := in.ReadSlice('\n')
		if len(line) <= longestMessage {
			line = append(line, part...)
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
}

// admit returns the requests in a line that the SDK can take, one a line, and refuses the others.
func (g *gate) admit(line []byte) (requests []byte, err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	var messages []json.RawMessage
	if g.version == versionWithBatches && len(line) <= longestMessage {
		_ = json.Unmarshal(line, &messages) // anything but an array leaves it empty
	}
	a := &answer{isBatch: len(messages) > 0}
	if !a.isBatch {
		messages = []json.RawMessage{line}
	}
	for _, message := range messages {
		request, refused := readRequest(message)
		if request != nil {
			refused = g.record(request, a)
		}
		if refused != nil {
			a.replies = append(a.replies, []byte(render.Compact(refused)))
		} else if request != nil {
			requests = append(append(requests, bytes.TrimSpace(message)...), '\n')
		}
	}
	return requests, g.sendIfWhole(a)
}

// readRequest returns the request that a message holds, or its refusal. Some messages need neither.
func readRequest(line []byte) (*jsonrpc.Request, *refusal) {
	var members map[string]json.RawMessage
	switch {
	case len(line) > longestMessage:
		return nil, refuse(nil, jsonrpc.CodeInvalidRequest, fmt.Sprintf("the line is longer than %d bytes", longestMessage))
	case len(bytes.TrimSpace(line)) == 0:
		return nil, nil
	case !json.Valid(line):
		return nil, refuse(nil, jsonrpc.CodeParseError, "the line is not JSON")
	case json.Unmarshal(line, &members) != nil:
		return nil, refuse(nil, jsonrpc.CodeInvalidRequest, "a message is one JSON object; only protocol "+versionWithBatches+" has batches of them")
	case members["method"] == nil && (members["result"] != nil || members["error"] != nil):
		// The server makes no calls, and to answer a reply could start an endless exchange.
		return nil, nil
	}
	id, usable := readID(members["id"])
	if !usable {
		return nil, refuse(id, jsonrpc.CodeInvalidRequest, "an id is a string, or an integer of at most 53 bits")
	}
	message, err := jsonrpc.DecodeMessage(line)
	request, isRequest := message.(*jsonrpc.Request)
	if err != nil || !isRequest {
		return nil, refuse(id, jsonrpc.CodeInvalidRequest, `a request has "jsonrpc": "2.0" and a "method" that is a string`)
	}
	return request, nil
}

// readID returns the id if a reply may carry it, and whether the SDK can take it.
func readID(raw json.RawMessage) (id json.RawMessage, usable bool) {
	switch {
	case raw == nil:
		return nil, true
	case raw[0] == '"' && utf8.Valid(raw):
		return raw, true
	case raw[0] == '-' || '0' <= raw[0] && raw[0] <= '9':
		n, whole := wholeNumber(string(raw))
		return raw, whole && math.Abs(n) <= greatestID
	}
	return nil, false
}

// record notes what a request means for the replies to come. It refuses a call whose id is in use.
func (g *gate) record(request *jsonrpc.Request, a *answer) *refusal {
	if g.open[request.ID] != nil {
		// With the id, this would be taken for the reply to the earlier call.
		return refuse(nil, jsonrpc.CodeInvalidRequest, fmt.Sprintf("the id %.100s belongs to a call that is not yet answered", fmt.Sprint(request.ID.Raw())))
	}
	var params struct {
		sdk.CancelledParams
		ProtocolVersion string
	}
	switch request.Method {
	case "initialize":
		_ = json.Unmarshal(request.Params, &params) // the SDK refuses bad ones
		g.version = cmp.Or(g.version, params.ProtocolVersion)
	case "notifications/cancelled":
		_ = json.Unmarshal(request.Params, &params) // bad ones name no call
		id, _ := jsonrpc.MakeID(params.RequestID)
		if call := g.open[id]; call != nil {
			call.cancelled = true
		}
	}
	if request.IsCall() {
		call := &openCall{answer: a, endless: request.Method == "subscriptions/listen"}
		if call.endless {
			call.answer = &answer{}
		} else {
			g.owed.Add(1)
		}
		call.answer.missing++
		g.open[request.ID] = call
	}
	return nil
}

// sendIfWhole writes an answer that has some reply and lacks none.
func (g *gate) sendIfWhole(a *answer) error {
	if a.missing > 0 || len(a.replies) == 0 {
		return nil
	}
	format := "%s\n"
	if a.isBatch {
		format = "[%s]\n"
	}
	_, err := fmt.Fprintf(g.out, format, bytes.Join(a.replies, []byte(",")))
	return err
}

// Write takes one whole message, as the SDK writes them.
func (g *gate) Write(line []byte) (int, error) {
	message, _ := jsonrpc.DecodeMessage(line) // the SDK encoded it
	g.mu.Lock()
	defer g.mu.Unlock()
	reply, isReply := message.(*jsonrpc.Response)
	if !isReply || g.open[reply.ID] == nil {
		return g.out.Write(line)
	}
	call := g.open[reply.ID]
	delete(g.open, reply.ID)
	call.answer.missing--
	if !call.cancelled {
		call.answer.replies = append(call.answer.replies, bytes.Clone(bytes.TrimSpace(line)))
	}
	if !call.endless {
		defer g.owed.Done() // once the reply is written
	}
	return len(line), g.sendIfWhole(call.answer)
}

// Close leaves the output open, since it is the caller's.
func (g *gate) Close() error { return nil }
