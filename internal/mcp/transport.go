package mcp

import (
	"bufio"
	"bytes"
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
)

const (
	longestMessage = sdk.DefaultMaxLineLength
	// lastReplies is how long, after the input has ended, calls have to finish.
	lastReplies = time.Minute
	// The SDK reads an id as a float64, and would answer a greater one under another number.
	greatestID = 1<<53 - 1
)

// Transport is the SDK's transport of one message a line, behind a gate that spares it
// two things. It would end the session at the first line that is not a message, and when
// its input ends it would drop the calls that it has read and not yet answered.
func Transport(in io.Reader, out io.Writer) sdk.Transport {
	r, w := io.Pipe()
	g := &gate{out: out, open: map[jsonrpc.ID]bool{}, answered: make(chan struct{}, 1)}
	go func() {
		err := g.relay(bufio.NewReader(in), w)
		g.wait()
		_ = w.CloseWithError(err) // it never fails
	}()
	return &sdk.IOTransport{Reader: r, Writer: g, MaxLineLength: -1} // the gate holds the limit
}

// gate answers the lines that the SDK cannot take, and knows which calls are not yet answered.
type gate struct {
	mu  sync.Mutex
	out io.Writer
	// open says of each such call whether to wait for it. Its ids are as the SDK
	// decodes them, so that a reply matches however the call spelled its id.
	open     map[jsonrpc.ID]bool
	answered chan struct{}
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

func (g *gate) relay(in *bufio.Reader, server io.Writer) error {
	for {
		line, readErr := readLine(in)
		forward, refused := g.admit(line)
		var err error
		if refused != nil {
			err = g.send(refused)
		} else if forward {
			_, err = server.Write(append(bytes.TrimSpace(line), '\n'))
		}
		if err != nil || errors.Is(readErr, io.EOF) {
			return err
		} else if readErr != nil {
			return readErr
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

// admit says whether a line goes to the SDK or is refused. Some need neither.
func (g *gate) admit(line []byte) (forward bool, refused *refusal) {
	var members map[string]json.RawMessage
	switch {
	case len(line) > longestMessage:
		return false, refuse(nil, jsonrpc.CodeInvalidRequest, fmt.Sprintf("the line is longer than %d bytes", longestMessage))
	case len(bytes.TrimSpace(line)) == 0:
		return false, nil
	case !json.Valid(line):
		return false, refuse(nil, jsonrpc.CodeParseError, "the line is not JSON")
	case json.Unmarshal(line, &members) != nil:
		return false, refuse(nil, jsonrpc.CodeInvalidRequest, "a message is one JSON object; batches are not taken")
	case members["method"] == nil && (members["result"] != nil || members["error"] != nil):
		// The server makes no calls, and to answer a reply could start an endless exchange.
		return false, nil
	}
	id, usable := readID(members["id"])
	if !usable {
		return false, refuse(id, jsonrpc.CodeInvalidRequest, "an id is a string, or an integer of at most 53 bits")
	}
	message, err := jsonrpc.DecodeMessage(line)
	request, isRequest := message.(*jsonrpc.Request)
	if err != nil || !isRequest {
		return false, refuse(id, jsonrpc.CodeInvalidRequest, `a request has "jsonrpc": "2.0" and a "method" that is a string`)
	}
	if request.IsCall() && !g.expect(request) {
		// With the id, this would be taken for the reply to the earlier call.
		return false, refuse(nil, jsonrpc.CodeInvalidRequest, fmt.Sprintf("the id %.100s belongs to a call that is not yet answered", id))
	}
	return true, nil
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

// expect records a call, unless its id is in use.
func (g *gate) expect(call *jsonrpc.Request) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if _, inUse := g.open[call.ID]; inUse {
		return false
	}
	g.open[call.ID] = call.Method != "subscriptions/listen" // which rightly stays open for ever
	return true
}

func (g *gate) send(r *refusal) error {
	line, err := encode(r)
	if err != nil {
		return err
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	_, err = g.out.Write(append(line, '\n'))
	return err
}

// Write takes one whole message, as the SDK writes them.
func (g *gate) Write(line []byte) (int, error) {
	message, _ := jsonrpc.DecodeMessage(line) // the SDK encoded it
	g.mu.Lock()
	defer g.mu.Unlock()
	n, err := g.out.Write(line)
	if reply, ok := message.(*jsonrpc.Response); ok {
		delete(g.open, reply.ID)
		select {
		case g.answered <- struct{}{}:
		default:
		}
	}
	return n, err
}

// Close leaves the output open, since it is the caller's.
func (g *gate) Close() error { return nil }

func (g *gate) wait() {
	timeout := time.After(lastReplies)
	for g.owesReply() {
		select {
		case <-g.answered:
		case <-timeout:
			return
		}
	}
}

func (g *gate) owesReply() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, awaited := range g.open {
		if awaited {
			return true
		}
	}
	return false
}
