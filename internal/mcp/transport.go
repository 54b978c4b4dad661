package mcp

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"strings"
	"sync"
	"time"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"
)

const (
	longestMessage = 16 << 20 // the SDK's own limit
	// lastReplies is how long, after the input has ended, calls have to finish.
	lastReplies = time.Minute
)

// Transport is the SDK's transport of one message a line, less two of its habits:
// it ends the session at the first line that is not JSON, and when its input
// ends it drops the calls that it has read and not yet answered.
func Transport(in io.Reader, out io.Writer) sdk.Transport {
	r, w := io.Pipe()
	replies := &replies{out: out, owed: map[string]bool{}, paid: make(chan struct{}, 1)}
	go func() {
		err := replies.relay(in, w)
		replies.wait()
		_ = w.CloseWithError(err) // it never fails
	}()
	return &sdk.IOTransport{Reader: r, Writer: replies}
}

// envelope is as much of a message as tells a call from its reply.
type envelope struct {
	ID     json.RawMessage
	Method string
}

// replies is the output, and knows which calls it still owes a reply.
type replies struct {
	mu   sync.Mutex
	out  io.Writer
	owed map[string]bool
	paid chan struct{}
}

func (r *replies) relay(in io.Reader, server io.Writer) error {
	lines := bufio.NewScanner(in)
	lines.Buffer(nil, longestMessage)
	for lines.Scan() {
		var e envelope
		var err error
		switch line := bytes.TrimSpace(lines.Bytes()); {
		case len(line) == 0:
		case !json.Valid(line):
			_, err = r.Write([]byte(`{"jsonrpc":"2.0","id":null,"error":{"code":-32700,"message":"the line is not JSON"}}` + "\n"))
		default:
			// Other requests, such as subscriptions, may rightly stay open for ever.
			if json.Unmarshal(line, &e) == nil && e.ID != nil && (e.Method == "initialize" || strings.HasPrefix(e.Method, "tools/")) {
				r.mu.Lock()
				r.owed[string(e.ID)] = true
				r.mu.Unlock()
			}
			_, err = server.Write(append(bytes.Clone(line), '\n'))
		}
		if err != nil {
			return err
		}
	}
	return lines.Err()
}

// Write takes one whole message, as the SDK writes them.
func (r *replies) Write(message []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	n, err := r.out.Write(message)
	if e := (envelope{}); json.Unmarshal(message, &e) == nil && e.Method == "" {
		delete(r.owed, string(e.ID))
		select {
		case r.paid <- struct{}{}:
		default:
		}
	}
	return n, err
}

// Close leaves the output open, since it is the caller's.
func (r *replies) Close() error { return nil }

func (r *replies) wait() {
	for timeout := time.After(lastReplies); ; {
		r.mu.Lock()
		owed := len(r.owed)
		r.mu.Unlock()
		if owed == 0 {
			return
		}
		select {
		case <-r.paid:
		case <-timeout:
			return
		}
	}
}
